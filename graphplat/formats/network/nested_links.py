"""Links that are written inside their nodes."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.json_files import NEIGHBOURS
from graphplat.formats.cells.table import Table, flattened, quoted, with_attributes
from graphplat.formats.cells.values import cell_text, cell_values, matching, squashed, texts
from graphplat.formats.columns.chooser import Chooser
from graphplat.formats.columns.given import given_columns
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, meanings
from graphplat.formats.network.references import address, owners_of_addresses
from graphplat.formats.reading import ReadOptions

_ONE_NEIGHBOUR = re.compile(
    r"(parent|uplink|upstream|nexthop|neighbou?r|peer|remote|far|partner|connectsto|ap|accesspoint|hub)"
    r"(end|site|node|station)*(id|name)?"
)
_FAR_END = re.compile(r"^(id|name|to)$|target|dest|dst|remote|neighbou?r|peer|node|host", re.IGNORECASE)
_SERVED = ("clients", "stations", "subscribers", "children")

_Entries: TypeAlias = list[tuple[int, dict[str, Any]]]  # each with the row of its node


def nested_links(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, Table] | None:
    """The links and the nodes of a table in which each node names its neighbours, by id or in records."""
    for place in range(len(table.names)):
        if (cells := _neighbour_cells(table, place)) is None:
            continue
        nodes = table.emptied(place)
        chooser = Chooser(
            nodes, {key: one for key, one in given_columns(options.columns).items() if key == "node_id"}, []
        )
        id_columns = [chooser.chosen["node_id"]] if chooser.chosen else chooser.candidates("node_id")
        listings = [chooser.text(match).to_pylist() for match in id_columns]
        known = {node for ids in listings for node in ids}
        entries = [(row, entry) for row, cell in enumerate(cells) for entry in _entries(cell, known)]
        keys = dict.fromkeys(key for _, entry in entries for key in entry)
        name = quoted(table.names[place])
        if stated := _stated_ends(entries, known):
            ends = [[entry.pop(key) for key in stated] for _, entry in entries]
            which = f"from its {quoted(stated[0])} to its {quoted(stated[1])}"
        elif far := _far_key(entries, list(filter(_FAR_END.search, keys)) or list(keys), nodes, listings):
            ends, which = [[far[1][row], entry.pop(far[0], None)] for row, entry in entries], "from its node"
        elif any(isinstance(cell, list) for cell in cells):
            raise InputError(
                f"{table.source} has links inside its nodes, under {name}, but they name no node's id. "
                "Save them as a table with the columns sender and receiver, and give the nodes to --nodes."
            )
        else:
            continue
        records = [
            with_attributes(dict(zip(ENDS, pair, strict=True)), entry.items())
            for pair, (_, entry) in zip(ends, entries, strict=True)
        ]
        notes.append(f"{table.source} has links inside its nodes. Each entry of {name} became a link {which}.")
        rows = table.rows[[row for row, _ in entries]]
        return Table.from_records(table.source, records, table.row_word, rows=rows, typed=table.typed), nodes
    return None


def _neighbour_cells(table: Table, place: int) -> list[Any] | None:
    """Of a column that is named for them."""
    name, column = squashed(table.names[place]), table.columns[place]
    if _ONE_NEIGHBOUR.fullmatch(name):
        return cell_values(column)
    if NEIGHBOURS.search(name) or name in _SERVED:  # single numbers count the links, and do not list them
        return None if matching(texts(column), r"\d*").all() else cell_values(column)
    return None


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


def _stated_ends(entries: _Entries, known: set[str]) -> tuple[str, str] | None:
    """The keys under which every entry names both of its ends, as a node's incoming links have to."""
    named = ((key, one) for key in (entries[0][1] if entries else ()) for one in meanings(key))
    words = {one.end: key for key, one in named if one.field == "node" and not one.unknown}
    for keys in ((words[first], words[second]) for first, second in END_WORDS if {first, second} <= words.keys()):
        if all(set(keys) <= entry.keys() for _, entry in entries) and all(
            any(cell_text(entry[key]) in known for _, entry in entries) for key in keys
        ):
            return keys
    return None


def _far_key(
    entries: _Entries, keys: list[str], nodes: Table, listings: list[list[str]]
) -> tuple[str, list[str]] | None:
    """The key under which most entries name another node, and the nodes' ids that go with it."""
    choices = [(key, ids) for key in keys for ids in listings]
    counts = [_neighbours_named(entries, key, ids, {}) for key, ids in choices]
    if not any(counts):
        counts = [_neighbours_named(entries, key, ids, owners_of_addresses(nodes, ids)) for key, ids in choices]
    return choices[counts.index(max(counts))] if any(counts) else None


def _neighbours_named(entries: _Entries, key: str, ids: list[str], owners: dict[str, str]) -> int:
    listed = set(ids) - {""}
    named = [cell_text(entry.get(key)) for _, entry in entries]
    nodes = [owners.get(address(far)) for far in named] if owners else named
    return sum(node in listed and node != ids[row] for node, (row, _) in zip(nodes, entries, strict=True))
