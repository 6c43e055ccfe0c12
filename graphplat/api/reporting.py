"""A report on a network or a plan, for those who do not run graphplat."""

from __future__ import annotations

from dataclasses import asdict
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.api.auditing import audit
from graphplat.api.display import radio_summary, shown
from graphplat.api.files import planned
from graphplat.api.maps import deployed_map, is_tuned, map_of
from graphplat.errors import InputError, counted, some_of
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.writers.atomic import check_replaceable, replacing
from graphplat.model.audit.verdict import Audit
from graphplat.model.budget import link_budgets, term_text
from graphplat.model.differences import State, by_link, by_radio
from graphplat.model.network import Network
from graphplat.model.plan import Plan, with_ends
from graphplat.plotting.captions import caption
from graphplat.plotting.report.contents import Report, Section, map_picture
from graphplat.plotting.report.page import report_page
from graphplat.plotting.report.workbook import write_report_workbook
from graphplat.version import __version__


@one_command()
def report(network: Network | Source, out: FilePath, *, plan: Plan | None = None) -> None:
    """Write the verdict, map, assumptions, changes and budgets of a network or a plan, as .html or .xlsx."""
    write_report(State(planned(network, plan), plan), out)


def write_report(state: State, out: FilePath, earlier: Network | None = None) -> None:
    """A network's changes are those since `earlier`."""
    suffix = Path(out).suffix.lower()
    if suffix not in (".html", ".xlsx"):
        raise InputError(f"Cannot write {out}: end the name of a report in .html or .xlsx.")
    check_replaceable(out)
    with progress.stage("Writing the report"):
        contents = _contents(state, earlier)
        with replacing(out) as temporary, temporary.open("wb") as file:
            if suffix == ".html":
                file.write(report_page(contents).encode(errors="replace"))
            else:
                write_report_workbook(file, contents)


def _contents(state: State, earlier: Network | None) -> Report:
    """A plan is audited again, so that no verdict is merely copied."""
    network, plan = state
    facts = {"Network": f"{counted(network.link_count, 'link')} on {counted(network.node_count, 'node')}"}
    if plan is not None:
        facts["Result"] = caption(plan.goal, plan.objective, plan.bound)
        facts["Bound"] = f"{shown(plan.bound)}: {plan.bound_reason}"
    try:
        verdict = audit(network, plan, deployed=plan is None)
    except InputError as error:
        if plan is not None:
            raise
        headline, passed, assumed = "Not judged", None, network.assumed
        facts |= {"Cause": str(error), "Model": radio_summary(network.radio)}
        picture, sections = map_picture(map_of(network), None), _changes(state, earlier)
    else:
        headline, passed, assumed = _headline(verdict), verdict.feasible, verdict.assumed
        facts |= _audit_facts(verdict)
        if plan is None and not is_tuned(network):
            facts["Channels"] = "No link states one, so all were judged on the same. Report on a run to see a plan."
        link_map = deployed_map(network, network.radio) if plan is None else map_of(network, plan)
        picture = map_picture(link_map, "margin" if plan is None else None)
        sections = [*_faults(verdict), *_changes(state, earlier), *_cells(verdict), _budgets(state)]
    name = network.name or "the network"
    source = f"Run {plan.run}. " if plan is not None and plan.run else ""
    return Report(
        title=f"Report on {name}" if plan is None else f"Plan for {name}",
        verdict=headline,
        passed=passed,
        facts=facts,
        assumed=assumed,
        map_png=picture,
        sections=sections,
        footer=f"{source}Written on {date.today()} by graphplat {__version__}.",
    )


def _headline(verdict: Audit) -> str:
    count = len(verdict.sinr_db)
    checked = f"{counted(count, 'link')}, always on" if verdict.links else counted(count, "transmission")
    if verdict.feasible:
        return f"Audit passed: {checked}"
    return f"Audit failed: {counted(len(verdict.faults), 'fault')} in {checked}"


def _audit_facts(verdict: Audit) -> dict[str, str]:
    facts = {}
    if len(verdict.sinr_db):
        ordered = np.sort(verdict.sinr_db)
        worst, median = (term_text("sinr_db", float(value)) for value in (ordered[0], np.median(ordered)))
        facts["SINR"] = f"worst {worst}, median {median}"
        facts["Worst margin"] = term_text("margin_db", verdict.worst_margin_db)
    if (traffic := verdict.traffic) is not None:
        facts["Traffic"] = f"{shown(traffic.served)} served of {shown(traffic.asked)} asked"
        facts["Headroom"] = f"{traffic.headroom:.2f} times today's demand".replace("inf", "∞")
    if verdict.left_out:
        facts["Left out"] = f"{counted(len(verdict.left_out), 'link')}: {some_of(verdict.left_out)}"
    if verdict.radio is not None:
        facts["Model"] = radio_summary(verdict.radio)
    return facts


def _faults(verdict: Audit) -> list[Section]:
    if verdict.feasible:
        return []
    rows = [(one.link, one.message, ", ".join(heard.link for heard in one.interferers[:3])) for one in verdict.faults]
    table = pd.DataFrame(rows, columns=["link", "fault", "strongest_interferers"])
    return [Section("Faults", f"{counted(len(rows), 'fault')}.", table.dropna(axis="columns", how="all"))]


def _changes(state: State, earlier: Network | None) -> list[Section]:
    """An assignment's are the crew's list. A plan in slots changes nothing that is deployed."""
    if state.plan is not None and not state.slotted:
        table = by_radio(State(state.network), state)
        note = f"{counted(len(table), 'radio')} to set, in this order. The old values are those to roll back to."
        return [Section("Changes", note if len(table) else "No radio changes.", _without_empty(table))]
    if earlier is None:
        return []
    table = by_link(State(earlier), state)
    note = f"{counted(len(table), 'link')} added, removed or changed since {earlier.name}."
    return [Section("Changes", note, _without_empty(table))]


def _without_empty(table: pd.DataFrame) -> pd.DataFrame:
    """Without the quantities that have neither an old nor a new value."""
    pairs = [[name, name.replace("old_", "new_")] for name in table.columns if name.startswith("old_")]
    return table.drop(columns=[name for pair in pairs if table[pair].isna().all(axis=None) for name in pair])


def _cells(verdict: Audit) -> list[Section]:
    if verdict.traffic is None:
        return []
    table = pd.DataFrame(map(asdict, verdict.traffic.cells)).dropna(axis="columns", how="all")
    return [Section("Cells", "The fullest first. A cell with a load above 1 cannot serve all that is asked.", table)]


def _budgets(state: State) -> Section:
    budgets = link_budgets(*state)
    table = budgets.table
    table = with_ends(table[["link"]], state.network).join(table.drop(columns="link"))
    note = "Slot by slot." if state.slotted else "The worst margin first."
    if len(table):
        table = table.sort_values("slot" if state.slotted else "margin_db", kind="stable")
    if (residuals := budgets.residuals) is not None:
        note += (
            f" A residual is the prediction less the measurement: the mean of {residuals.count:,} is "
            f"{residuals.mean_db:z.1f} dB, with a spread of {residuals.spread_db:.1f} dB."
        )
    return Section("Link budgets", f"{note} Losses are positive.", table)
