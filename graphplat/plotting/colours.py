"""Colours that readers with any common colour blindness can tell apart, and the classes of links they stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice, pairwise
from typing import Any

import numpy as np

from graphplat.model.arrays import Floats, Ints

# Paul Tol's "muted" scheme, with its darker colours first because thin lines need contrast.
DISTINCT = ("#332288", "#CC6677", "#117733", "#88CCEE", "#999933", "#882255", "#44AA99", "#DDCC77", "#AA4499")
# Steps of viridis, short of its yellow, which vanishes on white. Order is read from lightness alone.
ORDERED = ("#440154", "#46327E", "#365C8D", "#277F8E", "#1FA187", "#4AC16D", "#A0DA39")
INK = "#1B2430"
FAINT = "#D3D9E0"
NODE = "#8A94A3"
GRID = "#EEF1F4"
UNBOUNDED = "#E69F00"
# Okabe and Ito's vermilion and blue, for marks drawn over the classes.
WARNING, ACCENT = "#D55E00", "#0072B2"
FAILING = "#F6A99B"  # a pale red, which lies under a link's own colour
DASHES = ("solid", "dash", "dot")  # with a colour each, they tell apart more channels than colours alone can
FILL_OPACITY = 0.22
UNCOLOURED = -1  # the class of a link that has no value
_MOST_DASHED = len(DISTINCT) * len(DASHES)


@dataclass(frozen=True, eq=False)
class Legend:
    title: str
    labels: list[str]
    colours: list[str]
    classes: Ints  # for each value, its place in `labels`
    dashed: bool = False  # whether the colours repeat, in each of DASHES

    def dash(self, place: int) -> str:
        return DASHES[place // len(DISTINCT)] if self.dashed else DASHES[0]


def numbered_legend(title: str, numbers: Ints | Floats, *, dashed: bool = False) -> Legend:
    """A colour for each slot or channel. More of them than can be told apart share a colour by range."""
    present = np.unique(numbers[~np.isnan(numbers)]).astype(np.int64)
    few = len(present) <= (_MOST_DASHED if dashed else len(DISTINCT))
    ranges = list(present[:, None]) if few else np.array_split(present, len(ORDERED))
    labels = [f"{each[0]}–{each[-1]}" if len(each) > 1 else str(each[0]) for each in ranges]
    return _by_range(title, labels, ranges, numbers, few)


def frequency_legend(title: str, frequency_mhz: Floats) -> Legend:
    """A colour for each frequency. More of them than can be told apart share a colour by band."""
    present = np.unique(frequency_mhz[~np.isnan(frequency_mhz)])
    few = len(present) <= _MOST_DASHED
    bands = list(present[:, None]) if few else _bands(present, len(ORDERED))
    labels = ["–".join(f"{each:,.10g}" for each in np.unique(band[[0, -1]])) for band in bands]
    return _by_range(title, labels, bands, frequency_mhz, few)


def measured_legend(
    title: str,
    values: Floats,
    *,
    logarithmic: bool = False,
    edges: Sequence[float] | None = None,
    infinite: str = "no interference",
) -> Legend:
    """Classes between round numbers, or between `edges`. Each infinity has a class of its own."""
    finite = np.isfinite(values)
    between = _round_edges(values[finite], logarithmic) if edges is None else np.array(edges)
    if len(between):
        names = [f"{edge + 0.0:,.10g}" for edge in between]
        labels = [f"< {names[0]}", *(f"{low} to {high}" for low, high in pairwise(names)), f"≥ {names[-1]}"]
    else:
        labels = [f"{np.median(values[finite]):,.1f}" if finite.any() else ""]
    beyond = np.select([values > 0, values < 0], [len(labels), len(labels) + 1], UNCOLOURED)
    classes = np.where(finite, np.searchsorted(between, values, side="right"), beyond)
    return Legend(title, [*labels, infinite, "jammed"], [*_ordered_colours(len(labels)), UNBOUNDED, WARNING], classes)


def _by_range(title: str, labels: list[str], ranges: list[Any], values: Ints | Floats, distinct: bool) -> Legend:
    classes = np.searchsorted([each[-1] for each in ranges], values)
    colours = list(islice(cycle(DISTINCT), len(ranges)) if distinct else ORDERED)
    return Legend(title, labels, colours, np.where(np.isnan(values), UNCOLOURED, classes), dashed=distinct)


def _bands(rising: Floats, count: int) -> list[Floats]:
    """The widest band is cut at its widest gap, or where gaps are equal near its middle, until there are enough."""
    bands = [rising]
    while len(bands) < count:
        widest = int(np.argmax([np.ptp(band) for band in bands]))
        gaps = np.diff(bands[widest]).round(3)
        cuts = np.flatnonzero(gaps == gaps.max())
        bands[widest : widest + 1] = np.split(bands[widest], [cuts[len(cuts) // 2] + 1])
    return bands


def _ordered_colours(count: int) -> list[str]:
    if count == 1:
        return [ORDERED[2]]
    return [ORDERED[round(step)] for step in np.linspace(0, len(ORDERED) - 1, count)]


def _round_edges(values: Floats, logarithmic: bool) -> Floats:
    """Fewer edges than there are ordered colours, inside the range of all but the most extreme values."""
    if len(values) == 0:
        return np.empty(0)
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if logarithmic and high > 20 * low:
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ladders = [np.outer(decades, [1, 2, 5]).ravel(), np.outer(decades, [1, 3]).ravel()]
        ladders += [decades[::stride] for stride in range(1, len(decades) + 1)]
    else:
        unit = 10.0 ** math.floor(math.log10(max(high - low, 1.0) / len(ORDERED)))
        steps = unit * np.array([1, 2, 5, 10, 20])
        ladders = [step * np.arange(math.floor(low / step), math.ceil(high / step) + 1) for step in steps]
    inside = (ladder[(ladder > low + 1e-6) & (ladder < high - 1e-6)] for ladder in ladders)
    return next(edges for edges in inside if len(edges) < len(ORDERED))
