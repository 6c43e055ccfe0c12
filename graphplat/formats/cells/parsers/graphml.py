"""GraphML. NetworkX's reader would reorder the edges, invent any undeclared node and expand entities."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document, add_own_ids, graph_document, with_attributes
from graphplat.formats.cells.values import cell_text

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "int": int,
    "long": int,
    "float": float,
    "double": float,
    "boolean": lambda text: _BOOLEANS[text.strip().lower()],
}


class _Key(NamedTuple):
    name: str | None  # None for a drawing program's own data
    type: str

    def read(self, text: str | None) -> Any:
        """A value that is not of its declared type stays text, and is judged with its column."""
        try:
            return _READERS.get(self.type, str)(text or "")
        except (ValueError, KeyError):
            return text


def read_graphml(source: str, data: bytes) -> Document:
    keys: dict[str | None, _Key] = {}
    defaults: dict[str, dict[str | None, Any]] = {"node": {}, "edge": {}, "graph": {}}
    nodes, links, link_ids = [], [], []
    undirected, crs = False, None
    for element, _ in elements(source, data, {"key", "node", "edge", "hyperedge", "graph"}):
        if element.tag == "key":
            name = element.get("attr.name", None if element.get("yfiles.type") else element.get("id"))
            key = keys[element.get("id")] = _Key(name, element.get("attr.type", "string"))
            for domain, values in defaults.items():
                if element.find("default") is not None and element.get("for", "all") in (domain, "all"):
                    values[name] = key.read(element.findtext("default"))
            continue
        if element.tag == "hyperedge":
            raise InputError(f"{source} has a hyperedge. A link has two ends.")
        values = {**defaults[element.tag], **dict(_data(source, element, keys))}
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
    add_own_ids(links, link_ids)
    return graph_document(source, links, nodes, undirected, cell_text(crs) or None)


def _data(source: str, element: Element, keys: Mapping[str | None, _Key]) -> Iterator[tuple[str | None, Any]]:
    for data in element.findall("data"):
        if (key := keys.get(data.get("key"))) is None:
            raise InputError(f"{source}: a {element.tag} has data for {data.get('key')!r}, which no <key> declares.")
        yield key.name, key.read(data.text)
