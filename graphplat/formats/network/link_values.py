"""What belongs to a link itself: its id, its threshold and its properties."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, first_repeat, objects, texts
from graphplat.formats.columns.chooser import Match, best_first
from graphplat.formats.columns.field_names import RADIO_FIELDS, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.properties import read_properties
from graphplat.formats.columns.vocabulary import USUAL, meanings
from graphplat.formats.columns.words import words
from graphplat.formats.radios.columns import recognised
from graphplat.formats.radios.headers import UNREAD_PREFIX, stored_name
from graphplat.model.arrays import Floats, Ints, Texts
from graphplat.model.decibels import from_db

_LARGEST_DB = 300
_LOWEST_USUAL_DB = -40  # LoRa, which needs the least, works down to -20


def with_link_id(fields: Fields) -> Fields:
    """A column called id must be unique. Of the other usual names, the first that is unique serves."""
    table = fields.table
    if "id" not in given_columns(fields.options.columns, ["id"]):
        taken = {match.column for match in fields.chosen.values()}
        candidates = best_first(
            Match.of(meaning, place)
            for place, name in enumerate(table.names)
            for meaning in meanings(name)
            if meaning.field == "id" and place not in taken and filled(table.columns[place]).any()
        )
        unique = (one for one in candidates if one.rank < USUAL or not first_repeat(texts(table.columns[one.column])))
        if best := next(unique, None) or next((one for one in candidates if one.rank <= USUAL + 1), None):
            fields = replace(fields, chosen={"id": best, **fields.chosen})
        elif candidates:
            name = quoted(table.names[candidates[0].column])
            fields.notes.append(f"{table.source}: column {name} has repeats, so the links were numbered l0, l1, ….")
    if "id" in fields and (repeat := first_repeat(fields.text("id"))):
        earlier, later = repeat
        raise table.error(
            later,
            f"the id {quoted(fields.cell(later, 'id'))} is repeated from {table.row_word} {table.rows[earlier]}. "
            "Name another column with --column id=NAME, or number the links with --column id=",
        )
    return fields


def link_ids(fields: Fields, records: Ints) -> Texts:
    """A link with no id is named for its place among the file's `records`, so that no filter renames it."""
    ids = fields.text("id").to_numpy(zero_copy_only=False) if "id" in fields else np.full(len(fields), "", dtype=object)
    if (unnamed := np.flatnonzero(ids == "")).size:
        ids[unnamed] = unused_names([f"l{record}" for record in records[unnamed].tolist()], ids[ids != ""])
        if "id" in fields:
            fields.notes.append(
                f"{fields.table.place(unnamed[0])} has no id. Links that were numbered: {len(unnamed):,}."
            )
    return ids


def unused_names(wanted: Iterable[str], used: Iterable[str]) -> Texts:
    taken = set(used)
    if not taken:
        return objects(wanted)
    names = []
    for name in wanted:
        while name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    return objects(names)


def read_beta(fields: Fields) -> Floats:
    """NaN where a row has no threshold of its own. A cell may say dB, whatever its column is called."""
    beta = np.full(len(fields), np.nan)
    if "beta" in fields:
        plain, unread = fields.read("beta")
        beta = plain.copy()
        in_db = fields.read("beta", units.DECIBELS) if unread else None
        for row, why in sorted(unread.items()):
            if in_db is None or not abs(in_db.values[row]) <= _LARGEST_DB:
                raise fields.bad_cell(row, "beta", why)
            beta[row] = from_db(in_db.values[row])
        parts = set(words(fields.name("beta")))
        if parts & {"sinr", "sir", "snr"} and not parts & {"linear", "ratio"} and np.isfinite(plain).any():
            fields.notes.append(
                f"{fields.table.source}: column {quoted(fields.name('beta'))} names no unit, and was read as a plain "
                f"ratio. If it is in dB, pass --column beta_db={shlex.quote(fields.name('beta'))}"
            )
        fields.refuse(beta <= 0, "beta", "is not a ratio above 0. If the column is in dB, call it beta_db")
        fields.refuse(beta > from_db(_LARGEST_DB), "beta", "is too large for a threshold")
    if "beta_db" in fields:
        ratio = from_db(read_decibels(fields, "beta_db", units.DECIBELS, default=np.nan))
        if (low := np.flatnonzero(ratio < from_db(_LOWEST_USUAL_DB))).size:
            fields.notes.append(
                f"{fields.table.place(low[0])}: column {quoted(fields.name('beta_db'))} was read as the SINR that a "
                f"link needs, but has {fields.cell(low[0], 'beta_db')}. If it is a level in dBm, pass --column beta_db="
            )
        fields.refuse(np.abs(ratio / beta - 1) > 0.01, "beta_db", "disagrees with the beta beside it")
        beta = np.where(np.isnan(beta), ratio, beta)
    return beta


def read_decibels(fields: Fields, field: str, measures: units.Units, default: float | None = None) -> Floats:
    values = fields.numbers(field, measures, default)
    fields.refuse(np.abs(values) > _LARGEST_DB, field, f"is not from -{_LARGEST_DB} to {_LARGEST_DB}")
    return values


def link_properties(fields: Fields) -> dict[str, Texts]:
    """A column that --column names as a radio field takes the field's name, so that later options find it."""
    names, chosen = list(fields.table.names), dict(fields.chosen)
    columns = list(fields.table.columns)
    renamed = {}
    for field in given_columns(fields.options.columns, RADIO_FIELDS):
        if match := chosen.pop(field, None):
            renamed[stored_name(field, fields.table.names[match.column])] = match.column
        # Where a column is named, only one of the field's own name could rival it.
        rivals = {one.name for one in recognised(names) if field in one.fields and (one.header.exact or not match)}
        names = [f"{UNREAD_PREFIX}{name}" if name in rivals else name for name in names]
    for name, column in renamed.items():
        if names[column] in renamed:  # one column for both ends
            names.append(name)
            columns.append(columns[column])
        else:
            names[column] = name
    return read_properties(replace(fields, table=replace(fields.table, names=names, columns=columns), chosen=chosen))
