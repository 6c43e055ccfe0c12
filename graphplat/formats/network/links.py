"""The fields of a link table and of a node table, and the rows that --where keeps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.parsers.kml import FOLDER, FOLDER_SEPARATOR
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import TextColumn, among, cell_text, objects, squashed, texts
from graphplat.formats.columns.axes import with_axes
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.ends import KnownIds, choose_ends
from graphplat.formats.columns.field_names import (
    LINK_FIELDS,
    NODE_FIELDS,
    PLACE_FIELDS,
    RADIO_FIELDS,
    column_named,
    given_columns,
)
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.guesses import by_position_advice, position_flags
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.heights import choose_end_heights, choose_height
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS
from graphplat.formats.network.positions import has_positions
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags

# In an exported table, rows with "node" in this column are nodes that have no link.
RECORD_COLUMN = "record"
_NEEDED = (
    "node_id",
    *ENDS,
    *(prefix + axis for prefix in ("", "sender_", "receiver_") for axis in ("x", "y", "lat", "lon")),
)
SENDER_PLACES = ("sender_lat", "sender_x", "sender_position")


class NoEnds(InputError):
    """A table in which no row has two ends. It may hold its links in another way."""


@dataclass(frozen=True)
class LinkSearch:
    """How a table of links is looked at."""

    options: ReadOptions
    placed: bool  # if not, positions are not looked for
    by_order: bool = False  # any two positions may be the ends
    known: KnownIds | None = None


def link_fields(table: Table, search: LinkSearch, notes: list[str]) -> Fields:
    """Every field but the id, of a table whose header has been found."""
    options = search.options
    chooser = Chooser(table, given_columns(options.columns, (*LINK_FIELDS, *RADIO_FIELDS)), notes)
    if search.placed:
        chooser.choose_end_places(prefer_xy=bool(table.crs_beside(options.crs)))
        if search.by_order and chooser.chosen.keys().isdisjoint(SENDER_PLACES):
            chooser.choose_places_in_order()
    choose_ends(chooser, search.known)
    if search.placed:
        choose_end_heights(chooser)
    for field in ("antennas", "channels"):
        chooser.choose_at_ends(field)
    chooser.choose("beta", "beta_db", "weight", "demand")
    if RECORD_COLUMN in table.names:
        place = table.names.index(RECORD_COLUMN)
        if among(texts(table.columns[place]), ("link", "node")).all():
            chooser.chosen[RECORD_COLUMN] = Match(0, place)
    fields = with_axes(Fields(table, chooser.chosen, options, notes))
    if not all(has_positions(fields, f"{end}_") for end in ENDS) and not all(end in fields for end in ENDS):
        raise NoEnds(str(_no_ends(chooser, search.placed)))
    fields.check_short_rows(_NEEDED)
    return fields


def _no_ends(chooser: Chooser, placed: bool) -> InputError:
    table = chooser.table
    if not placed:
        return chooser.missing("the node ids that a matrix of distances needs", "sender")
    if not table.headed:
        return InputError(f"{table.source} has no header, so give its columns by position. {by_position_advice(table)}")
    if any(chooser.candidates(axis) for axis in ("lat", "x", "position")):
        return InputError(
            f"{table.source} has one position in each row. If it lists nodes, load the file of links, and give this "
            "one to --nodes. If two rows make a link, name the column that they share with --column id=NAME."
        )
    ends = "sender,receiver, or sx,sy,rx,ry, or sender_lat,sender_lon,receiver_lat,receiver_lon"
    if guess := position_flags(table):
        return chooser.missing(f"the two ends of a link ({ends})", "sender", f" For positions, try {guess}")
    has_sender = "sender" in chooser.chosen or any(chooser.candidates("node", word) for word, _ in END_WORDS)
    return chooser.missing(f"the two ends of a link ({ends})", "receiver" if has_sender else "sender")


def node_fields(table: Table, options: ReadOptions, placed: bool, ends: TextColumn | None, notes: list[str]) -> Fields:
    """`ends` are the ids by which the links name nodes, if they do."""
    given = given_columns(options.columns, NODE_FIELDS)
    table = with_header(table, list(given.values()), notes)
    chooser = Chooser(table, given, notes)
    if placed:
        chooser.choose_place(prefer_xy=bool(table.crs_beside(options.crs)))
        if not chooser.chosen.keys().isdisjoint(PLACE_FIELDS):
            choose_height(chooser)
    chooser.choose("antennas", "channels")
    chooser.choose_node_id(ends)
    fields = with_axes(Fields(table, chooser.chosen, options, notes))
    fields.check_short_rows(_NEEDED)
    return fields


def kept_by_where(fields: Fields) -> Flags:
    """Values match in any letter case, numbers by their value, and a folder by any of the folders around it too."""
    table = fields.table
    kept = np.ones(len(table), dtype=bool)
    for name, wanted in fields.options.where.items():
        text = texts(table.columns[column_named(table, name, "--where")])
        present = pc.unique(text).to_pylist()
        values = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        matched: list[str] = []
        for value in _with_commas_restored(texts(objects(values)).to_pylist(), present):
            same = [cell for cell in present if _comparable(cell) == _comparable(value)]
            if squashed(name) == FOLDER and value:
                around = f"{FOLDER_SEPARATOR}{{}}{FOLDER_SEPARATOR}".format
                same += [cell for cell in present if around(value).casefold() in around(cell).casefold()]
            if not same:
                there = some_of(quoted(cell) for cell in present)
                fields.notes.append(f"--where: no link has {quoted(value)} in {quoted(name)}. There are: {there}.")
            matched += same
        kept &= pc.is_in(text, texts(objects(matched))).to_numpy(zero_copy_only=False)
    return kept


def _with_commas_restored(values: list[str], present: list[str]) -> list[str]:
    """The command line splits its list at every comma, also at one that a value has."""
    for cell in (cell for cell in present if "," in cell):
        pieces = [piece.strip().casefold() for piece in cell.split(",")]
        for at in range(len(values) - len(pieces) + 1):
            if [value.casefold() for value in values[at : at + len(pieces)]] == pieces:
                apart = any(one.casefold() in pieces for one in present)  # then each may be meant for itself
                values = [*values, cell] if apart else [*values[:at], cell, *values[at + len(pieces) :]]
                break
    return values


def _comparable(text: str) -> str:
    try:
        return cell_text(float(text.replace(",", "."))) if "." in text or "," in text else text.casefold()
    except ValueError:
        return text.casefold()
