"""Graphs as tables of links and nodes: NetworkX's own, GML and GraphML."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document, Record, Table, flattened, with_attributes
from graphplat.formats.cells.values import cell_text

GML_START = re.compile(rb'\s*(#[^\n]*\n\s*|[A-Za-z]\w*[ \t]+("[^"]*"|[\d.]+)\s+){0,20}graph\s*\[')

_OPENING = re.compile(r'"[^"]*"|#[^\n]*|\b(graph|edge)\s*\[')
_DRAWING = ("graphics", "LabelGraphics")  # in pixels
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "int": int,
    "long": int,
    "float": float,
    "double": float,
    "boolean": lambda text: _BOOLEANS[text.strip().lower()],
}


def read_graph(graph: Any) -> Document:
    nodes = [with_attributes({"id": node}, _plain(data)) for node, data in graph.nodes(data=True)]
    links = [with_attributes({"sender": u, "receiver": v}, _plain(data)) for u, v, data in graph.edges(data=True)]
    return _document("the graph", links, nodes, not graph.is_directed(), graph.graph.get("crs"))


def _plain(data: dict[Any, Any]) -> list[tuple[Any, Any]]:
    return [
        (key, value.tolist() if isinstance(value, np.ndarray) else value)
        for key, value in data.items()
        if value is not pd.NA
    ]


def read_gml(source: str, data: bytes) -> Document:
    """Nodes are known by their labels, where each has its own."""
    import networkx as nx

    rows = count()

    def marked(opening: re.Match[str]) -> str:
        """NetworkX would otherwise reorder and turn the edges, and refuse parallel ones."""
        more = {"graph": " directed 1 multigraph 1 ", "edge": f" graphplat_row {next(rows)} "}
        return opening[0] + more.get(opening[1], "")

    text = data.decode().encode("ascii", "xmlcharrefreplace").decode()
    try:
        graph = nx.parse_gml(_OPENING.sub(marked, text), label=None)
    except (nx.NetworkXError, RecursionError, TypeError, AttributeError, ValueError, LookupError) as error:
        raise InputError(f"{source}: not valid GML: {error}.") from None
    ids = {node: cell_text(label) for node, label in graph.nodes(data="label")}
    labelled = len(set(ids.values()) - {""}) == len(ids)
    if not labelled:
        ids = {node: cell_text(node) for node in graph}
    unused = (*_DRAWING, "label") if labelled else _DRAWING
    nodes = [with_attributes({"id": ids[node]}, _columns(own, unused)) for node, own in graph.nodes(data=True)]
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2]["graphplat_row"])
    links = [
        with_attributes({"sender": ids[u], "receiver": ids[v]}, _columns(own, (*_DRAWING, "id", "graphplat_row")))
        for u, v, own in edges
    ]
    undirected = not re.search(r"\bdirected\s+1\b", text)
    return _document(source, links, nodes, undirected, graph.graph.get("crs"), [own.get("id") for *_, own in edges])


def _columns(attributes: dict[str, Any], unused: tuple[str, ...]) -> Any:
    return flattened({name: value for name, value in attributes.items() if name not in unused}).items()


def read_graphml(source: str, data: bytes) -> Document:
    """NetworkX's reader would reorder the edges, invent any undeclared node and expand entities."""
    keys: dict[str | None, tuple[str | None, str]] = {}  # by id: a name, or None for a drawing's own data, and a type
    defaults: dict[str, dict[str | None, Any]] = {"node": {}, "edge": {}, "graph": {}}
    nodes, links, link_ids = [], [], []
    undirected, crs = False, None
    for element, _ in elements(source, data, {"key", "node", "edge", "hyperedge", "graph"}):
        if element.tag == "key":
            name = element.get("attr.name", None if element.get("yfiles.type") else element.get("id"))
            keys[element.get("id")] = name, (kind := element.get("attr.type", "string"))
            for domain, values in defaults.items():
                if element.find("default") is not None and element.get("for", "all") in (domain, "all"):
                    values[name] = _typed(element.findtext("default"), kind)
            continue
        if element.tag == "hyperedge":
            raise InputError(f"{source} has a hyperedge. A link has two ends.")
        values = dict(defaults[element.tag])
        for cell in element.findall("data"):
            if (key := cell.get("key")) not in keys:
                raise InputError(f"{source}: a {element.tag} has data for {key!r}, which no <key> declares.")
            name, kind = keys[key]
            values[name] = _typed(cell.text, kind)
        values.pop(None, None)
        if element.tag == "graph":
            undirected |= element.get("edgedefault") == "undirected"
            crs = values.get("crs")
        elif element.tag == "node":
            nodes.append(with_attributes({"id": element.get("id")}, values.items()))
        else:
            ends = {"sender": element.get("source"), "receiver": element.get("target")}
            links.append(with_attributes(ends, values.items()))
            link_ids.append(element.get("id"))
            undirected |= element.get("directed") == "false"
    return _document(source, links, nodes, undirected, crs, link_ids)


def _typed(text: str | None, kind: str) -> Any:
    """A value that is not of its declared type stays text, and is judged with its column."""
    try:
        return _READERS.get(kind, str)(text or "")
    except (ValueError, KeyError):
        return text


def _document(
    source: str, links: list[Record], nodes: list[Record], undirected: bool, crs: object, link_ids: Sequence[Any] = ()
) -> Document:
    system = cell_text(crs) or None
    tables = {
        "links": Table.from_records(source, links, "edge", crs=system).with_own_ids(link_ids),
        "nodes": Table.from_records(source, nodes, "node", crs=system),
    }
    return Document(source=source, tables=tables, undirected=undirected)
