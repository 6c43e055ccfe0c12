"""What every page works with: the database, what has been fetched from it, and the dashboard's settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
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
from graphplat.store.networks.renewing import BrokenEditError

Method = TypeVar("Method", bound=Callable[..., Any])
_MOST_KEPT = 4  # of each kind of thing that is fetched


@dataclass(frozen=True, eq=False)
class Subject:
    """The network and the run that an address names, or that stand in where it names none."""

    view: View  # with what stands in named
    networks: list[NetworkInfo]
    network: NetworkInfo | None  # one revision: that of the run, on a page that is about a run
    runs: list[RunInfo]  # of all the network's revisions, the latest first
    run: RunInfo | None
    simulations: list[SimulationInfo]  # likewise
    simulation: SimulationInfo | None
    broken: str | None = None  # why the network's edits in Cypher cannot be taken in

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
    others = [each for each in runs if run is None or each.id != run.id]
    alike = [each for each in others if run and each.goal == run.goal]
    return next((each.id for each in alike or others), None)


def _identity(argument: Any) -> Any:
    """A revision's name changes when another follows it."""
    if isinstance(argument, NetworkInfo):
        return argument.key, argument.created, argument.name
    if isinstance(argument, RunInfo | SimulationInfo):
        return argument.key, argument.created, argument.network
    return argument


def _kept(method: Method) -> Method:
    """What is stored under a key never changes, so nothing goes stale. Of several callers at once, one fetches."""

    def key(_backend: Backend, *arguments: Any) -> tuple[Hashable, ...]:
        return tuple(map(_identity, arguments))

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
        """With any edits in Cypher taken in. The API's own methods would also take a path for a name."""
        if not isinstance(found := self.find("network", name), NetworkInfo):
            raise InputError(f"{name} is not a network. It was made on {found.network}.")
        return found

    def revision(self, name: str) -> tuple[NetworkInfo, str | None]:
        """As `stored`, or else the last revision and what is wrong with the edits that followed it."""
        try:
            return self.stored(name), None
        except BrokenEditError as error:
            return self.database.history(name)[-1], str(error)

    def result(self, stored_id: str) -> RunInfo | SimulationInfo:
        if isinstance(found := self.find("run", stored_id), NetworkInfo):
            raise InputError(f"{stored_id} is a network, and a run or a simulation is needed here.")
        return found

    def runs(self, network: NetworkInfo) -> list[RunInfo]:
        """Of all its revisions, the latest first."""
        return self.database.runs(network.base_name)[::-1]

    def simulations(self, network: NetworkInfo) -> list[SimulationInfo]:
        return self.database.simulations(network.base_name)[::-1]

    def subject(self, view: View, *, about_a_run: bool = True) -> Subject:
        networks = self.database.networks()
        chosen = None if view.run in (None, NO_RUN, DEPLOYED) else self.result(str(view.run))
        newest = max(networks, key=lambda info: info.created, default=None)
        if (name := chosen.network if chosen else view.network or (newest and newest.name)) is None:
            return Subject(view, networks, None, [], None, [], None)
        network, broken = self.revision(str(name))
        # An address with a run names the network alone, so that it leads on to the latest revision.
        named = replace(view, network=network.base_name if chosen else network.name)
        if chosen and not about_a_run:
            network, broken = self.revision(network.base_name)
        runs = self.runs(network)
        if view.run is None and about_a_run:
            chosen = next((run for run in runs if run.revision == network.revision), None)
            named = replace(named, run=chosen.id if chosen else self._without_a_run(network))
        run, simulation = (None, chosen) if isinstance(chosen, SimulationInfo) else (chosen, None)
        if view.page == "compare" and view.against is None:
            retunes = run is not None and run.problem == "assign" and self.is_tuned(network)
            named = replace(named, against=DEPLOYED if retunes else default_against(run, runs))
        return Subject(named, networks, network, runs, run, self.simulations(network), simulation, broken)

    def _without_a_run(self, network: NetworkInfo) -> str:
        """A live network opens as deployed, if it states enough to be audited."""
        with suppress(InputError):
            if self.is_tuned(network) and self.deployed_map(network, None):
                return DEPLOYED
        return NO_RUN

    def find(self, kind: str, name: str) -> NetworkInfo | RunInfo | SimulationInfo:
        try:
            return self.database.find(name)
        except BrokenEditError:
            raise
        except InputError:  # whose message would tell a visitor which files this machine has
            if kind == "network":
                known = [each.name for each in self.database.networks()]
            else:
                known = [run.id for run in self.database.runs()] + [one.id for one in self.database.simulations()]
            raise unknown_name(kind, name, known) from None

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
        """The network, or the result's own revision of it under the result's settings."""
        network = self.network(self.revision(result.network)[0] if result else info)
        if not isinstance(result, SimulationInfo):
            return map_of(network, self.plan(result) if result else None)
        replayed = next((run for run in self.runs(info) if run.id == result.run), None)
        simulated = map_of(network, self.simulation(result))
        if replayed is None or replayed.problem != "assign":
            return simulated
        return replace(simulated, network=self.link_map(info, replayed).tuned_network)

    @_kept
    def deployed_map(self, info: NetworkInfo, like: RunInfo | None) -> LinkMap:
        """Under the settings and the spectrum of the run that it is compared with, or else the network's own."""
        network = self.network(info)
        if like is None:
            return deployed_map(network, network.radio)
        plan = self.plan(like)
        return deployed_map(network, plan.radio, plan.spectrum, plan.rules["scale"])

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
