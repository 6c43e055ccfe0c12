"""Units that stand outside a column's name: in a column of their own, or in a title."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells import units
from graphplat.formats.cells.table import PROPERTY_PREFIX, Table, quoted
from graphplat.formats.cells.values import TextColumn, filled, matching, squashed, texts
from graphplat.formats.columns.vocabulary import END_WORDS, LOOSE, NODE_PREFIXES, meanings
from graphplat.formats.columns.words import unit_of, words

# Of columns that the radio options may read later.
MEASURED = re.compile("height|elev|demand|power|eirp|erp|gain|diam|beam|azimuth|tilt|freq|bandwidth")

_UNIT_WORDS = {"unit", "units", "uom"}
_LENGTH_FIELDS = ("x", "y", "z")
_MEASURED_FIELDS = (*_LENGTH_FIELDS, "lat", "lon", "demand", "beta", "rate")
_NOT_METRES = {unit for unit, metres in units.METRES.items() if metres != 1} | {"imperial"}
_PLAIN_NUMBER = r"[-+−]?[\d.,]*\d[.,]?"
_SAMPLE_ROWS = 1000


def with_unit_columns(table: Table, notes: list[str]) -> Table:
    """ "Height unit" is folded into "Height": into its name if every row agrees, or else into its cells."""
    names, columns = list(table.names), list(table.columns)
    for place, name in enumerate(table.names):
        if not re.search("unit|uom", name, re.IGNORECASE) or name.startswith(
            (PROPERTY_PREFIX, *NODE_PREFIXES.values())
        ):
            continue
        if not _UNIT_WORDS & (parts := set(words(name))):
            continue
        stem, said = parts - _UNIT_WORDS - {"of", "measure"}, texts(columns[place])
        distinct = pc.unique(said.filter(filled(said))).to_pylist()
        if not stem:
            note_length_unit(table, f"column {quoted(name)}", distinct[:_SAMPLE_ROWS], notes)
            continue
        known = "height" in stem or all(unit_of(f"x ({unit})") or unit.lower() == "w" for unit in distinct)
        if not known and any(stem <= set(pair) for pair in END_WORDS):  # the "Rx unit" is a box, and rx an axis
            continue
        targets = [at for at, one in enumerate(names) if at != place and _takes_unit(one, stem, known)]
        targets = [at for at in targets if matching(texts(columns[at][:_SAMPLE_ROWS]), _PLAIN_NUMBER).any()]
        for at in targets if distinct else ():
            if len(distinct) == 1:
                names[at] = f"{names[at]} ({distinct[0]})"
            else:
                columns[at] = _with_own_units(texts(columns[at]), said)
            names[place], columns[place] = "", pa.repeat("", len(table))
    return replace(table, names=names, columns=columns)


def _takes_unit(name: str, stem: set[str], known: bool) -> bool:
    """A word that is no known unit counts only for the column of just that name: a "radio unit" is a box."""
    parts = set(words(name))
    if unit_of(name) or _UNIT_WORDS & parts or not (stem <= parts if known else stem == parts):
        return False
    return bool(MEASURED.search(squashed(name))) or any(one.field in _MEASURED_FIELDS for one in meanings(name))


def _with_own_units(cells: TextColumn, said: TextColumn) -> TextColumn:
    return pc.if_else(matching(cells, _PLAIN_NUMBER), pc.binary_join_element_wise(cells, said, " "), cells)


def note_length_unit(table: Table, where: str, cells: Iterable[str], notes: list[str]) -> None:
    """Which columns such a unit is meant for cannot be told."""
    unit = next((word for cell in cells for word in words(cell) if word in _NOT_METRES), None)
    bare = (
        name
        for name in table.names
        if any(one.field in _LENGTH_FIELDS and one.rank < LOOSE and not one.unit for one in meanings(name))
    )
    if unit and (name := next(bare, None)):
        example = quoted(f"{name} ({'ft' if unit == 'imperial' else unit})")
        notes.append(
            f"{table.source}: {where} says {quoted(unit)}, but a length that names no unit is read as metres. "
            f"If the unit is meant, put it in each such column's name, as in {example}."
        )
