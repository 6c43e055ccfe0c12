"""Links that are not written as two columns of ids: inside their nodes, or with both ends in one cell."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.json_files import NEIGHBOURS
from graphplat.formats.cells.table import Table, flattened, quoted, with_attributes
from graphplat.formats.cells.values import cell_text, cell_values, is_text, matching, squashed, texts
from graphplat.formats.columns.chooser import Chooser
from graphplat.formats.columns.field_names import given_columns
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.reading import ReadOptions

_ONE_NEIGHBOUR = re.compile(
    r"(parent|uplink|upstream|nexthop|neighbou?r|peer|remote|far|partner|connectsto)(end|site|node|station)*(id|name)?"
)
_FAR_END = re.compile(r"^(id|name|to)$|target|dest|dst|remote|neighbou?r|peer|node|host", re.IGNORECASE)
_BOTH_ENDS = ("nodes", "ends", "endpoints", "sites", "vertices", "between", "pair")


def with_ends_apart(table: Table) -> Table | None:
    """If every record lists its two ends, as ids or as records."""
    for place, name in enumerate(table.names):
        cells = cell_values(table.columns[place]) if squashed(name) in _BOTH_ENDS else []
        if cells and all(isinstance(cell, list | tuple) and len(cell) == len(ENDS) for cell in cells):
            records = [flattened(dict(zip(ENDS, cell, strict=True))) for cell in cells]
            ends, rest = Table.from_records(table.source, records, table.row_word), table.emptied(place)
            return replace(rest, names=[*rest.names, *ends.names], columns=[*rest.columns, *ends.columns])
    return None


def nested_links(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, Table] | None:
    """The links and the nodes of a table in which each node names its neighbours, by id or in records."""
    for place in range(len(table.names)):
        if (cells := _neighbour_cells(table, place)) is None:
            continue
        nodes = table.emptied(place)
        chooser = Chooser(nodes, given_columns(options.columns, ["node_id"]), [])
        id_columns = [chooser.chosen["node_id"]] if chooser.chosen else chooser.candidates("node_id")
        listings = [chooser.text(match).to_pylist() for match in id_columns]
        known = {node for ids in listings for node in ids}
        entries = [(row, entry) for row, cell in enumerate(cells) for entry in _entries(cell, known)]
        keys = dict.fromkeys(key for _, entry in entries for key in entry)
        choices = [(key, ids) for key in list(filter(_FAR_END.search, keys)) or keys for ids in listings]
        counts = [_neighbours_named(entries, *choice) for choice in choices]
        name = quoted(table.names[place])
        if not any(counts):
            if any(isinstance(cell, list) for cell in cells):
                raise InputError(
                    f"{table.source} has links inside its nodes, under {name}, but they name no node's id."
                )
            continue
        key, ids = choices[counts.index(max(counts))]
        records = [
            with_attributes({"sender": ids[row], "receiver": entry.pop(key, None)}, entry.items())
            for row, entry in entries
        ]
        notes.append(f"{table.source} has links inside its nodes. Each entry of {name} became a link from its node.")
        rows = table.rows[[row for row, _ in entries]]
        return Table.from_records(table.source, records, table.row_word, rows=rows, typed=table.typed), nodes
    return None


def _neighbour_cells(table: Table, place: int) -> list[Any] | None:
    """Of a column that is named for them, or that lists interfaces which have them."""
    name, column = squashed(table.names[place]), table.columns[place]
    if _ONE_NEIGHBOUR.fullmatch(name):
        return cell_values(column)
    if NEIGHBOURS.search(name):  # a column of single numbers counts the links, and does not list them
        return None if matching(texts(column), r"\d*").all() else cell_values(column)
    cells = [] if is_text(column) else list(map(_links_of_interfaces, cell_values(column)))
    return cells if any(cells) else None


def _links_of_interfaces(cell: Any) -> list[Any]:
    return [
        link
        for interface in (cell if isinstance(cell, list) else ())
        for key, links in (interface.items() if isinstance(interface, dict) else ())
        if NEIGHBOURS.search(squashed(key)) and isinstance(links, list)
        for link in links
    ]


def _entries(cell: Any, known: set[str]) -> list[dict[str, Any]]:
    if not isinstance(cell, list | tuple):
        text = cell_text(cell).strip()
        parts = (
            [text]
            if text in known
            else re.split(r"\s*[,;|]\s*" if re.search("[,;|]", text) else r"\s+", text.strip("[]"))
        )
        cell = [part.strip("'\"") for part in parts if part]
    return [dict(flattened(one)) if isinstance(one, dict) else {"target": one} for one in cell]


def _neighbours_named(entries: list[tuple[int, dict[str, Any]]], key: str, ids: list[str]) -> int:
    """How many entries name another node under this key."""
    listed = set(ids) - {""}
    return sum((node := cell_text(entry.get(key))) in listed and node != ids[row] for row, entry in entries)
