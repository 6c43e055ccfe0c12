"""The strongest couplings into each link, which the methods search on. Exact gains judge what they find.

Here a radio has one power and is heard by the highest gain of its links. That is exact for a hop, and for a sector
whose links share one antenna.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.methods.assign.instance import Instance
from graphplat.model.arrays import Floats, Ints, spans

# Into each link. On 16 bands about 8 of them share its own, and the rest is counted as noise.
RADIOS_HEARD = 128
MOST_GAINS = 1 << 25  # beyond this, neighbouring bands share their gains
_BLOCK_PAIRS = 1 << 18
_LOUDEST = 1e30  # fits single precision


class Couplings(NamedTuple):
    """An entry is a radio and a link that hears it. Entries are in order of radio, and gains over the link's `unit`."""

    radio_entries: Ints  # by radio: where its entries begin
    source: Ints  # by entry
    victim: Ints
    gain: Floats  # layers × entries, signed as `Instance.gain` is
    into: Ints  # links × the entries into each
    sender: Ints  # beside `into`: the first link of each entry's radio
    unit: Floats  # by link: its best signal
    layer: Ints  # by band

    @property
    def typical_gain(self) -> Floats:
        """By entry, on one band in the middle of the spectrum."""
        return in_one_band(self.gain[len(self.gain) // 2])


def strongest_couplings(instance: Instance) -> Couplings:
    """It looks at every pair of links once."""
    links, first = np.arange(len(instance.row)), instance.radio_first[:-1]
    count, unit = min(RADIOS_HEARD, len(first)), instance.signal.max(axis=1)
    bands, layer = _layers(instance, len(links) * count)
    source, gain = np.empty((len(links), count), np.int64), np.empty((len(bands), len(links), count), np.float32)
    # A radio with weak links will be loud. The root is between equal powers and equal signals.
    loudness, sizes = np.minimum.reduceat(unit, first) ** -0.5, np.diff(instance.radio_first)

    def find(victims: Ints) -> None:
        heard = in_one_band(instance.gain(bands[len(bands) // 2], links[:, None], victims))
        heard = (heard if len(first) == len(links) else np.maximum.reduceat(heard, first)).T * loudness
        source[victims] = radios = np.argpartition(heard, -count, axis=1)[:, -count:]
        members = sizes[radios.ravel()]
        senders, hearers = spans(first[radios.ravel()], members), np.repeat(np.repeat(victims, count), members)
        for place, band in enumerate(bands.tolist()):
            each = np.minimum(instance.gain(band, senders, hearers) / unit[hearers], _LOUDEST)
            gain[place, victims] = loudest_of(each, np.cumsum(members) - members).reshape(-1, count)
        stage.done += len(victims)

    with progress.stage("Finding couplings", len(links)) as stage:
        in_threads(find, np.array_split(links, min(len(links), 1 + len(links) ** 2 // _BLOCK_PAIRS)))
    order = np.argsort(source.ravel(), kind="stable")
    entry = np.empty_like(order)
    entry[order] = np.arange(len(order))
    return Couplings(
        radio_entries=np.searchsorted(source.ravel()[order], np.arange(len(first) + 1)),
        source=source.ravel()[order].astype(np.int32),
        victim=(order // count).astype(np.int32),
        gain=gain.reshape(len(bands), -1).take(order, axis=1),
        into=entry.reshape(-1, count).astype(np.int32),
        sender=first[source].astype(np.int32),
        unit=unit,
        layer=layer,
    )


def most_constrained_first(instance: Instance, couplings: Couplings) -> Ints:
    """Cells with the fewest tunings, and of those the ones that hear most and are heard most."""
    strength = np.sqrt(np.minimum(couplings.typical_gain, 1.0))
    ends = instance.cell[couplings.victim], instance.cell[instance.radio_first[couplings.source]]
    degree = sum(np.bincount(cells, strength, instance.cell_count) for cells in ends)
    return np.lexsort((np.negative(degree), instance.choices.sum(axis=1)))


def in_one_band(gain: Floats) -> Floats:
    """From signed gains: radios beside each other clash."""
    return np.where(gain < 0, _LOUDEST, gain)


def loudest_of(gain: Floats, firsts: Ints) -> Floats:
    """Of each run of signed gains along the first axis."""
    if len(firsts) == len(gain):
        return gain
    beside = np.minimum.reduceat(gain, firsts)
    return np.where(beside < 0, beside, np.maximum.reduceat(gain, firsts))


def equal_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Where each distinct row first stands, and which of them every row is. Sorting rows this long would be slow."""
    label = pd.factorize(np.array([row.tobytes() for row in np.ascontiguousarray(rows) + 0.0], object))[0]
    return np.unique(label, return_index=True)[1], label


def _layers(instance: Instance, entries: int) -> tuple[Ints, Ints]:
    """The bands whose gains are kept, in order of frequency, and which of them stands for each band."""
    frequency_mhz, distinct = instance.band["frequency_mhz"], np.unique(instance.gain_band)
    distinct = distinct[np.argsort(frequency_mhz[distinct], kind="stable")]
    if len(distinct) > (most := max(instance.halves, MOST_GAINS // entries)):
        distinct = distinct[np.linspace(0, len(distinct) - 1, most).round().astype(np.int64)]
    apart_mhz = np.abs(frequency_mhz[:, None] - frequency_mhz[distinct])
    return distinct, np.where(instance.gain_band[:, None] == distinct, -1.0, apart_mhz).argmin(axis=1)
