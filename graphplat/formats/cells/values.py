"""Columns of cells, whichever format they came from, and their text."""

from __future__ import annotations

import datetime
import json
import math
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.model.arrays import Flags
from graphplat.model.arrays import objects as objects

# An Arrow array of text or of numbers, or else an object array of whatever the cells hold.
Column: TypeAlias = Any
# An Arrow array of trimmed text, with "" for an empty cell.
TextColumn: TypeAlias = Any

SPREADSHEET_ERRORS = frozenset({"#n/a", "#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"})
# What people and programs write where they have no value, in lower case.
PLACEHOLDERS = frozenset(
    {"-", "--", "---", "–", "—", "?", "??", "???", "."}
    | {"na", "n/a", "n.a.", "<na>", "\\n", "nan", "null", "nil"}
    | {"none", "unknown", "undefined", "missing", "hidden", "private", "pending", "tbd", "tba", "tbc", "todo"}
    | {"not set", "not known", "not available", "no data", "no fix"}
    | SPREADSHEET_ERRORS
)


def from_arrow(array: Any) -> Column:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        return array.cast(pa.string())
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        return array
    return objects(array.to_pylist())


def is_text(column: Column) -> bool:
    return isinstance(column, pa.Array) and pa.types.is_string(column.type)


def cell_values(column: Column) -> list[Any]:
    return column.tolist()


def cell_text(value: Any) -> str:
    """One cell as text. A whole number has no point, so that the id 7 is the same in every format."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=cell_text, skipkeys=True)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def texts(column: Column) -> TextColumn:
    """Trimmed, with accents composed and no-break spaces made plain, so that ids which look the same are the same."""
    if isinstance(column, pa.Array) and pa.types.is_integer(column.type):
        column = column.cast(pa.string())
    elif not is_text(column):
        column = text_array([cell_text(value) for value in cell_values(column)])
    column = pc.utf8_trim_whitespace(column.fill_null(""))
    plain = pc.string_is_ascii(column)
    if plain.false_count:
        accented = pc.invert(plain)
        spaced = pc.replace_substring_regex(column.filter(accented), "[\u00a0\u202f]", " ")
        composed = [unicodedata.normalize("NFC", text) for text in spaced.to_pylist()]
        column = pc.replace_with_mask(column, accented, text_array(composed))
    return column


def text_array(values: Any) -> TextColumn:
    try:
        return pa.array(values, pa.string())
    except UnicodeEncodeError:  # half of a surrogate pair, which JSON can spell
        return pa.array([text.encode(errors="replace") for text in values], pa.string())


def flags(mask: Any) -> Flags:
    return mask.to_numpy(zero_copy_only=False)


def filled(column: Column) -> Flags:
    if is_text(column):
        return flags(pc.not_equal(texts(column), ""))
    if isinstance(column, pa.Array):
        return ~flags(column.is_null(nan_is_null=True))
    shown = (cell.strip() != "" if isinstance(cell, str) else cell is not None and cell == cell for cell in column)
    return np.fromiter(shown, dtype=bool)


def matching(text: TextColumn, pattern: str) -> Flags:
    """Which cells match an RE2 pattern from end to end."""
    return flags(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def among(text: TextColumn, words: Iterable[str]) -> Flags:
    """Which cells are one of these lower-case words, in any letter case."""
    return flags(pc.is_in(pc.utf8_lower(text), text_array(list(words))))


def first_repeat(ids: TextColumn) -> tuple[int, int] | None:
    """The first row that repeats an id, after the row that it repeats."""
    encoded = ids.dictionary_encode()
    if len(encoded.dictionary) == len(ids):
        return None
    codes = encoded.indices.to_numpy()
    first = np.unique(codes, return_index=True)[1][codes]
    later = np.flatnonzero((first != np.arange(len(ids))) & filled(ids))
    return (int(first[later[0]]), int(later[0])) if len(later) else None


def guarded(text: TextColumn) -> TextColumn:
    """With an apostrophe before whatever a spreadsheet would run as a formula. A negative number needs none."""
    risky = flags(pc.match_substring_regex(text, r"^'*[=+\-@\t\r]"))
    if not risky.any():
        return text
    risky = risky & ~matching(text, r"-(0|[1-9]\d*)(\.\d+)?")
    return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)


def unguarded(text: TextColumn) -> TextColumn:
    if not pc.starts_with(text, "'").true_count:
        return text
    return pc.replace_substring_regex(text, r"^'('*[=+\-@\t\r])", r"\1")


def squashed(name: str) -> str:
    """Letters and digits alone, in lower case, so that "Sender Lat", "senderLat" and "SENDER_LAT" are one name."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).replace("°", "deg").casefold()))
