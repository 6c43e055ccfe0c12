"""Rates as any rising function of the SINR: Shannon's formula, a user's function, or its stored samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats
from graphplat.model.decibels import from_db
from graphplat.model.rates import RateLevel, RateTable

# A rate is 0 below this range of SINRs, and rises no further above it.
LOWEST_DB, HIGHEST_DB = -60.0, 200.0
_CHECKED_PER_DB, _STORED_PER_DB = 100, 4
_BISECTIONS = 45  # to 1e-11 dB
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Utility:
    table: RateTable  # one that `is_curve`
    gap_db: float = 0.0

    def rate(self, sinr_db: Floats) -> Floats:
        """Stored samples give the rate of the nearest below."""
        level_db = np.clip(sinr_db, LOWEST_DB, HIGHEST_DB)
        if self.table.continuous:
            rate = np.log1p(from_db(level_db - self.gap_db)) / np.log(2)
        elif self.table.function is not None:
            rate = _called(self.table.function, self.table.name, level_db)
        else:
            sample_db, sample_rate = self._samples
            rate = sample_rate[np.searchsorted(sample_db, level_db, side="right") - 1]
        return np.where(sinr_db >= LOWEST_DB, rate, 0.0)

    def most_rate(self, sinr_db: Floats) -> Floats:
        """For a bound. Stored samples give the rate of the nearest above."""
        if self.table.continuous or self.table.function is not None:
            return self.rate(sinr_db)
        sample_db, sample_rate = self._samples
        return sample_rate[np.searchsorted(sample_db, np.minimum(sinr_db, HIGHEST_DB))]

    def least_sinr_db(self, rate: Floats) -> Floats:
        """At which each rate is reached, or NaN if it never is."""
        low_db, high_db = np.full(np.shape(rate), LOWEST_DB), np.full(np.shape(rate), HIGHEST_DB)
        at_once, reached = self.rate(low_db) >= rate, (self.rate(high_db) >= rate) & (rate >= 0)
        for _ in range(_BISECTIONS):
            middle_db = (low_db + high_db) / 2
            enough = self.rate(middle_db) >= rate
            low_db, high_db = np.where(enough, low_db, middle_db), np.where(enough, middle_db, high_db)
        return np.where(reached, np.where(at_once, LOWEST_DB, high_db), np.nan)

    @property
    def is_bounded(self) -> bool:
        """Whether it has levelled off, far above any real SINR."""
        lower, highest = self.rate(np.array([HIGHEST_DB - 50, HIGHEST_DB]))
        return bool(highest - lower <= 1e-9 * highest)

    def sampled_at(self, sinr_db: Floats) -> RateTable:
        """The table with these points too, so that a plan made with the function can be audited without it."""
        if self.table.function is None:
            return self.table
        level_db = np.union1d(self._samples[0], np.clip(sinr_db, LOWEST_DB, HIGHEST_DB))
        return replace(self.table, levels=_levels(level_db, self.rate(level_db)))

    @cached_property
    def _samples(self) -> Floats:
        return np.array([level[:2] for level in self.table.levels]).T


def function_table(function: Callable[[Floats], Any]) -> RateTable:
    """Check a user's function of SINRs as ratios, and sample it."""
    name = getattr(function, "__name__", "<lambda>").replace("<lambda>", "function")
    level_db = np.arange(LOWEST_DB * _CHECKED_PER_DB, HIGHEST_DB * _CHECKED_PER_DB + 1) / _CHECKED_PER_DB
    rate = _called(function, name, level_db)
    highest = np.maximum.accumulate(rate)
    _refuse(name, level_db, rate, rate < highest * (1 - _ROUNDING), "falls to")
    if not rate.any():
        raise InputError(f"The rates of {name} are 0 at every SINR.")
    stored = slice(None, None, _CHECKED_PER_DB // _STORED_PER_DB)
    return RateTable(name, _levels(level_db[stored], rate[stored]), sampled=True, function=function)


def _levels(level_db: Floats, rate: Floats) -> tuple[RateLevel, ...]:
    return tuple(map(RateLevel, level_db.tolist(), np.maximum.accumulate(rate).tolist()))


def _called(function: Callable[[Floats], Any], name: str, sinr_db: Floats) -> Floats:
    sinr = from_db(np.ravel(sinr_db))
    if not len(sinr):
        return np.zeros(np.shape(sinr_db))
    try:
        with np.errstate(all="ignore"):
            rate = np.array(function(sinr), dtype=float)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"The rates {name} must take an array of SINRs and return numbers, but: {cause}") from error
    if rate.shape != sinr.shape:
        raise InputError(f"The rates {name} must return one number for each SINR, not an array of shape {rate.shape}.")
    _refuse(name, np.ravel(sinr_db), rate, ~((rate >= 0) & (rate < np.inf)), "is")
    return rate.reshape(np.shape(sinr_db))


def _refuse(name: str, sinr_db: Floats, rate: Floats, wrong: Any, verb: str) -> None:
    if wrong.any():
        first = wrong.argmax()
        raise InputError(
            f"The rate of {name} {verb} {rate[first]:.6g} at an SINR of {from_db(sinr_db[first]):.4g} "
            f"({sinr_db[first]:.2f} dB). It must be finite, 0 or more, and never fall."
        )
