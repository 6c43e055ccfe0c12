"""How a plan is printed, after a solve and by `show`."""

from __future__ import annotations

from typing import Any

from graphplat.api.display import radio_settings, shown
from graphplat.cli.output import print_facts, print_next, say
from graphplat.cli.wording import margin_summary, method_summary, radio_summary
from graphplat.errors import counted, some_of
from graphplat.model.plan import Plan, describe

_HEADINGS = {
    "weight": "Selection for {}: weight",
    "slots": "Schedule for {}:",
    "completion": "Schedule for {}: weighted completion time",
    "length": "Fractional schedule for {}: length",
    "total": "Routes for {}: total flow",
    "fair": "Routes for {}: fair share",
}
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
    }


def print_plan(plan: Plan, **more: Any) -> None:
    """`more` are further lines, by label."""
    stop = _STOPS.get(plan.settings["stopped_by"])
    say(f"{_HEADINGS[plan.goal].format(plan.network)} {describe(plan.goal, plan.objective, plan.bound)}", "bold green")
    print_facts(
        {
            "plan": _contents(plan),
            "left out": some_of(plan.skipped_links),
            "bound": f"{shown(plan.bound)}: {plan.bound_reason}",
            "method": method_summary(plan.method, plan.settings),
            "radio": radio_summary(plan.radio),
            "worst margin": margin_summary(plan.worst_margin_db),
            "power range": _powers(plan) if len(plan.transmissions) else None,
            "time": f"{plan.seconds:.1f} s" + (f", stopped {stop}" if stop else ""),
            "run": plan.run,
            **more,
        }
    )


def suggest_for_run(run: str, *, exported: bool = False) -> None:
    suggestions = [
        (["export", run, "--out", "plan.csv"], "save the plan"),
        (["plot", run, "--out", "plan.png"], "draw it"),
        (["query", "worst_margins", "--param", f"run={run}"], "find its weakest links"),
    ]
    print_next(*suggestions[exported:])


def _contents(plan: Plan) -> str:
    rows = plan.transmissions
    text = f"{counted(rows['link'].nunique(), 'link')} in {counted(rows['slot'].nunique(), 'slot')}"
    if (channels := rows["channel"].nunique()) > 1:
        text += f" on {channels} channel offsets" if plan.radio.hopping else f" on {channels} channels"
    if plan.flows is not None and plan.requests is not None:
        text += f", with {counted(len(plan.flows), 'path')} for {counted(len(plan.requests), 'request')}"
    return text


def _powers(plan: Plan) -> str:
    power_dbm = plan.transmissions["power_dbm"]
    return f"{plan.power_range_db:.1f} dB in a slot; {power_dbm.min():z.1f} to {power_dbm.max():z.1f} dBm in all"
