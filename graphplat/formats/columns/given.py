"""What --column says. Its FIELD is read as a header is, so it may be any usual name, with a unit."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Mapping
from typing import NamedTuple

from graphplat.errors import InputError, unknown_name
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import squashed
from graphplat.formats.columns.vocabulary import ENDS, LOOSE, NETWORK, PLACE, Vocabulary, is_reverse, side_of
from graphplat.formats.columns.words import words

_PLACES = {*(field.name for field in PLACE), "ground"}
OF_NODES = {*_PLACES, "node_id", "antennas", "channels"}


class Given(NamedTuple):
    name: str  # of the column, or "" for none
    unit: str | None = None
    negative: bool = False


def given_columns(columns: Mapping[str, str | int], vocabulary: Vocabulary = NETWORK) -> dict[str, Given]:
    """By field, for those keys that name one in this kind of table."""
    # rx is the receiver's x, unless it comes with tx and no ry.
    radios = {"tx", "rx"} <= set(columns) and "ry" not in columns
    given = {}
    for key, name in columns.items():
        if found := _field_named("receiver" if radios and key == "rx" else key, vocabulary):
            given[found[0]] = found[1]._replace(name=str(name).strip())
    if "id" in given and len(given) > 1 and given.keys() - {"id"} <= OF_NODES - {"node_id"}:
        given["node_id"] = given.pop("id")  # among a node's fields, it is the node's
    return given


def _field_named(key: str, vocabulary: Vocabulary) -> tuple[str, Given] | None:
    is_ground = "ground" in words(key)
    found = [one for one in vocabulary.meanings(f"{key} height" if is_ground else key) if not one.unknown]
    found.sort(key=lambda one: (one.rank, one.field == "node", one.end is None))
    for meaning in (one for one in found if one.rank < LOOSE):
        field = "ground" if is_ground else meaning.field
        given, side = Given("", meaning.unit, meaning.negative), side_of(meaning.end)
        if meaning.end is None:
            return field, given
        if side is not None and field == "node":
            return ENDS[side], given
        if side is not None and (field in OF_NODES or vocabulary.fields[field].column == "end"):
            return f"{ENDS[side]}_{field}", given
        if side is not None and vocabulary.fields[field].column:
            return (f"reverse_{field}" if is_reverse(vocabulary.fields[field], meaning.end) else field), given
    return None


def refuse_unknown_fields(columns: Mapping[str, str | int], *vocabularies: Vocabulary) -> None:
    for key in columns:
        if not any(_field_named(key, vocabulary) for vocabulary in vocabularies):
            known = {name for one in vocabularies for field in one.fields.values() for name in field.columns}
            known.update(*(vocabulary.fields for vocabulary in vocabularies))
            raise unknown_name("--column field", key, sorted(known - {"node"} | set(ENDS)))


def find_column(table: Table, name: str) -> int | None:
    """By its name as written, then in any case and spacing, then without its unit, then by its position from 1."""
    for form in (str, squashed, lambda one: squashed(re.sub(r"[(\[].*", "", one))):
        forms = [form(one) for one in table.names]
        if (sought := name if form is str else squashed(name)) and sought in forms:
            return forms.index(sought)
    return int(name) - 1 if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(table.names) else None


def flags_here(table: Table | None, given: Mapping[str, Given], shared: Collection[str]) -> dict[str, Given]:
    """Another table may have the `shared` fields too, so they are this one's only if it has the column."""
    return {
        field: one
        for field, one in given.items()
        if table is None or field not in shared or not one.name or find_column(table, one.name) is not None
    }


def column_named(table: Table, name: str, flag: str) -> int:
    if (place := find_column(table, name)) is None:
        raise InputError(f"{table.source}, {flag}: {unknown_name('column', name, filter(None, table.names))}")
    return place


def as_typed(field: str) -> str:
    return re.sub(r"(?<![a-z])z(?![a-z])", "height", field).replace("reverse_", "return_").replace("second_", "")


def column_flag(field: str, name: str = "") -> str:
    """The flag that reads a column as a field, or with no name reads none."""
    return f"--column {as_typed(field)}={name and shlex.quote(name)}"
