"""The choice between the kinds of result."""

from __future__ import annotations

from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components.widgets import Content, empty_state, link_button
from graphplat.dashboard.pages.results import deployed, run, simulation
from graphplat.errors import counted


def layout(backend: Backend, subject: Subject) -> Content:
    if subject.simulation is not None:
        return simulation.layout(backend, subject)
    if subject.deployed:
        return deployed.layout(backend, subject)
    return no_run(backend, subject) if subject.run is None else run.layout(backend, subject)


def no_run(backend: Backend, subject: Subject) -> Content:
    view = subject.view
    if subject.runs:
        latest = link_button("Open the latest", view.changed(run=subject.runs[0].id), primary=True)
        return empty_state("No run is chosen", f"{view.network} has {counted(len(subject.runs), 'run')}.", latest)
    solve = None if backend.read_only else link_button("Solve", view.on("solve"), primary=True)
    return empty_state("No runs yet", f"A run is an audited plan for {view.network}. Solving makes one.", solve)
