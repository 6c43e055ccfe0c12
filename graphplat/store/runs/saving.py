"""Storing and deleting runs."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from neo4j import ManagedTransaction

from graphplat.model.audit.rows import link_rows
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.store import catalogue
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, lock_store, run, vertex_id
from graphplat.store.networks.reading import StoredLinks, fetch_network, stored_links
from graphplat.store.radios.formula_inputs import FormulaInputs, formula_inputs, with_equipment
from graphplat.store.runs.graph import run_graph, run_properties
from graphplat.store.schema import prepare
from graphplat.store.writing.drafts import Draft, Writer, delete, published, writing
from graphplat.store.writing.sending import write_draft
from graphplat.version import __version__


class Owner(NamedTuple):
    """The network that a run is stored on."""

    key: int
    links: StoredLinks
    network: Network | None  # as stored; only a plan for real radios needs it


def save_run(connection: Connection, info: NetworkInfo, plan: Plan, network: Network | None = None) -> Plan:
    """Returns the plan with its run's id. Raises GoneError if that network is no longer the stored one.

    Giving the `network` as it was fetched saves fetching it again.
    """

    def require_network(tx: ManagedTransaction) -> None:
        if not published(tx, info.key):
            raise catalogue.gone(info)

    prepare(connection, writing=True)
    with writing(connection) as writer:
        with catalogue.reading(connection, info):
            if network is None and not plan.radio.isotropic:
                network = fetch_network(connection, info)
            owner = Owner(info.key, stored_links(connection, info.key, info.links), network)
            draft = draft_run(writer, owner, plan, {"id": None}, require_network)

        def publish(tx: ManagedTransaction) -> str:
            lock_store(tx)
            require_network(tx)
            return publish_run(writer, tx, draft, info.key)

        return replace(plan, network=info.name, run=connection.transact(publish))


def draft_run(
    writer: Writer,
    owner: Owner,
    plan: Plan,
    history: dict[str, Any],
    check: Callable[[ManagedTransaction], object] = lambda tx: None,
) -> Draft:
    """`history` is more properties of the head, among them its `id` or None."""
    inputs = FormulaInputs({}, {}) if plan.radio.isotropic else _formula_inputs(owner, plan)
    head = {**run_properties(plan), **inputs.radio, "created": catalogue.now(), "version": __version__, **history}
    return write_draft(writer, "Storing the run", head, *run_graph(plan, owner.links, inputs.sent), check, owner.key)


def publish_run(writer: Writer, tx: ManagedTransaction, draft: Draft, network_key: int) -> str:
    """With the store locked. Returns its id, which is the one that it came with if that is free."""
    if head := published(tx, draft.key):  # by an earlier try, whose reply was lost
        return str(head["id"])
    run_id = draft.head["id"]
    while not run_id or run(tx, "list_runs", network=None, id=run_id) or run(tx, "list_networks", name=run_id):
        run_id = f"{draft.head['problem']}-{secrets.token_hex(3)}"
    writer.publish(tx, replace(draft, head={**draft.head, "id": run_id}), "Run")
    run(tx, "attach_run", run=vertex_id(draft.key, Kind.HEAD), network=vertex_id(network_key, Kind.HEAD))
    return str(run_id)


def delete_run(connection: Connection, run_id: str) -> None:
    prepare(connection, writing=True)
    delete(connection, catalogue.find_run(connection, run_id))


def _formula_inputs(owner: Owner, plan: Plan) -> FormulaInputs:
    assert owner.network is not None
    network = with_equipment(replace(owner.network, radio=plan.radio))
    return formula_inputs(network, link_rows(network, plan.transmissions["link"].tolist()), owner.network.radio.gains)
