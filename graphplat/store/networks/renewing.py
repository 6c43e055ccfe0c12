"""Edits in Cypher become a revision, and every graph is brought back to its snapshot, before anything is answered."""

from __future__ import annotations

from contextlib import suppress

from graphplat import progress
from graphplat.errors import InputError
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError, NetworkInfo
from graphplat.store.client.connection import Connection
from graphplat.store.networks.state import edges_are_whole, read_state

TRIES = 8  # of a change that other commands keep overtaking


class BrokenEditError(InputError):
    """The latest revision was edited into something that is no network."""


def current(connection: Connection, name: str, *, edges: bool = False) -> NetworkInfo:
    """The revision that a name means once any edits are taken in. With `edges`, those are vouched for too."""
    for _ in range(TRIES - 1):
        with suppress(GoneError):
            return _current(connection, name, edges)
    return _current(connection, name, edges)


def discard_edits(connection: Connection, info: NetworkInfo, seen: str | None = None) -> None:
    """With the digest that was `seen`, only the edits up to then."""
    from graphplat.store.networks.edits import read_graph
    from graphplat.store.networks.rewriting import rewrite

    with progress.stage(f"Renewing {info.pinned}"):
        rewrite(connection, info, read_graph(connection, info.key).claims(), seen)


def is_edited(connection: Connection, info: NetworkInfo) -> bool:
    return read_state(connection, info).digest != info.digest


def _current(connection: Connection, name: str, edges: bool) -> NetworkInfo:
    info = catalogue.find_network(connection, name)
    seen = read_state(connection, info).digest
    if seen == info.digest and (not edges or edges_are_whole(connection, info)):
        return info
    if seen != info.digest and info.latest and (new := _take_in(connection, info, seen)):
        progress.warn(f"{new.name!r} was edited in Cypher, and that is now its revision {new.revision}.")
        # Whoever next uses the older revision does this if it fails now.
        with suppress(GoneError):
            discard_edits(connection, catalogue.find_network(connection, info.pinned))
    else:
        discard_edits(connection, info, seen if info.latest else None)
        why = "only what follows from its links had changed" if info.latest else "an older revision does not change"
        progress.warn(f"The edits in Cypher to {info.name!r} were undone, since {why}.")
    return catalogue.find_network(connection, name)


def _take_in(connection: Connection, info: NetworkInfo, seen: str) -> NetworkInfo | None:
    """The new revision, or None if the edits change nothing that the network states."""
    from graphplat.model.revising.differences import differences, summary
    from graphplat.store.networks.adjacency import Adjacency
    from graphplat.store.networks.edits import edited_network, read_graph
    from graphplat.store.networks.reading import fetch_network
    from graphplat.store.networks.saving import save_network
    from graphplat.store.snapshots.documents import fingerprint

    before, graph = fetch_network(connection, info), read_graph(connection, info.key)
    try:
        after = edited_network(connection, info, graph, before)
        if (fingerprint(after), after.radio) == (fingerprint(before), before.radio):
            return None
        adjacency = Adjacency(after, info.store_gamma, info.max_edges)
        _ = adjacency.edges
    except InputError as error:
        raise BrokenEditError(
            f"Network {info.name!r} was edited in Cypher, and cannot be used as it is. {error} Mend it with "
            f"`graphplat query --write`, or go back to revision {info.revision} with `graphplat revert {info.name}`."
        ) from error
    note = ": ".join(filter(None, ("Edited in Cypher", summary(differences(before, after)))))
    history = {"note": note, "source": info.source, "converted_from": info.converted_from}
    return save_network(connection, adjacency, after=info, seen=seen, claims=graph.claims(), **history)
