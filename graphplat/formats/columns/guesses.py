"""Advice for a table whose names say nothing: which columns its values suggest. It is never acted on unasked."""

from __future__ import annotations

import shlex

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import matching, texts
from graphplat.model.arrays import Floats

_SAMPLE_ROWS = 200
_LONGEST_LINK_DEGREES = 2.0  # about 200 km


def by_position_advice(table: Table) -> str:
    if flags := position_flags(table):
        return f"Its values suggest {flags}"
    return "For the ids of the ends, that may be --column sender=1 --column receiver=2, with --nodes FILE."


def position_flags(table: Table) -> str | None:
    """For two pairs of neighbouring columns that are nearly the same angles, or else for just four of numbers."""
    samples = [column[:_SAMPLE_ROWS] for column in table.columns]
    angles = {at: values for at, sample in enumerate(samples) if (values := _angles(sample)) is not None}
    starts = [at for at in angles if at + 1 in angles]
    for first, second in ((one, other) for one in starts for other in starts if other > one + 1):
        gaps = [np.abs(angles[first + step] - angles[second + step]) for step in range(2)]
        if np.median(np.nan_to_num(np.maximum(*gaps))) < _LONGEST_LINK_DEGREES:
            east_first = (np.abs(angles[first]) > 90).any() or matching(texts(samples[first]), r".*[EW].*").any()
            axes = ("lon", "lat") if east_first else ("lat", "lon")
            fields = [f"{end}_{axis}" for end in ("sender", "receiver") for axis in axes]
            return _flags(table, fields, [first, first + 1, second, second + 1])
    numeric = [at for at, sample in enumerate(samples) if matching(texts(sample), r"[-+]?[\d.,]+").all()]
    if not table.headed and len(numeric) in (4, 5):  # the first of five is an id
        return _flags(table, ["sx", "sy", "rx", "ry"], numeric[-4:])
    return None


def _angles(sample: object) -> Floats | None:
    """Whole numbers are more likely ids or metres."""
    for hemispheres in ("NS", "EW"):
        values, unread = read_numbers(sample, Marks(), units.DEGREES, hemispheres=hemispheres)
        known = values[~np.isnan(values)]
        if not unread and (np.abs(known) <= 180).all() and (known % 1 != 0).any():
            return values
    return None


def _flags(table: Table, fields: list[str], columns: list[int]) -> str:
    names = (table.names[at] if table.headed and table.names[at] else str(at + 1) for at in columns)
    return " ".join(f"--column {field}={shlex.quote(name)}" for field, name in zip(fields, names, strict=True))
