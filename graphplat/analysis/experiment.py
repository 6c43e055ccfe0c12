"""The paper's simulation: every method on the same random instances, over a range of length diversities."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import pandas as pd

from graphplat.analysis.generate import check_settings, generate
from graphplat.errors import InputError, unknown_name
from graphplat.methods.options import METHOD_POWERS, OwnFunction, SolveOptions, function_name
from graphplat.model.audit.verdict import AuditError
from graphplat.model.radio import Radio

LMAX = (10.0, 50.0, 100.0, 150.0, 200.0, 250.0)
EPSILONS = (0.1, 0.9)  # of the graph method
METHODS = ("graph", "greedy", "kesselheim", "weight-classes", "sinr")
# The budget of a solve for each problem. Iterations, unlike seconds, give the same plan on any machine.
ITERATIONS = {"select": 300, "schedule": 300, "fractional": 20}
CONFIDENCE = 0.95
_MOST_TRIALS = 1_000_000


class Trial(NamedTuple):
    """One method on one instance. These values settle all of its result but the time."""

    problem: str
    method: str
    epsilon: float | None
    n: int
    lmax: float
    seed: int


class Result(NamedTuple):
    objective: float  # NaN when the plan failed its audit
    bound: float
    feasible: bool
    seconds: float


COLUMNS = Trial._fields + Result._fields


def by_name(methods: Iterable[str | OwnFunction]) -> dict[str, str | OwnFunction]:
    """A function has its own name, marked where one of the paper's methods has it too."""
    named: dict[str, str | OwnFunction] = {}
    for method in methods:
        name = function_name(method) if callable(method) else method
        if callable(method) and name in METHOD_POWERS:
            name += " (own)"
        if named.setdefault(name, method) != method:
            raise InputError(f"Two methods are called {name}. Give each function a `__name__` of its own.")
    return named


def trials(
    problem: str,
    methods: Iterable[str | OwnFunction] | None,
    n: int,
    lmax: Iterable[float],
    instances: int,
    seed: int,
) -> list[Trial]:
    """In the order of the rows. Instance k has the seed `seed` + k."""
    if problem == "route":
        raise InputError("The paper's random links share no nodes, so there is nothing to route. Try --problem select.")
    if problem not in ITERATIONS:
        raise unknown_name("problem", problem, ITERATIONS)
    applicable = [method for method in METHODS if problem == "select" or method != "weight-classes"]
    named, lengths = by_name(applicable if methods is None else methods), list(dict.fromkeys(lmax))
    if not named or not lengths:
        raise InputError("--methods and --lmax each need at least one value.")
    for method in (name for name, one in named.items() if not callable(one)):
        if method not in METHOD_POWERS:
            raise unknown_name("method", method, METHOD_POWERS)
        if method not in applicable:
            raise InputError(f"The method {method} picks one heavy set, so it does not apply to {problem}.")
    for length in lengths:
        check_settings(n, length, seed)
    variants = [(method, epsilon) for method in named for epsilon in (EPSILONS if method == "graph" else [None])]
    most = _MOST_TRIALS // (len(variants) * len(lengths))
    if not (isinstance(instances, Integral) and 1 <= instances <= most):
        raise InputError(f"--instances must be a whole number from 1 to {most:,}, not {instances!r}.")
    return [
        Trial(problem, method, epsilon, int(n), float(length), instance)
        for length in lengths
        for instance in range(seed, seed + instances)
        for method, epsilon in variants
    ]


def run_trial(trial: Trial, function: OwnFunction | None = None) -> Result:
    """By a user's `function`, if the trial's method is one. Its faults are raised, for the user to mend."""
    from graphplat.compiled import working_time_s
    from graphplat.problems.solve import solve

    radio = Radio() if trial.epsilon is None else Radio(epsilon=trial.epsilon)
    network = generate(n=trial.n, lmax=trial.lmax, seed=trial.seed, radio=radio)
    # The other methods end by themselves, and would spend iterations only on a bound that `sinr` finds too.
    searches = trial.method == "sinr" or trial.problem == "fractional"
    options = SolveOptions(
        method=function or trial.method, iterations=ITERATIONS[trial.problem] if searches else 0, seed=trial.seed
    )
    started_s = working_time_s()
    try:
        plan = solve(network, trial.problem, options)
    except AuditError:
        if function is not None:
            raise
        return Result(math.nan, math.nan, False, round(working_time_s() - started_s, 3))
    return Result(plan.objective, plan.bound, plan.feasible, round(working_time_s() - started_s, 3))


def table(results: Iterable[tuple[Trial, Result]]) -> pd.DataFrame:
    return pd.DataFrame([(*trial, *result) for trial, result in results], columns=COLUMNS).astype({"epsilon": float})


def means(rows: pd.DataFrame) -> pd.DataFrame:
    """For each lmax and method: the mean objective, the half-width of its Student's t interval, and other means.

    `bound` is the mean of the tightest bound that any method found for each instance.
    """
    from scipy.stats import t

    tightest = "min" if rows["problem"].iloc[0] == "select" else "max"
    rows = rows.assign(bound=rows.groupby(["lmax", "seed"])["bound"].transform(tightest))
    columns: dict[str, Any] = {
        "instances": ("objective", "count"),
        "objective": ("objective", "mean"),
        "interval": ("objective", "sem"),
        "bound": ("bound", "mean"),
        "seconds": ("seconds", "mean"),
    }
    found = rows.groupby(["lmax", "method", "epsilon"], dropna=False, sort=False).agg(**columns).reset_index()
    return found.assign(interval=found["interval"] * t.ppf((1 + CONFIDENCE) / 2, found["instances"] - 1))
