"""One simulation: whether its queues were stable, its backlog over time, and where packets waited."""

from __future__ import annotations

import pandas as pd

from graphplat.api.display import shown
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.links import queues_card, slowest_first
from graphplat.dashboard.components.tables import Cell, csv_link, table_card
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    facts,
    headline,
    link_button,
    notice,
    page,
    side_by_side,
)
from graphplat.errors import counted
from graphplat.model.simulation import Simulation
from graphplat.plotting.captions import policy_name
from graphplat.plotting.map.link_map import MapOptions

_VERDICTS = {True: "yes", False: "no", None: "too short to tell"}
_STABLE: dict[str, Cell] = {"stable": lambda record: _VERDICTS.get(record["stable"], _VERDICTS[None])}


def layout(backend: Backend, subject: Subject) -> Content:
    info, view, link_map = subject.simulation, subject.view.of_run(), backend.shown_map(subject)
    assert info is not None
    assert link_map.simulation is not None
    simulation = link_map.simulation
    settings = wording.simulation_settings(info)
    listed = pd.DataFrame(settings.items(), columns=["setting", "value"])
    about = "Packets that wait, in all queues." + " This is the trial at the capacity." * bool(simulation.capacity)
    backlog = charts.backlog(simulation.history)
    replayed = info.run if any(run.id == info.run for run in subject.runs) else None
    delays = charts.small_map("delays", link_map, MapOptions())
    return page(
        wording.simulated(info),
        f"{info.id} · {policy_name(info)} · {counted(info.slots, 'slot')} in {info.seconds:.1f} s "
        f"on {wording.moment(info.created)}",
        _headline(simulation),
        notice(simulation.stability, {True: "good", False: "bad", None: "warn"}[simulation.stable]),
        notice("It was stopped early, and this is what had been simulated.", "warn") if info.interrupted else None,
        *(notice(warning, "warn") for warning in info.settings.get("warnings", ())),
        card("Backlog over time", backlog, note=about, action=csv_link(simulation.history, "history")),
        None if simulation.trials is None else _trials_card(simulation.trials),
        None if simulation.requests is None else _requests_card(simulation.requests),
        side_by_side(card("Delay", delays), queues_card(simulation, view, most_rows=12)),
        card("Settings", facts(settings), action=csv_link(listed, "settings")),
        actions=[
            None if backend.read_only else delete_button(info.id, view.on("simulate", run=None)),
            None if backend.read_only else link_button("Simulate again", view.on("simulate", start=replayed)),
            link_button("Open the map", view.on("map"), primary=True),
        ],
    )


def _headline(one: Simulation) -> Content:
    figures: list[tuple[str, Content, Content]] = []
    if one.capacity_limit is not None:
        limit = f"The highest stable scale found. The limit is {shown(one.capacity_limit)}: {one.limit_reason}."
        figures.append(("Capacity", shown(one.capacity) or "none", limit))
    delay = f"95% within {shown(one.p95_delay_slots)}." if one.delivered else "Nothing was delivered."
    outage = wording.percent(one.failed / max(one.transmissions, 1))
    return headline(
        *figures,
        ("Throughput", shown(one.throughput), f"Packets a slot. {one.delivered:,} of {one.arrived:,} were delivered."),
        ("Mean backlog", shown(one.mean_backlog), f"{counted(one.backlog, 'packet')} at the end."),
        ("Mean delay, slots", shown(one.mean_delay_slots) or "–", delay),
        ("Outage", outage, f"{one.failed:,} of {counted(one.transmissions, 'transmission')} failed."),
    )


def _trials_card(trials: pd.DataFrame) -> Content:
    headings = {"scale": "Scale", "slots": "Slots", "stable": "Stable", "mean_backlog": "Mean backlog"}
    headings |= {"throughput": "Throughput", "mean_delay_slots": "Mean delay"}
    return table_card("Search for the capacity", "trials", trials, headings=headings, cells=_STABLE, most_rows=30)


def _requests_card(requests: pd.DataFrame) -> Content:
    headings = {"source": "Source", "target": "Target", "throughput": "Throughput", "backlog": "Backlog"}
    headings |= {"mean_delay_slots": "Mean delay", "p95_delay_slots": "95% within", "stable": "Stable"}
    note = "From source to target, the slowest first."
    return table_card("Requests", "requests", slowest_first(requests), note=note, headings=headings, cells=_STABLE)
