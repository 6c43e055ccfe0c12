"""What files say about radiation: antenna patterns, and spectral masks."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

BUILT_IN_PATTERNS = ("omni", "dish", "sector")


@dataclass(frozen=True)
class Pattern:
    """An antenna's loss below its peak, in dB, at equal steps round a circle that begins straight ahead."""

    name: str
    gain_dbi: float | None  # at the peak, where the file states it
    horizontal_db: tuple[float, ...]  # clockwise
    vertical_db: tuple[float, ...] = ()  # a quarter of the way round is straight down; empty: no vertical pattern
    plain_sum: bool = False  # as a migrated network had it: the cuts add whole, the front serves behind, no aim by peak


@dataclass(frozen=True)
class PatternFile:
    name: str
    patterns: tuple[Pattern, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> PatternFile:
        cuts = ("horizontal_db", "vertical_db")
        patterns = (Pattern(**{**one, **{cut: tuple(one[cut]) for cut in cuts}}) for one in values["patterns"])
        return cls(values["name"], tuple(patterns))


@dataclass(frozen=True)
class Mask:
    """A sender's spectral density against the offset from its centre. It is linear in dB, and ends at the last row."""

    name: str
    offset: tuple[float, ...]  # in widths of the sender's band, never falling
    level_db: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Mask:
        return cls(values["name"], tuple(values["offset"]), tuple(values["level_db"]))
