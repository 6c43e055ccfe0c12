"""Writing a whole revision with its results: for a restore, a migration, or a graph that was edited."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from neo4j import ManagedTransaction

from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.simulation import Simulation
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError, NetworkInfo, RunInfo, SimulationInfo
from graphplat.store.client.connection import Connection
from graphplat.store.layout import INTERNAL_PREFIX, Kind, key_of, lock_store, run, vertex_id
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.networks.attachments import carry_over, keep_types
from graphplat.store.networks.reading import fetch_network
from graphplat.store.networks.saving import HISTORY, NetworkDraft, SupersededError, draft_network, place_in_lineage
from graphplat.store.networks.state import TypedValue, read_state
from graphplat.store.results import Owner, publish_result
from graphplat.store.runs.saving import draft_run
from graphplat.store.schema import prepare
from graphplat.store.simulations import draft_simulation
from graphplat.store.snapshots.documents import unpack_result
from graphplat.store.snapshots.keeping import fetch_snapshot
from graphplat.store.writing.drafts import Draft, Writer, published, writing

RESULT_HISTORY = ("id", "created", "version")


class SavedResult(NamedTuple):
    result: Plan | Simulation
    history: Mapping[str, Any]  # RESULT_HISTORY


class SavedRevision(NamedTuple):
    network: Network
    history: Mapping[str, Any]  # HISTORY
    results: Iterable[SavedResult]  # runs before simulations


class RevisionDraft(NamedTuple):
    network: NetworkDraft
    results: list[Draft]

    def publish_results(self, writer: Writer, tx: ManagedTransaction, ids: dict[str, str]) -> None:
        """`ids` gains the id that each got, by the one that it came with."""
        for result in self.results:
            if result.head.get("run") in ids:  # a simulation follows the run that it replayed
                result = replace(result, head={**result.head, "run": ids[result.head["run"]]})
            ids[result.head["id"]] = publish_result(writer, tx, result, self.network.draft.key)


def draft_revision(
    writer: Writer, saved: SavedRevision, check: Callable[[ManagedTransaction], object]
) -> RevisionDraft:
    network = draft_network(writer, Adjacency(saved.network, saved.history["store_gamma"]), saved.history, check)
    owner = Owner(None, network.draft.key, saved.network, network.vertices[Kind.LINK])
    results = [
        draft_run(one, history, writer, owner)
        if isinstance(one, Plan)
        else draft_simulation(one, history, writer, owner)
        for one, history in saved.results
    ]
    return RevisionDraft(network, results)


def rewrite(connection: Connection, info: NetworkInfo, claims: Sequence[Mapping[str, Any]], seen: str | None) -> None:
    """Give a revision and its results the graph of their snapshots again. The `claims` were made in Cypher, and go.

    Raises SupersededError if the graph no longer has the digest `seen`.
    """
    network = fetch_network(connection, info)
    results: list[RunInfo | SimulationInfo] = [*catalogue.list_runs(connection, info)]
    results += catalogue.list_simulations(connection, info)
    with catalogue.reading(connection, info) as head:
        history = {name: head.get(name) for name in HISTORY}

    def place(old: Mapping[str, Any]) -> dict[str, Any]:
        name = old["name"] if old["graphplat_latest"] else info.base_name
        return place_in_lineage(name, info.lineage, info.revision, latest=old["graphplat_latest"])

    def typed_values() -> list[TypedValue]:
        state = read_state(connection, info)
        if seen not in (None, state.digest):
            raise SupersededError(info.name)
        return state.typed_values

    saved = SavedRevision(network, history, _saved_results(connection, results, network))
    put_in_place(connection, saved, info.key, [one.key for one in results], place, typed_values, claims)


def put_in_place(
    connection: Connection,
    saved: SavedRevision,
    old_key: int,
    old_results: Sequence[int],
    place: Callable[[Mapping[str, Any]], Mapping[str, Any]],
    last_look: Callable[[], Collection[TypedValue]],
    claims: Sequence[Mapping[str, Any]] = (),
) -> None:
    """Replace a network's graph and those of its results, whose keys are in the order of `saved.results`.

    `last_look` is called when all is written. Raises GoneError if the network has gone meanwhile, or has other results.
    """

    def require_same(tx: ManagedTransaction) -> dict[str, Any]:
        results = run(tx, "list_results", head=vertex_id(old_key, Kind.HEAD))
        old = published(tx, old_key)
        if old is None or {key_of(row["id"]) for row in results} != set(old_results):
            raise GoneError(f"Network {saved.network.name!r} kept changing while this command was renewing it.")
        return old

    prepare(connection, writing=True)
    with writing(connection) as writer:
        new, typed_values = draft_revision(writer, saved, require_same), last_look()

        def publish(tx: ManagedTransaction) -> None:
            lock_store(tx)
            if published(tx, new.network.draft.key):  # by an earlier try, whose reply was lost
                return
            old, results = require_same(tx), []
            run(tx, "claim_vertices", claims=list(claims))
            carry_over(tx, old_key, new.network.successor, results=True)
            keep_types(tx, typed_values, new.network.successor)
            for key, result in zip(old_results, new.results, strict=True):
                carry_over(tx, key, _same_place_in(key, result.key), results=True)
                kept = {
                    name: one
                    for name, one in (published(tx, key) or {}).items()
                    if not name.startswith(INTERNAL_PREFIX)
                }
                results.append(replace(result, head=kept | result.head))
            writer.retire(tx, old_key)
            new.network.publish(writer, tx, place(old), old)
            new._replace(results=results).publish_results(writer, tx, {})

        connection.transact(publish)


def _same_place_in(old_key: int, new_key: int) -> Callable[[int, str | None], int]:
    return lambda vertex, _: vertex - vertex_id(old_key, Kind.TICKET) + vertex_id(new_key, Kind.TICKET)


def _saved_results(
    connection: Connection, results: Sequence[RunInfo | SimulationInfo], network: Network
) -> Iterator[SavedResult]:
    for info in results:
        packed, history = fetch_snapshot(connection, info), {name: getattr(info, name) for name in RESULT_HISTORY}
        if isinstance(info, RunInfo):
            yield SavedResult(unpack_result(Plan, packed, network), history)
        else:
            yield SavedResult(replace(unpack_result(Simulation, packed, network), run=info.run), history)
