"""What every page works with: the database, what has been fetched from it, and the dashboard's settings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from graphplat.api.database import Database, NetworkInfo, RunInfo
from graphplat.api.sources import under_radio
from graphplat.dashboard.components.failures import Cancelled
from graphplat.dashboard.jobs.panel import go_to
from graphplat.dashboard.jobs.queue import Job, Jobs
from graphplat.dashboard.lru_cache import LruCache
from graphplat.dashboard.view import NO_RUN, View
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
        by_id = {run.id: run for run in all_runs}
        if view.network is not None and view.network not in by_name:
            raise unknown_name("network", view.network, by_name)
        if view.run not in (None, NO_RUN, *by_id):
            raise unknown_name("run", view.run or "", by_id)
        run = by_id.get(view.run or "")
        latest = max(networks, key=lambda info: info.created, default=None)
        network = by_name.get(run.network if run else view.network or "", latest)
        runs = [each for each in all_runs if network and each.network == network.name]
        if view.run is None and runs:
            run = runs[0]
        named = replace(view, network=network.name if network else None, run=run.id if run else view.run)
        if view.page == "compare" and view.against is None:
            named = replace(named, against=default_against(run, runs))
        return Subject(named, networks, network, runs, run)

    def network(self, info: NetworkInfo) -> Network:
        return self._networks.get_or_make((info.key, info.created), lambda: self.database.network(info))

    def degrees(self, info: NetworkInfo) -> Ints:
        """How many stored conflict edges each link has."""

        def count() -> Ints:
            edges = self.database.edges(info)
            return np.zeros(info.links, dtype=np.int64) if edges is None else edges.degrees(info.links)

        return self._degrees.get_or_make((info.key, info.created), count)

    def link_map(self, info: NetworkInfo, run: RunInfo | None, projection: Mercator | None = None) -> LinkMap:
        """The network under the run's radio settings, with its plan."""

        def fetch() -> LinkMap:
            if run is None:
                return LinkMap(self.network(info))
            plan = self.database.plan(run.id)
            return LinkMap(under_radio(self.network(info), plan.radio), plan)

        key = (info.key, info.created, run and run.id)
        plain = self._maps.get_or_make(key, fetch)
        if projection is None or (geodetic := plain.network.space.geodetic) is None:
            return plain
        return self._maps.get_or_make(
            (key, projection), lambda: replace(plain, projected_m=projection.positions_m(geodetic))
        )
