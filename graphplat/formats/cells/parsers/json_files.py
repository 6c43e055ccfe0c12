"""JSON: records, one record to a line, and graphs such as node-link, NetJSON and meshviewer."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from graphplat.errors import InputError, some_of
from graphplat.formats.bytes import limits
from graphplat.formats.cells.parsers.geojson import is_geojson, read_geojson
from graphplat.formats.cells.table import Document, Table, flattened
from graphplat.formats.cells.values import among, cell_text, squashed, texts
from graphplat.formats.columns.vocabulary import holds

_ROLES = {
    "links": ("links", "edges"),
    "nodes": ("nodes", "vertices", "sites"),
    "distances": ("distances",),
}
_SITES_AND_RADIOS = ("sites", "locations", "towers", "masts", "radios", "devices")  # where the one places the other
# The end of a name, without its marks, under which a node lists its links.
NEIGHBOURS = re.compile(r"(links|linkinfo|edges|neighbou?rs|peers|adjacency|adjacent|connections|connectedto|linksto)$")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_EPSG_CODE = re.compile(r"(?:epsg:+)?([1-9]\d{3,5})", re.IGNORECASE)
_SPACE = re.compile(r"[\s\x1e]*")


def read_json(source: str, data: bytes, crs: str | None, notes: list[str]) -> Document:
    limits.check_nesting(source, _depth(data))
    value = _parse(source, data.decode())
    if is_geojson(value):
        return read_geojson(source, value, crs, notes)
    if isinstance(value, list):
        return Document(source=source, tables={"": _table(source, value, "record")})
    if links := _libremesh_links(value.get("data", value)):
        return Document(source=source, tables={"": _table(source, links, "link")}, reported_by_nodes=True)
    value = _unwrapped(source, value)
    if _member(value, "links") is not None or _member(value, "nodes") is not None:
        return _read_graph(source, value)
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):  # pandas' orient="split"
        return Document(source=source, tables={"": _table(source, [value["columns"], *value["data"]], "record")})
    lists = [key for key, member in value.items() if _is_table(member)]
    if len(lists) > 1:
        raise InputError(f'{source} has several lists: {some_of(map(repr, lists))}. Name one of them "links".')
    return Document(source=source, tables={"": _table(source, value[lists[0]] if lists else value, "record")})


def _depth(data: bytes) -> int:
    marks = np.frombuffer(data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    steps = np.where(np.isin(brackets, list(b"[{")), 1, -1)
    return int(np.cumsum(steps).max(initial=0))


def _parse(source: str, text: str) -> Any:
    """One value, or the list of those that follow one another."""
    decoder, values, at = json.JSONDecoder(strict=False), [], 0
    try:
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, at)
            if not isinstance(value, list | dict):
                raise json.JSONDecodeError("Extra data", text, at)
            values.append(value)
            at = end
    except json.JSONDecodeError as error:
        cause = "the file ends too soon" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}.") from None
    except ValueError:
        raise InputError(f"{source} has a number with thousands of digits.") from None
    return values[0] if len(values) == 1 else values


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _member(graph: dict[str, Any], role: str) -> Any:
    members = {key.lower(): one for key, one in graph.items() if _is_collection(one)}
    return next((members[key] for key in _ROLES[role] if key in members), None)


def _is_collection(value: Any) -> bool:
    """The "links" of a web API's answer are often the addresses of its other pages."""
    if isinstance(value, dict):
        return all(isinstance(one, list | dict) for one in value.values())
    return isinstance(value, list)


def _libremesh_links(nodes: Any) -> list[dict[str, Any]]:
    """Its shared state keys each node by name, with `src_loc` and the links that it hears, each with `dst_loc`."""
    if not isinstance(nodes, dict) or not all(isinstance(one, dict) and "src_loc" in one for one in nodes.values()):
        return []
    return [
        {"reported_by": name, "src_loc": node["src_loc"], **link}
        for name, node in nodes.items()
        if isinstance(links := node.get("links"), dict | list)
        for link in (links.values() if isinstance(links, dict) else links)
        if isinstance(link, dict)
    ]


def _unwrapped(source: str, value: dict[str, Any]) -> dict[str, Any]:
    """The object that holds the tables: the file itself, a graph in it, or its only member."""
    inner = [one for one in value.values() if isinstance(one, dict)]
    graphs = [one for one in inner if _member(one, "links") is not None]
    are_nodes = any("lat" in one or "latitude" in one for one in graphs)  # under their ids, each with its links
    if are_nodes or _member(value, "links") is not None or _member(value, "nodes") is not None:
        return value
    if len(graphs) > 1:
        raise InputError(f"{source} holds {len(graphs)} graphs. Save each in a file of its own.")
    only = [one for one in inner if len(value) == 1 and any(map(_is_table, one.values()))]
    return (graphs or only or [value])[0]


