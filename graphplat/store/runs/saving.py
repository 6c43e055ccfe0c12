"""Storing and deleting runs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from graphplat.model.audit.rows import link_rows
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.networks.reading import fetch_network
from graphplat.store.radios.formula_inputs import FormulaInputs, always_on_inputs, formula_inputs, with_equipment
from graphplat.store.results import Owner, save_result
from graphplat.store.runs.graph import run_graph, run_properties
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import Draft, Writer, delete
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__


def save_run(connection: Connection, info: NetworkInfo, plan: Plan, network: Network | None = None) -> Plan:
    """Returns the plan with its run's id. Giving the `network` as it was fetched saves fetching it again."""
    if network is None and _needs_network(plan):
        network = fetch_network(connection, info)
    run_id = save_result(connection, info, lambda writer, owner: draft_run(writer, owner, network, plan, {"id": None}))
    return replace(plan, network=info.name, run=run_id)


def draft_run(writer: Writer, owner: Owner, network: Network | None, plan: Plan, history: dict[str, Any]) -> Draft:
    """Not all runs need the stored `network`. `history` is more properties of the head, with its `id` or None."""
    inputs = FormulaInputs({}, {}) if network is None or not _needs_network(plan) else _formula_inputs(network, plan)
    head = {**run_properties(plan), **inputs.radio, "created": catalogue.now(), "version": __version__, **history}
    graph = run_graph(plan, owner.links, inputs.sent)
    return write_draft(writer, "Storing the run", head, *graph, owner.require, owner.key)


def delete_run(connection: Connection, run_id: str) -> None:
    prepare(connection, writing=True)
    delete(connection, catalogue.find_run(connection, run_id))


def _needs_network(plan: Plan) -> bool:
    return True


def _formula_inputs(stored: Network, plan: Plan) -> FormulaInputs:
    network = with_equipment(replace(stored, radio=plan.radio))
    if plan.goal in ASSIGN_GOALS:
        from graphplat.model.assignment.cells import cells_of  # it loads SciPy
        from graphplat.model.assignment.tuning import Tuning

        return always_on_inputs(network, cells_of(network), Tuning.of(network, plan.transmissions), stored.radio.gains)
    return formula_inputs(network, link_rows(network, plan.transmissions["link"].tolist()), stored.radio.gains)
