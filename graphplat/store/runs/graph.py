"""A plan as the vertices and relationships of docs/schema.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import spans
from graphplat.model.plan import END_COLUMNS, FLOW_COLUMNS, PLAN_COLUMNS, REQUEST_COLUMNS, Plan
from graphplat.store.catalogue import to_json
from graphplat.store.layout import Kind
from graphplat.store.networks.graph import INTERNAL_PREFIX, objects, storable
from graphplat.store.networks.reading import StoredLinks
from graphplat.store.radios.settings import REAL_RADIO, is_real, radio_properties
from graphplat.store.writing.batches import Columns, Ends, Relationships, Vertices, tiles_by_cost

# The fields of a Plan that are properties of its Run as they are.
SUMMARY = (
    *("problem", "goal", "method", "objective", "bound", "bound_reason", "bound_node"),
    *("feasible", "worst_margin_db", "power_range_db", "seconds"),
)
IN_PROPERTIES = tuple(name for name in PLAN_COLUMNS if name not in ("slot", "duration", "link"))
_WHOLE_COLUMNS = ("slot", "channel", "sender_antenna", "receiver_antenna")
_TEXT_COLUMNS = ("link", "source", "target")


def more_columns(plan: Plan) -> list[str]:
    """The numeric columns that only some problems' transmissions have."""
    return [name for name in plan.transmissions if name not in (*PLAN_COLUMNS, *END_COLUMNS)]


def format_version(plan: Plan) -> int:
    return 2 if is_real(plan.radio) or more_columns(plan) else 1


def run_properties(plan: Plan) -> dict[str, Any]:
    settings = {name: storable(value) for name, value in plan.settings.items() if not name.startswith(INTERNAL_PREFIX)}
    newer = {"format_version": format_version(plan), "graphplat_columns": more_columns(plan)}
    return {
        **{name: value for name, value in settings.items() if isinstance(value, str | int | float)},
        **dict.fromkeys(REAL_RADIO),  # a setting of the same name must not pose as the radio's
        **(newer if format_version(plan) > 1 else {}),
        **{name: storable(getattr(plan, name)) for name in SUMMARY},
        **radio_properties(plan.radio),
        "bound_links": list(plan.bound_links),
        "skipped_links": list(plan.skipped_links),
        "slots": plan.transmissions["slot"].nunique(),
        "transmissions": len(plan.transmissions),
        "settings": to_json(plan.settings),
        "graphplat_requests": None if plan.requests is None else len(plan.requests),
        "graphplat_paths": None if plan.flows is None else len(plan.flows),
    }


def run_graph(plan: Plan, links: StoredLinks, internal: Columns) -> tuple[list[Vertices], list[Relationships]]:
    """`internal` is more properties of each transmission."""
    sent = plan.transmissions
    index, first, slot = np.unique(sent["slot"].to_numpy(np.int64), return_index=True, return_inverse=True)
    # A tile for each batch of transmissions, so that different slots are filled at once.
    tile = tiles_by_cost(np.bincount(slot, minlength=len(index)) + 2)
    slots = Vertices(Kind.SLOT, tile, {"index": index, "duration": sent["duration"].to_numpy(float)[first]})
    vertices = [slots]
    properties = _columns(sent, (*IN_PROPERTIES, *more_columns(plan))) | internal
    relationships = [Relationships("IN", links.ends(sent["link"]), slots.ends(slot), properties)]
    if plan.requests is not None:
        vertices.append(_vertices(Kind.REQUEST, plan.requests, REQUEST_COLUMNS))
    if plan.flows is not None:
        paths = _vertices(Kind.PATH, plan.flows, FLOW_COLUMNS)
        hops = np.array([len(path) for path in plan.flows["links"]], dtype=np.int64)
        steps = objects(chain.from_iterable(plan.flows["links"]))
        # A path in a backup still names a link that had been deleted or renamed in Cypher.
        kept = pd.Index(steps).isin(links.ids)
        carried, hop = np.repeat(np.arange(len(hops)), hops)[kept], spans(np.ones_like(hops), hops)[kept]
        vertices.append(paths)
        relationships.append(Relationships("CARRIES", links.ends(steps[kept]), paths.ends(carried), {"hop": hop}))
    for part in vertices:
        relationships.append(Relationships("OF" if part is slots else "FOR", part.ends(), Ends.head(len(part.tile))))
    return vertices, relationships


def table(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """One of a plan's tables, with the type that each column has there."""
    return pd.DataFrame({name: _typed(name, values) for name, values in columns.items()})


def _typed(name: str, values: Any) -> Any:
    if name == "links":
        return objects(map(tuple, values))
    return np.array(values, np.int64 if name in _WHOLE_COLUMNS else object if name in _TEXT_COLUMNS else float)


def _columns(frame: pd.DataFrame, names: tuple[str, ...]) -> Columns:
    return {"graphplat_row": np.arange(len(frame)), **{name: _typed(name, frame[name]) for name in names}}


def _vertices(kind: Kind, frame: pd.DataFrame, names: tuple[str, ...]) -> Vertices:
    return Vertices(kind, tiles_by_cost(np.full(len(frame), 2)), _columns(frame, names))
