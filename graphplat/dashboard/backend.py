"""What every page works with: the database, what has been fetched from it, and the dashboard's settings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from graphplat.api.database import Database, NetworkInfo, RunInfo, SimulationInfo
from graphplat.api.maps import deployed_map, is_tuned, map_of
from graphplat.dashboard.components.failures import Cancelled
from graphplat.dashboard.jobs.panel import go_to
from graphplat.dashboard.jobs.queue import Job, Jobs
from graphplat.dashboard.lru_cache import LruCache
from graphplat.dashboard.view import DEPLOYED, NO_RUN, View
from graphplat.errors import DatabaseError, InputError, unknown_name
from graphplat.model.arrays import Ints
from graphplat.model.network import Network
from graphplat.plotting.map.link_map import LinkMap
from graphplat.plotting.map.tiles import Mercator, TileSource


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


@dataclass(frozen=True, eq=False)
class Backend:
    database: Database
    read_only: bool = False
    tiles: TileSource | None = None
    jobs: Jobs = field(default_factory=Jobs)
    # Stored networks and runs never change, and a replaced network has a new key, so nothing here goes stale.
    _networks: LruCache[Network] = field(default_factory=lambda: LruCache(most=3))
    _maps: LruCache[LinkMap] = field(default_factory=lambda: LruCache(most=6))
    _tuned: LruCache[bool] = field(default_factory=lambda: LruCache(most=100))
    _degrees: LruCache[Ints] = field(default_factory=lambda: LruCache(most=6))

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

    def stored_run(self, network: NetworkInfo, run_id: str | None) -> RunInfo | None:
        return run_among(self.database.runs(network), run_id)

    def warnings_of(self, stored_id: str) -> list[str]:
        """What was said while a result was made, if this dashboard made it."""
        job = self.jobs.find(("made", stored_id))
        return job.warnings if job else []

    def open_result(self, job: Job, network: str, stored_id: str) -> dict[str, Any]:
        """What a job returns once it has stored its result, which is taken back if it was cancelled meanwhile."""
        try:
            job.check()
        except Cancelled:
            self.database.delete(stored_id)
            raise
        self.jobs.show_at(("made", stored_id), job)
        return go_to(View(page="run", network=network, run=stored_id).address)

    def subject(self, view: View) -> Subject:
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
        if view.page == "compare" and view.against is None and network is not None:
            retunes = run is not None and run.problem == "assign" and self.is_tuned(network)
            named = replace(named, against=DEPLOYED if retunes else default_against(run, runs))
        return Subject(named, networks, network, runs, run, simulations, simulation)

    def is_tuned(self, info: NetworkInfo) -> bool:
        return self._tuned.get_or_make((info.key, info.created), lambda: is_tuned(self.network(info)))

    def network(self, info: NetworkInfo) -> Network:
        return self._networks.get_or_make((info.key, info.created), lambda: self.database.network(info))

    def degrees(self, info: NetworkInfo) -> Ints:
        """How many stored conflict edges each link has."""

        def count() -> Ints:
            edges = self.database.edges(info)
            return np.zeros(info.links, dtype=np.int64) if edges is None else edges.degrees(info.links)

        return self._degrees.get_or_make((info.key, info.created), count)

    def link_map(self, info: NetworkInfo, result: RunInfo | SimulationInfo | None) -> LinkMap:
        """The network under the result's radio settings."""

        def fetch() -> LinkMap:
            if isinstance(result, SimulationInfo):
                replayed = next((run for run in self.database.runs(info) if run.id == result.run), None)
                simulated = map_of(self.network(info), self.database.simulation(result))
                if replayed is None or replayed.problem != "assign":
                    return simulated
                return replace(
                    simulated, network=map_of(self.network(info), self.database.plan(replayed)).tuned_network
                )
            return map_of(self.network(info), self.database.plan(result.id) if result else None)

        return self._maps.get_or_make((info.key, info.created, result and result.id), fetch)

    def deployed_map(self, info: NetworkInfo, like: RunInfo | None) -> LinkMap:
        """Under the settings and the spectrum of the run that it is compared with, or else the network's own."""

        def audit() -> LinkMap:
            network, plan = self.network(info), self.link_map(info, like).plan
            return deployed_map(network, (plan or network).radio, plan.spectrum if plan else None)

        return self._maps.get_or_make((info.key, info.created, DEPLOYED, like and like.id), audit)

    def shown_map(self, subject: Subject, projection: Mercator | None = None) -> LinkMap:
        assert subject.network is not None
        if subject.deployed:
            plain = self.deployed_map(subject.network, run_among(subject.runs, subject.view.against))
        else:
            plain = self.link_map(subject.network, subject.simulation or subject.run)
        if projection is None or (geodetic := plain.network.space.geodetic) is None:
            return plain
        return self._maps.get_or_make(
            (plain, projection), lambda: replace(plain, projected_m=projection.positions_m(geodetic))
        )
