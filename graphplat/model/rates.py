"""Rate tables: the SINR that each transmission rate needs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple


class RateLevel(NamedTuple):
    sinr_db: float
    rate: float
    link: str | None = None  # None: for every link that has no levels of its own


@dataclass(frozen=True)
class RateTable:
    """A level never asks less of a link than the link's own threshold does."""

    name: str
    levels: tuple[RateLevel, ...]
    top_levels_only: bool = False  # the graph method keeps only each link's best few levels, as the paper does


# Rates of log₂(1 + SINR) bit/s/Hz, doubling. Without noise nothing else ends the series, and 16 already needs 48 dB.
SHANNON = RateTable(
    "shannon",
    tuple(RateLevel(10 * math.log10(2**rate - 1), float(rate)) for rate in (1, 2, 4, 8, 16)),
    top_levels_only=True,
)

# MCS 0 to 8 in Mbit/s, for one stream on 20 MHz with the long guard interval. Each threshold is the standard's minimum
# receiver sensitivity less the -86 dBm that it allows for: thermal noise, a 10 dB noise figure and a 5 dB margin.
_MCS_SENSITIVITY_DBM = (-82, -79, -77, -74, -70, -66, -65, -64, -59)
_MCS_RATE_MBPS = (6.5, 13.0, 19.5, 26.0, 39.0, 52.0, 58.5, 65.0, 78.0)
_MCS = tuple(RateLevel(dbm + 86.0, rate) for dbm, rate in zip(_MCS_SENSITIVITY_DBM, _MCS_RATE_MBPS, strict=True))

PRESETS = {table.name: table for table in (SHANNON, RateTable("802.11n", _MCS[:8]), RateTable("802.11ac", _MCS))}
