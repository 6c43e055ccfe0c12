"""A map's features as tables: lines are links, and points are nodes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphplat.formats.cells.table import Table, add_own_ids, with_attributes
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, meanings

Position = Sequence[Any]  # east, north and perhaps height, not yet checked


class Feature(NamedTuple):
    attributes: dict[str, Any]
    lines: list[Sequence[Position]]
    points: list[Position]
    other_shape: bool = False
    id: Any = None


def feature_tables(
    source: str, features: Iterable[Feature], row_word: str, *, degrees: bool, typed: bool, notes: list[str]
) -> dict[str, Table]:
    axes = ("lon", "lat", "z") if degrees else ("x", "y", "z")
    found: dict[str, list[tuple[int, Any, dict[str, Any]]]] = {"links": [], "nodes": []}
    shapes, bent = [], []
    for number, feature in enumerate(features, 1):
        if feature.lines:  # a point beside a line only holds its label
            bent += [number for line in feature.lines if len(line) > 2]
            role, parts = "links", [_ends(line, axes) for line in feature.lines]
        elif feature.points:
            role, parts = "nodes", [dict(zip(axes, point, strict=False)) for point in feature.points]
        else:
            shapes += [number] * feature.other_shape
            role, parts = "links" if feature.other_shape or _names_ends(feature.attributes) else "nodes", [{}]
        for part, structure in enumerate(parts, 1):
            record, own_id = with_attributes(structure, feature.attributes.items()), feature.id
            if part > 1 and (stem := record.pop("id", own_id)) is not None:
                own_id = record["id"] = f"{stem}-{part}"
            found[role].append((number, own_id, record))
    if bent:
        notes.append(f"{source}, {row_word} {bent[0]} has bends. Lines read straight from end to end: {len(bent):,}.")
    _drop_ground_heights([record for _, _, record in found["links"]])
    tables = {}
    for role, entries in found.items():
        if entries:
            numbers, ids, records = map(list, zip(*entries, strict=True))
            add_own_ids(records, ids)
            unfit = {"not_a_link": np.array(shapes, dtype=np.int64)}
            tables[role] = Table.from_records(
                source, records, row_word, rows=np.array(numbers), typed=typed, unfit=unfit
            )
    return tables


def _ends(line: Sequence[Position], axes: Sequence[str]) -> dict[str, Any]:
    ends = (line[0] if line else (), line[-1] if len(line) > 1 else ())
    return {
        f"{end}_{axis}": value
        for end, position in zip(ENDS, ends, strict=True)
        for axis, value in zip(axes, [*position, None, None][: max(2, len(position))], strict=False)
    }


def _drop_ground_heights(links: list[dict[str, Any]]) -> None:
    """Google Earth writes a height of 0 for a line drawn on the ground, which says nothing about its nodes."""
    heights = [f"{end}_z" for end in ENDS]
    if all(link.get(name, 0) in (0, "0", "0.0") for link in links for name in heights):
        for link in links:
            for name in heights:
                link.pop(name, None)


def _names_ends(attributes: dict[str, Any]) -> bool:
    ends = {meaning.end for name in attributes for meaning in meanings(name) if meaning.field == "node"}
    return any(ends.issuperset(pair) for pair in END_WORDS)
