"""How a plan is printed, after a solve and by `show`."""

from __future__ import annotations

import math
from statistics import median, median_low
from typing import Any

from graphplat.api.display import radio_settings, radio_summary, shown
from graphplat.cli.audit import limit_facts, print_fullest_cells, traffic_facts, traffic_json
from graphplat.cli.output import print_facts, print_next, say
from graphplat.cli.wording import margin_summary, method_summary
from graphplat.errors import counted, some_of
from graphplat.model.plan import ASSIGN_GOALS, Plan, describe

_HEADINGS = {
    "weight": "Selection for {}: weight",
    "slots": "Schedule for {}:",
    "completion": "Schedule for {}: weighted completion time",
    "length": "Fractional schedule for {}: length",
    "total": "Routes for {}: total flow",
    "fair": "Routes for {}: fair share",
    "proportional": "Routes for {}: Σ weight × ln(flow) is",
    "margin": "Assignment for {}: worst margin",
    "channels": "Assignment for {}:",
    "traffic": "Assignment for {}: served traffic",
    "headroom": "Assignment for {}: headroom",
}
_LISTED_CHANGES = 30
_STOPS = {"bound": "at the bound", "interrupt": "by Ctrl-C", "time limit": "by the time limit"}


def plan_json(plan: Plan) -> dict[str, Any]:
    names = ("run", "network", "problem", "method", "objective", "bound", "feasible", "worst_margin_db")
    names_after = ("power_range_db", "seconds", "goal", "gap", "optimal", "bound_reason", "skipped_links", "settings")
    return {
        **{name: getattr(plan, name) for name in (*names, *names_after)},
        "gamma": plan.settings.get("gamma"),
        "tau": plan.settings.get("tau"),
        "slots": plan.transmissions["slot"].nunique(),
        "transmissions": len(plan.transmissions),
        "radio": radio_settings(plan.radio),
        "assumed": plan.assumed,
        **(_assignment_json(plan) if plan.goal in ASSIGN_GOALS else {}),
    }


def _assignment_json(plan: Plan) -> dict[str, Any]:
    settings = dict(plan.settings)
    lists = {name: settings.pop(name) for name in ("changes", "placed")}
    lists |= {name: settings.pop(name, []) for name in ("staying", "mixed_sites")}
    settings.pop("traffic", None)
    channels = plan.transmissions["channel"].nunique()
    return {**lists, "channels": channels, **traffic_json(plan.traffic), "settings": settings}


def print_plan(plan: Plan, **more: Any) -> None:
    """`more` are further lines, by label."""
    stop = _STOPS.get(plan.settings["stopped_by"])
    say(f"{_HEADINGS[plan.goal].format(plan.network)} {describe(plan.goal, plan.objective, plan.bound)}", "bold green")
    print_facts(
        {
            "plan": _contents(plan),
            "left out": some_of(plan.skipped_links),
            "bound": f"{_bound(plan)}: {plan.bound_reason}",
            "method": method_summary(plan.method, plan.settings),
            "radio": radio_summary(plan.radio),
            "assumed": ", ".join(plan.assumed),
            "worst margin": margin_summary(plan.worst_margin_db),
            **(_assignment_facts(plan) if plan.goal in ASSIGN_GOALS else {}),
            "power range": _powers(plan) if len(plan.transmissions) else None,
            "time": f"{plan.seconds:.1f} s" + (f", stopped {stop}" if stop else ""),
            "run": plan.run,
            **more,
        }
    )
    print_fullest_cells(plan.traffic)
    for title, changes in (("Retune", plan.changes), ("New cells", plan.placed)):
        if changes:
            say()
            say(f"{title}:", "bold")
            for change in changes[:_LISTED_CHANGES]:
                say(f"  {change}")
            if (rest := len(changes) - _LISTED_CHANGES) > 0:
                say(f"  … and {rest:,} more. `graphplat show {plan.run} --json` lists them all.")


def _bound(plan: Plan) -> str:
    if plan.goal != "margin":
        return shown(plan.bound)
    return f"{plan.bound:z.2f} dB" if plan.bound < math.inf else "none"


def _assignment_facts(plan: Plan) -> dict[str, str | None]:
    rows, live = plan.transmissions, plan.settings["live_cells"]
    sinr_db, rate = sorted(rows["sinr_db"]), rows["rate"]
    rates = f"{rate.min():g} to {rate.max():g}, median {median_low(rate):g}"
    return {
        "SINR": f"worst {sinr_db[0]:z.1f} dB, median {median(sinr_db):z.1f} dB" if sinr_db[0] < math.inf else None,
        "rates": rates if plan.radio.rates is not None else None,
        "changes": f"{len(plan.changes):,} of {counted(live, 'loaded cell')}" if live else None,
        **limit_facts(plan.settings.get("staying", ()), plan.settings.get("mixed_sites", ())),
        **traffic_facts(plan.traffic),
    }


def suggest_for_run(plan: Plan, *, exported: bool = False) -> None:
    run = str(plan.run)
    suggestions = [
        (["export", run, "--out", "plan.csv"], "save the plan"),
        (["plot", run, "--out", "plan.png"], "draw it"),
        (["query", "worst_margins", "--param", f"run={run}"], "find its weakest links"),
    ]
    if plan.problem == "assign":
        suggestions[2:] = [
            (["diff", str(plan.network), run, "--by", "radio"], "list the crew's steps"),
            (["adopt", run], "make it the deployed state"),
        ]
    print_next(*suggestions[exported:])


def _contents(plan: Plan) -> str:
    rows = plan.transmissions
    if (spectrum := plan.spectrum) is not None:
        offered = counted(len(spectrum), "pair" if spectrum.paired else "channel")
        used = some_of(map(str, sorted(set(rows["channel"].dropna().astype(int)))), 16)
        cells = f"{counted(len(rows), 'link')} in {counted(plan.settings['cells'], 'cell')}"
        return f"{cells}, on {rows['channel'].nunique()} of {offered}: {used}"
    text = f"{counted(rows['link'].nunique(), 'link')} in {counted(rows['slot'].nunique(), 'slot')}"
    if (channels := rows["channel"].nunique()) > 1:
        text += f" on {channels} channel offsets" if plan.radio.hopping else f" on {channels} channels"
    if plan.flows is not None and plan.requests is not None:
        text += f", with {counted(len(plan.flows), 'path')} for {counted(len(plan.requests), 'request')}"
    return text


def _powers(plan: Plan) -> str:
    power_dbm = plan.transmissions["power_dbm"]
    if plan.goal in ASSIGN_GOALS:
        return f"{power_dbm.min():z.1f} to {power_dbm.max():z.1f} dBm"
    return f"{plan.power_range_db:.1f} dB in a slot; {power_dbm.min():z.1f} to {power_dbm.max():z.1f} dBm in all"
