"""Rate tables: the SINR that each transmission rate needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple


class RateLevel(NamedTuple):
    sinr_db: float
    rate: float
    link: str | None = None  # None: for every link that has no levels of its own
    bandwidth_mhz: float | None = None  # None: at every width


@dataclass(frozen=True)
class RateTable:
    """A level never asks less of a link than a threshold that is stated for it."""

    name: str
    levels: tuple[RateLevel, ...]
    top_levels_only: bool = False  # the graph method keeps only each link's best few levels, as the paper does
    scales_with_width: bool = False  # a width with no rows has those of the nearest below, in proportion
    # A curve has a rate for every SINR. `model.utility` evaluates it.
    continuous: bool = False  # log₂(1 + SINR ÷ gap)
    sampled: bool = False  # the levels are samples of a user's function
    function: Callable[[Any], Any] | None = field(default=None, compare=False)  # that function; it is never stored

    @property
    def is_curve(self) -> bool:
        return self.continuous or self.sampled

    @cached_property
    def links(self) -> dict[str | None, list[RateLevel]]:
        by_link: dict[str | None, list[RateLevel]] = {}
        for level in self.levels:
            by_link.setdefault(level.link, []).append(level)
        return by_link

    @cached_property
    def widths_mhz(self) -> list[float]:
        return sorted({level.bandwidth_mhz for level in self.levels if level.bandwidth_mhz is not None})

    def ladder(self, link: str | None, bandwidth_mhz: float) -> list[tuple[float, float]]:
        """Rising rows of SINR in dB and rate. It is empty where the link's rows are all for other widths."""
        levels = self.links.get(link) or self.links.get(None) or [RateLevel(-math.inf, 1.0)]
        listed_mhz = bandwidth_mhz
        if self.scales_with_width:
            listed_mhz = max((mhz for mhz in self.widths_mhz if mhz <= bandwidth_mhz), default=self.widths_mhz[0])
        return sorted(
            (level.sinr_db, level.rate * (bandwidth_mhz / listed_mhz))
            for level in levels
            if level.bandwidth_mhz is None or math.isclose(level.bandwidth_mhz, listed_mhz, rel_tol=1e-6)
        )

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.compare}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> RateTable:
        return cls(**{**values, "levels": tuple(RateLevel(*level) for level in values["levels"])})


# Rates of log₂(1 + SINR) bit/s/Hz, doubling. Without noise nothing else ends the series, and 16 already needs 48 dB.
SHANNON = RateTable(
    "shannon",
    tuple(RateLevel(10 * math.log10(2**rate - 1), float(rate)) for rate in (1, 2, 4, 8, 16)),
    top_levels_only=True,
)

# MCS 0 to 11. Each threshold is the standard's minimum receiver sensitivity at 20 MHz less the -86 dBm that it allows
# for: thermal noise, a 10 dB noise figure and a 5 dB margin. Both rise by 3 dB when the width doubles.
_MCS_SINR_DB = tuple(dbm + 86.0 for dbm in (-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52))
_MCS_BITS_PER_SUBCARRIER = (1 / 2, 1, 3 / 2, 2, 3, 4, 9 / 2, 5, 6, 20 / 3, 15 / 2, 25 / 3)


def _wifi(name: str, symbol_us: float, widths: dict[float, tuple[int, int]]) -> RateTable:
    """In Mbit/s, for one stream with a guard interval of 0.8 µs. Each width has its data subcarriers and top MCS."""
    levels = (
        RateLevel(_MCS_SINR_DB[mcs], round(subcarriers * _MCS_BITS_PER_SUBCARRIER[mcs] / symbol_us, 1), None, mhz)
        for mhz, (subcarriers, top) in widths.items()
        for mcs in range(top + 1)
    )
    return RateTable(name, tuple(levels), scales_with_width=True)


_PRESETS = (
    SHANNON,
    RateTable("continuous", (), continuous=True),
    _wifi("802.11n", 4.0, {20.0: (52, 7), 40.0: (108, 7)}),
    _wifi("802.11ac", 4.0, {20.0: (52, 8), 40.0: (108, 9), 80.0: (234, 9), 160.0: (468, 9)}),
    _wifi("802.11ax", 13.6, {20.0: (234, 11), 40.0: (468, 11), 80.0: (980, 11), 160.0: (1960, 11)}),
)
PRESETS = {table.name: table for table in _PRESETS}
