"""The keywords that a run or a simulation was made with: to make it again, or to start a search from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from graphplat.api.keywords import FileKeywords, TableKeywords
from graphplat.errors import InputError
from graphplat.model.plan import Plan
from graphplat.model.radio import OPTIONS
from graphplat.model.simulation import OWN_POLICY, REPLAY, Simulation

Result = TypeVar("Result", Plan, Simulation)

# They say how files were read or a search was steered, or the result holds what they gave.
_NOT_RECORDED = {*FileKeywords.__annotations__, *TableKeywords.__annotations__}
_NOT_RECORDED |= {"stop", "start", "requests", "flows", "spectrum", "objective", "cells"}
# What a result without that record has in its settings, by keyword.
_SETTINGS = {"time_limit": "time_limit_s"} | {
    name: name for name in ("seed", "power", "iterations", "max_changes", "fading", "shadowing_db")
}
_BUDGET = ("time_limit", "iterations")


def recorded(result: Result, keywords: Mapping[str, Any]) -> Result:
    """With the keywords under `given` in its settings. A radio setting is only named, since its radio has the value."""
    stated = {name: value for name, value in keywords.items() if value is not None}
    given: dict[str, Any] = dict.fromkeys(sorted(stated.keys() & OPTIONS))
    for name, value in stated.items():
        if name not in OPTIONS and name not in _NOT_RECORDED and not callable(value):
            given[name] = np.asarray(value).tolist()
    return replace(result, settings={**result.settings, "given": given})


def keywords_of(result: Plan | Simulation) -> dict[str, Any]:
    """All keywords that repeat it, with its radio and its `objective`, `requests` or `spectrum`.

    They suit `Database.solve` or `assign` on its network, or `simulate` on its network or on the run that it replayed.
    """
    if function := result.settings.get("function"):
        raise InputError(f"{function} is a Python function, which is not stored. Run it again from Python.")
    if result.settings.get("imported"):
        raise InputError("The plan was imported, so there is no search to repeat.")
    if isinstance(result, Plan):
        return {"method": result.method, **_plan_keywords(result)}
    keywords = result.radio.keywords | _search_keywords(result)
    if result.trials is None:
        keywords["scale"] = result.scale
    else:
        keywords["find_capacity"] = True
    if result.policy not in (REPLAY, OWN_POLICY):
        keywords |= {"policy": result.policy, "method": result.method, "requests": _simulated_requests(result)}
    return {name: value for name, value in keywords.items() if value is not None}


def inherited(
    start: Plan, problem: str, keywords: Mapping[str, Any], network_settings: frozenset[str]
) -> dict[str, Any]:
    """The keywords, and every other that `start` was made with and that a search for `problem` can take.

    A radio setting that the run took from its network yields to one of the `network_settings` of today's.
    """
    anew = {name: value for name, value in keywords.items() if value is not None}
    earlier, own = _plan_keywords(start), start.settings.get("given")
    dropped = {"method", "gamma"}  # only `sinr` can go on from a plan
    if own is not None:
        dropped |= network_settings - own.keys() - ({"beta"} if "beta_db" in own else set())
    if start.problem != problem:
        dropped |= earlier.keys() - {*OPTIONS, *_BUDGET, "seed", "skip_infeasible", "power", "tau"}
    if problem == "schedule":
        dropped.add("rates")
    if problem == "assign":
        dropped.add("power")
    if anew.keys() & _BUDGET:
        dropped.update(_BUDGET)
    if "beta_db" in anew:
        dropped.add("beta")
    if problem == "assign" or (earlier | anew).get("power") != "oblivious":
        dropped.add("tau")
    return {name: value for name, value in earlier.items() if name not in dropped} | anew


def _plan_keywords(plan: Plan) -> dict[str, Any]:
    keywords = plan.radio.keywords | _search_keywords(plan)
    keywords |= {"objective": plan.goal, "requests": plan.requests, "spectrum": plan.spectrum}
    if plan.skipped_links:
        keywords["skip_infeasible"] = True
    if plan.problem == "assign":
        keywords.pop("power", None)
    return {name: value for name, value in keywords.items() if value is not None}


def _search_keywords(result: Plan | Simulation) -> dict[str, Any]:
    if (given := result.settings.get("given")) is None:
        return {name: result.settings.get(setting) for name, setting in _SETTINGS.items()}
    return {name: value for name, value in given.items() if name not in OPTIONS}


def _simulated_requests(simulation: Simulation) -> Any:
    """Where their demands were not stored, what arrived stands for them."""
    if (requests := simulation.requests) is None:
        return None
    if "demand" not in requests:
        requests = requests.assign(demand=requests["arrived"] / simulation.slots / (simulation.scale or 1.0))
    return requests[["source", "target", "demand"]]
