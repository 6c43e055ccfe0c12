"""One simulation: whether its queues were stable, its backlog over time, and where packets waited."""

from __future__ import annotations

import pandas as pd

from graphplat.api.display import shown
from graphplat.dashboard import wording
from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import charts
from graphplat.dashboard.components.deleting import delete_button
from graphplat.dashboard.components.failures import assumed_note, warned
from graphplat.dashboard.components.links import queues_card, slowest_first
from graphplat.dashboard.components.tables import Cell, csv_link, table_card
from graphplat.dashboard.components.widgets import (
    Content,
    card,
    headline,
    link_button,
    notice,
    page,
    side_by_side,
)
from graphplat.dashboard.pages.results import cards
from graphplat.errors import counted
from graphplat.model.simulation import VERDICTS, Simulation
from graphplat.plotting.captions import policy_name
from graphplat.plotting.map.link_map import MapOptions

_STABLE: dict[str, Cell] = {"stable": lambda record: VERDICTS.get(record["stable"], VERDICTS[None])}


def layout(backend: Backend, subject: Subject) -> Content:
    info, view, link_map = subject.simulation, subject.view.of_run(), backend.shown_map(subject)
    assert info is not None
    assert link_map.simulation is not None
    simulation = link_map.simulation
    about = "Packets that wait, in all queues."
    if simulation.trials is not None:
        about += f" This is the trial at scale {shown(simulation.scale)}."
    backlog = charts.backlog(simulation.history)
    delays = charts.small_map("delays", link_map, MapOptions())
    return page(
        wording.simulated(info),
        f"{info.id} · {policy_name(info)} · {counted(info.slots, 'slot')} in {info.seconds:.1f} s "
        f"on {wording.moment(info.created)}",
        _headline(simulation),
        _verdict(simulation),
        notice("It was stopped early, and this is what had been simulated.", "warn") if info.interrupted else None,
        assumed_note(simulation.assumed),
        *warned(info.settings.get("warnings", ())),
        card("Backlog over time", backlog, note=about, action=csv_link(simulation.history, "history")),
        None if simulation.trials is None else _trials_card(simulation.trials),
        None if simulation.requests is None else _requests_card(simulation.requests),
        side_by_side(card("Delay", delays), queues_card(simulation, view, most_rows=12)),
        cards.settings_card(simulation),
        actions=[
            None if backend.read_only else delete_button(info.id, view.on("simulate", run=None)),
            None
            if backend.read_only or "function" in info.settings
            else link_button("Simulate again", view.on("simulate", start=info.id)),
            link_button("Open the map", view.on("map"), primary=True),
        ],
    )


def _is_unfinished(one: Simulation) -> bool:
    return one.capacity is None and one.capacity_low is not None


def _verdict(one: Simulation) -> Content:
    if _is_unfinished(one):
        return notice("The search is unfinished, so only an interval is known. Allow it more time or slots.", "warn")
    return notice(one.stability, {True: "good", False: "bad", None: "warn"}[one.stable])


def _headline(one: Simulation) -> Content:
    figures: list[tuple[str, Content, Content]] = []
    if one.capacity_limit is not None:
        limit = f"The limit is {shown(one.capacity_limit)}: {one.limit_reason}."
        if _is_unfinished(one):
            figures.append(("Capacity, unfinished", f"{shown(one.capacity_low)} to {shown(one.capacity_high)}", limit))
        else:
            figures.append(("Capacity", shown(one.capacity) or "none", f"The highest stable scale found. {limit}"))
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
