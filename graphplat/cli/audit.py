"""The audit command, and how faults are printed."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Annotated, Any, TypedDict

import typer

from graphplat import progress
from graphplat.api.display import radio_summary, shown
from graphplat.api.keywords import ENGINES
from graphplat.cli.fading import SamplingOptions, fading_facts, fading_json
from graphplat.cli.options import (
    ColumnOption,
    FileOptions,
    JsonOption,
    RadioOptions,
    SheetOption,
    input_file,
    option,
    switch,
)
from graphplat.cli.output import print_facts, print_json, print_table, say
from graphplat.cli.wording import margin_summary
from graphplat.errors import InputError, NoPlanError, counted, some_of
from graphplat.formats.reading import parse_columns
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.audit.verdict import Audit, Interferer
from graphplat.model.plan import GOALS
from graphplat.model.radio import FIXED
from graphplat.model.tolerances import RELATIVE_TOLERANCE

_FAULTS_OF_A_KIND = 10
_INTERFERERS = 3
_FULLEST_CELLS = 5
_PROBLEMS = (*GOALS, "assign")


def spectrum_option(text: str) -> Any:
    return option(f"{text} Or a preset.", "FILE|wifi-2.4|wifi-5", None, ("wifi-2.4", "wifi-5"))


class CellOptions(TypedDict, total=False):
    lock: Annotated[list[str], option("Keep a cell's channel and powers as loaded. Repeatable.", "CELL", FIXED)]
    scale: Annotated[float, option("With --rates, each link asks for this times its demand. Default 1.", "X", FIXED)]
    cells: Annotated[Path, option("With --rates, also write each cell's traffic and load.", "FILE", FIXED)]


class PlanOptions(CellOptions, total=False):
    plan: Annotated[str, input_file("A plan for the network. It needs only slot,link,power_dbm.")]
    deployed: Annotated[bool, switch("--deployed", "Judge the links' own frequencies and powers, all on at once.")]
    spectrum: Annotated[str, spectrum_option("The channels that an assignment or the deployed links must keep to.")]
    engine: Annotated[str, option("python (the default), or cypher to work inside Neo4j.", "NAME", None, ENGINES)]
    problem: Annotated[str, option(f"Also apply the rules of {', '.join(_PROBLEMS)}.", "NAME", None, _PROBLEMS)]
    flows: Annotated[str, input_file("Paths that the plan must carry.")]
    requests: Annotated[str, input_file("The requests that those paths must answer.")]


def audit(
    target: Annotated[
        str,
        typer.Argument(
            metavar="RUN_OR_NETWORK", help="A run's id; or, with --plan or --deployed, a network or its file."
        ),
    ],
    *,
    plan: PlanOptions,
    as_json: JsonOption = False,
    fading: SamplingOptions,
    radio: RadioOptions,
    file: FileOptions,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Check a stored run, anyone's plan or a network as deployed, in the physical model.

    Radio options ask whether the plan would hold under them. A fault exits 1.

    Examples:
      graphplat audit schedule-3fa9c2 --engine cypher
      graphplat audit schedule-3fa9c2 --alpha 2.5
      graphplat audit schedule-3fa9c2 --fading rayleigh
      graphplat audit city --plan plan.csv --problem schedule
      graphplat audit city --deployed
      graphplat audit city --deployed --rates 802.11ac --cells cells.csv
    """
    from graphplat.api.database import Database
    from graphplat.api.repository import is_plainly_a_file

    if "plan" not in plan and not plan.get("deployed") and is_plainly_a_file(target):
        raise InputError(
            "To audit a plan file, name its network too: graphplat audit NETWORK --plan FILE. "
            "To audit a network as it stands, add --deployed."
        )
    table: dict[str, Any] = {"sheet": sheet, "columns": parse_columns(column or ())}
    with Database() as database, progress.stage(f"Checking {target}"):
        verdict = database.audit(target, **plan, **fading, **radio, **file, **table)
    if as_json:
        print_json(audit_json(verdict))
    else:
        print_audit(verdict, with_radio=True)
    if not verdict.feasible:
        raise typer.Exit(NoPlanError.exit_status)


def audit_json(verdict: Audit) -> dict[str, Any]:
    names = ("feasible", "engine", "worst_margin_db", "power_range_db", "left_out")
    facts = {name: getattr(verdict, name) for name in names}
    facts |= {"transmissions": len(verdict.sinr_db), "faults": faults_json(verdict), "assumed": verdict.assumed}
    if verdict.links:
        facts["worst_sinr_db"], facts["median_sinr_db"] = _worst_and_median_db(verdict)
        facts["weakest"] = [{**one._asdict(), "interferers": _records(one.interferers)} for one in verdict.weakest]
        facts["sinr_db"] = dict(zip(verdict.links, verdict.sinr_db.tolist(), strict=True))
        facts |= {"staying": verdict.staying, "mixed_sites": verdict.mixed_sites, **traffic_json(verdict.traffic)}
    return facts | fading_json(verdict.fading)


