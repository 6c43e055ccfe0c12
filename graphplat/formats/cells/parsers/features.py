"""A map's features as tables: lines are links, and points are nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import cell_text, cell_values, filled, objects
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, meanings
from graphplat.model.arrays import Flags

Position = list[Any]  # east, north and perhaps height, not yet checked
Line = list[Position]

DEGREE_AXES, PLANE_AXES = ("lon", "lat", "z"), ("x", "y", "z")
_SEAM_DEGREES = 1e-4  # some programs cut a line a hair short of 180°


class Shape(NamedTuple):
    lines: list[Line]
    points: list[Position]
    other: bool = False  # such as a polygon


class _Part(NamedTuple):
    feature: int
    number: int  # within its feature, from 1
    positions: Sequence[Sequence[Any]]  # a line's two ends, or one point


def feature_tables(
    attributes: Table, shapes: Sequence[Shape], axes: Sequence[str], notes: list[str], ids: Sequence[Any] = ()
) -> dict[str, Table]:
    """`attributes` has a row for each shape, and `ids` are those that the format gives them."""
    links: list[_Part] = []
    nodes: list[_Part] = []
    bent, not_links = [], []
    only_lines = any(shape.lines for shape in shapes) and not any(shape.points for shape in shapes)
    names_ends = _names_ends(attributes)
    for at, shape in enumerate(shapes):
        if shape.lines:  # a point beside a line only holds its label
            lines = _joined_at_antimeridian(shape.lines)
            bent += [at for line in lines if len(line) > 2]
            ends = ((line[0] if line else (), line[-1] if len(line) > 1 else ()) for line in lines)
            links += (_Part(at, number, pair) for number, pair in enumerate(ends, 1))
        elif shape.points:
            nodes += (_Part(at, number, [point]) for number, point in enumerate(shape.points, 1))
        else:
            not_links += [at] if shape.other else []
            (links if shape.other or only_lines or names_ends[at] else nodes).append(_Part(at, 1, ()))
    if bent:
        notes.append(f"{attributes.place(bent[0])} has bends. Lines read straight from end to end: {len(bent):,}.")
    if cut := _meeting_at_antimeridian(links):
        cause = "it ends on the antimeridian where another line begins. Make the halves one MultiLineString."
        raise attributes.error(cut[0], cause)
    attributes = replace(attributes, unfit={**attributes.unfit, "not_a_link": attributes.rows[not_links]})
    return {
        role: _with_ids(_own_rows(attributes, parts), parts, ids).with_columns(_coordinates(parts, prefixes, axes))
        for role, parts, prefixes in (("links", links, [f"{end}_" for end in ENDS]), ("nodes", nodes, [""]))
        if parts
    }


def _own_rows(attributes: Table, parts: list[_Part]) -> Table:
    """Without the columns that only the features of the other kind have."""
    table = attributes.pick(np.array([part.feature for part in parts]))
    kept = [at for at, own in enumerate(table.columns) if filled(own).any() or not filled(attributes.columns[at]).any()]
    return replace(table, names=[table.names[at] for at in kept], columns=[table.columns[at] for at in kept])


def _with_ids(table: Table, parts: list[_Part], ids: Sequence[Any]) -> Table:
    """From the attributes, or else from the format. A feature's further parts get ID-2 and so on."""
    at = next((at for at, name in enumerate(table.names) if name.lower() == "id"), None)
    stems = cell_values(table.columns[at]) if at is not None else [ids[part.feature] if ids else None for part in parts]
    own = [
        f"{cell_text(stem)}-{part.number}" if part.number > 1 and cell_text(stem) else stem
        for stem, part in zip(stems, parts, strict=True)
    ]
    return table.with_own_ids(own) if at is None else table.with_cells(at, objects(own))


def _coordinates(parts: list[_Part], prefixes: list[str], axes: Sequence[str]) -> dict[str, Any]:
    if not any(part.positions for part in parts):
        return {}
    columns = {
        prefix + axis: objects(
            part.positions[side][place] if part.positions and place < len(part.positions[side]) else None
            for part in parts
        )
        for side, prefix in enumerate(prefixes)
        for place, axis in enumerate(axes)
    }
    # Programs write a height of 0 for what was drawn on the ground, which says nothing about the nodes.
    if all(cell is None or as_number(cell) == 0 for prefix in prefixes for cell in columns[f"{prefix}z"]):
        return {name: column for name, column in columns.items() if not name.endswith("z")}
    return columns


def as_number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _joined_at_antimeridian(lines: list[Line]) -> list[Line]:
    """RFC 7946 cuts a line in two where it crosses 180°. Its parts may come in either order and direction."""

    def meet(first: Line, second: Line) -> bool:
        if len(first) < 2 or len(second) < 2 or len(first[-1]) < 2 or len(second[0]) < 2:
            return False
        (east, north), (next_east, next_north) = (map(as_number, one[:2]) for one in (first[-1], second[0]))
        return max(abs(abs(east) - 180), abs(abs(next_east) - 180), abs(north - next_north)) <= _SEAM_DEGREES

    joined = lines[:1]
    for line in lines[1:]:
        last, turned = joined[-1], line[::-1]
        for first, second in ((last, line), (line, last), (last, turned), (turned, last)):
            if meet(first, second):
                joined[-1] = first[:-1] + second[1:]
                break
        else:
            joined.append(line)
    return joined


def _meeting_at_antimeridian(links: list[_Part]) -> list[int]:
    """Features with an end at 180° east and one at 180° west, on one latitude."""
    on_seam = {
        (east > 0, round(as_number(end[1]), 6)): part.feature
        for part in links
        for end in part.positions
        if len(end) > 1 and abs(abs(east := as_number(end[0])) - 180) <= _SEAM_DEGREES
    }
    return [feature for (side, north), feature in on_seam.items() if (not side, north) in on_seam and abs(north) < 90]


def _names_ends(attributes: Table) -> Flags:
    """The rows that have a value for each end of a link."""
    given = {word: np.zeros(len(attributes), dtype=bool) for pair in END_WORDS for word in pair}
    for name, column in zip(attributes.names, attributes.columns, strict=True):
        for meaning in meanings(name):
            if meaning.field == "node" and meaning.end and not meaning.unknown:
                given[meaning.end] |= filled(column)
    return np.logical_or.reduce([given[first] & given[second] for first, second in END_WORDS])
