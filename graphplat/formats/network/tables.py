"""Finding a network's tables: its links, its nodes and its distances, in one source or in several."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import pyarrow as pa

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.documents import find_table, read_document, table_named
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import TextColumn, squashed, text_array, texts
from graphplat.formats.columns.chooser import Chooser
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import OF_NODES, given_columns
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES
from graphplat.formats.network.arrangements import Links, find_links
from graphplat.formats.network.distances import Distances, read_distances
from graphplat.formats.network.links import LinkSearch, NoEnds, node_fields, unread_axes
from graphplat.formats.network.positions import has_positions
from graphplat.formats.network.references import (
    end_ids,
    holds_ends,
    placed_by_site,
    with_resolved_ends,
)
from graphplat.formats.reading import ReadOptions
from graphplat.model.measurements import MeasuredGains


@dataclass(frozen=True, eq=False)
class NetworkTables:
    document: Document  # that holds the links
    links: Fields
    nodes: list[tuple[Fields, Document]]
    distances: Distances | None

    @property
    def has_positions(self) -> bool:
        return has_positions(self.links, "sender_") or any(has_positions(fields) for fields, _ in self.nodes)


def find_network_tables(
    document: Document, options: ReadOptions, gains: MeasuredGains | None, notes: list[str]
) -> NetworkTables:
    """With measured `gains` the nodes need no positions, and with gains by link the links need no ends."""
    listed = None if options.nodes is None else read_document(options.nodes, options, notes)
    matrix = table_named(document, "distances")
    if options.distances is not None:
        matrix = find_table(
            read_document(options.distances, options, notes), "distances", None, lambda _: True, by_flag=False
        )
    link_table, links = _links(
        document,
        listed,
        LinkSearch(options, placed=matrix is None, own_nodes=gains is not None and gains.by_link),
        notes,
    )
    tables = {name: table for name, table in document.tables.items() if table is not link_table}
    if links.nodes is not None:
        tables = {"nodes": links.nodes, **tables}
    document = replace(document, tables=tables, drawn=document.drawn or links.drawn)
    fields = links.fields
    finder = _NodeFinder(fields, placed=matrix is None)
    nodes = finder.tables(document, listed)
    if "sender" in fields and nodes:
        further = [one.text("node_id") for one, _ in nodes[1:] if "node_id" in one]
        if matrix is None:
            fields, first = with_resolved_ends(fields, nodes[0][0], pa.concat_arrays([text_array([]), *further]))
            nodes[0] = first, nodes[0][1]
        for one, _ in nodes:
            if "node_id" not in one:
                raise Chooser(one.table, {}, notes).missing("the id of a node", "node_id")
    found = NetworkTables(document, fields, nodes, None)
    if matrix is not None:
        order = nodes[0][0].text("node_id").to_pylist() if nodes else []
        return replace(found, distances=read_distances(matrix, order, options, notes))
    if not found.has_positions and gains is None:
        raise _no_positions(found)
    return found


def _links(document: Document, listed: Document | None, search: LinkSearch, notes: list[str]) -> tuple[Table, Links]:
    @cache
    def fit(table: Table) -> int:
        """Links that a table states come before those that could be inferred from a table of nodes."""
        with suppress(InputError):
            links = find_links(table, search, [])
            return 0 if not len(links.fields) else 1 if links.inferred else 2
        return 0

    def fits(table: Table) -> bool:
        return 0 < fit(table) == max(map(fit, document.tables.values()))

    own_nodes = table_named(document, "nodes")
    if own_nodes is not None and not document.workbook and "links" not in document.tables:
        with suppress(NoEnds):  # its nodes may hold the links
            if len(own_nodes):
                return own_nodes, find_links(own_nodes, search, notes)
    # --sheet is for the links, unless only the nodes can be in a workbook.
    sheet = search.options.sheet if document.workbook or listed is None else None
    table = find_table(document, "links", sheet, fits)

    @cache
    def known() -> TextColumn:
        others = [one for owner in (document, listed) if owner for one in owner.tables.values() if one is not table]
        return pa.concat_arrays([text_array([]), *(texts(column) for one in others for column in one.columns)])

    # Not while a sheet is being sought: a table of nodes may give each position twice, in degrees and in minutes.
    search = replace(search, by_order=listed is None and own_nodes is None, known=known)
    return table, find_links(table, search, notes)


class _NodeFinder:
    def __init__(self, links: Fields, placed: bool) -> None:
        self.links, self.placed, self.options = links, placed, links.options
        self.ends = end_ids(links) if "sender" in links else None

    def tables(self, document: Document, listed: Document | None) -> list[tuple[Fields, Document]]:
        """The table of --nodes, to which --column applies, and then the one that the file itself holds."""
        found, options = [], self.options
        own = table_named(document, "nodes")
        needs_positions = self.placed and not has_positions(self.links, "sender_")
        if listed is not None:
            sheet = None if document.workbook else options.sheet
            table = find_table(listed, "nodes", sheet, self._holds_positions, by_flag=not document.workbook)
            found.append((self._read(table, options, self.links.notes), listed))
            if not len(found[0][0]):
                raise InputError(f"{table.source} has no nodes.")
            options = replace(options, columns={})
        elif own is None and document.workbook and needs_positions:
            sheets = {name: table for name, table in document.tables.items() if self._holds_positions(table)}
            if len(sheets) > 1:
                names, word = some_of(map(repr, sheets)), document.table_word
                raise InputError(f"{document.source} has several {word}s of nodes: {names}. Name one of them 'nodes'.")
            own = next(iter(sheets.values()), None)
        if own is not None and len(fields := self._read(own, options, self.links.notes)):
            found.append((fields, document))
        if not found and (unused := given_columns(options.columns).keys() & OF_NODES - {"z", "ground"}):
            field = min(unused)
            hint = "sender and receiver" if field == "node_id" else f"sender_{field} and receiver_{field}"
            raise InputError(f"--column {field} is for a table of nodes, and there is none. A link table has {hint}.")
        if needs_positions and self.ends is not None:
            placed_ends = any(has_positions(fields) and holds_ends(fields, self.ends) for fields, _ in found)
            return found if placed_ends else self._through_sites(found, [document, *filter(None, [listed])]) or found
        return found

    def _read(self, table: Table, options: ReadOptions, notes: list[str]) -> Fields:
        return node_fields(table, options, self.placed, self.ends, notes)

    def _holds_positions(self, table: Table) -> bool:
        with suppress(InputError):
            return has_positions(self._read(table, self.options, []))
        return False

    def _through_sites(
        self, found: list[tuple[Fields, Document]], owners: list[Document]
    ) -> list[tuple[Fields, Document]]:
        """The links name radios, and the radios name sites, which have the positions."""

        def every_table() -> Iterator[tuple[Fields, Document]]:
            yield from found
            for owner in owners:
                for table in owner.tables.values():
                    with suppress(InputError):
                        yield self._read(table, replace(self.options, columns={}), []), owner

        assert self.ends is not None
        tables = list(every_table())
        for radios, owner in tables:
            if not has_positions(radios) and holds_ends(radios, self.ends):
                for sites in (sites for sites, _ in tables if has_positions(sites)):
                    if placed := placed_by_site(replace(radios, notes=self.links.notes), sites):
                        self.links.notes.extend(list(sites.notes))
                        return [(placed, owner)]
        return []


def _no_positions(found: NetworkTables) -> InputError:
    links = found.links
    ways = "--nodes FILE with their positions, --distances FILE, or --gains FILE with measured losses."
    if found.nodes:
        refuse_unread(found.nodes[0][0], lambda meaning, _: [meaning.field] if meaning.field in AXES else [])
        table = found.nodes[0][0].table
        advice = f" If the file does not place its nodes, pass {ways}" if links.options.nodes is None else ""
        if any("site" in squashed(name) for name in table.names):
            advice += " Nodes that name a site are placed there, if the file or --nodes has a table of sites."
        return Chooser(table, {}, []).missing("the position of a node (x,y or lat,lon)", "x", advice)
    refuse_unread(links, unread_axes)
    return InputError(f"{links.table.source} names the ends of its links, but has no positions for them. Pass {ways}")
