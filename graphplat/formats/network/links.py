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
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import OF_NODES, Given, column_named, find_column, given_columns
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.heights import choose_end_heights, choose_height
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES, END_WORDS, ENDS, NETWORK, Meaning, side_of
from graphplat.formats.network.positions import has_positions
from graphplat.formats.radios.equipment import OF_RADIOS, SENDERS_ALONE
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags

# In an exported table, rows with "node" in this column are nodes that have no link.
RECORD_COLUMN = "record"
_NEEDED = (
    "node_id",
    *ENDS,
    *(prefix + axis for prefix in ("", "sender_", "receiver_") for axis in ("x", "y", "lat", "lon")),
)
_HEIGHTS = ("z", "ground")
_BY_POSITION = (
    "For positions in metres, that may be --column sx=1 --column sy=2 --column rx=3 --column ry=4, "
    "and for the ids of the ends --column sender=1 --column receiver=2, with --nodes FILE."
)
END_PREFIXES = tuple(f"{end}_" for end in ENDS)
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
    own_nodes: bool = False  # links with no ends each get two nodes


def link_flags(table: Table | None, options: ReadOptions) -> dict[str, Given]:
    """What --column says of a link table. A field that a node may have too counts only if the column is here."""
    flags: dict[str, Given] = {}
    for field, given in given_columns(options.columns).items():
        is_height = field in _HEIGHTS
        if (field in OF_NODES and not is_height) or (is_height and given.name.isdecimal()):
            continue
        if (
            (is_height or field in OF_RADIOS)
            and table is not None
            and given.name
            and find_column(table, given.name) is None
        ):
            continue
        if is_height or (field in NETWORK.fields and NETWORK.fields[field].column == "end"):
            flags = {
                f"{end}_{field}": given for end in ENDS[: 1 if field in SENDERS_ALONE and given.name else 2]
            } | flags
        else:
            flags[field] = given
    return flags


def node_flags(table: Table | None, options: ReadOptions) -> dict[str, Given]:
    def is_here(field: str, name: str) -> bool:
        if field not in (*OF_RADIOS, *_HEIGHTS):
            return field in OF_NODES
        if name.isdecimal():
            return field in _HEIGHTS
        return table is None or not name or find_column(table, name) is not None

    return {field: given for field, given in given_columns(options.columns).items() if is_here(field, given.name)}


def link_fields(table: Table, search: LinkSearch, notes: list[str]) -> Fields:
    """The ends and their places, of a table whose header has been found."""
    options = search.options
    chooser = Chooser(table, link_flags(table, options), notes)
    if search.placed:
        chooser.choose_places(END_PREFIXES, prefer_xy=bool(table.crs_beside(options.crs)))
        if search.by_order and chooser.chosen.keys().isdisjoint(SENDER_PLACES):
            chooser.choose_places_in_order()
    choose_ends(chooser, search.known)
    if search.placed:
        choose_end_heights(chooser)
        chooser.choose_at_ends("height_above")
    for field in ("antennas", "channels"):
        chooser.choose_at_ends(field)
    choose_record(chooser)
    fields = with_axes(Fields.of(chooser, options))
    placed = all(has_positions(fields, f"{end}_") for end in ENDS)
    if not placed and not all(end in fields for end in ENDS):
        try:
            refuse_unread(fields, unread_axes)
        except InputError as error:
            raise NoEnds(str(error)) from None
        raise NoEnds(str(_no_ends(chooser, search.placed)))
    fields.check_short_rows(_NEEDED)
    return fields


def choose_record(chooser: Chooser) -> None:
    if RECORD_COLUMN in chooser.table.names:
        place = chooser.table.names.index(RECORD_COLUMN)
        if among(texts(chooser.table.columns[place]), ("link", "node")).all():
            chooser.chosen[RECORD_COLUMN] = Match(0, place)


def split_records(fields: Fields) -> tuple[Fields, Fields | None]:
    """The links, and the rows of an exported table that only hold a node."""
    if RECORD_COLUMN not in fields:
        return fields, None
    is_node = among(fields.text(RECORD_COLUMN), ["node"])
    return fields.take(np.flatnonzero(~is_node)), fields.take(np.flatnonzero(is_node))


def unread_axes(meaning: Meaning, _: str) -> list[str]:
    """Where a table of links has no positions, the field that a column such as "x1 (fathoms)" could fill."""
    side = side_of(meaning.end, ("1", "2"))
    return [f"{ENDS[side]}_{meaning.field}"] if meaning.field in AXES and meaning.unknown and side is not None else []


def _no_ends(chooser: Chooser, placed: bool) -> InputError:
    table = chooser.table
    if not placed:
        return chooser.missing("the node ids that a matrix of distances needs", "sender")
    if not table.headed:
        return InputError(f"{table.source} has no header, so give its columns by position. {_BY_POSITION}")
    if any(chooser.candidates(axis) for axis in ("lat", "x", "position")):
        return InputError(
            f"{table.source} has one position in each row. If it lists nodes, load the file of links, and give this "
            "one to --nodes. If two rows make a link, name the column that they share with --column id=NAME."
        )
    ends = "sender,receiver, or sx,sy,rx,ry, or sender_lat,sender_lon,receiver_lat,receiver_lon"
    has_sender = "sender" in chooser.chosen or any(chooser.candidates("node", word) for word, _ in END_WORDS)
    return chooser.missing(f"the two ends of a link ({ends})", "receiver" if has_sender else "sender")


def node_fields(table: Table, options: ReadOptions, placed: bool, ends: TextColumn | None, notes: list[str]) -> Fields:
    """`ends` are the ids by which the links name nodes, if they do."""
    table = with_header(table, [given.name for given in node_flags(None, options).values()], notes)
    chooser = Chooser(table, node_flags(table, options), notes)
    if placed:
        chooser.choose_places([""], prefer_xy=bool(table.crs_beside(options.crs)))
        if not chooser.chosen.keys().isdisjoint((*AXES, *_HEIGHTS, "position")):
            choose_height(chooser)
            chooser.choose("height_above")
    chooser.choose("antennas", "channels")
    chooser.choose_node_id(ends)
    fields = with_axes(Fields.of(chooser, options))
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
