"""What every page works with: the database, what has been fetched from it, and the dashboard's settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from threading import Condition
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from cachetools import LRUCache, cachedmethod

from graphplat.api.database import Database, NetworkInfo, RunInfo, SimulationInfo
from graphplat.api.maps import deployed_map, is_tuned, map_of
from graphplat.dashboard.jobs.queue import Jobs
from graphplat.dashboard.view import DEPLOYED, NO_RUN, View
from graphplat.errors import DatabaseError, InputError, unknown_name
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.plotting.map.link_map import LinkMap
from graphplat.plotting.map.tiles import Mercator, TileSource

Method = TypeVar("Method", bound=Callable[..., Any])
_MOST_KEPT = 4  # of each kind of thing that is fetched


@dataclass(frozen=True, eq=False)
class Subject:
    """The network and the run that an address names, or that stand in where it names none."""

    view: View  # with what stands in named
    networks: list[NetworkInfo]
    network: NetworkInfo | None
    runs: list[RunInfo]  # of the network, the latest first
    run: RunInfo | None
    simulations: list[SimulationInfo]  # likewise
    simulation: SimulationInfo | None

    @property
    def deployed(self) -> bool:
        return self.view.run == DEPLOYED

    @property
    def start(self) -> RunInfo | None:
        return run_among(self.runs, self.view.start)


def run_among(runs: list[RunInfo], run_id: str | None) -> RunInfo | None:
    by_id = {run.id: run for run in runs}
    if run_id is not None and run_id not in by_id:
        raise unknown_name("run", run_id, by_id)
    return by_id.get(run_id or "")


def default_against(run: RunInfo | None, runs: list[RunInfo]) -> str | None:
    """The id of the run to compare with: the first other one with the same goal, or else with any."""
    others = [each for each in runs if each is not run]
    alike = [each for each in others if run and each.goal == run.goal]
    return next((each.id for each in alike or others), None)


def _kept(method: Method) -> Method:
    """What is stored under a key never changes, so nothing goes stale. Of several callers at once, one fetches."""

    def key(_backend: Backend, *arguments: Any) -> tuple[Hashable, ...]:
        stored = NetworkInfo | RunInfo | SimulationInfo
        return tuple((each.key, each.created) if isinstance(each, stored) else each for each in arguments)

    keep = cachedmethod(lambda self: self._caches[method], key=key, condition=lambda self: self._fetching)
    return cast(Method, keep(method))


@dataclass(frozen=True, eq=False)
class Backend:
    database: Database
    read_only: bool = False
    tiles: TileSource | None = None
    jobs: Jobs = field(default_factory=Jobs)
    _caches: dict[Hashable, LRUCache[Any, Any]] = field(
        default_factory=lambda: defaultdict(lambda: LRUCache(_MOST_KEPT))
    )
    _fetching: Condition = field(default_factory=Condition)

    def trouble(self) -> str | None:
        """Why the database cannot be used just now, if it cannot."""
        try:
            self.database.networks()
        except DatabaseError as error:
            # A managed server may come back on another port, which only a new connection finds.
            self.database.close()
            return f"The database is away, and this page will carry on when it is back. {error}"
        return None

    def require_writable(self) -> None:
        if self.read_only:
            raise InputError("This dashboard is read-only, so it does not load, solve or store anything.")

    def stored(self, name: str) -> NetworkInfo:
        by_name = {info.name: info for info in self.database.networks()}
        if name not in by_name:
            raise unknown_name("network", name, by_name)
        return by_name[name]

    def result(self, stored_id: str) -> RunInfo | SimulationInfo:
        if isinstance(found := self.database.find(stored_id), NetworkInfo):
            raise InputError(f"{stored_id} is a network, and a run or a simulation is needed here.")
        return found

    def runs(self, network: NetworkInfo) -> list[RunInfo]:
        """The latest first."""
        return self.database.runs(network.name)[::-1]

    def subject(self, view: View, *, about_a_run: bool = True) -> Subject:
        networks, all_runs = self.database.networks(), self.database.runs()[::-1]
        by_name = {info.name: info for info in networks}
        all_simulations = self.database.simulations()[::-1] if any(info.simulations for info in networks) else []
        by_id: dict[str, RunInfo | SimulationInfo] = {each.id: each for each in all_runs}
        by_id |= {each.id: each for each in all_simulations}
        if view.network is not None and view.network not in by_name:
            raise unknown_name("network", view.network, by_name)
        if view.run not in (None, NO_RUN, DEPLOYED, *by_id):
            raise unknown_name("run", view.run or "", by_id)
        chosen = by_id.get(view.run or "")
        latest = max(networks, key=lambda info: info.created, default=None)
        network = by_name.get(chosen.network if chosen else view.network or "", latest)
        runs = [each for each in all_runs if network and each.network == network.name]
        simulations = [each for each in all_simulations if network and each.network == network.name]
        if view.run is None and runs:
            chosen = runs[0]
        run, simulation = (None, chosen) if isinstance(chosen, SimulationInfo) else (chosen, None)
        named = replace(view, network=network.name if network else None, run=chosen.id if chosen else view.run)
        if about_a_run and named.run is None and network is not None:
            named = replace(named, run=DEPLOYED if self.is_tuned(network) else NO_RUN)
        if view.page == "compare" and view.against is None and network is not None:
            retunes = run is not None and run.problem == "assign" and self.is_tuned(network)
            named = replace(named, against=DEPLOYED if retunes else default_against(run, runs))
        return Subject(named, networks, network, runs, run, simulations, simulation)

    def is_tuned(self, info: NetworkInfo) -> bool:
        return is_tuned(self.network(info))

    @_kept
    def network(self, info: NetworkInfo) -> Network:
        return self.database.network(info)

    @_kept
    def plan(self, run: RunInfo) -> Plan:
        return self.database.plan(run)

    @_kept
    def simulation(self, info: SimulationInfo) -> Simulation:
        return self.database.simulation(info)

    @_kept
    def diff(self, old: NetworkInfo | RunInfo, new: NetworkInfo | RunInfo, by: str) -> pd.DataFrame:
        return self.database.diff(old, new, by=by)

    @_kept
    def degrees(self, info: NetworkInfo, gamma: float | None) -> Ints:
        """How many stored conflict edges each link has, up to this separation."""
        if gamma is None or (edges := self.database.edges(info)) is None:
            return np.zeros(info.links, dtype=np.int64)
        return edges.within(gamma).degrees(info.links)

    @_kept
    def link_map(self, info: NetworkInfo, result: RunInfo | SimulationInfo | None) -> LinkMap:
        """The network under the result's radio settings."""
        network = self.network(info)
        if not isinstance(result, SimulationInfo):
            return map_of(network, self.plan(result) if result else None)
        replayed = next((run for run in self.database.runs(info) if run.id == result.run), None)
        simulated = map_of(network, self.simulation(result))
        if replayed is None or replayed.problem != "assign":
            return simulated
        return replace(simulated, network=self.link_map(info, replayed).tuned_network)

    @_kept
    def deployed_map(self, info: NetworkInfo, like: RunInfo | None) -> LinkMap:
        """Under the settings and the spectrum of the run that it is compared with, or else the network's own."""
        network, plan = self.network(info), self.link_map(info, like).plan
        return deployed_map(network, (plan or network).radio, plan.spectrum if plan else None)

    def shown_map(self, subject: Subject, projection: Mercator | None = None) -> LinkMap:
        assert subject.network is not None
        if subject.deployed:
            plain = self.deployed_map(subject.network, run_among(subject.runs, subject.view.against))
        else:
            plain = self.link_map(subject.network, subject.simulation or subject.run)
        return plain if projection is None else self._projected(plain, projection)

    @_kept
    def _projected(self, plain: LinkMap, projection: Mercator) -> LinkMap:
        geodetic = plain.network.space.geodetic
        return plain if geodetic is None else replace(plain, projected_m=projection.positions_m(geodetic))
