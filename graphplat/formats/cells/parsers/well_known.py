"""Geometry as well-known text and well-known binary (OGC Simple Features), with PostGIS's extensions."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from typing import Any

from graphplat.formats.bytes import limits
from graphplat.formats.cells.parsers.features import Position, Shape

_POINTS, _LINES = ("POINT", "MULTIPOINT"), ("LINESTRING", "MULTILINESTRING", "CIRCULARSTRING", "MULTICURVE")
_OTHERS = ("(?:MULTI|CURVE)?POLYGON", "MULTISURFACE", "TRIANGLE", "TIN", "POLYHEDRALSURFACE")
_KINDS = "|".join((*_POINTS, *_LINES, "COMPOUNDCURVE", "GEOMETRYCOLLECTION", *_OTHERS))
_START = re.compile(rf"\s*(?:SRID=(\d+);\s*)?(?:{_KINDS})\s*Z?M?\s*(?:\(|EMPTY)", re.IGNORECASE)
_HEX = re.compile(r"(?:\\x)?(0[01](?:[0-9a-f]{2}){20,})", re.IGNORECASE)
_TOKEN = re.compile(
    rf"\s*(?:(?P<kind>{_KINDS})\s*Z?(?P<measured>M)?|(?P<mark>[(),]|EMPTY)|(?P<position>[^(),]+))", re.I
)

_WKB_POINT, _WKB_LINES, _WKB_POLYGONS, _WKB_COMPOUND_CURVE = 1, (2, 8), (3, 17), 9
_WKB_AREAS = (6, 10, 12, 15, 16)  # that are made of other geometries
_WKB_COLLECTIONS = (4, 5, 7, 9, 11, *_WKB_AREAS)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def is_wkt(text: str) -> bool:
    """Or the binary form in hexadecimal, as PostGIS exports it."""
    return bool(_START.match(text) or _HEX.fullmatch(text))


def crs_of_wkt(text: str) -> str | None:
    srid = int(start[1] or 0) if (start := _START.match(text)) else 0
    if hexadecimal := _HEX.fullmatch(text):
        data = bytes.fromhex(hexadecimal[1])
        kind, srid = struct.unpack_from("<II" if data[0] else ">II", data, 1)
        srid *= bool(kind & _HAS_SRID)
    return f"EPSG:{srid}" if srid else None


def read_wkt(text: str) -> Shape | None:
    """None if it is not valid. A coordinate stays text, and is judged with its column."""
    if hexadecimal := _HEX.fullmatch(text):
        return read_wkb(bytes.fromhex(hexadecimal[1]))
    if not _START.match(text):
        return None
    shape = Shape([], [])
    kinds: list[str] = []  # of each bracket that is open
    kind, axes, other, last_mark = "", 3, False, ""
    for token in _TOKEN.finditer(text.rpartition(";")[2].strip()):
        mark = (token["mark"] or "").upper()
        if token["kind"]:
            kind = token["kind"].upper()
            other |= kind not in (*_POINTS, *_LINES, "COMPOUNDCURVE", "GEOMETRYCOLLECTION")
            # A measure may stand where the height would.
            axes = 2 if token["measured"] and "Z" not in token[0].upper() else 3
            if kind == "COMPOUNDCURVE":
                shape.lines.append([])
        elif mark == "(":
            kinds.append(kind)
        elif mark == ")":
            if not kinds:
                return None
            kind = kinds.pop()
        elif mark == "EMPTY" and kind in _LINES:
            shape.lines.append([])
        elif token["position"] and not any(re.fullmatch("|".join(_OTHERS), one) for one in kinds):
            if not kinds:
                return None
            position = token["position"].split()[:axes]
            if kind in _POINTS:
                shape.points.append(position)
            elif last_mark == "(" and "COMPOUNDCURVE" not in kinds:
                shape.lines.append([position])
            elif shape.lines:
                shape.lines[-1].append(position)
        last_mark = mark
    return None if kinds else shape._replace(other=other)


def read_wkb(data: bytes) -> Shape | None:
    shape = Shape([], [])
    try:
        _, other = _add_wkb(data, 0, shape, 0)
    except (struct.error, IndexError, ValueError):
        return None
    return shape._replace(other=other)


def _add_wkb(data: bytes, at: int, shape: Shape, depth: int) -> tuple[int, bool]:
    """Returns where the geometry ends, and whether it has any shape other than points and lines."""
    order = "><"[data[at]]
    (code,) = struct.unpack_from(f"{order}I", data, at + 1)
    at += 5 + 4 * bool(code & _HAS_SRID)
    dimensions, kind = divmod(code & (_HAS_SRID - 1), 1000)
    has_z, has_m = bool(code & _HAS_Z or dimensions & 1), bool(code & _HAS_M or dimensions & 2)
    layout = struct.Struct(f"{order}{2 + has_z + has_m}d")

    def positions(start: int, count: int) -> Iterator[Position]:
        if start + count * layout.size > len(data):
            raise ValueError
        return (list(values[: 2 + has_z]) for values in layout.iter_unpack(data[start : start + count * layout.size]))

    if kind == _WKB_POINT:
        shape.points.extend(point for point in positions(at, 1) if point[0] == point[0])  # an empty one is NaN
        return at + layout.size, False
    (count,), at = struct.unpack_from(f"{order}I", data, at), at + 4
    if kind in _WKB_LINES:
        shape.lines.append(list(positions(at, count)))
        return at + count * layout.size, False
    if kind in _WKB_POLYGONS:
        for _ in range(count):
            at += 4 + struct.unpack_from(f"{order}I", data, at)[0] * layout.size
        return at, True
    if kind not in _WKB_COLLECTIONS or depth > limits.MOST_NESTING:
        raise ValueError
    is_area = kind in _WKB_AREAS
    parts, other = Shape([], []), is_area
    for _ in range(count):
        at, inner = _add_wkb(data, at, parts, depth + 1)
        other |= inner
    joined: list[Any] = [position for line in parts.lines for position in line]
    if not is_area:
        shape.points.extend(parts.points)
        shape.lines.extend([joined] if kind == _WKB_COMPOUND_CURVE else parts.lines)
    return at, other


def write_wkb(shape: Shape, several: bool) -> bytes | None:
    """A point or a line. With `several` it is a MultiLineString, since a layer has one type."""

    def head(kind: int, position: Position) -> bytes:
        return struct.pack("<BI", 1, kind + 1000 * (len(position) == 3))

    def packed(position: Position) -> bytes:
        return struct.pack(f"<{len(position)}d", *position)

    lines = [head(2, line[0]) + struct.pack("<I", len(line)) + b"".join(map(packed, line)) for line in shape.lines]
    if several:
        return head(5, shape.lines[0][0]) + struct.pack("<I", len(lines)) + b"".join(lines)
    return next(iter(lines), None) or next((head(1, point) + packed(point) for point in shape.points), None)
