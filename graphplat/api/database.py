"""Networks and runs kept in Neo4j. Each method imports what it computes with, so that listing starts fast."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack, cast

from graphplat.api.keywords import (
    ENGINES,
    AnalyzeKeywords,
    AssignKeywords,
    AuditKeywords,
    BudgetKeywords,
    FileKeywords,
    GenerateKeywords,
    ImportKeywords,
    OrderKeywords,
    PlotKeywords,
    RadioKeywords,
    ReadKeywords,
    RouteKeywords,
    SimulateKeywords,
    SolveKeywords,
    UpdateKeywords,
    check_keywords,
)
from graphplat.api.repository import Named, Repository, Stored, file_name, name_of, stem
from graphplat.api.targets import Targets
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.in_use import methods_as_commands
from graphplat.formats.reading import FilePath, Source
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import Info, NetworkInfo, RunInfo, SimulationInfo, Stray
from graphplat.store.queries.running import QueryResult, run_query
from graphplat.store.queries.running import find_query as find_query
from graphplat.store.queries.running import shipped_queries as shipped_queries
from graphplat.store.queries.running import typed_parameters as typed_parameters

if TYPE_CHECKING:
    import pandas as pd

    from graphplat.api.loading import LoadReport
    from graphplat.api.revising import UpdateReport
    from graphplat.conflict.edges import Edges
    from graphplat.model.assignment.spectrum import Spectrum
    from graphplat.model.audit.verdict import Audit
    from graphplat.model.budget import LinkBudgets
    from graphplat.model.network import Network
    from graphplat.store.backups.backup import Contents

_DEMO_RADIO: RadioKeywords = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}


def connect(*, start: bool = True) -> Database:
    """The server at NEO4J_URI, or else the managed one, which is started unless `start` is false."""
    database = Database(start=start)
    _ = database._repository.connection
    return database


@methods_as_commands
class Database:
    """Connects on first use, and again after `close`. Threads may share one.

    Where a method takes `network`, that is a stored name, an item of `networks()`, or a file to load under its stem.
    A name means the latest revision, with any edits in Cypher taken in, and NAME@1 the first.
    """

    def __init__(self, *, start: bool = True) -> None:
        self._repository = Repository(start)
        self._targets = Targets(self._repository)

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
        """Store a file, a DataFrame, a NetworkX graph or a Network. Loading the same again changes nothing.

        With `replace`, it becomes the next revision of the network that has its name.
        """
        from graphplat.api import storing
        from graphplat.api.loading import Load
        from graphplat.api.sources import read_source

        name = stem(source) if name is None else name
        load = Load(read_source(source, keywords), name, file_name(source), store_gamma, max_edges)
        return storing.load(self._repository, load, replace=replace, dry_run=dry_run)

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

    def update(
        self,
        network: str | NetworkInfo,
        source: Source | None = None,
        *,
        remove: Iterable[str] | str = (),
        remove_node: Iterable[str] | str = (),
        note: str | None = None,
        dry_run: bool = False,
        store_gamma: float | None = None,
        max_edges: int | None = None,
        **keywords: Unpack[UpdateKeywords],
    ) -> UpdateReport:
        """Make a revision, as `graphplat.update` changes a network."""
        from graphplat.api.revising import Update
        from graphplat.api.storing import revise

        change = Update(source, remove, remove_node, keywords)
        if change.is_empty and store_gamma is None:
            raise InputError("Give what to update: a file, --nodes, --remove, --remove-node or a radio flag.")
        how: dict[str, Any] = {"note": note, "dry_run": dry_run, "store_gamma": store_gamma, "max_edges": max_edges}
        return revise(self._repository, name_of(network), lambda _, old: change(old), **how)

    def adopt(self, run: str | RunInfo | Plan, *, note: str | None = None, dry_run: bool = False) -> UpdateReport:
        """Make a revision that is deployed as a run of `assign` plans. Its network must not have changed since."""
        from graphplat.api.storing import adopt

        return adopt(self._repository, name_of(run), note=note, dry_run=dry_run)

    def revert(self, network: str | NetworkInfo, *, note: str | None = None) -> UpdateReport:
        """For NAME, drop the edits in Cypher that are not yet a revision. For NAME@N, repeat that one as the next."""
        from graphplat.api.storing import revert

        return revert(self._repository, name_of(network), note=note)

    def history(self, network: str | NetworkInfo) -> list[NetworkInfo]:
        """Every revision of a network, oldest first."""
        connection = self._repository.connection
        latest = catalogue.list_revisions(connection, catalogue.find_network(connection, name_of(network)))[-1]
        return catalogue.list_revisions(connection, self._repository.current_or_stored(latest.name)[0])

    def networks(self) -> list[NetworkInfo]:
        """The latest revision of each."""
        return self._repository.networks()

    def runs(self, network: str | NetworkInfo | None = None) -> list[RunInfo]:
        """Oldest first: of all networks, of all revisions of NAME, or of one revision as NAME@N or a NetworkInfo."""
        of, every_revision = self._repository.revisions_meant(network)
        return catalogue.list_runs(self._repository.connection, of, every_revision=every_revision)

    def simulations(self, network: str | NetworkInfo | None = None) -> list[SimulationInfo]:
        """As `runs`."""
        of, every_revision = self._repository.revisions_meant(network)
        return catalogue.list_simulations(self._repository.connection, of, every_revision=every_revision)

    def strays(self) -> list[Stray]:
        """What has the labels of a stored network or run and is none, such as a Run that was made in Cypher."""
        return catalogue.list_strays(self._repository.connection)

    def find(self, name: Named) -> Info:
        """The summary of a network by its name, or of a run or a simulation by its id."""
        return self._repository.find(name)

    def network(self, network: Stored, *, replace: bool = False, **keywords: Unpack[FileKeywords]) -> Network:
        check_keywords(keywords, FileKeywords)
        subject = self._targets.subject(network, keywords, replace)
        subject.stored()
        return subject.network

    def plan(self, run: str | RunInfo) -> Plan:
        return self._repository.result(catalogue.find_run(self._repository.connection, name_of(run)))[2]

    def simulation(self, simulation: str | SimulationInfo) -> Simulation:
        info = catalogue.find_simulation(self._repository.connection, name_of(simulation))
        return self._repository.result(info)[2]

    def edges(self, network: Stored) -> Edges | None:
        """The stored conflict graph, with links known by their row in the Network. None if none is stored."""
        subject = self._targets.subject(network)
        subject.stored()
        return subject.own_edges()

    def order(self, network: Stored, *, replace: bool = False, **keywords: Unpack[OrderKeywords]) -> pd.DataFrame:
        """The links in inductive order, each with its number of later neighbours at `gamma` or the stored γ."""
        from graphplat.api.conflicts import checked_order_keywords, order_table
        from graphplat.formats.radios.settings import with_changes

        radio = checked_order_keywords(keywords)
        subject = self._targets.subject(network, keywords, replace)
        table = order_table(with_changes(subject.network, radio), keywords.get("gamma"), subject.edges(radio))
        subject.stored()
        return table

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

        task = Task(problem, keywords, objective, requests)
        files = PlanFiles(problem, out, flows)
        if isinstance(task.start, str | RunInfo):
            task.start = self.plan(task.start)
        subject = self._targets.subject(network, {**keywords, "requests": requests}, replace)
        files.check(subject.network)
        plan = subject.store_result(lambda: task.solve(subject.network, subject.edges(task.radio)))
        files.write(plan, subject.network)
        return plan

    def select(self, network: Stored, *, replace: bool = False, **keywords: Unpack[SolveKeywords]) -> Plan:
        return self.solve("select", network, replace=replace, **keywords)

    def schedule(
        self, network: Stored, *, objective: str | None = None, replace: bool = False, **keywords: Unpack[SolveKeywords]
    ) -> Plan:
        return self.solve("schedule", network, objective=objective, replace=replace, **keywords)

    def fractional(self, network: Stored, *, replace: bool = False, **keywords: Unpack[SolveKeywords]) -> Plan:
        return self.solve("fractional", network, replace=replace, **keywords)

    def route(
        self,
        network: Stored,
        requests: Source | None = None,
        *,
        objective: str | None = None,
        replace: bool = False,
        **keywords: Unpack[RouteKeywords],
    ) -> Plan:
        return self.solve("route", network, objective=objective, requests=requests, replace=replace, **keywords)

    def import_plan(
        self,
        network: Stored,
        plan: Plan | Source,
        problem: str | None = None,
        *,
        out: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[ImportKeywords],
    ) -> Plan:
        """As `graphplat.import_plan`, and stored as a run. A plan that fails its audit is not."""
        from graphplat.api.files import PlanFiles
        from graphplat.api.own import Import

        task = Import(plan, problem, keywords)
        files = PlanFiles(task.problem, out, None)
        subject = self._targets.subject(network, keywords, replace)
        files.check(subject.network)
        stored = subject.store_result(lambda: task.run(subject.network))
        files.write(stored, subject.network)
        return stored

    def assign(
        self,
        network: Stored,
        spectrum: Spectrum | Source | None = None,
        *,
        objective: str | None = None,
        out: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[AssignKeywords],
    ) -> Plan:
        from graphplat.api.assigning import AssignTask
        from graphplat.api.files import PlanFiles

        task = AssignTask(spectrum, objective, keywords)
        files = PlanFiles("assign", out, None, cells=keywords.get("cells"))
        if isinstance(task.start, str | RunInfo):
            task.start = self.plan(task.start)
        subject = self._targets.subject(network, {**keywords, "spectrum": spectrum}, replace)
        files.check(subject.network)
        plan = subject.store_result(lambda: task.solve(subject.network))
        files.write(plan, subject.network)
        task.cells_file.write(plan.traffic)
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
        from graphplat.api.sources import refuse_reading
        from graphplat.store.audit.always_on import cypher_audit_assignment
        from graphplat.store.audit.engine import cypher_audit

        if engine not in ENGINES:
            raise unknown_name("engine", engine, ENGINES)
        deployed = keywords.get("deployed")
        of_network = None if isinstance(target, Plan | RunInfo | Simulation | SimulationInfo) else target
        check = Check(keywords, has_plan=plan is not None or not deployed or of_network is None)
        if (plan is not None or deployed) and of_network is not None:
            subject = self._targets.subject(of_network, {**keywords, "plan": plan, "requests": None}, replace)
        else:
            subject, stored = self._targets.find(os.fspath(target) if isinstance(target, os.PathLike) else target)
            if stored is None or plan is not None:
                raise InputError("Give either a run, or a network with --plan FILE or with --deployed.")
            refuse_reading({**keywords, "requests": None})
            plan = stored
        # The Python engine refuses the same bad input, and does so before a file is stored.
        if engine == "python" or not subject.is_stored:
            verdict = check.judge(subject.network, plan)
            subject.stored()
            if engine == "python":
                return verdict
        with subject.in_the_graph() as (connection, network):
            in_cypher = (partial(one, connection) for one in (cypher_audit, cypher_audit_assignment))
            return check.judge(network, plan, Engine(*in_cypher))

    def budget(
        self,
        target: Named | FilePath,
        *,
        out: FilePath | None = None,
        replace: bool = False,
        **keywords: Unpack[BudgetKeywords],
    ) -> LinkBudgets:
        """As `graphplat.budget`, for a network as deployed or for a stored run."""
        from graphplat.api.budgets import BudgetTask

        task = BudgetTask(out, keywords)
        subject, plan = self._targets.network_or_run(target, keywords, replace)
        budgets = task.run(subject.network, plan)
        subject.stored()
        return budgets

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

        trials, files = Trials(keywords), SimulationFiles(out)
        subject, plan = self._targets.network_or_run(target, keywords, replace)
        simulation = subject.store_result(lambda: trials.run(subject.network, plan))
        files.write(simulation)
        return simulation

    def sweep(
        self, target: Named | FilePath, *, out: FilePath | None = None, replace: bool = False, **keywords: Any
    ) -> list[Simulation]:
        """As `graphplat.sweep`, with each simulation stored as it ends. `out` is a file for a row of each."""
        from graphplat.api.files import SimulationFiles
        from graphplat.api.sweeps import Sweep

        sweep, files = Sweep(keywords), SimulationFiles(out, sweep=True)
        subject, plan = self._targets.network_or_run(target, keywords, replace)
        simulations = sweep.run(subject.network, plan, subject.save)
        files.write_summary(simulations)
        return simulations

    def analyze(self, network: Stored, *, replace: bool = False, **keywords: Unpack[AnalyzeKeywords]) -> dict[str, Any]:
        """Measure the conflict graph. Under the network's own radio, the result is kept for the dashboard."""
        from graphplat.api.analysing import analysis_of
        from graphplat.store.networks.saving import save_analysis

        check_keywords(keywords, AnalyzeKeywords)
        subject = self._targets.subject(network, keywords, replace)
        edges = subject.edges(keywords)
        analysis = analysis_of(subject.network, keywords, edges)
        info = self._repository.current(subject.stored().pinned)
        if edges is not None:
            save_analysis(self._repository.connection, info, analysis)
        return analysis

    def analysis(self, network: str) -> dict[str, Any] | None:
        """What `analyze` last found, if it has run."""
        from graphplat.store.networks.saving import fetch_analysis

        return fetch_analysis(self._repository.connection, self._repository.current(network))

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
        values = self._repository.before_query(find_query(cypher), parameters or {}, write and not confined)
        return run_query(self._repository.connection, cypher, values, write=write, **limits)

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
        subject, plan = self._targets.find(name)
        write(subject.network, plan, path, conflicts, gamma, flows, subject.own_edges)

    def diff(
        self, old: Named | FilePath, new: Named | FilePath, *, by: str = "link", out: FilePath | None = None
    ) -> pd.DataFrame:
        """As `graphplat.diff`, for stored networks, revisions and runs. A file is read, and not stored."""
        from graphplat.api.comparing import differences

        return differences(self._targets.state(old), self._targets.state(new), by=by, out=out)

    def report(self, name: Named | FilePath, out: FilePath) -> None:
        """As `graphplat.report`, for a stored network or run. A network's changes are those of its revision."""
        from graphplat.api.reporting import write_report

        state, earlier = self._targets.state(name), None
        if (
            state.plan is None
            and not self._targets.is_file(name)
            and isinstance(found := self.find(cast(Named, name)), NetworkInfo)
        ):
            before = [one for one in self.history(found) if one.revision < found.revision]
            earlier = self.network(before[-1]) if before else None
        write_report(state, out, earlier)

    def plot(self, name: Named, path: FilePath, *, profile: str | None = None, **view: Unpack[PlotKeywords]) -> None:
        """Draw a stored network, run or simulation, with the keywords of `graphplat.plot`."""
        from graphplat.api.files import plot

        if isinstance(found := self.find(name), SimulationInfo):
            _, network, simulation = self._repository.result(found)
            plot(network, path, plan=simulation, profile=profile, **view)
        else:
            subject, plan = self._targets.find(found)
            plot(subject.network, path, plan=plan, profile=profile, **view)

    def would_delete(self, name: Named) -> list[Info | Stray]:
        """What `delete` would delete, apart from results: one thing, or all revisions of a network."""
        return self._repository.would_delete(name_of(name))

    def delete(self, name: Named) -> int:
        """Delete a run, a simulation, an older revision, or a network with all of those. Returns how many runs went."""
        from graphplat.store.deleting import delete

        found = self.would_delete(name)[-1]
        one_revision = isinstance(found, NetworkInfo) and name_of(name) != found.base_name
        runs = delete(self._repository.connection, found, one_revision=one_revision)
        return 1 if isinstance(found, RunInfo) else runs

    def backup(self, path: FilePath) -> Contents:
        """Write every revision, run and simulation to one portable file."""
        from graphplat.store.backups.backup import backup

        return backup(self._repository.connection, Path(path))

    def restore(self, path: FilePath, *, replace: bool = False, network: str | None = None) -> Contents:
        """Add all the networks of a backup, or the one with this name."""
        from graphplat.store.backups.backup import restore

        return restore(self._repository.connection, Path(path), replace=replace, network=network)
