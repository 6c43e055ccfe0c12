"""Networks and runs kept in Neo4j. Each method imports what it computes with, so that listing starts fast."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from graphplat.api.keywords import (
    ENGINES,
    AnalyzeKeywords,
    AssignKeywords,
    AuditKeywords,
    FileKeywords,
    GenerateKeywords,
    OrderKeywords,
    PlotKeywords,
    RadioKeywords,
    ReadKeywords,
    RouteKeywords,
    SimulateKeywords,
    SolveKeywords,
    check_keywords,
    given,
)
from graphplat.api.repository import Named, Repository, Stored, file_name, name_of, stem
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.in_use import methods_as_commands
from graphplat.formats.reading import FilePath, Source
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import Info, NetworkInfo, RunInfo, SimulationInfo
from graphplat.store.queries.running import QueryResult, run_query
from graphplat.store.queries.running import find_query as find_query
from graphplat.store.queries.running import shipped_queries as shipped_queries
from graphplat.store.queries.running import typed_parameters as typed_parameters

if TYPE_CHECKING:
    import pandas as pd

    from graphplat.api.loading import LoadReport
    from graphplat.conflict.edges import Edges
    from graphplat.model.assignment.spectrum import Spectrum
    from graphplat.model.audit.verdict import Audit
    from graphplat.model.differences import State
    from graphplat.model.network import Network
    from graphplat.store.backups.backup import Contents

_DEMO_RADIO: RadioKeywords = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}


def connect(*, start: bool = True) -> Database:
    """The server at NEO4J_URI, or else the managed one, which is started unless `start` is false."""
    database = Database(start=start)
    database.networks()
    return database


@methods_as_commands
class Database:
    """Connects on first use, and again after `close`. Threads may share one.

    Where a method takes `network`, that is a stored name, an item of `networks()`, or a file to load under its stem.
    """

    def __init__(self, *, start: bool = True) -> None:
        self._repository = Repository(start)

    def close(self) -> None:
        self._repository.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def load(
        self,
        source: Network | Source,
        name: str | None = None,
        *,
        replace: bool = False,
        dry_run: bool = False,
        store_gamma: float | None = None,
        max_edges: int | None = None,
        **keywords: Unpack[ReadKeywords],
    ) -> LoadReport:
        """Store a file, a DataFrame, a NetworkX graph or a Network. Loading the same again changes nothing."""
        from graphplat.api.loading import Load
        from graphplat.api.sources import read_source

        name = stem(source) if name is None else name
        load = Load(read_source(source, keywords), name, file_name(source), store_gamma, max_edges)
        return self._repository.store(load, replace=replace, dry_run=dry_run)

    def generate(
        self,
        name: str,
        *,
        replace: bool = False,
        store_gamma: float | None = None,
        max_edges: int | None = None,
        **keywords: Unpack[GenerateKeywords],
    ) -> LoadReport:
        """Store a synthetic network: by default 400 links with the paper's distribution."""
        from graphplat.api.sources import generate

        return self.load(generate(**keywords), name, replace=replace, store_gamma=store_gamma, max_edges=max_edges)

    def demo(self, *, replace: bool = False) -> LoadReport:
        """Store a small mesh called `demo`, with the noise and power limits of a common radio."""
        return self.generate("demo", replace=replace, kind="mesh", n=90, **_DEMO_RADIO)

    def networks(self) -> list[NetworkInfo]:
        return catalogue.list_networks(self._repository.connection)

    def runs(self, network: str | NetworkInfo | None = None) -> list[RunInfo]:
        """The runs of one stored network, or of all, oldest first."""
        connection = self._repository.connection
        name = None if network is None else catalogue.find_network(connection, name_of(network)).name
        return catalogue.list_runs(connection, name)

    def simulations(self, network: str | NetworkInfo | None = None) -> list[SimulationInfo]:
        """The simulations of one stored network, or of all, oldest first."""
        connection = self._repository.connection
        name = None if network is None else catalogue.find_network(connection, name_of(network)).name
        return catalogue.list_simulations(connection, name)

    def find(self, name: Named) -> Info:
        """The summary of a network by its name, or of a run or a simulation by its id."""
        return self._repository.find(name)

    def network(self, network: Stored, *, replace: bool = False, **keywords: Unpack[FileKeywords]) -> Network:
        check_keywords(keywords, FileKeywords)
        return self._repository.fetch(self._repository.resolve(network, keywords, replace))

    def plan(self, run: str | RunInfo) -> Plan:
        from graphplat.store.runs.reading import read_plan

        connection = self._repository.connection
        info = catalogue.find_run(connection, name_of(run))
        return read_plan(connection, info, self._repository.fetch(catalogue.find_network(connection, info.network)))

    def simulation(self, simulation: str | SimulationInfo) -> Simulation:
        from graphplat.store.simulations.reading import read_simulation

        connection = self._repository.connection
        info = catalogue.find_simulation(connection, name_of(simulation))
        gains = (
            None
            if info.radio.gains is None
            else self.network(catalogue.find_network(connection, info.network)).radio.gains
        )
        return read_simulation(connection, info, gains)

    def edges(self, network: Stored) -> Edges | None:
        """The stored conflict graph, with links known by their row in the Network. None if none is stored."""
        from graphplat.store.networks.reading import fetch_edges

        return fetch_edges(self._repository.connection, self._repository.resolve(network, {}, False))

    def order(self, network: Stored, *, replace: bool = False, **keywords: Unpack[OrderKeywords]) -> pd.DataFrame:
        """The links in inductive order, each with its number of later neighbours at `gamma` or the stored γ."""
        from graphplat.api.conflicts import checked_order_keywords, order_table
        from graphplat.formats.radios.settings import with_changes

        radio = checked_order_keywords(keywords)
        info = self._repository.resolve(network, keywords, replace)
        changed = with_changes(self._repository.fetch(info), radio)
        return order_table(changed, keywords.get("gamma"), self._repository.edges(info, radio))

    def solve(
        self,
        problem: str,
        network: Stored,
        *,
        objective: str | None = None,
        requests: Source | None = None,
        out: FilePath | None = None,
        flows: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[RouteKeywords],
    ) -> Plan:
        """Solve a problem given by name, and store the plan as a run. `out` and `flows` are files to write it to."""
        from graphplat.api.files import PlanFiles
        from graphplat.api.solving import Task
        from graphplat.store.runs.saving import save_run

        task = Task(problem, keywords, objective, requests)
        files = PlanFiles(problem, out, flows)
        if isinstance(task.start, str | RunInfo):
            task.start = self.plan(task.start)
        info = self._repository.resolve(network, keywords, replace)
        fetched = self._repository.fetch(info)
        files.check(fetched)
        plan = self._repository.store_result(
            lambda: task.solve(fetched, self._repository.edges(info, task.radio)),
            lambda connection, solved: save_run(connection, info, solved, fetched),
        )
        files.write(plan, fetched)
        return plan

    def select(self, network: Stored, *, replace: bool = False, **keywords: Unpack[SolveKeywords]) -> Plan:
        return self.solve("select", network, replace=replace, **keywords)

    def schedule(
        self, network: Stored, *, objective: str = "slots", replace: bool = False, **keywords: Unpack[SolveKeywords]
    ) -> Plan:
        return self.solve("schedule", network, objective=objective, replace=replace, **keywords)

    def fractional(self, network: Stored, *, replace: bool = False, **keywords: Unpack[SolveKeywords]) -> Plan:
        return self.solve("fractional", network, replace=replace, **keywords)

    def route(
        self,
        network: Stored,
        requests: Source,
        *,
        objective: str = "total",
        replace: bool = False,
        **keywords: Unpack[RouteKeywords],
    ) -> Plan:
        return self.solve("route", network, objective=objective, requests=requests, replace=replace, **keywords)

    def assign(
        self,
        network: Stored,
        spectrum: Spectrum | Source,
        *,
        objective: str = "margin",
        out: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[AssignKeywords],
    ) -> Plan:
        from graphplat.api.assigning import AssignTask
        from graphplat.api.files import PlanFiles
        from graphplat.store.runs.saving import save_run

        task = AssignTask(spectrum, objective, keywords)
        files = PlanFiles("assign", out, None)
        info = self._repository.resolve(network, keywords, replace)
        fetched = self._repository.fetch(info)
        files.check(fetched)
        plan = self._repository.store_result(
            lambda: task.solve(fetched), lambda connection, solved: save_run(connection, info, solved, fetched)
        )
        files.write(plan, fetched)
        return plan

    def audit(
        self,
        target: Named | FilePath,
        plan: Plan | Source | None = None,
        *,
        engine: str = "python",
        replace: bool = False,
        **keywords: Unpack[AuditKeywords],
    ) -> Audit:
        """Audit a stored run by its id, or a network's plan, or it as `deployed`. The `engine` is python or cypher."""
        from graphplat.api.auditing import Check, Engine
        from graphplat.store.audit.always_on import cypher_audit_assignment
        from graphplat.store.audit.engine import cypher_audit

        if engine not in ENGINES:
            raise unknown_name("engine", engine, ENGINES)
        deployed = keywords.get("deployed")
        of_network = None if isinstance(target, Plan | RunInfo | Simulation | SimulationInfo) else target
        check = Check(keywords, has_plan=plan is not None or not deployed or of_network is None)
        if (plan is not None or deployed) and of_network is not None:
            network = self.network(of_network, replace=replace, **given(keywords, FileKeywords))
        else:
            _, network, stored = self._stored(os.fspath(target) if isinstance(target, os.PathLike) else target)
            if stored is None or plan is not None:
                raise InputError("Give either a run, or a network with --plan FILE or with --deployed.")
            plan = stored
        if engine == "python":
            return check.judge(network, plan)
        in_cypher = (partial(one, self._repository.connection) for one in (cypher_audit, cypher_audit_assignment))
        return check.judge(network, plan, Engine(*in_cypher))

    def simulate(
        self,
        target: Named | FilePath,
        *,
        out: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[SimulateKeywords],
    ) -> Simulation:
        """Simulate a network under a policy, or replay a run, and store the result. `out` is a file for its tables."""
        from graphplat.api.files import SimulationFiles
        from graphplat.api.simulating import Trials
        from graphplat.store.simulations.saving import save_simulation

        trials, files = Trials(keywords), SimulationFiles(out)
        info, network, plan = self._simulated(target, keywords, replace)
        simulation = self._repository.store_result(
            lambda: trials.run(network, plan), lambda connection, done: save_simulation(connection, info, done)
        )
        files.write(simulation)
        return simulation

    def sweep(
        self, target: Named | FilePath, *, out: FilePath | None = None, replace: bool = False, **keywords: Any
    ) -> list[Simulation]:
        """As `graphplat.sweep`, with each simulation stored as it ends. `out` is a file for a row of each."""
        from graphplat.api.files import SimulationFiles
        from graphplat.api.sweeps import Sweep
        from graphplat.store.simulations.saving import save_simulation

        sweep, files = Sweep(keywords), SimulationFiles(out, sweep=True)
        info, network, plan = self._simulated(target, keywords, replace)
        simulations = sweep.run(network, plan, partial(save_simulation, self._repository.connection, info))
        files.write_summary(simulations)
        return simulations

    def analyze(self, network: Stored, *, replace: bool = False, **keywords: Unpack[AnalyzeKeywords]) -> dict[str, Any]:
        """Measure the conflict graph. Under the network's own radio, the result is kept for the dashboard."""
        from graphplat.api.analysing import analysis_of
        from graphplat.store.networks.saving import save_analysis

        check_keywords(keywords, AnalyzeKeywords)
        info = self._repository.resolve(network, keywords, replace)
        edges = self._repository.edges(info, keywords)
        analysis = analysis_of(self._repository.fetch(info), keywords, edges)
        if edges is not None:
            save_analysis(self._repository.connection, info, analysis)
        return analysis

    def analysis(self, network: str) -> dict[str, Any] | None:
        """What `analyze` last found, if it has run."""
        from graphplat.store.networks.saving import fetch_analysis

        return fetch_analysis(self._repository.connection, catalogue.find_network(self._repository.connection, network))

    def query(
        self,
        cypher: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        write: bool = False,
        confined: bool = False,
        timeout_s: float | None = None,
        row_limit: int | None = None,
    ) -> QueryResult:
        """Run Cypher, or a shipped query by name. `confined` also refuses files, URLs and administration."""
        limits: dict[str, Any] = {"confined": confined, "timeout_s": timeout_s, "row_limit": row_limit}
        return run_query(self._repository.connection, cypher, dict(parameters or {}), write=write, **limits)

    def export(
        self,
        name: Named,
        path: FilePath,
        *,
        conflicts: bool = False,
        gamma: float | None = None,
        flows: FilePath | None = None,
    ) -> None:
        """Write a stored network or run, with the keywords of `graphplat.export`, or a simulation's tables."""
        from graphplat.api.files import SimulationFiles, check_outputs, write

        check_outputs([(path, "network"), (flows, "table")])
        if not conflicts and gamma is None and flows is None and isinstance(found := self.find(name), SimulationInfo):
            SimulationFiles(path).write(self.simulation(found))
            return
        info, network, plan = self._stored(name)
        write(network, plan, path, conflicts, gamma, flows, self._repository.edges(info, {}))

    def diff(
        self, old: Named | FilePath, new: Named | FilePath, *, by: str = "link", out: FilePath | None = None
    ) -> pd.DataFrame:
        """As `graphplat.diff`, for stored networks, revisions and runs. A file is read, and not stored."""
        from graphplat.api.comparing import differences

        return differences(self._state(old), self._state(new), by=by, out=out)

    def plot(self, name: Named, path: FilePath, **view: Unpack[PlotKeywords]) -> None:
        """Draw a stored network, run or simulation, with the keywords of `graphplat.plot`."""
        from graphplat.api.files import plot

        if isinstance(found := self.find(name), SimulationInfo):
            plot(self._stored(found.network)[1], path, plan=self.simulation(found), **view)
        else:
            _, network, plan = self._stored(found)
            plot(network, path, plan=plan, **view)

    def delete(self, name: Named) -> int:
        """Delete a run, a simulation, or a network with all of those. Returns how many runs went."""
        from graphplat.store.networks.saving import delete_network
        from graphplat.store.runs.saving import delete_run
        from graphplat.store.simulations.saving import delete_simulation

        found = self.find(name)
        if isinstance(found, NetworkInfo):
            return delete_network(self._repository.connection, found)
        if isinstance(found, SimulationInfo):
            delete_simulation(self._repository.connection, found)
            return 0
        delete_run(self._repository.connection, found.id)
        return 1

    def backup(self, path: FilePath) -> Contents:
        """Write every network, run and simulation to one portable file."""
        from graphplat.store.backups.backup import backup

        return backup(self._repository.connection, Path(path))

    def restore(self, path: FilePath, *, replace: bool = False) -> Contents:
        from graphplat.store.backups.backup import restore

        return restore(self._repository.connection, Path(path), replace=replace)

    def _simulated(
        self, target: Named | FilePath, keywords: Mapping[str, Any], replace: bool
    ) -> tuple[NetworkInfo, Network, Plan | None]:
        if isinstance(target, os.PathLike) or (isinstance(target, str) and not self._repository.is_run(target)):
            target = self._repository.resolve(target, keywords, replace)
        elif replace or keywords.get("nodes") is not None:
            raise InputError(f"{'--replace' if replace else '--nodes'} is for a file in place of NETWORK.")
        return self._stored(target)

    def _state(self, name: Named | FilePath) -> State:
        from graphplat.api.sources import read_network
        from graphplat.model.differences import State

        if isinstance(name, os.PathLike) or (isinstance(name, str) and self._repository.is_file(name)):
            return State(dataclasses.replace(read_network(name), name=stem(name)))
        return State(*self._stored(name)[1:])

    def _stored(self, name: Named) -> tuple[NetworkInfo, Network, Plan | None]:
        found = self.find(name)
        if isinstance(found, NetworkInfo):
            return found, self._repository.fetch(found), None
        if isinstance(found, SimulationInfo):
            raise InputError(
                f"{found.id} is a simulation, and a network or a run is needed. Its network is {found.network}."
            )
        # The network is fetched first: had it been replaced since, its runs would be gone and the plan not found.
        info = catalogue.find_network(self._repository.connection, found.network)
        return info, self._repository.fetch(info), self.plan(found.id)
