"""Writing networks, plans and maps to files. The suffix picks the format."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Unpack

import pandas as pd

from graphplat.api.conflicts import check_gamma, edges_at
from graphplat.api.keywords import PlotKeywords, check_keywords, given
from graphplat.api.sources import as_network
from graphplat.conflict.edges import Edges
from graphplat.errors import InputError, some_of
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.writers.atomic import check_replaceable
from graphplat.formats.writers.files import (
    check_writable,
    is_conflict_graph,
    table_paths,
    write_conflicts,
    write_flows,
    write_network,
    write_plan,
    write_table,
    write_tables,
)
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import SWEEP_COLUMNS, TABLES, Simulation

_ONLY_ROUTE_HAS_FLOWS = "--flows is for a plan made by route."


@one_command()
def export(
    network: Network | Source,
    path: FilePath,
    *,
    plan: Plan | None = None,
    conflicts: bool = False,
    gamma: float | None = None,
    flows: FilePath | None = None,
) -> None:
    """Write a network, or a plan for it.

    `conflicts` writes the conflict graph at `gamma` instead, as DIMACS and METIS always do. `flows` is a second file,
    for the paths of a routed plan.
    """
    write(planned(network, plan), plan, path, conflicts, gamma, flows)


@one_command()
def plot(
    network: Network | Source,
    path: FilePath,
    *,
    plan: Plan | Simulation | None = None,
    profile: str | None = None,
    **view: Unpack[PlotKeywords],
) -> None:
    """Draw a network, or a plan or a simulation of it, as PNG, SVG or HTML. `profile` draws that link from the side."""
    from graphplat.api.maps import map_of
    from graphplat.plotting.files import write_map

    check_keywords(view, PlotKeywords)
    if isinstance(plan, Simulation):
        drawn = as_network(network, {"gains": plan.radio.gains})
        if plan.links["link"].tolist() != drawn.link_ids.tolist():
            raise InputError("The simulation is of another network: this one has other links.")
    else:
        drawn = planned(network, plan)
    seen = map_of(drawn, plan)
    if profile is None:
        write_map(seen.network, seen.plan, Path(path), simulation=seen.simulation, **view)
        return
    from graphplat.model.profiles import named_profile  # it loads Numba
    from graphplat.plotting.profile import save_profile

    for name in given(view, PlotKeywords):
        raise InputError(f"--{name} is for a map, and --profile draws one link from the side.")
    save_profile(named_profile(seen.network, str(profile), seen.plan), path)


def planned(source: Network | Source, plan: Plan | None) -> Network:
    if not isinstance(plan, Plan | None):
        raise InputError(f"plan takes the Plan that a solve returned, not a {type(plan).__name__}.")
    network = as_network(source, {"gains": plan and plan.radio.gains})
    if plan is not None and (strangers := set(plan.transmissions["link"]) - network.link_row.keys()):
        raise InputError(f"The plan is for another network: this one has no link {some_of(sorted(strangers))}.")
    return network


def write(
    network: Network,
    plan: Plan | None,
    path: FilePath,
    conflicts: bool,
    gamma: float | None,
    flows: FilePath | None,
    stored: Callable[[], Edges | None] | None = None,
) -> None:
    check_gamma(gamma)
    check_outputs([(path, "conflict graph" if conflicts else "network"), (flows, "table")])
    conflicts = conflicts or is_conflict_graph(path)
    if conflicts and plan is not None:
        raise InputError("A conflict graph is that of a network. Name the network, and not a run.")
    if gamma is not None and not conflicts:
        raise InputError("--gamma is for a network's conflict graph, which --conflicts writes.")
    if flows is not None and (plan is None or plan.flows is None):
        raise InputError(_ONLY_ROUTE_HAS_FLOWS)
    if plan is not None:
        write_plan(plan, network, Path(path))
    elif conflicts:
        write_conflicts(network, edges_at(network, gamma, stored), Path(path))
    else:
        write_network(network, Path(path))
    if plan is not None and flows is not None:
        write_flows(plan, Path(flows))


def check_outputs(outputs: Iterable[tuple[FilePath | None, str]]) -> None:
    """Refuse, before any long step, a path that cannot take its kind of content or is given twice.

    The command then refuses to read any of these files, as it refuses here those that it has read.
    """
    taken = set()
    for path, kind in outputs:
        if path is not None:
            check_writable(path, kind)
            if Path(path).resolve() in taken:
                raise InputError(f"Writing {path} would overwrite another file of this command. Choose another name.")
            taken.add(Path(path).resolve())


class PlanFiles:
    """Where a solve is to write its stored plan, if anywhere."""

    def __init__(
        self, problem: str, out: FilePath | None, flows: FilePath | None, cells: FilePath | None = None
    ) -> None:
        if flows is not None and problem != "route":
            raise InputError(_ONLY_ROUTE_HAS_FLOWS)
        check_outputs([(out, "plan"), (flows, "table"), (cells, "table")])
        self._out, self._flows = out, flows

    def check(self, network: Network) -> None:
        if self._out is not None:
            check_writable(self._out, "plan", network)

    def write(self, plan: Plan, network: Network) -> None:
        try:
            if self._out is not None:
                write_plan(plan, network, self._out)
            if self._flows is not None:
                write_flows(plan, self._flows)
        except InputError as error:
            raise InputError(f"{error} The plan is stored as run {plan.run}, so it can be exported.") from None


class SimulationFiles:
    """Where a stored simulation's tables are to be written, or a sweep's summary, if anywhere."""

    def __init__(self, out: FilePath | None, sweep: bool = False) -> None:
        self._out = out
        check_outputs([(out, "table")])
        if out is not None and not sweep:
            for path in table_paths(out, TABLES).values():
                check_replaceable(path, named=path == Path(out))

    def write(self, simulation: Simulation) -> None:
        try:
            if self._out is not None:
                write_tables(simulation.tables(), self._out)
        except InputError as error:
            raise InputError(f"{error} The simulation is stored as {simulation.id}, so it can be exported.") from None

    def write_summary(self, simulations: list[Simulation]) -> None:
        if self._out is not None:
            rows = [{name: getattr(one, name) for name in SWEEP_COLUMNS} for one in simulations]
            write_table(pd.DataFrame(rows, columns=list(SWEEP_COLUMNS)), self._out, "simulations")
