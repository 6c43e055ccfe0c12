"""Making revisions. A change that another overtakes is made again on top of that one, so neither is lost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace as with_fields
from typing import TYPE_CHECKING, Any

from graphplat import progress
from graphplat.api.loading import Load, LoadReport, cautions, check_storing
from graphplat.api.repository import Repository
from graphplat.errors import InputError
from graphplat.model.network import Network
from graphplat.model.revising.differences import differences, summary
from graphplat.store import catalogue
from graphplat.store.catalogue import GoneError, NetworkInfo
from graphplat.store.networks import renewing
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.networks.saving import SupersededError, save_network
from graphplat.store.snapshots.documents import fingerprint

if TYPE_CHECKING:
    from graphplat.api.revising import UpdateReport

_LONGEST_NOTE = 2000


def load(repository: Repository, new: Load, *, replace: bool, dry_run: bool) -> LoadReport:
    new.adjacency.check_size()
    if not dry_run:
        info, action, old = store(repository, new, replace=replace)
        return new.report(action, info.revision, info.edges, old)
    # A dry run starts no server.
    action, old = _action(repository, new, replace) if repository.is_reachable() else ("stored", None)
    revision = 1 if old is None else old.revision if action == "reused" else old.revision + 1
    return with_fields(new.report(action, revision, len(new.adjacency.edges or ()), old), action="dry_run")


def check_place(repository: Repository, new: Load, replace: bool) -> None:
    """Refuse now what storing it would."""
    new.adjacency.check_size()
    _action(repository, new, replace)


def store(repository: Repository, new: Load, *, replace: bool) -> tuple[NetworkInfo, str, NetworkInfo | None]:
    """The revision that holds it, whether it was stored, replaced or reused, and the revision that was there."""
    for _ in range(renewing.TRIES):
        action, old = _action(repository, new, replace)
        if action == "reused" and old is not None:
            return old, action, old
        unedited = old is not None and repository.current_or_stored(old.pinned, quietly=True)[1]
        note = f"Loaded from {new.source}" if new.source else "Loaded"
        try:
            info = save_network(
                repository.connection,
                new.adjacency,
                after=old,
                seen=old.digest if old and unedited else None,
                source=new.source,
                note=note,
            )
        except GoneError:
            continue
        except InputError:
            if old is None and repository.named(new.name) is not None:  # another command was first
                continue
            raise
        if old is not None and not unedited:
            renewing.discard_edits(repository.connection, catalogue.find_network(repository.connection, old.pinned))
            progress.warn(f"The edits that had made {new.name!r} unusable are dropped.")
        repository.remember(info, new.network)
        return info, action, old
    raise SupersededError(new.name)


def _action(repository: Repository, new: Load, replace: bool) -> tuple[str, NetworkInfo | None]:
    named = repository.named(new.name)
    if named is None or not named.latest or named.name != new.name:
        catalogue.check_new_name(new.name)
        return "stored", None
    if replace:
        return "replaced", repository.current_or_stored(new.name, quietly=True)[0]
    old = repository.current(new.name)
    if new.repeats(old):
        return "reused", old
    same_links = (
        " It has the same links, with another radio or --store-gamma." if old.fingerprint == new.fingerprint else ""
    )
    raise InputError(f"{catalogue.name_taken(new.name)}{same_links}")


def revise(
    repository: Repository,
    name: str,
    change: Callable[[NetworkInfo, Network], Network],
    *,
    note: str | None,
    title: str | None = None,
    dry_run: bool = False,
    store_gamma: float | None = None,
    max_edges: int | None = None,
    **history: Any,
) -> UpdateReport:
    """Apply a change to the latest revision. With no `note`, that is the `title` and a summary of the change.

    The look for edits in Cypher comes last, just before the revision is published, so that it is needed only once.
    """
    from graphplat.api.revising import UpdateReport

    check_storing(store_gamma, max_edges)
    if note is not None and not (isinstance(note, str) and len(note) <= _LONGEST_NOTE):
        raise InputError(f"--note takes a text of up to {_LONGEST_NOTE:,} characters.")
    for _ in range(renewing.TRIES):
        old = catalogue.find_network(repository.connection, name)
        if not old.latest:
            raise InputError(
                f"{old.name} is an older revision, and those never change. Change {old.base_name}, or first make "
                f"this one the latest again with `graphplat revert {old.name}`."
            )
        try:
            before = repository.fetch(old)
            after = with_fields(change(old, before), name=old.name)
            table, gamma = differences(before, after), old.store_gamma if store_gamma is None else store_gamma
            adjacency = Adjacency(after, gamma, old.max_edges if max_edges is None else max_edges)
            same = (fingerprint(after), after.radio, gamma) == (old.fingerprint, before.radio, old.store_gamma)
            words = note or ": ".join(filter(None, (title, summary(table)))) or "Updated"
            if same or dry_run:
                adjacency.check_size()
                if repository.current(name).key != old.key:
                    continue
                info, action = old, "dry_run" if dry_run else "unchanged"
            else:
                kept = {"source": old.source, "converted_from": old.converted_from, "note": words, **history}
                info = save_network(repository.connection, adjacency, after=old, seen=old.digest, **kept)
                action = "updated"
                repository.remember(info, after)
        except (InputError, GoneError):
            if repository.current(name).key == old.key:
                raise
            continue
        return UpdateReport(
            network=info.name,
            action=action,
            revision=info.revision,
            note=None if same else words,
            differences=table,
            before=before,
            after=after,
            notes=tuple(one for one in cautions(after) if one not in cautions(before)),
        )
    raise SupersededError(name)


def adopt(repository: Repository, run_id: str, *, note: str | None, dry_run: bool) -> UpdateReport:
    from graphplat.model.revising.changes import adopted

    made_on, _, plan = repository.result(catalogue.find_run(repository.connection, run_id))

    def change(latest: NetworkInfo, network: Network) -> Network:
        if plan.problem == "assign" and latest.revision != made_on.revision:
            raise InputError(
                f"{latest.name!r} has changed since {run_id} was planned on its revision {made_on.revision}, and is "
                f"now at {latest.revision}. `graphplat history {latest.name}` says how. Run assign on it again."
            )
        return adopted(network, plan)

    latest = catalogue.list_revisions(repository.connection, made_on)[-1]
    return revise(repository, latest.name, change, note=note, title=f"Adopted {run_id}", dry_run=dry_run)


def revert(repository: Repository, name: str, *, note: str | None) -> UpdateReport:
    """Drop the edits in Cypher that are not yet a revision. An older revision then becomes the next one."""
    connection = repository.connection
    wanted = catalogue.find_network(connection, name)
    latest, network = catalogue.list_revisions(connection, wanted)[-1], repository.fetch(wanted)
    if wanted.latest:
        drops = renewing.is_edited(connection, latest)
    else:  # edits that can become a revision of their own do so first
        drops = not repository.current_or_stored(latest.name, quietly=True)[1]
    if drops:
        renewing.discard_edits(connection, latest)
    kept: dict[str, Any] = {"source": wanted.source, "converted_from": wanted.converted_from}
    title = f"Back to revision {wanted.revision}"
    report = revise(repository, latest.name, lambda *_: network, note=note, title=title, **kept)
    return with_fields(report, action="reverted") if drops and report.action == "unchanged" else report
