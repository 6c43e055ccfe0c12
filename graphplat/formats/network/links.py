"""The fields of a link table and of a node table, and the values that belong to links."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells import units
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import among, cell_text, filled, first_repeat, objects, texts
from graphplat.formats.columns.axes import with_axes
from graphplat.formats.columns.chooser import LINK_FIELDS, NODE_FIELDS, Chooser, Match, column_named, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.vocabulary import ENDS, USUAL, meanings
from graphplat.formats.network.positions import has_positions
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Floats, Ints, Texts
from graphplat.model.decibels import from_db

# In an exported table, rows with "node" in this column are nodes that have no link.
RECORD_COLUMN = "record"
_NEEDED = (
    "node_id",
    *ENDS,
    *(prefix + axis for prefix in ("", "sender_", "receiver_") for axis in ("x", "y", "lat", "lon")),
)
_SENDER_PLACES = ("sender_lat", "sender_x", "sender_position")
_LARGEST_DB = 300


def link_fields(
    table: Table, options: ReadOptions, crs: str | None, placed: bool, notes: list[str], by_order: bool = False
) -> Fields:
    """Every field but the id. Unless `placed`, positions are not looked for. `by_order`, any two may be the ends."""
    given = given_columns(options.columns, LINK_FIELDS)
    table = with_header(table, list(given.values()), notes)
    if not len(table):
        raise InputError(f"{table.source} has no links.")
    chooser = Chooser(table, given, notes)
    if placed:
        chooser.choose_end_places(prefer_xy=crs is not None)
        if by_order and chooser.chosen.keys().isdisjoint(_SENDER_PLACES):
            chooser.choose_places_in_order()
    chooser.choose_at_ends("node")
    if placed and chooser.chosen.keys().isdisjoint(_SENDER_PLACES):
        chooser.choose_line()
    for field in ("antennas", "channels"):
        chooser.choose_at_ends(field)
    chooser.choose("beta", "beta_db", "weight", "demand")
    if RECORD_COLUMN in table.names:
        place = table.names.index(RECORD_COLUMN)
        if among(texts(table.columns[place]), ("link", "node")).all():
            chooser.chosen[RECORD_COLUMN] = Match(0, place, None)
    fields = with_axes(Fields(table, chooser.chosen, options, notes), crs)
    if not all(has_positions(fields, f"{end}_") for end in ENDS) and not all(end in fields for end in ENDS):
        raise (
            _no_ends(chooser) if placed else chooser.missing("the node ids that a matrix of distances needs", "sender")
        )
    fields.check_short_rows(_NEEDED)
    return fields


def _no_ends(chooser: Chooser) -> InputError:
    if any(chooser.candidates(axis) for axis in ("lat", "x", "position")) and chooser.candidates("node_id"):
        return InputError(f"{chooser.table.source} lists nodes. Load the file of links, and give this one to --nodes.")
    ends = "sender,receiver, or sx,sy,rx,ry, or sender_lat,sender_lon,receiver_lat,receiver_lon"
    return chooser.missing(f"the two ends of a link ({ends})", "receiver" if "sender" in chooser.chosen else "sender")


def node_fields(
    table: Table, options: ReadOptions, crs: str | None, placed: bool, links: Fields, notes: list[str]
) -> Fields:
    given = given_columns(options.columns, NODE_FIELDS)
    table = with_header(table, list(given.values()), notes)
    chooser = Chooser(table, given, notes)
    if placed:
        chooser.choose_place(prefer_xy=crs is not None)
    chooser.choose("antennas", "channels")
    chooser.choose_node_id(links.text("sender") if "sender" in links else None)
    fields = with_axes(Fields(table, chooser.chosen, options, notes), crs)
    fields.check_short_rows(_NEEDED)
    return fields


def kept_by_where(fields: Fields) -> Flags:
    """Values match in any letter case, and numbers by their value."""
    table = fields.table
    kept = np.ones(len(table), dtype=bool)
    for name, wanted in fields.options.where.items():
        text = texts(table.columns[column_named(table, name, "--where")])
        present = pc.unique(text).to_pylist()
        values = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        matched: list[str] = []
        for value in texts(objects(values)).to_pylist():
            same = [cell for cell in present if _comparable(cell) == _comparable(value)]
            if not same:
                there = some_of(quoted(cell) for cell in present)
                fields.notes.append(f"--where: no link has {quoted(value)} in {quoted(name)}. There are: {there}.")
            matched += same
        kept &= pc.is_in(text, texts(objects(matched))).to_numpy(zero_copy_only=False)
    return kept


def _comparable(text: str) -> str:
    try:
        return cell_text(float(text.replace(",", "."))) if "." in text or "," in text else text.casefold()
    except ValueError:
        return text.casefold()


def with_link_id(fields: Fields) -> Fields:
    """A column called id must be unique. Of the other usual names, the first that is unique serves."""
    table = fields.table
    if "id" not in given_columns(fields.options.columns, ["id"]):
        taken = {match.column for match in fields.chosen.values()}
        candidates = sorted(
            Match(meaning.rank, place, None)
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
        beta, unread = fields.read("beta")
        in_db = fields.read("beta", units.DECIBELS) if unread else None
        for row, why in sorted(unread.items()):
            if in_db is None or not abs(in_db.values[row]) <= _LARGEST_DB:
                raise fields.bad_cell(row, "beta", why)
            beta[row] = from_db(in_db.values[row])
        fields.refuse(beta <= 0, "beta", "is not a ratio above 0. If the column is in dB, call it beta_db")
        fields.refuse(beta > from_db(_LARGEST_DB), "beta", "is too large for a threshold")
    if "beta_db" in fields:
        ratio = from_db(read_decibels(fields, "beta_db", units.DECIBELS, default=np.nan))
        fields.refuse(np.abs(ratio / beta - 1) > 0.01, "beta_db", "disagrees with the beta beside it")
        beta = np.where(np.isnan(beta), ratio, beta)
    return beta


def read_decibels(fields: Fields, field: str, measures: units.Units, default: float | None = None) -> Floats:
    values = fields.numbers(field, measures, default)
    fields.refuse(np.abs(values) > _LARGEST_DB, field, f"is not from -{_LARGEST_DB} to {_LARGEST_DB}")
    return values
