"""Changing a network: by tables that hold only what changes, by removals and settings, or by adopting a plan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import pandas as pd

from graphplat.api.keywords import UpdateKeywords, check_keywords, radio_changes, read_options
from graphplat.api.sources import as_network
from graphplat.errors import InputError
from graphplat.formats.network.partial import read_changes
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import ReadOptions, Source
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.revising.changes import adopted, changed


@dataclass(frozen=True, eq=False, kw_only=True)
class UpdateReport:
    """What a change did to a stored network, or would do."""

    network: str
    action: str  # updated, unchanged, dry_run, or reverted where only edits in Cypher were dropped
    revision: int  # the latest, after it
    note: str | None
    # A row for each link or node that was added or removed, and for each cell or setting that was changed.
    differences: pd.DataFrame = field(repr=False)  # kind, id, change, field, old, new
    before: Network = field(repr=False)
    after: Network = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def added(self) -> tuple[str, ...]:
        """The ids of links, as `removed` and `changed` are."""
        return self._links("added")

    @property
    def removed(self) -> tuple[str, ...]:
        return self._links("removed")

    @property
    def changed(self) -> tuple[str, ...]:
        return self._links("changed")

    def _links(self, change: str) -> tuple[str, ...]:
        table = self.differences
        return tuple(dict.fromkeys(table.loc[(table["kind"] == "link") & (table["change"] == change), "id"]))


def update(
    network: Network | Source,
    source: Source | None = None,
    *,
    remove: Iterable[str] | str = (),
    remove_node: Iterable[str] | str = (),
    **keywords: Unpack[UpdateKeywords],
) -> Network:
    """The network with the filled cells of a table's links and `nodes`, matched by id, and with other settings."""
    return Update(source, remove, remove_node, keywords)(as_network(network, {}))


def adopt(network: Network | Source, plan: Plan) -> Network:
    """The network with the channels, powers and settings of a plan from `assign` as its deployed state."""
    return adopted(as_network(network, {}), plan)


class Update:
    """An update whose files have been read, so that it can be applied again if another one comes first."""

    def __init__(
        self,
        source: Source | None,
        remove: Iterable[str] | str,
        remove_node: Iterable[str] | str,
        keywords: Mapping[str, Any],
    ) -> None:
        check_keywords(keywords, UpdateKeywords)
        options, self._settings = read_options(keywords, ReadOptions), radio_changes(keywords)
        self._remove, self._remove_node = (_ids(ids) for ids in (remove, remove_node))
        self._links, self._nodes = read_changes(source, options)
        self._has_rows = source is not None or options.nodes is not None or bool(self._remove or self._remove_node)
        self.is_empty = not (self._has_rows or self._settings)

    def __call__(self, network: Network) -> Network:
        if self._has_rows:
            network = changed(network, self._links, self._nodes, self._remove, self._remove_node)
        return with_changes(network, self._settings)


def _ids(ids: Iterable[str] | str) -> tuple[str, ...]:
    if isinstance(ids, str | int):
        return (str(ids),)
    if not isinstance(ids, Iterable):
        raise InputError(f"Give the ids to remove as a list, not {ids!r}.")
    return tuple(dict.fromkeys(map(str, ids)))
