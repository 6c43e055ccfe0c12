"""What each link's radios and antennas are, as its columns state it."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from graphplat.model.arrays import Floats, Ints, Texts

BUILT_IN_PATTERNS = ("omni", "dish", "sector")


@dataclass(frozen=True)
class Pattern:
    """An antenna's loss below its peak, in dB, at equal steps round a circle that begins straight ahead."""

    name: str
    gain_dbi: float | None  # at the peak, where the file states it
    horizontal_db: tuple[float, ...]  # clockwise
    vertical_db: tuple[float, ...] = ()  # a quarter of the way round is straight down; empty: no vertical pattern


@dataclass(frozen=True)
class PatternFile:
    name: str
    patterns: tuple[Pattern, ...]

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> PatternFile:
        cuts = ("horizontal_db", "vertical_db")
        patterns = (Pattern(**{**one, **{cut: tuple(one[cut]) for cut in cuts}}) for one in values["patterns"])
        return cls(values["name"], tuple(patterns))


@dataclass(frozen=True, eq=False, kw_only=True)
class Antennas:
    """One end of each link. What is not stated is NaN, or None for text."""

    pattern: Texts  # one of BUILT_IN_PATTERNS, or a name in the radio's pattern file
    gain_dbi: Floats
    diameter_m: Floats
    beamwidth_deg: Floats
    azimuth_deg: Floats  # clockwise from north
    tilt_deg: Floats  # below the level
    radio: Texts  # ends at one node with the same name share that radio

    @classmethod
    def unstated(cls, links: int, **stated: Any) -> Antennas:
        return cls(**{**_unstated(cls, links), **stated})


@dataclass(frozen=True, eq=False, kw_only=True)
class Equipment:
    """By link. What is not stated is NaN, or None for text."""

    frequency_mhz: Floats
    bandwidth_mhz: Floats
    power_dbm: Floats  # as deployed, at the antenna's input
    hop: Texts
    sender: Antennas
    receiver: Antennas

    @classmethod
    def unstated(cls, links: int, **stated: Any) -> Equipment:
        ends = Antennas.unstated(links)
        return cls(**{**_unstated(cls, links), "sender": ends, "receiver": ends, **stated})

    def subset(self, links: Ints) -> Equipment:
        return _rows(self, links)


def _unstated(kind: Any, links: int) -> dict[str, Any]:
    return {field.name: np.full(links, None if field.type == "Texts" else np.nan) for field in fields(kind)}


def _rows(columns: Any, links: Ints) -> Any:
    if isinstance(columns, np.ndarray):
        return columns[links]
    return replace(columns, **{field.name: _rows(getattr(columns, field.name), links) for field in fields(columns)})
