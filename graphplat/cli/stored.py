"""The commands on what is stored: list, show, export and delete."""

import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphplat import progress
from graphplat.api.display import radio_settings, radio_summary, shown
from graphplat.cli.options import JsonOption, StoredArgument, option, switch
from graphplat.cli.output import print_facts, print_json, print_next, print_table, printable, say
from graphplat.cli.plans import plan_json, print_plan, suggest_for_run
from graphplat.cli.simulations import print_simulation, simulation_json
from graphplat.cli.wording import conflict_graph, local_time
from graphplat.errors import InputError, counted
from graphplat.model import simulation
from graphplat.model.plan import describe
from graphplat.store.client.lean_driver import import_driver_without_pandas

if TYPE_CHECKING:
    from graphplat.api.database import Database
    from graphplat.store.catalogue import NetworkInfo, RunInfo, SimulationInfo

_LATEST = 20
_SPACES = {
    "flat": "in metres",
    "earth": "latitudes and longitudes",
    "matrix": "none: a matrix gives the distances",
    "none": "none: measurements give the gains",
}


def list_stored(as_json: JsonOption = False) -> None:
    """List the stored networks, and the latest runs and simulations.

    Examples:
      graphplat list
      graphplat list --json
    """
    with lean_database() as database:
        networks, runs, simulations = database.networks(), database.runs(), database.simulations()
        for stray in database.strays():
            progress.warn(f"The {stray.kind} {stray.name!r} is not listed. {stray.reason}")
    counts = Counter(run.pinned_network.rpartition("@")[0] for run in runs)
    if as_json:
        listed = [{**network_json(one), "runs": counts[one.name]} for one in networks]
        print_json({"networks": listed, **_results_json(runs, simulations)})
    elif not networks:
        say("Nothing is stored yet.")
        print_next((["demo"], "try a small network"), (["load", "links.csv"], "store your own"))
    else:
        print_table(
            ["network", "revision", "links", "nodes", "edges", "runs", "stored"],
            [
                (one.name, one.revision, one.links, one.nodes, one.edges, counts[one.name], local_time(one.created))
                for one in networks
            ],
        )
        _print_runs(runs[-_LATEST:])
        _say_if_cut(len(runs), "runs")
        _print_simulations(simulations[-_LATEST:])
        _say_if_cut(len(simulations), "simulations")


def show(name: StoredArgument, as_json: JsonOption = False) -> None:
    """Describe a network with its results, or one run or simulation.

    Examples:
      graphplat show city
      graphplat show schedule-3fa9c2 --json
    """
    with lean_database() as database:
        from graphplat.store.catalogue import NetworkInfo, SimulationInfo

        found = database.find(name)
        if isinstance(found, NetworkInfo):
            _show_network(found, database.runs(name), database.simulations(name), as_json)
        elif isinstance(found, SimulationInfo):
            _show_simulation(found, as_json)
        elif as_json:
            print_json({**plan_json(database.plan(found.id)), "created": found.created, "version": found.version})
        else:
            print_plan(
                plan := database.plan(found.id), stored=f"{local_time(found.created)}, by graphplat {found.version}"
            )
            suggest_for_run(plan)


