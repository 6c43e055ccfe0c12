"""The Graph Modelling Language. NetworkX's reader would reorder the edges, and refuse undeclared parallel ones."""

from __future__ import annotations

import html
import re
from typing import Any

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.cells.table import Document, add_own_ids, flattened, graph_document, with_attributes
from graphplat.formats.cells.values import cell_text

GML_START = re.compile(rb'\s*(#[^\n]*\n\s*|[A-Za-z]\w*[ \t]+("[^"]*"|[\d.]+)\s+){0,20}graph\s*\[')

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_]\w*")
_DRAWING = ("graphics", "LabelGraphics")  # in pixels
_LIST_MARK = "_networkx_list_start"

_Members = list[tuple[str, Any]]


def read_gml(source: str, data: bytes) -> Document:
    """Nodes are known by their labels, where each has its own."""
    graphs = [value for key, value in _parse(source, data.decode()) if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{source} holds {len(graphs)} graphs. Save each in a file of its own.")
    nodes, edges = (
        [flattened(_record(value)) for key, value in graphs[0] if key == kind and isinstance(value, list)]
        for kind in ("node", "edge")
    )
    labels = {cell_text(node.get("id")): cell_text(node.get("label")) for node in nodes}
    if len(set(labels.values()) - {""}) == len(nodes):
        for node in nodes:
            node["id"] = node.pop("label")
    else:
        labels = {}
    ids = [edge.pop("id", None) for edge in edges]
    links = []
    for edge in edges:
        sender, receiver = (cell_text(edge.pop(key, None)) for key in ("source", "target"))
        links.append(
            with_attributes(
                {"sender": labels.get(sender, sender), "receiver": labels.get(receiver, receiver)}, edge.items()
            )
        )
    add_own_ids(links, ids)
    about = dict(graphs[0])
    return graph_document(source, links, nodes, not about.get("directed"), cell_text(about.get("crs")) or None)


def _record(members: _Members) -> dict[str, Any]:
    """A key that is repeated makes a list."""
    found: dict[str, list[Any]] = {}
    for key, value in members:
        if key not in _DRAWING and value != _LIST_MARK:
            found.setdefault(key, []).append(_record(value) if isinstance(value, list) else value)
    return {key: values[0] if len(values) == 1 else values for key, values in found.items()}


def _parse(source: str, text: str) -> _Members:
    open_lists: list[_Members] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{source}, line {line}: not valid GML: {token[:40]!r} was not expected.")
        else:
            value = [] if token == "[" else _value(token)
            open_lists[-1].append((key, value))
            key = None
            if isinstance(value, list):
                open_lists.append(value)
                limits.check_nesting(source, len(open_lists))
    if key is not None or len(open_lists) > 1:
        raise InputError(f"{source}: not valid GML: the file ends too soon.")
    return open_lists[0]


def _value(token: str) -> Any:
    if token.startswith('"'):
        return html.unescape(token[1:-1])
    for number in (int, float):
        try:
            return number(token)
        except ValueError:
            continue
    return token
