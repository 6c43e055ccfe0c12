"""Geometry as well-known text and binary (OGC Simple Features), read by Shapely. PostGIS may add an SRID to either."""

from __future__ import annotations

import json
import re
from typing import Any

from graphplat.formats.bytes import limits
from graphplat.formats.cells.parsers.features import Shape
from graphplat.formats.cells.parsers.geojson import read_geometry

_START = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?(?:MULTI|COMPOUND|CIRCULAR|GEOMETRY)?(?:POINT|(?:LINE)?STRING|CURVE|POLYGON|COLLECTION)"
    r"\s*Z?M?\s*(?:\(|EMPTY)",
    re.IGNORECASE,
)
_HEX = re.compile(r"(?:\\x)?(0[01](?:[0-9a-f]{2}){20,})", re.IGNORECASE)
_WKB_COLLECTION = b"\x07\0\0\0"


def is_wkt(text: str) -> bool:
    """Or the binary form in hexadecimal, as PostGIS exports it."""
    return bool(_START.match(text) or _HEX.fullmatch(text))


def crs_of_wkt(text: str) -> str | None:
    import shapely

    srid = int(start[1] or 0) if (start := _START.match(text)) else 0
    if hexadecimal := _HEX.fullmatch(text):
        srid = shapely.get_srid(_parsed(bytes.fromhex(hexadecimal[1])))
    return f"EPSG:{srid}" if srid > 0 else None


def read_wkt(text: str) -> Shape | None:
    hexadecimal = _HEX.fullmatch(text)
    return read_well_known(bytes.fromhex(hexadecimal[1]) if hexadecimal else text.rpartition(";")[2])


def read_well_known(cell: str | bytes) -> Shape | None:
    import shapely

    return None if (geometry := _parsed(cell)) is None else read_geometry("", json.loads(shapely.to_geojson(geometry)))


def _parsed(cell: str | bytes) -> Any:
    """None if it is not valid, or is a curve."""
    import shapely

    collections = cell.upper().count("COLLECTION") if isinstance(cell, str) else cell.count(_WKB_COLLECTION)
    if collections > limits.MOST_NESTING:  # GEOS reads them by recursion, and would end the process
        return None
    try:
        return (shapely.from_wkt if isinstance(cell, str) else shapely.from_wkb)(cell, on_invalid="fix")
    except (NotImplementedError, shapely.errors.GEOSException):
        return None
