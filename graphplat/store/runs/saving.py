"""A plan as the vertices and relationships of docs/schema.md."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import objects, spans
from graphplat.model.audit.rows import link_rows
from graphplat.model.network import Network
from graphplat.model.plan import END_COLUMNS, Plan
from graphplat.store.catalogue import NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import INTERNAL_PREFIX, Kind
from graphplat.store.networks.graph import storable
from graphplat.store.radios.formula_inputs import FormulaInputs, always_on_inputs, formula_inputs
from graphplat.store.results import Owner, result_properties, row_properties, save_result
from graphplat.store.snapshots.documents import pack_result
from graphplat.store.writing.batches import Columns, Ends, Relationships, Vertices, tiles_by_cost
from graphplat.store.writing.drafts import Draft, Writer
from graphplat.store.writing.sending import write_draft

# The columns of a plan's transmissions that its graph holds elsewhere than on IN.
NOT_ON_IN = ("slot", "duration", "link", *END_COLUMNS)


def save_run(connection: Connection, info: NetworkInfo, plan: Plan, network: Network) -> Plan:
    """Returns the plan with its run's id. The `network` is that of the revision."""
    if missing := [link for link in plan.transmissions["link"].tolist() if link not in network.link_row]:
        raise InputError(f"The plan has links that the stored network lacks: {some_of(missing)}.")
    name, run_id = save_result(connection, info, network, partial(draft_run, plan, {"id": None}))
    return replace(plan, network=name, run=run_id)


def draft_run(plan: Plan, history: Mapping[str, Any], writer: Writer, owner: Owner) -> Draft:
    """`history` is more properties of the head, with its `id` or None."""
    inputs = _formula_inputs(owner.network, plan)
    settings = {name: storable(value) for name, value in plan.settings.items() if not name.startswith(INTERNAL_PREFIX)}
    head = {
        **{name: value for name, value in settings.items() if isinstance(value, str | int | float)},
        **result_properties(plan),
        "run": None,
        "slots": plan.transmissions["slot"].nunique(),
        "transmissions": len(plan.transmissions),
        **inputs.radio,
        **history,
    }
    packed, graph = pack_result(plan, owner.network), _graph(plan, owner, inputs.sent)
    return write_draft(writer, "Storing the run", head, packed, *graph, owner.require, owner.key)


def _formula_inputs(stored: Network, plan: Plan) -> FormulaInputs:
    network = replace(stored, radio=plan.radio)
    if plan.problem == "assign":
        from graphplat.model.assignment.cells import cells_of  # it loads SciPy
        from graphplat.model.assignment.tuning import Tuning

        return always_on_inputs(network, cells_of(network), Tuning.of(network, plan.transmissions), stored.radio.gains)
    links, slots = link_rows(network, plan.transmissions["link"].tolist()), plan.transmissions["slot"].to_numpy()
    return formula_inputs(network, links, stored.radio.gains, slots)


def _graph(plan: Plan, owner: Owner, internal: Columns) -> tuple[list[Vertices], list[Relationships]]:
    """`internal` is more properties of each transmission."""
    sent = plan.transmissions
    index, first, slot = np.unique(sent["slot"].to_numpy(np.int64), return_index=True, return_inverse=True)
    # A tile for each batch of transmissions, so that different slots are filled at once.
    tile = tiles_by_cost(np.bincount(slot, minlength=len(index)) + 2)
    slots = Vertices(Kind.SLOT, tile, {"index": index, "duration": sent["duration"].to_numpy(float)[first]})
    rows, links = owner.ends(sent["link"].tolist())
    properties = row_properties(sent.drop(columns=list(NOT_ON_IN), errors="ignore")) | internal
    vertices = [slots]
    relationships = [
        Relationships("IN", links, slots.ends(slot[rows]), {name: one[rows] for name, one in properties.items()})
    ]
    if plan.requests is not None:
        vertices.append(_vertices(Kind.REQUEST, plan.requests))
    if plan.flows is not None:
        paths = _vertices(Kind.PATH, plan.flows)
        hops = np.array([len(path) for path in plan.flows["links"]], dtype=np.int64)
        steps, links = owner.ends(objects(chain.from_iterable(plan.flows["links"])))
        carried, hop = np.repeat(np.arange(len(hops)), hops)[steps], spans(np.ones_like(hops), hops)[steps]
        vertices.append(paths)
        relationships.append(Relationships("CARRIES", links, paths.ends(carried), {"hop": hop}))
    for part in vertices:
        relationships.append(Relationships("OF" if part is slots else "FOR", part.ends(), Ends.head(len(part.tile))))
    return vertices, relationships


def _vertices(kind: Kind, table: pd.DataFrame) -> Vertices:
    return Vertices(kind, tiles_by_cost(np.full(len(table), 2)), row_properties(table))
