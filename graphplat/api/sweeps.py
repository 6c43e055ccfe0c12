"""Simulations over several policies, methods and loads, on every core of this machine or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from itertools import product
from typing import Any

from graphplat import progress
from graphplat.analysis.workers import finished_jobs
from graphplat.api.simulating import OF_MAX_WEIGHT, Trials
from graphplat.api.sources import as_network
from graphplat.errors import GraphplatError, InputError
from graphplat.formats.reading import Source
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation


def sweep(network: Network | Source, plan: Plan | None = None, **keywords: Any) -> list[Simulation]:
    """A simulation for each combination of `policy`, `method` and `scale`, each of which may be a list.

    The other keywords are those of `simulate`, and `workers` or `scheduler`. Ctrl-C keeps those that have ended.
    """
    return Sweep(keywords).run(as_network(network, keywords), plan)


class Sweep:
    """A sweep whose options have passed every check that needs no network."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        shared = dict(keywords)
        self._where = shared.pop("scheduler", None), shared.pop("workers", None)
        finished_jobs([], *self._where)  # checks them
        if shared.get("stop") is not None:
            raise InputError("A stop event cannot reach another process. Give time_limit or slots instead.")
        policies, methods, scales = (_listed(name, shared.pop(name, None)) for name in ("policy", "method", "scale"))
        self._trials = []
        for policy in policies:
            # Beside max-weight, its own options do not concern the other policies.
            apart = policy != "max-weight" and "max-weight" in policies
            for method, scale in product([None] if apart else methods, scales):
                own = {"policy": policy, "method": method, "scale": scale}
                self._trials.append(Trials(shared | own | dict.fromkeys(OF_MAX_WEIGHT if apart else ())))

    def run(
        self, network: Network, plan: Plan | None, keep: Callable[[Simulation], Simulation] = lambda one: one
    ) -> list[Simulation]:
        """`keep` is given each simulation as it ends."""
        jobs, found = [trials.job(network, plan) for trials in self._trials], {}
        finished = finished_jobs(jobs, *self._where)
        try:
            with progress.stage("Simulating", len(jobs)) as stage, closing(finished):
                for number, result, warnings in finished:
                    if isinstance(result, GraphplatError):
                        raise result
                    for warning in warnings:
                        progress.warn(warning)
                    found[number] = keep(result)
                    stage.done += 1
        except KeyboardInterrupt:
            if not found:
                raise
            progress.warn(f"Interrupted after {len(found):,} of the {len(jobs):,} simulations.")
        return [found[number] for number in sorted(found)]


def _listed(name: str, value: Any) -> list[Any]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not values:
        raise InputError(f"--{name} needs at least one value.")
    return values