def _read_graph(source: str, graph: dict[str, Any]) -> Document:
    members = {role: member for role in _ROLES if (member := _member(graph, role)) is not None}
    for key, member in graph.items():
        is_table = _is_table(member) and all(isinstance(one, dict) for one in member)
        if key.lower() in _SITES_AND_RADIOS and is_table and member is not members.get("nodes"):
            members[key.lower()] = member
    if _are_pairs(links := members.get("links", []), members.get("nodes", [])):
        members["links"] = [{"source": one[0], "target": one[1], **dict(*one[2:])} for one in links]
    tables = {role: _table(source, member, role.removesuffix("s")) for role, member in members.items()}
    if "nodes" in tables:
        tables["nodes"] = _with_settings(tables["nodes"], graph)
    netjson = graph.get("type") == "NetworkGraph"
    meshviewer = "nodes" in tables and "node_id" in tables["nodes"].names
    if meshviewer and "links" in tables and "type" in (links := tables["links"]).names:
        # It calls a link "other" when it does not know its medium.
        other = among(texts(links.columns[links.names.index("type")]), ["other"])
        tables["links"] = replace(links, unfit={"not_radio": links.rows[other]})
    undirected = graph.get("directed") is False or meshviewer or netjson
    return Document(source=source, tables=tables, undirected=undirected, reported_by_nodes=netjson or meshviewer)


def _with_settings(nodes: Table, graph: dict[str, Any]) -> Table:
    """With what members such as "units" and "crs" say of them all."""
    inner = (graph[key] for key in ("graph", "meta", "metadata") if isinstance(graph.get(key), dict))
    planar = any(holds(name, "x") or holds(name, "position") for name in nodes.names)
    for key, value in (member for owner in (graph, *inner) for member in owner.items()):
        if squashed(key).endswith(("unit", "units")):
            nodes = replace(nodes, remarks=(*nodes.remarks, f"{key}: {cell_text(value)}"))
        elif key.lower() in ("crs", "srid", "epsg") and planar and (code := _EPSG_CODE.fullmatch(cell_text(value))):
            nodes = replace(nodes, crs=f"EPSG:{code[1]}")
    return nodes


def _are_pairs(links: Any, nodes: Any) -> bool:
    """Whether links are lists of two ends and perhaps their attributes, with no header among them."""
    if not links or not nodes or not all(isinstance(one, list) and len(one) in (2, 3) for one in links):
        return False
    if not all(isinstance(more, dict) for one in links for more in one[2:]):
        return False
    return all(isinstance(end, int) or cell_text(end) in _texts_in(nodes) for end in links[0][:2])


def _texts_in(records: Any) -> set[str]:
    """Whatever might be the id of one of these."""
    values = (value for one in records for value in (one.values() if isinstance(one, dict) else [one]))
    return {cell_text(value) for value in values if isinstance(value, str | int)}


def _list_neighbours(records: list[dict[str, Any]]) -> None:
    """Neighbours that stand under their ids or addresses become a list, or each would be flattened into columns."""
    if all(list(record) in (["data"], ["properties"]) for record in records):
        records = [inner for record in records for inner in record.values() if isinstance(inner, dict)]
    names = {key for record in records for key in record}
    for key in (key for key in names if NEIGHBOURS.search(squashed(key))):
        holders = [record for record in records if isinstance(record.get(key), dict)]
        lists = [
            [{"target": far, **(one if isinstance(one, dict) else {"value": one})} for far, one in record[key].items()]
            for record in holders
        ]
        if holders and not _texts_in(one for own in lists for one in own).isdisjoint(_texts_in(records)):
            for record, own in zip(holders, lists, strict=True):
                record[key] = own


def _table(source: str, value: Any, row_word: str) -> Table:
    if isinstance(value, dict):
        value = _records_of(source, value)
    if value and all(isinstance(row, list) for row in value):
        return Table.from_rows(source, value)
    if row_word == "node" and all(isinstance(row, str | int) for row in value):
        value = [{"id": row} for row in value]
    for number, record in enumerate(value, 1):
        if not isinstance(record, dict):
            raise InputError(f"{source}, {row_word} {number}: an object was expected, not {cell_text(record)[:40]!r}.")
    if row_word != "link":
        _list_neighbours(value)
    return Table.from_records(source, [flattened(record) for record in value], row_word)


def _records_of(source: str, value: dict[str, Any]) -> list[Any]:
    """An object of columns as pandas writes them, of records under their ids, or one record alone."""
    members = list(value.values())
    if members and all(isinstance(one, dict) for one in members):
        if not all(key.isdecimal() for one in members for key in one):
            return [{"id": key, **record} for key, record in value.items()]
        rows = dict.fromkeys(key for one in members for key in one)
        limits.check_shape(source, len(rows), len(members))
        return [{name: column.get(row) for name, column in value.items()} for row in rows]
    if members and all(isinstance(one, list) and len(one) == len(members[0]) for one in members):
        return [dict(zip(value, row, strict=True)) for row in zip(*members, strict=True)]
    return [value] if value else []
