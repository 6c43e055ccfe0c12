"""The formats in XML: KML and GraphML."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import IO
from xml.sax import saxutils

import pandas as pd

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import cell_text
from graphplat.formats.writers.layouts import Feature
from graphplat.formats.writers.tables import plain_values

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_TYPES = {bool: "boolean", int: "long", float: "double"}


def write_kml(file: IO[str], features: Iterable[Feature]) -> None:
    file.write(f'{_DECLARATION}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n')
    for attributes, positions, above_sea in features:
        label = _escaped(attributes.get("id", attributes.get("link")))
        data = "".join(
            f'<Data name="{_escaped(name)}"><value>{_escaped(value)}</value></Data>'
            for name, value in attributes.items()
            if value is not None
        )
        # With no heights, a line that is tessellated follows the ground and does not vanish under it.
        tag, level = ("LineString", "<tessellate>1</tessellate>") if len(positions) > 1 else ("Point", "")
        if positions and len(positions[0]) == 3:
            level = f"<altitudeMode>{'absolute' if above_sea else 'relativeToGround'}</altitudeMode>"
        coordinates = " ".join(",".join(map(repr, position)) for position in positions)
        geometry = f"<{tag}>{level}<coordinates>{coordinates}</coordinates></{tag}>" if positions else ""
        file.write(f"<Placemark><name>{label}</name><ExtendedData>{data}</ExtendedData>{geometry}</Placemark>\n")
    file.write("</Document></kml>\n")


def write_graphml(
    file: IO[str], nodes: pd.DataFrame, edges: pd.DataFrame, ends: tuple[str, str], directed: bool
) -> None:
    """From columns of one type each. Nodes have `id`, and edges have their `ends` and perhaps `id`."""
    file.write(f'{_DECLARATION}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    structure = {"node": {"id": "id"}, "edge": {"id": "id", ends[0]: "source", ends[1]: "target"}}
    frames = {"node": nodes, "edge": edges}
    tables = {tag: {str(name): plain_values(one) for name, one in frame.items()} for tag, frame in frames.items()}
    for tag, columns in tables.items():
        for place, (name, values) in enumerate(columns.items()):
            if name not in structure[tag]:
                kind = _TYPES.get(type(next((value for value in values if value is not None), 0.0)), "string")
                file.write(f'<key id="{tag[0]}{place}" for="{tag}" attr.name="{_escaped(name)}" attr.type="{kind}"/>\n')
    file.write(f'<graph edgedefault="{"directed" if directed else "undirected"}">\n')
    for tag, columns in tables.items():
        for row in zip(*columns.values(), strict=True):
            attributes = data = ""
            for place, (name, value) in enumerate(zip(columns, row, strict=True)):
                if name in structure[tag]:
                    attributes += f' {structure[tag][name]}="{_escaped(value)}"'
                elif value is not None:
                    data += f'<data key="{tag[0]}{place}">{_escaped(value)}</data>'
            file.write(f"<{tag}{attributes}>{data}</{tag}>\n")
    file.write("</graph>\n</graphml>\n")


def _escaped(value: object) -> str:
    """For an element's text or an attribute in double quotes."""
    if _NOT_IN_XML.search(text := cell_text(value)):
        raise InputError(f"XML cannot hold the control character in {quoted(text)}. Write JSON or CSV.")
    return saxutils.escape(text, _ESCAPES)
