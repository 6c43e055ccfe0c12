"""Finding a network's tables: its links, its nodes and its distances, in one source or in several."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.documents import find_table, read_document, table_named
from graphplat.formats.cells.table import Document, Table
from graphplat.formats.columns.chooser import NODE_FIELDS, Chooser, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.network.distances import Distances, read_distances
from graphplat.formats.network.links import link_fields, node_fields
from graphplat.formats.network.positions import has_positions
from graphplat.formats.reading import ReadOptions, Source


@dataclass(frozen=True, eq=False)
class NetworkTables:
    document: Document  # that holds the links
    links: Fields
    nodes: list[tuple[Fields, Document]]
    distances: Distances | None


def find_network_tables(source: Source, options: ReadOptions, notes: list[str]) -> NetworkTables:
    if sum(isinstance(one, str) and one == "-" for one in (source, options.nodes, options.distances)) > 1:
        raise InputError("Only one file can come from standard input.")
    document = read_document(source, options, notes)
    matrix = table_named(document, "distances")
    if options.distances is not None:
        matrix = find_table(read_document(options.distances, options, notes), "distances", None, lambda _: True)
    placed = matrix is None

    as_links = partial(link_fields, options=options, crs=options.crs or document.crs, placed=placed)
    # --sheet is for the links, unless only the nodes can be in a workbook.
    sheet = options.sheet if document.workbook or options.nodes is None else None
    link_table = find_table(document, "links", sheet, partial(_reads, as_links))
    # Not while a sheet is being sought: a table of nodes may give each position twice, in degrees and in minutes.
    links = as_links(link_table, notes=notes, by_order=options.nodes is None and not table_named(document, "nodes"))
    nodes = _node_tables(document, link_table, links, options, placed)
    if "sender" in links:
        for fields, _ in nodes:
            if "node_id" not in fields:
                raise Chooser(fields.table, {}, notes).missing("the id of a node", "node_id")
    if placed and not has_positions(links, "sender_") and not any(has_positions(fields) for fields, _ in nodes):
        ways = "--nodes FILE with their positions, or --distances FILE."
        if nodes:
            advice = f" If the file does not place its nodes, pass {ways}" if options.nodes is None else ""
            raise Chooser(nodes[0][0].table, {}, notes).missing("the position of a node (x,y or lat,lon)", "x", advice)
        raise InputError(
            f"{links.table.source} names the ends of its links, but has no positions for them. Pass {ways}"
        )
    if matrix is None:
        return NetworkTables(document, links, nodes, None)
    order = nodes[0][0].text("node_id").to_pylist() if nodes else []
    return NetworkTables(document, links, nodes, read_distances(matrix, order, options, notes))


def _node_tables(
    document: Document, link_table: Table, links: Fields, options: ReadOptions, placed: bool
) -> list[tuple[Fields, Document]]:
    """The table of --nodes, to which --column applies, and then the one that the file itself holds."""

    def read(table: Table, notes: list[str], owner: Document, options: ReadOptions = options) -> Fields:
        return node_fields(table, options, options.crs or owner.crs, placed, links, notes)

    def holds_nodes(table: Table, owner: Document) -> bool:
        with suppress(InputError):
            return table is not link_table and has_positions(read(table, [], owner))
        return False

    found = []
    own = table_named(document, "nodes")
    if options.nodes is not None:
        other = read_document(options.nodes, options, links.notes)
        table = find_table(
            other, "nodes", None if document.workbook else options.sheet, partial(holds_nodes, owner=other)
        )
        found.append((read(table, links.notes, other), other))
        if not len(found[0][0]):
            raise InputError(f"{table.source} has no nodes.")
        options = replace(options, columns={})
    elif own is None and document.workbook and placed and not has_positions(links, "sender_"):
        sheets = {name: table for name, table in document.tables.items() if holds_nodes(table, document)}
        if len(sheets) > 1:
            names = some_of(map(repr, sheets))
            raise InputError(f"{document.source} has several sheets of nodes: {names}. Name one of them 'nodes'.")
        own = next(iter(sheets.values()), None)
    if own is not None and own is not link_table and len(fields := read(own, links.notes, document, options)):
        found.append((fields, document))
    if not found and (unused := given_columns(options.columns, NODE_FIELDS)):
        field = next(iter(unused))
        hint = "sender and receiver" if field == "node_id" else f"sender_{field} and receiver_{field}"
        raise InputError(f"--column {field} is for a table of nodes, and there is none. A link table has {hint}.")
    return found


def _reads(read: Callable[..., Fields], table: Table) -> bool:
    with suppress(InputError):
        return len(read(table, notes=[])) > 0
    return False
