"""The commands that make a plan: schedule, select, fractional and route."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypedDict

from graphplat import progress
from graphplat.cli.audit import faults_json, print_faults
from graphplat.cli.options import (
    ColumnOption,
    EffortOptions,
    FileOptions,
    JsonOption,
    NetworkArgument,
    SearchOptions,
    SheetOption,
    SlottedRadioOptions,
    input_file,
    option,
)
from graphplat.cli.output import print_json
from graphplat.cli.plans import plan_json, print_plan, suggest_for_run
from graphplat.errors import NoPlanError
from graphplat.formats.reading import parse_columns
from graphplat.methods.options import SolveOptions
from graphplat.model.audit.verdict import AuditError
from graphplat.model.plan import GOALS


class ResultOptions(TypedDict, total=False):
    out: Annotated[Path, option("Also write the plan, in the format of the suffix.", "FILE")]
    as_json: JsonOption


class SolveFlags(FileOptions, SlottedRadioOptions, SearchOptions, ResultOptions, total=False):
    pass


def schedule(
    network: NetworkArgument,
    *,
    objective: Annotated[
        str | None,
        option(
            "slots (the default), or completion: the weighted sum of slot numbers.", "NAME", None, GOALS["schedule"]
        ),
    ] = None,
    flags: SolveFlags,
) -> None:
    """Give every link a slot, in as few slots as possible.

    Examples:
      graphplat schedule city --out plan.csv
      graphplat schedule city --channels 3 --antennas 2
      graphplat schedule city --margin-db 6 --start r1
      graphplat schedule links.csv --method graph
    """
    make_plan("schedule", network, {**flags, "objective": objective})


def select(network: NetworkArgument, flags: SolveFlags, column: ColumnOption = None) -> None:
    """Choose the heaviest set of links that can transmit at once.

    Examples:
      graphplat select city --time-limit 30
      graphplat select city --channels 3 --rates shannon
    """
    make_plan("select", network, {**flags, "columns": parse_columns(column or ())})


def fractional(network: NetworkArgument, flags: SolveFlags, column: ColumnOption = None) -> None:
    """Serve each link's demand in the shortest time, with slots of any length.

    Examples:
      graphplat fractional city
      graphplat fractional city --rates 802.11n --noise-dbm -92
    """
    make_plan("fractional", network, {**flags, "columns": parse_columns(column or ())})


def route(
    network: NetworkArgument,
    *,
    requests: Annotated[
        str | None, input_file("A table of source,target, with optional weight and demand. --start brings its own.")
    ] = None,
    objective: Annotated[
        str | None,
        option(
            "total flow (the default); the fair share that every request gets; or proportional: Σ weight × ln(flow).",
            "NAME",
            None,
            GOALS["route"],
        ),
    ] = None,
    flows: Annotated[Path | None, option("Also write the paths, each with its flow.", "FILE")] = None,
    flags: SolveFlags,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Route requests over the links, and schedule the links to carry them.

    Examples:
      graphplat route city --requests requests.csv --flows flows.csv
      graphplat route city --requests requests.csv --objective fair
    """
    table = {"requests": requests, "sheet": sheet, "columns": parse_columns(column or ())}
    make_plan("route", network, {**flags, **table, "objective": objective, "flows": flows})


class ImportOptions(TypedDict, total=False):
    method: Annotated[str, option("The name of the method, for the run. Default: imported.", "NAME")]
    objective: Annotated[str, option("Which of the problem's objectives. Default: its first.", "NAME")]
    requests: Annotated[str, input_file("For route: the requests.")]
    flows: Annotated[str, input_file("For route: the paths, each with its flow.")]


class ImportFlags(ImportOptions, FileOptions, SlottedRadioOptions, EffortOptions, ResultOptions, total=False):
    pass


def import_plan(
    network: NetworkArgument,
    *,
    plan: Annotated[str, input_file("The plan. It needs only slot,link,power_dbm.")],
    problem: Annotated[str, option(f"Whose rules it keeps: {', '.join(GOALS)}.", "NAME", None, tuple(GOALS))],
    flags: ImportFlags,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Audit a plan from elsewhere, and store it as a run with its objective and a bound.

    A plan that fails is not stored, and exits 1. The search options are for the bound.

    Examples:
      graphplat import city --plan mine.csv --problem schedule --method annealing
      graphplat import city --plan mine.csv --problem route --requests requests.csv --flows flows.csv
    """
    make_plan(problem, network, {**flags, "plan": plan, "sheet": sheet, "columns": parse_columns(column or ())})


def make_plan(problem: str, network: str, flags: Mapping[str, Any]) -> None:
    from graphplat.api.database import Database

    keywords = dict(flags)
    as_json = keywords.pop("as_json", False)
    try:
        with Database() as database, progress.stage(f"Planning {network}"):
            solve = database.assign if problem == "assign" else partial(database.solve, problem)
            if "plan" in flags:
                solve = partial(database.import_plan, problem=problem)
            plan = solve(network, **keywords)
    except NoPlanError as error:
        _print_failure(error, problem, network, keywords, as_json)
        raise
    if as_json:
        print_json(plan_json(plan))
    else:
        written = ("out",) if "plan" in flags else ("out", "flows")
        print_plan(plan, written=", ".join(str(path) for name in written if (path := flags.get(name))))
        suggest_for_run(plan, exported="out" in flags)


def _print_failure(error: NoPlanError, problem: str, network: str, keywords: dict[str, Any], as_json: bool) -> None:
    """No plan is an answer too, so a script still gets its object."""
    audit = error.audit if isinstance(error, AuditError) else None
    if as_json:
        print_json(
            {
                "run": None,
                "network": network,
                "problem": problem,
                "method": keywords.get("method", "imported" if "plan" in keywords else SolveOptions.method),
                "objective": None,
                "bound": None,
                "feasible": False,
                "worst_margin_db": audit and audit.worst_margin_db,
                "power_range_db": audit and audit.power_range_db,
                "seconds": None,
                "error": str(error),
                "faults": faults_json(audit) if audit else [],
                **({"changes": None} if problem == "assign" else {}),
            }
        )
    elif audit:
        print_faults(audit)
