"""Which fading is asked for, and what an audit finds under it."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Floats, Ints

FADINGS = ("rayleigh",)
TARGET_OUTAGE = 0.01
CONFIDENCE = 0.95
SAMPLES = 10_000
_MOST_SHADOWING_DB = 30.0  # measured values lie between 2 and 14
_FEWEST_SAMPLES, _MOST_SAMPLES = 1000, 1_000_000  # with fewer, the target's quantile rests on a handful


@dataclass(frozen=True, kw_only=True)
class Fading:
    """Each path from sender to receiver fades on its own. Rayleigh keeps its mean gain, and shadowing its median."""

    fading: str | None = None
    shadowing_db: float = 0.0  # the standard deviation of a log-normal factor
    samples: int = SAMPLES  # of an audit under shadowing
    seed: int = 0

    def __post_init__(self) -> None:
        if self.fading is not None and self.fading not in FADINGS:
            raise unknown_name("fading", str(self.fading), FADINGS)
        if not (isinstance(self.shadowing_db, Real) and 0 <= self.shadowing_db <= _MOST_SHADOWING_DB):
            raise InputError(f"--shadowing-db must be from 0 to {_MOST_SHADOWING_DB:g}, not {self.shadowing_db!r}.")
        if not (isinstance(self.samples, Integral) and _FEWEST_SAMPLES <= self.samples <= _MOST_SAMPLES):
            rule = f"a whole number from {_FEWEST_SAMPLES:,} to {_MOST_SAMPLES:,}"
            raise InputError(f"--samples must be {rule}, not {self.samples!r}.")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"--seed must be a whole number, 0 or more, not {self.seed!r}.")

    @property
    def rayleigh(self) -> bool:
        return self.fading == "rayleigh"

    @property
    def fades(self) -> bool:
        return self.rayleigh or self.shadowing_db > 0

    def __str__(self) -> str:
        shadowing = f"shadowing of {self.shadowing_db:g} dB"
        return " and ".join(["Rayleigh fading"] * self.rayleigh + [shadowing] * (self.shadowing_db > 0)) or "no fading"


@dataclass(frozen=True, eq=False, kw_only=True)
class Outages:
    """An outage is the chance that an SINR is below its threshold, with no margin. Intervals are at CONFIDENCE."""

    model: Fading
    links: tuple[str, ...]  # for each row of the plan
    slots: Ints | None  # None where radios are always on
    outage: Floats
    needed_margin_db: float  # a plan with this margin, and interferers like these, has no outage above TARGET_OUTAGE
    extra_margin_db: float  # by which every SINR would have to rise for that; below 0 if there is some to spare
    worst_interval: tuple[float, float] | None = None  # None where the figures are exact
    mean_interval: tuple[float, float] | None = None

    @property
    def worst_outage(self) -> float:
        return float(self.outage.max(initial=0.0))

    @property
    def mean_outage(self) -> float:
        """Over the rows, whatever their durations."""
        return float(self.outage.sum() / max(len(self.outage), 1))