def limit_facts(staying: Sequence[str], mixed_sites: Sequence[str]) -> dict[str, str | None]:
    return {
        "as loaded": f"with no channel to tune to: {some_of(staying, 12)}" if staying else None,
        "both halves": f"at {counted(len(mixed_sites), 'site')}: {some_of(mixed_sites, 12)}" if mixed_sites else None,
    }


def traffic_json(traffic: Traffic | None) -> dict[str, Any]:
    return {} if traffic is None else {**traffic.to_dict(), "headroom": traffic.headroom}


def traffic_facts(traffic: Traffic | None) -> dict[str, str]:
    if traffic is None:
        return {}
    share = f" ({traffic.served / traffic.asked:.1%})" if traffic.served < traffic.asked * (1 - 5e-4) else ""
    overloaded = sum(cell.load > 1 + RELATIVE_TOLERANCE for cell in traffic.cells)
    beyond = f", and {counted(overloaded, 'cell')} of {len(traffic.cells):,} overloaded" if overloaded else ""
    return {
        "traffic": f"{shown(traffic.served)} served of {shown(traffic.asked)} asked{share}",
        "headroom": f"{traffic.headroom:.3g} times the demand{beyond}",
    }


def print_fullest_cells(traffic: Traffic | None) -> None:
    if traffic is not None:
        say()
        cells = traffic.cells[:_FULLEST_CELLS]
        columns = {
            "fullest cell": [one.cell for one in cells],
            "channel": [shown(one.channel) for one in cells],
            "width (MHz)": [f"{one.bandwidth_mhz:g}" for one in cells],
            "asked": [shown(one.asked) for one in cells],
            "served": [shown(one.served) for one in cells],
            "load": [f"{one.load:.0%}" if one.load < math.inf else "a link has no rate" for one in cells],
        }
        known = {name: values for name, values in columns.items() if any(values)}
        print_table(tuple(known), zip(*known.values(), strict=True), str)


def faults_json(verdict: Audit) -> list[dict[str, Any]]:
    return [{**vars(fault), "interferers": _records(fault.interferers)} for fault in verdict.faults]


def _records(interferers: Sequence[Interferer]) -> list[dict[str, Any]]:
    return [one._asdict() for one in interferers]


def _worst_and_median_db(verdict: Audit) -> tuple[float, float]:
    sinr_db = verdict.sinr_db.tolist()
    return min(sinr_db), median(sinr_db)


def print_audit(verdict: Audit, with_radio: bool = False) -> None:
    count = len(verdict.sinr_db)
    checked = f"{counted(count, 'link')}, always on" if verdict.links else counted(count, "transmission")
    checked += f", by the {verdict.engine.title()} engine"
    if verdict.feasible:
        say(f"Audit passed: {checked}", "bold green")
    else:
        say(f"Audit failed: {counted(len(verdict.faults), 'fault')} in {checked}", "bold red")
    left_out = verdict.left_out
    print_facts(
        {
            "radio": radio_summary(verdict.radio) if with_radio and verdict.radio else None,
            "assumed": ", ".join(verdict.assumed),
            "SINR": "worst {:z.1f} dB, median {:z.1f} dB".format(*_worst_and_median_db(verdict))
            if verdict.links
            else None,
            "worst margin": margin_summary(verdict.worst_margin_db),
            "power range": f"{verdict.power_range_db:.1f} dB{'' if verdict.links else ' in a slot'}",
            "left out": f"{counted(len(left_out), 'link')}: {some_of(left_out, 20)}" if left_out else None,
            **limit_facts(verdict.staying, verdict.mixed_sites),
            **traffic_facts(verdict.traffic),
            **fading_facts(verdict.fading),
        }
    )
    if not verdict.feasible:
        say()
        print_faults(verdict)
    print_fullest_cells(verdict.traffic)
    if verdict.weakest and all(fault.kind != "below_threshold" for fault in verdict.faults):
        say()
        rows = ((one.link, one.sinr_db, one.margin_db, _heard(one.interferers) or "none") for one in verdict.weakest)
        columns = ("weakest link", "SINR (dB)", "margin (dB)", "strongest interferers")
        print_table(columns, rows, lambda value: value if isinstance(value, str) else f"{value:z.2f}")


def _heard(interferers: Sequence[Interferer]) -> str:
    return ", ".join(
        f"{one.link} at the same position"
        if one.received_dbm == math.inf
        else f"{one.link} at {one.received_dbm:.1f} dBm"
        for one in interferers[:_INTERFERERS]
    )


def print_faults(verdict: Audit) -> None:
    """The first few of each kind, so that many of one kind do not hide another."""
    seen: Counter[str] = Counter()
    for fault in verdict.faults:
        seen[fault.kind] += 1
        if seen[fault.kind] <= _FAULTS_OF_A_KIND:
            say(fault.message)
            if fault.interferers:
                say(f"  Strongest interferers: {_heard(fault.interferers)}", "dim")
    for kind, count in seen.items():
        if count > _FAULTS_OF_A_KIND:
            say(f"… and {count - _FAULTS_OF_A_KIND:,} more of the kind {kind}. --json lists them all.")