def export(
    name: StoredArgument,
    out: Annotated[Path, option("The file to write, in the format of its suffix.", "FILE")],
    flows: Annotated[Path | None, option("Also write a routed run's paths.", "FILE")] = None,
    conflicts: Annotated[bool, switch("--conflicts", "Write the conflict graph, and not the topology.")] = False,
    gamma: Annotated[float | None, option("γ of a conflict graph. Default: the stored one.", "X")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a network, a run's plan or a simulation's tables to a file.

    The formats are .csv, .tsv, .json, .parquet, .xlsx, .geojson, .kml, .gpkg
    and .graphml. For a network, .dimacs and .metis give its conflict graph.

    Examples:
      graphplat export city --out city.geojson
      graphplat export city --conflicts --out conflicts.graphml
      graphplat export city --out city.dimacs --gamma 2
      graphplat export schedule-3fa9c2 --out plan.xlsx
    """
    with lean_database() as database, progress.stage(f"Exporting {name}"):
        database.export(name, out, conflicts=conflicts, gamma=gamma, flows=flows)
    if as_json:
        print_json({"name": name, "out": out, "flows": flows})
    else:
        say(f"Wrote {name} to {out}" + (f", and its paths to {flows}." if flows else "."))


def delete(
    name: StoredArgument,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.", metavar="")] = False,
    as_json: JsonOption = False,
) -> None:
    """Delete a run, a simulation, an older revision, or a network with all of those.

    Examples:
      graphplat delete schedule-3fa9c2
      graphplat delete city@1
      graphplat delete city --yes
    """
    with lean_database() as database:
        from graphplat.store.catalogue import NetworkInfo, RunInfo, Stray, counted_results

        *_, last = going = database.would_delete(name)
        kind, results = (
            last.kind if isinstance(last, Stray) else "run" if isinstance(last, RunInfo) else "simulation",
            "",
        )
        if revisions := [one for one in going if isinstance(one, NetworkInfo)]:
            kind = "network" if revisions[-1].latest else "revision"
            counts = counted_results(sum(one.runs for one in revisions), sum(one.simulations for one in revisions))
            results = f" with its {f'{len(revisions):,} revisions, ' if len(revisions) > 1 else ''}{counts}"
        if not yes:
            _confirm(f"{kind} {name}{results}")
        with progress.stage(f"Deleting {name}"):
            runs = database.delete(name)
    if as_json:
        print_json({"deleted": name, "kind": kind, "runs": runs})
    else:
        say(f"Deleted {kind} {name}{results}.")


def lean_database() -> "Database":
    import_driver_without_pandas()
    from graphplat.api.database import Database

    return Database()


def _confirm(what: str) -> None:
    if not sys.stdin.isatty():
        raise InputError(f"This would delete {what}. There is no terminal to ask on, so give --yes.")
    if not typer.confirm(printable(f"Delete {what}?"), err=True):
        say("Nothing was deleted.", stderr=True)
        raise typer.Exit(InputError.exit_status)


def _show_network(
    info: "NetworkInfo", runs: list["RunInfo"], simulations: list["SimulationInfo"], as_json: bool
) -> None:
    if as_json:
        print_json({**network_json(info), **_results_json(runs, simulations)})
        return
    say(f"Network {info.name}: {counted(info.links, 'link')} on {counted(info.nodes, 'node')}", "bold")
    exponent = f", with δ {shown(info.delta)}" if info.gamma is not None else ""
    print_facts(
        {
            "positions": _SPACES[info.space],
            "conflicts": conflict_graph(info.edges, info.gamma) + exponent,
            "virtual links": info.virtual_links or None,
            "radio": radio_summary(info.radio),
            "assumed": ", ".join(info.assumed),
            "converted": _converted(info),
            "revision": f"{info.revision}" + (f" ({info.note})" if info.note else "") if info.revision > 1 else None,
            "source": info.source,
            "stored": f"{local_time(info.created)}, by graphplat {info.version}",
        }
    )
    _print_runs(runs)
    _print_simulations(simulations)


def _converted(info: "NetworkInfo") -> str | None:
    if info.converted_from is None:
        return None
    name = shlex.quote(info.base_name)
    return (
        f"from graphplat {info.converted_from}, and keeps the model that its settings gave it. For all its columns to "
        f"count, load its file again with --name {name} --replace."
    )


def _show_simulation(info: "SimulationInfo", as_json: bool) -> None:
    if as_json:
        print_json(simulation_json(info))
    else:
        print_simulation(info, stored=f"{local_time(info.created)}, by graphplat {info.version}")


def _say_if_cut(count: int, kind: str) -> None:
    if count > _LATEST:
        say(f"These are the latest of {count:,} {kind}. `graphplat show NETWORK` lists all of a network's.")


def _print_simulations(simulations: list["SimulationInfo"]) -> None:
    if simulations:
        say()
        print_table(
            ["simulation", "network", "policy", "stored", "result"],
            [
                (
                    one.id,
                    one.network,
                    one.policy,
                    local_time(one.created),
                    simulation.describe(one),
                )
                for one in simulations
            ],
        )


def _print_runs(runs: list["RunInfo"]) -> None:
    if runs:
        say()
        print_table(
            ["run", "network", "method", "stored", "result"],
            [(run.id, run.network, run.method, local_time(run.created), _result(run)) for run in runs],
        )


def _result(run: "RunInfo") -> str:
    result = describe(run.goal, run.objective, run.bound)
    return result if run.goal == "slots" else f"{run.goal} {result}"


def network_json(info: "NetworkInfo") -> dict[str, Any]:
    names = (
        *("name", "revision", "note", "links", "nodes", "edges", "virtual_links", "runs", "gamma", "delta"),
        *("source", "created", "assumed", "converted_from"),
    )
    return {"network": info.name, **{name: getattr(info, name) for name in names}, "radio": radio_settings(info.radio)}


def _results_json(runs: list["RunInfo"], simulations: list["SimulationInfo"]) -> dict[str, Any]:
    more = {"simulations": list(map(simulation_json, simulations))} if simulations else {}
    return {"runs": list(map(_run_json, runs)), **more}


def _run_json(run: "RunInfo") -> dict[str, Any]:
    names = ("network", "revision", "problem", "goal", "method", "objective", "bound", "feasible", "worst_margin_db")
    return {"run": run.id, **{name: getattr(run, name) for name in (*names, "power_range_db", "seconds", "created")}}
