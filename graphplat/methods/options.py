"""How a problem is to be solved."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real

from graphplat.errors import InputError, unknown_name

# The powers that each method can work with; the first is its default.
METHOD_POWERS = {
    "sinr": ("control", "oblivious", "uniform"),
    "graph": ("oblivious", "uniform", "control"),
    "greedy": ("oblivious", "uniform", "control"),
    "kesselheim": ("control",),
    "weight-classes": ("oblivious", "uniform", "control"),
}
ASSIGN_METHODS = ("sinr", "greedy", "graph")


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    method: str = "sinr"
    power: str | None = None  # None: the method's default
    gamma: float | None = None  # None: searched
    tau: float | None = None
    time_limit: float | None = None  # seconds; None: by the network's size, or no limit when iterations are given
    iterations: int | None = None
    seed: int = 0
    skip_infeasible: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHOD_POWERS:
            raise unknown_name("method", self.method, METHOD_POWERS)
        powers = METHOD_POWERS[self.method]
        if self.power is None:
            object.__setattr__(self, "power", powers[0])
        if self.power not in powers:
            raise InputError(f"--method {self.method} takes --power {' or '.join(powers)}, not {self.power!r}.")
        _require("--gamma", self.gamma, Real, "a number above 0", math.ulp(0))
        _require("--tau", self.tau, Real, "between 0 and 1", 0, 1)
        _require("--time-limit", self.time_limit, Real, "a number of seconds, 0 or more", 0)
        _require("--iterations", self.iterations, Integral, "a whole number, 0 or more", 0)
        _require("--seed", self.seed, Integral, "a whole number, 0 or more", 0)
        if self.gamma is not None and self.method != "graph":
            raise InputError("--gamma sets the conflict graph, so it needs --method graph.")
        if self.tau is not None and (self.power == "uniform" or (self.method, self.power) == ("sinr", "control")):
            raise InputError("--tau sets oblivious power, so it needs --power oblivious.")


def _require(flag: str, value: float | None, kind: type, rule: str, low: float, high: float = 2.0**63 - 1024) -> None:
    if value is not None and not (isinstance(value, kind) and low <= value <= high):
        raise InputError(f"{flag} must be {rule}, not {value!r}.")
