"""KML, as Google Earth and GIS programs write it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from graphplat.errors import InputError
from graphplat.formats.cells.parsers.features import DEGREE_AXES, Line, Position, Shape, as_number, feature_tables
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document, Table

# The property that holds the names of the folders around a placemark, the outermost first.
FOLDER, FOLDER_SEPARATOR = "folder", "/"

_Place = tuple[float, float]


class _Altitudes(NamedTuple):
    """The positions that were read, by what their altitudes count from."""

    sea: list[list[Any]]
    ground: list[list[Any]]
    clamped: list[list[Any]]
    ignored: list[int]  # placemarks with an altitude that their mode ignores


def read_kml(source: str, data: bytes, notes: list[str]) -> Document:
    altitudes = _Altitudes([], [], [], [])
    records, shapes = [], []
    for number, (placemark, around) in enumerate(elements(source, data, {"Placemark"}), 1):
        records.append(_attributes(placemark, around))
        lines, points = (
            [_positions(part, altitudes, number) for part in placemark.iter(tag)] for tag in ("LineString", "Point")
        )
        other = any(one.tag in ("Polygon", "LinearRing", "Model", "Track") for one in placemark.iter())
        shapes.append(Shape(lines, [position for point in points for position in point], other))
    if re.search(rb"<(\w+:)?NetworkLink[\s>]", data):
        remark = f"{source} refers to other files by NetworkLink, and those are not fetched. Save them, and load each."
        if not records:
            raise InputError(remark)
        notes.append(remark)
    attributes = Table.from_records(source, records, "placemark", typed=False)
    notes += _settle_altitudes(source, altitudes, shapes)
    notes += _drop_lines_of_nodes(attributes, shapes)
    return Document(source=source, tables=feature_tables(attributes, shapes, DEGREE_AXES, notes), drawn=True)


def _attributes(placemark: Element, around: list[Element]) -> dict[str, Any]:
    data = {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    data |= {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
    own = {tag: text for tag in ("name", "description") if (text := placemark.findtext(tag))}
    if own.get("name") in (data.get("id"), data.get("link")):
        own.pop("name", None)  # only the label
    containers = [one for one in around if one.tag in ("Folder", "Document")]
    # Google Earth keeps each file that was opened as a Document of its own. The outermost is only the file.
    inner = (one for depth, one in enumerate(containers) if depth or one.tag == "Folder")
    if folders := [name for one in inner if (name := (one.findtext("name") or "").strip())]:
        own[FOLDER] = FOLDER_SEPARATOR.join(folders)
    return own | data


def _positions(geometry: Element, altitudes: _Altitudes, placemark: int) -> Line:
    # KML allows no space after a comma, but people type one.
    positions = [one.split(",") for one in re.sub(r",\s+", ",", geometry.findtext("coordinates", "")).split()]
    mode = (geometry.findtext("altitudeMode") or "clampToGround").strip().lower()
    if mode.startswith(("absolute", "relative")):
        (altitudes.sea if mode == "absolute" else altitudes.ground).extend(positions)
    else:
        altitudes.clamped.extend(positions)
        if any(as_number(height) != 0 for position in positions for height in position[2:]):
            altitudes.ignored.append(placemark)
        _level(positions)
    return list(positions)


def _level(positions: list[list[Any]]) -> None:
    for position in positions:
        del position[2:]


def _place(position: Position) -> _Place:
    east, north = [*map(as_number, position[:2]), 0.0][:2]
    return east, north


def _settle_altitudes(source: str, altitudes: _Altitudes, shapes: list[Shape]) -> Iterator[str]:
    """The file has no terrain, so altitudes above the sea cannot be compared with those above the ground."""
    if altitudes.ignored:
        yield (
            f"{source}, placemark {altitudes.ignored[0]} has altitudes but is clamped to the ground, as KML is "
            f"without an altitudeMode. Placemarks whose altitudes were left out: {len(altitudes.ignored):,}. "
            "To keep them, set <altitudeMode> to absolute or relativeToGround."
        )
    if not any(as_number(height) for position in altitudes.sea for height in position[2:]):
        return
    ends = {_place(line[at]) for shape in shapes for line in shape.lines if line for at in (0, -1)}
    on_ground = set(map(_place, altitudes.clamped)) - set(map(_place, altitudes.sea))
    if altitudes.ground or on_ground & ends:
        _level(altitudes.sea + altitudes.ground)
        yield (
            f"{source} mixes absolute altitudes with ones at or above the ground, whose height it does not give. "
            "All were left out, so lengths are on the level. To keep them, give every placemark one altitudeMode."
        )


def _drop_lines_of_nodes(attributes: Table, shapes: list[Shape]) -> Iterator[str]:
    """Mesh maps draw a node's links inside its placemark, to light up with it, and then each again as a path."""

    def ends(line: Line) -> frozenset[_Place]:
        return frozenset(map(_place, line[:1] + line[-1:]))

    paths = {ends(line) for shape in shapes if not shape.points for line in shape.lines}
    repeats = []
    for at, shape in enumerate(shapes):
        if len(shape.points) == 1 and shape.lines:
            own = [line for line in shape.lines if ends(line) not in paths or _place(shape.points[0]) not in ends(line)]
            repeats += [at] * (len(shape.lines) - len(own))
            shapes[at] = shape._replace(lines=own)
    if repeats:
        yield (
            f"{attributes.place(repeats[0])} is a point that also draws its links. "
            f"Such lines that another placemark has too, and were counted there alone: {len(repeats):,}."
        )
