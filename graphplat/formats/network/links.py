"""The fields of a link table and of a node table."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import TextColumn, among, texts
from graphplat.formats.columns.axes import with_axes
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.ends import KnownIds, choose_ends
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import OF_NODES, Given, flags_here, given_columns
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.heights import choose_end_heights, choose_height
from graphplat.formats.columns.unread import refuse_unread
from graphplat.formats.columns.vocabulary import AXES, END_PREFIXES, END_WORDS, ENDS, NETWORK, Meaning, side_of
from graphplat.formats.network.positions import has_positions
from graphplat.formats.radios.equipment import OF_RADIOS, SENDERS_ALONE
from graphplat.formats.reading import ReadOptions

# In an exported table, rows with "node" in this column are nodes that have no link.
RECORD_COLUMN = "record"
_NEEDED = ("node_id", *ENDS, *(prefix + axis for prefix in ("", *END_PREFIXES) for axis in AXES))
_HEIGHTS = ("z", "ground")
OF_EITHER = {*OF_RADIOS, *_HEIGHTS}  # fields of the links or of the nodes, whichever has the column
_BY_POSITION = (
    "For positions in metres, that may be --column sx=1 --column sy=2 --column rx=3 --column ry=4, "
    "and for the ids of the ends --column sender=1 --column receiver=2, with --nodes FILE."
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
    own_nodes: bool = False  # links with no ends each get two nodes


def link_flags(table: Table | None, options: ReadOptions) -> dict[str, Given]:
    """What --column says of a link table. A field with no end holds for both."""
    own: dict[str, Given] = {}
    of_ends: dict[str, Given] = {}
    for field, given in flags_here(table, given_columns(options.columns), OF_EITHER).items():
        if field in OF_NODES and (field not in _HEIGHTS or given.name.isdecimal()):
            continue
        if field in _HEIGHTS or (field in NETWORK.fields and NETWORK.fields[field].column == "end"):
            of_ends |= {f"{end}_{field}": given for end in ENDS[: 1 if field in SENDERS_ALONE and given.name else 2]}
        else:
            own[field] = given
    return of_ends | own


def node_flags(table: Table | None, options: ReadOptions) -> dict[str, Given]:
    """A radio's column that is given by its position is the links'."""
    flags = flags_here(table, given_columns(options.columns), OF_EITHER)
    of_radios = {field for field in OF_RADIOS & flags.keys() if not flags[field].name.isdecimal()}
    return {field: given for field, given in flags.items() if field in OF_NODES | of_radios}


def link_fields(table: Table, search: LinkSearch, notes: list[str]) -> Fields:
    """The ends and their places, of a table whose header has been found."""
    options = search.options
    chooser = Chooser(table, link_flags(table, options), notes)
    if search.placed:
        chooser.choose_places(END_PREFIXES, options.crs)
        if search.by_order and chooser.chosen.keys().isdisjoint(SENDER_PLACES):
            chooser.choose_places_in_order()
    choose_ends(chooser, search.known)
    if search.placed:
        choose_end_heights(chooser)
        chooser.choose_at_ends("height_above")
    for field in ("antennas", "channels"):
        chooser.choose_at_ends(field)
    fields = with_axes(Fields.of(chooser, options))
    if not all(has_positions(fields, prefix) for prefix in END_PREFIXES) and not all(end in fields for end in ENDS):
        try:
            refuse_unread(fields, unread_axes)
            raise _no_ends(chooser, search.placed)
        except InputError as error:
            raise NoEnds(str(error)) from None
    fields.check_short_rows(_NEEDED)
    return fields


def split_records(fields: Fields) -> tuple[Fields, Fields | None]:
    """The links, and the rows of an exported table that only hold a node."""
    table = fields.table
    place = table.names.index(RECORD_COLUMN) if RECORD_COLUMN in table.names else None
    if place is None or not among(kinds := texts(table.columns[place]), ("link", "node")).all():
        return fields, None
    fields, is_node = replace(fields, chosen=fields.chosen | {RECORD_COLUMN: Match(0, place)}), among(kinds, ["node"])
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
        chooser.choose_places([""], options.crs)
        if not chooser.chosen.keys().isdisjoint((*AXES, *_HEIGHTS, "position")):
            choose_height(chooser)
            chooser.choose("height_above")
    chooser.choose("antennas", "channels")
    chooser.choose_node_id(ends)
    fields = with_axes(Fields.of(chooser, options))
    fields.check_short_rows(_NEEDED)
    return fields
