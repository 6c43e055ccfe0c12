"""KML, as Google Earth and GIS programs write it."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from graphplat.formats.cells.parsers.features import Feature, feature_tables
from graphplat.formats.cells.parsers.markup import elements
from graphplat.formats.cells.table import Document


def read_kml(source: str, data: bytes, notes: list[str]) -> Document:
    features = map(_feature, elements(source, data, {"Placemark"}))
    tables = feature_tables(source, features, "placemark", degrees=True, typed=False, notes=notes)
    return Document(source=source, tables=tables)


def _feature(placemark: Element) -> Feature:
    data = {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    data |= {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
    own = {tag: text for tag in ("name", "description") if (text := placemark.findtext(tag))}
    if own.get("name") in (data.get("id"), data.get("link")):
        own.pop("name", None)  # only the label
    return Feature(
        attributes=own | data,
        lines=[_positions(line) for line in placemark.iter("LineString")],
        points=[position for point in placemark.iter("Point") for position in _positions(point)],
        other_shape=any(one.tag in ("Polygon", "LinearRing", "Model", "Track") for one in placemark.iter()),
    )


def _positions(geometry: Element) -> list[list[str]]:
    # KML allows no space after a comma, but people type one.
    return [position.split(",") for position in re.sub(r",\s+", ",", geometry.findtext("coordinates", "")).split()]
