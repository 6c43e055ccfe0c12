"""The columns that hold no field, each with one type, so that every format gives the same properties."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.cells.values import (
    PLACEHOLDERS,
    Column,
    TextColumn,
    among,
    cell_values,
    flags,
    is_text,
    matching,
    objects,
    texts,
)
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import NODE_PREFIXES
from graphplat.model.arrays import Texts

# A leading zero or plus, or a long run of digits, marks a code and not an amount.
_WHOLE = r"0|-?[1-9]\d{0,17}"
_DECIMAL = r"-?(0|[1-9]\d{0,17})(%s\d+)?([eE][+-]\d{1,3})?"


def read_properties(fields: Fields, end: str | None = None) -> dict[str, Texts]:
    """The table's own properties, or those of the node at one end of its links."""
    decimal_commas = bool(fields.marks.comma) or fields.table.separator == ";"
    properties: dict[str, Texts] = {}
    for place in fields.free:
        name, column = fields.table.names[place], fields.table.columns[place]
        owner = next((one for one, prefix in NODE_PREFIXES.items() if name.startswith(prefix)), None)
        if owner != end:
            continue
        values = one_type(column) if fields.table.typed else _inferred(texts(column), decimal_commas)
        name = name.removeprefix(NODE_PREFIXES[end] if end else PROPERTY_PREFIX)
        if not name or (not fields.table.headed and name.isdecimal()):
            name = f"column_{place + 1}"
        while name in properties:
            name += f"_{place + 1}"
        if any(value is not None for value in values):
            properties[name] = values
    return properties


def one_type(column: Column) -> Texts:
    """Whole numbers, numbers, booleans or text, with None for an empty cell."""
    if is_text(column):
        return _text_values(texts(column))
    cells = [_plain(cell) for cell in cell_values(column)]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds & {int, float} and str in kinds:
        known = [None if isinstance(cell, str) and cell.strip().lower() in PLACEHOLDERS else cell for cell in cells]
        if str not in map(type, known):
            cells, kinds = known, kinds - {str}
    if kinds in ({int}, {float}, {bool}):
        return objects(cells)
    if kinds == {int, float}:
        return objects(None if cell is None else float(cell) for cell in cells)
    return _text_values(texts(objects(cells)))


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float | Decimal):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, int) and cell.bit_length() > 63:
        return str(cell)
    return None if isinstance(cell, str) and not cell.strip() else cell


def _inferred(text: TextColumn, decimal_commas: bool) -> Texts:
    absent = among(text, PLACEHOLDERS | {""})
    if absent.all():
        return _text_values(text)
    known = pc.if_else(absent, None, text)
    if (absent | matching(text, _WHOLE)).all():
        return objects(known.cast(pa.int64()).to_pylist())
    if (absent | matching(text, _DECIMAL % ("[.,]" if decimal_commas else r"\."))).all():
        numbers = pc.replace_substring(known, ",", ".").cast(pa.float64())
        if not pc.is_inf(numbers).true_count:
            return objects(numbers.to_pylist())
    if (absent | among(text, ("true", "false"))).all():
        return objects(pc.equal(pc.utf8_lower(known), "true").to_pylist())
    return _text_values(text)


def _text_values(text: TextColumn) -> Texts:
    # Through a dictionary, so that a million equal cells share one string.
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
    return np.where(flags(pc.equal(encoded.dictionary, "")), None, distinct)[encoded.indices.to_numpy()]
