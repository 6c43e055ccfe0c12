"""The Graph Modelling Language, read by NetworkX."""

from __future__ import annotations

import re
from itertools import count
from typing import Any

from graphplat.errors import InputError
from graphplat.formats.cells.table import Document, add_own_ids, flattened, graph_document, with_attributes
from graphplat.formats.cells.values import cell_text

GML_START = re.compile(rb'\s*(#[^\n]*\n\s*|[A-Za-z]\w*[ \t]+("[^"]*"|[\d.]+)\s+){0,20}graph\s*\[')

_OPENING = re.compile(r'"[^"]*"|#[^\n]*|\b(graph|edge)\s*\[')
_DRAWING = ("graphics", "LabelGraphics")  # in pixels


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
    add_own_ids(links, [own.get("id") for _, _, own in edges])
    undirected = not re.search(r"\bdirected\s+1\b", text)
    return graph_document(source, links, nodes, undirected, cell_text(graph.graph.get("crs")) or None)


def _columns(attributes: dict[str, Any], unused: tuple[str, ...]) -> Any:
    return flattened({name: value for name, value in attributes.items() if name not in unused}).items()
