"""How a simulation is printed, after it has run and by `show`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from graphplat.api.display import radio_settings, radio_summary, shown
from graphplat.cli.fading import percent
from graphplat.cli.output import print_facts, print_table, say
from graphplat.cli.wording import method_summary
from graphplat.errors import counted
from graphplat.model.fading.records import Fading
from graphplat.model.simulation import REPLAY, TABLES, VERDICTS, Simulation, describe

if TYPE_CHECKING:
    from graphplat.store.catalogue import SimulationInfo

_SLOWEST = 5
_LONG_SET_UP_S = 0.5
_FIGURES = ("throughput", "backlog", "mean delay", "95% within")
_STOPS = {"interrupt": ", stopped by Ctrl-C", "time limit": ", stopped by the time limit"}


def simulation_json(one: Simulation | SimulationInfo) -> dict[str, Any]:
    figures = {name: value for name, value in vars(one).items() if name not in ("id", "key", "radio", *TABLES)}
    return {"simulation": one.id, **figures, "radio": radio_settings(one.radio)}


def print_simulation(one: Simulation | SimulationInfo, **more: Any) -> None:
    """`more` are further lines, by label."""
    unfinished = one.capacity is None and one.capacity_low is not None
    colour = "yellow" if unfinished or one.stable is None else "green" if one.stable else "red"
    say(f"Simulation of {one.run or one.network}: {describe(one)}", f"bold {colour}")
    fading = Fading(fading=one.settings.get("fading"), shadowing_db=one.settings.get("shadowing_db") or 0.0)
    failed = f"{percent(one.failed / max(one.transmissions, 1))} of {counted(one.transmissions, 'transmission')}"
    delay = f"mean {shown(one.mean_delay_slots)} slots, and 95% within {shown(one.p95_delay_slots)}"
    print_facts(
        {
            "search": "unfinished: more --slots or time may narrow the interval" if unfinished else None,
            "limit": None if one.capacity_limit is None else _limit(one.capacity, one.capacity_limit, one.limit_reason),
            "policy": _policy(one),
            "radio": radio_summary(one.radio),
            "assumed": ", ".join(one.assumed),
            "packets": f"{one.arrived:,} arrived in {counted(one.slots, 'slot')}, and {one.delivered:,} were delivered",
            "throughput": f"{shown(one.throughput)} packets a slot",
            "backlog": f"mean {shown(one.mean_backlog)}, and {one.backlog:,} at the end",
            "delay": delay if one.delivered else None,
            "failed": f"{failed}, under {fading}" if fading.fades else failed if one.failed else None,
            "stability": f"{one.stability} More --slots may tell." if one.stable is None else one.stability,
            "time": _time(one) + _STOPS.get(one.settings.get("stopped_by", ""), ""),
            "simulation": one.id,
            **more,
        }
    )


def print_details(one: Simulation) -> None:
    """The trials of a search, or else the links or requests that fare worst."""
    if one.trials is not None:
        say()
        columns = ["scale", "slots", "stable", "mean backlog", "throughput", "mean delay"]
        print_table(columns, one.trials.assign(stable=one.trials["stable"].map(VERDICTS.get)).itertuples(index=False))
        return
    flows = one.links if one.requests is None else one.requests
    if len(flows) > 1 and one.arrived:
        worst = flows.loc[(flows["mean_backlog"] / flows["arrived"]).nlargest(_SLOWEST).index]
        names = worst["link"] if one.requests is None else worst["source"] + " → " + worst["target"]
        figures = (worst[name] for name in ("throughput", "backlog", "mean_delay_slots", "p95_delay_slots"))
        say()
        print_table(
            [f"slowest {'link' if one.requests is None else 'request'}", *_FIGURES, "stable"],
            zip(names, *figures, worst["stable"].map(VERDICTS.get), strict=True),
        )


def print_sweep(simulations: list[Simulation]) -> None:
    searched = simulations[0].capacity_limit is not None
    print_table(
        ["simulation", "policy", "method", *(["capacity", "limit"] if searched else ["scale", "stable"]), *_FIGURES],
        (
            (
                *(one.id, one.policy, one.method),
                *((_capacity(one), one.capacity_limit) if searched else (one.scale, VERDICTS[one.stable])),
                *(one.throughput, one.backlog, one.mean_delay_slots, one.p95_delay_slots),
            )
            for one in simulations
        ),
    )


def _time(one: Simulation | SimulationInfo) -> str:
    set_up_s = one.set_up_seconds or 0.0
    return f"{one.seconds:.1f} s" + (f", of which {set_up_s:.1f} s to set up" if set_up_s >= _LONG_SET_UP_S else "")


def _capacity(one: Simulation) -> float | str:
    return f"{shown(one.capacity_low)} to {shown(one.capacity_high)}" if one.capacity is None else one.capacity


def _limit(capacity: float | None, limit: float, reason: str | None) -> str:
    share = f", and the capacity is {capacity / limit:.0%} of that" if capacity and limit else ""
    return f"{shown(limit)}{share}: {reason}"


def _policy(one: Simulation | SimulationInfo) -> str:
    if one.policy == REPLAY:
        return f"replay on {one.network}"
    if one.method is not None:
        return f"{one.policy} by {method_summary(one.method, one.settings)}"
    return method_summary(one.settings.get("function", one.policy), one.settings)
