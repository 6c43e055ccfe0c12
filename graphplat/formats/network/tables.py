"""Finding a network's tables: its links, its nodes and its distances, in one source or in several."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import pyarrow as pa

from graphplat.errors import InputError
from graphplat.formats.cells.documents import find_table, read_document, table_named
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.cells.values import TextColumn, squashed, text_array, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import OF_NODES, given_columns
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES
from graphplat.formats.network.arrangements import find_links
from graphplat.formats.network.distances import Distances, read_distances
from graphplat.formats.network.links import OF_EITHER, LinkSearch, NoEnds, node_fields, unread_axes
from graphplat.formats.network.positions import has_positions
from graphplat.formats.network.references import end_ids, holds_ends, placed_by_site, with_resolved_ends
from graphplat.formats.reading import ReadOptions
from graphplat.model.measurements import MeasuredGains


@dataclass(frozen=True, eq=False)
class NetworkTables:
    document: Document  # that holds the links
    links: Fields
    nodes: list[Fields]
    distances: Distances | None = None

    @property
    def has_positions(self) -> bool:
        return has_positions(self.links, "sender_") or any(map(has_positions, self.nodes))


def find_network_tables(
    document: Document, options: ReadOptions, gains: MeasuredGains | None, notes: list[str]
) -> NetworkTables:
    """With measured `gains` the nodes need no positions, and with gains by link the links need no ends."""
    listed = None if options.nodes is None else read_document(options.nodes, options, notes)
    matrix = table_named(document, "distances")
    if options.distances is not None:
        given = read_document(options.distances, options, notes)
        matrix = find_table(given, "distances", None, lambda _: True, by_flag=False)
    search = LinkSearch(options, placed=matrix is None, own_nodes=gains is not None and gains.by_link)
    table = _link_table(document, listed, search)
    others = {name: one for name, one in document.tables.items() if one is not table}

    @cache
    def known() -> TextColumn:
        tables = (*others.values(), *(listed.tables.values() if listed else ()))
        return pa.concat_arrays([text_array([]), *(texts(column) for one in tables for column in one.columns)])

    # Not while a sheet is being sought: a table of nodes may give each position twice, in degrees and in minutes.
    by_order = listed is None and table_named(document, "nodes") is None
    links, own_nodes, drawn, _ = find_links(table, replace(search, by_order=by_order, known=known), notes)
    tables = others if own_nodes is None else {"nodes": own_nodes, **others}
    document = replace(document, tables=tables, drawn=document.drawn or drawn)
    nodes = _node_tables(links, document, listed, search.placed)
    if "sender" in links and nodes:
        if matrix is None:
            links, nodes[0] = with_resolved_ends(links, *nodes)
        for one in nodes:
            if "node_id" not in one:
                raise one.chooser().missing("the id of a node", "node_id")
    found = NetworkTables(document, links, nodes)
    if matrix is not None:
        order = nodes[0].text("node_id").to_pylist() if nodes else []
        return replace(found, distances=read_distances(matrix, order, options, notes))
    if not found.has_positions and gains is None:
        raise _no_positions(found)
    return found


def _link_table(document: Document, listed: Document | None, search: LinkSearch) -> Table:
    @cache
    def fit(table: Table) -> int:
        """Links that a table states come before those that could be inferred from a table of nodes."""
        with suppress(InputError):
            links = find_links(table, search, [])
            return 0 if not len(links.fields) else 1 if links.inferred else 2
        return 0

    if not document.workbook and "links" not in document.tables and (nodes := table_named(document, "nodes")):
        with suppress(NoEnds):  # its nodes may hold the links
            find_links(nodes, search, [])
            return nodes
    # --sheet is for the links, unless only the nodes can be in a workbook.
    sheet = search.options.sheet if document.workbook or listed is None else None
    return find_table(document, "links", sheet, lambda one: 0 < fit(one) == max(map(fit, document.tables.values())))


def _node_tables(links: Fields, document: Document, listed: Document | None, placed: bool) -> list[Fields]:
    """The table of --nodes, to which --column applies, and then the one that the file itself holds."""
    options, ends = links.options, end_ids(links) if "sender" in links else None

    def read(table: Table, owner: Document, options: ReadOptions, notes: list[str]) -> Fields:
        return replace(node_fields(table, options, placed, ends, notes), is_feed=owner.reported_by_nodes)

    def is_placed(table: Table) -> bool:
        with suppress(InputError):
            return has_positions(read(table, document, options, []))
        return False

    found, own = [], table_named(document, "nodes")
    needs_positions = placed and not has_positions(links, "sender_")
    if listed is not None:
        sheet = None if document.workbook else options.sheet
        table = find_table(listed, "nodes", sheet, is_placed, by_flag=not document.workbook)
        found.append(read(table, listed, options, links.notes))
        if not len(found[0]):
            raise InputError(f"{table.source} has no nodes.")
    elif own is None and document.workbook and needs_positions and any(map(is_placed, document.tables.values())):
        own = find_table(document, "nodes", None, is_placed, by_flag=False)
    if own is not None and len(
        fields := read(own, document, replace(options, columns={}) if found else options, links.notes)
    ):
        found.append(fields)
    if not found and (unused := given_columns(options.columns).keys() & OF_NODES - {"z", "ground"}):
        field = min(unused)
        hint = "sender and receiver" if field == "node_id" else f"sender_{field} and receiver_{field}"
        raise InputError(f"--column {field} is for a table of nodes, and there is none. A link table has {hint}.")
    if ends is None or not needs_positions or any(has_positions(one) and holds_ends(one, ends) for one in found):
        return found
    # The links may name radios, and the radios their sites, in any table of either file.
    every = list(found)
    shared = {key: name for key, name in options.columns.items() if given_columns({key: name}).keys() <= OF_EITHER}
    for owner in filter(None, (document, listed)):
        for table in owner.tables.values():
            with suppress(InputError):
                every.append(read(table, owner, replace(options, columns=shared), []))
    for radios in (one for one in every if not has_positions(one) and holds_ends(one, ends)):
        for sites in filter(has_positions, every):
            if at_sites := placed_by_site(replace(radios, notes=links.notes), sites):
                return [at_sites]
    return found


def _no_positions(found: NetworkTables) -> InputError:
    links = found.links
    ways = "--nodes FILE with their positions, --distances FILE, or --gains FILE with measured losses."
    if not found.nodes:
        refuse_unread(links, unread_axes)
        return InputError(f"{links.table.source} names the ends of its links, but has no positions. Pass {ways}")
    refuse_unread(nodes := found.nodes[0], AXES)
    advice = f" If the file does not place its nodes, pass {ways}" if links.options.nodes is None else ""
    if any("site" in squashed(name) for name in nodes.table.names):
        advice += " Nodes that name a site are placed there, if the file or --nodes has a table of sites."
    return nodes.chooser().missing("the position of a node (x,y or lat,lon)", "x", advice)
