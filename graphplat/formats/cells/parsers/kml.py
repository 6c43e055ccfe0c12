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
_DATUM_COLUMNS = {"LineString": ("sender_height_above", "receiver_height_above"), "Point": ("height_above",)}


class _Drawn(NamedTuple):
    """A line or a point."""

    tag: str
    positions: Line
    mode: str  # its altitudeMode, in lower case
    record: dict[str, Any]  # of its placemark
    placemark: int


def read_kml(source: str, data: bytes, notes: list[str]) -> Document:
    records, shapes, drawn = [], [], []
    for at, (placemark, around) in enumerate(elements(source, data, {"Placemark"})):
        records.append(record := _attributes(placemark, around))
        own = [
            _Drawn(one.tag, _positions(one), one.findtext("altitudeMode", "").strip().lower(), record, at)
            for one in placemark.iter()
            if one.tag in _DATUM_COLUMNS
        ]
        lines, points = ([one.positions for one in own if one.tag == tag] for tag in _DATUM_COLUMNS)
        other = any(one.tag in ("Polygon", "LinearRing", "Model", "Track") for one in placemark.iter())
        shapes.append(Shape(lines, [position for point in points for position in point], other))
        drawn += own
    ignored = _settle_altitudes(drawn)
    if re.search(rb"<(\w+:)?NetworkLink[\s>]", data):
        remark = f"{source} refers to other files by NetworkLink, and those are not fetched. Save them, and load each."
        if not records:
            raise InputError(remark)
        notes.append(remark)
    attributes = Table.from_records(source, records, "placemark", typed=False)
    if ignored:
        notes.append(
            f"{attributes.place(ignored[0])} is clamped to the ground, as KML is without an altitudeMode. "
            f"Placemarks whose altitudes were left out for that: {len(ignored):,}."
        )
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


def _positions(geometry: Element) -> Line:
    # KML allows no space after a comma, but people type one.
    return [one.split(",") for one in re.sub(r",\s+", ",", geometry.findtext("coordinates", "")).split()]


def _place(position: Position) -> tuple[float, float]:
    east, north = [*map(as_number, position[:2]), 0.0][:2]
    return east, north


def _settle_altitudes(drawn: list[_Drawn]) -> list[int]:
    """Give each position the height that its mode means. Returns the placemarks whose altitudes that leaves out.

    What is clamped lies on the ground, but the end of such a line takes the height of a point that it meets.
    """
    raised = [one for one in drawn if any(as_number(z) != 0 for position in one.positions for z in position[2:])]
    counted = {one.mode for one in raised if one.mode.startswith(("absolute", "relative"))}
    points = {_place(position) for one in drawn if one.tag == "Point" for position in one.positions}
    for one in drawn:
        if clamped := one.mode not in counted:
            for position in one.positions:
                from_point = one.tag != "Point" and _place(position) in points
                position[2:] = [0] if counted and not from_point and len(position) > 1 else []
        if "absolute" in counted and not (clamped and all(len(position) < 3 for position in one.positions)):
            for column in _DATUM_COLUMNS[one.tag]:
                one.record.setdefault(column, "sea" if one.mode == "absolute" else "ground")
    return sorted({one.placemark for one in raised if one.mode not in counted})


def _drop_lines_of_nodes(attributes: Table, shapes: list[Shape]) -> Iterator[str]:
    """Mesh maps draw a node's links inside its placemark, to light up with it, and then each again as a path."""

    def ends(line: Line) -> frozenset[tuple[float, float]]:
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
