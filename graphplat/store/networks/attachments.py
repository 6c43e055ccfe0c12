"""What users have put on graphplat's vertices follows those into a graph that takes their place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from neo4j import ManagedTransaction

from graphplat.store.layout import LABELS, RELATIONSHIP_TYPES, Kind, run, vertex_id
from graphplat.store.networks.state import TypedValue

# From a vertex's graphplat_id and its `id`, the graphplat_id of the one that takes its place, if any.
Successor = Callable[[int, str | None], int | None]


def has_own_data(tx: ManagedTransaction) -> bool:
    """Whether any label or type in use is not graphplat's. It is slow to ask once the transaction has written much."""
    [used] = run(tx, "tokens_in_use")
    return not (set(used["labels"]) <= set(LABELS) and set(used["types"]) <= set(RELATIONSHIP_TYPES))


def carry_over(tx: ManagedTransaction, key: int, successor: Successor, *, results: bool) -> None:
    """Move labels and relationships. Those to `results` that were made in Cypher move only if the graph is to go."""
    whole = {"first": vertex_id(key, Kind.TICKET), "last": vertex_id(key, Kind.HEAD)}
    labels = []
    moves: dict[str, dict[str, Any]] = {}
    for row in run(tx, "read_attachments", **whole, labels=LABELS, types=RELATIONSHIP_TYPES):
        if (new := successor(row["vertex"], row["id"])) is None:
            continue
        if row["labels"]:
            labels.append({"old": row["vertex"], "new": new, "labels": row["labels"]})
        for one in row["relationships"]:
            if results or not one["to_result"]:
                move = moves.setdefault(one["element"], {"element": one["element"], "vertex": row["vertex"]})
                move.update((end, new) for end in ("start", "end") if one[f"{end}s"])
    if labels:
        run(tx, "move_labels", moves=labels)
    if moves:
        run(tx, "move_relationships", moves=list(moves.values()))


def keep_types(tx: ManagedTransaction, values: Iterable[TypedValue], successor: Successor) -> None:
    """A table holds a list, a time or a point as text. The graph gets the value itself back."""
    rows = [
        {"vertex": vertex, "name": one.name, "text": str(one.value), "value": one.value}
        for one in values
        if (vertex := successor(vertex_id(0, one.kind), one.id)) is not None
    ]
    if rows:
        run(tx, "set_typed_values", values=rows)
