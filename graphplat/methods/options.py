"""How a problem is to be solved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeAlias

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
# From weights by link id, and perhaps the network, to the links that are to share a slot.
OwnFunction: TypeAlias = Callable[..., Iterable[str | Mapping[str, Any]]]


def function_name(function: OwnFunction) -> str:
    named = function.func if isinstance(function, partial) else function
    return str(getattr(named, "__name__", type(named).__name__))


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    method: str | OwnFunction = "sinr"
    power: str | None = None  # None: the method's default
    gamma: float | None = None  # None: searched
    tau: float | None = None
    time_limit: float | None = None  # seconds; None: by the network's size, or no limit when iterations are given
    iterations: int | None = None
    seed: int = 0
    skip_infeasible: bool = False

    def __post_init__(self) -> None:
        like = "sinr" if callable(self.method) else str(self.method)  # in the powers that it takes
        if like not in METHOD_POWERS:
            raise unknown_name("method", like, METHOD_POWERS)
        powers = METHOD_POWERS[like]
        if self.power is None:
            object.__setattr__(self, "power", powers[0])
        if self.power not in powers:
            raise InputError(f"--method {self.method_name} takes --power {' or '.join(powers)}, not {self.power!r}.")
        _require("--gamma", self.gamma, Real, "a number above 0", math.ulp(0))
        _require("--tau", self.tau, Real, "between 0 and 1", 0, 1)
        _require("--time-limit", self.time_limit, Real, "a number of seconds, 0 or more", 0)
        _require("--iterations", self.iterations, Integral, "a whole number, 0 or more", 0)
        _require("--seed", self.seed, Integral, "a whole number, 0 or more", 0)
        if self.gamma is not None and self.method != "graph":
            raise InputError("--gamma sets the conflict graph, so it needs --method graph.")
        if self.tau is not None and (self.power == "uniform" or (like, self.power) == ("sinr", "control")):
            raise InputError("--tau sets oblivious power, so it needs --power oblivious.")

    @property
    def method_name(self) -> str:
        return function_name(self.method) if callable(self.method) else self.method


def _require(flag: str, value: float | None, kind: type, rule: str, low: float, high: float = 2.0**63 - 1024) -> None:
    if value is not None and not (isinstance(value, kind) and low <= value <= high):
        raise InputError(f"{flag} must be {rule}, not {value!r}.")
