"""What belongs to a link itself: its id, and the declared columns that it or its nodes state."""

from __future__ import annotations

import functools
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, first_repeat, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_named, find_column, given_columns
from graphplat.formats.columns.heights import ABOVE_SEA, Height, height_kind
from graphplat.formats.columns.unread import refuse_stray_units, refuse_unread
from graphplat.formats.columns.vocabulary import AXES, ENDS, NETWORK, USUAL, Meaning, side_of
from graphplat.formats.columns.words import words
from graphplat.formats.network.links import OF_EITHER
from graphplat.formats.network.positions import has_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.radios import equipment
from graphplat.formats.radios.equipment import DECLARED, OF_RADIOS, REVERSE, SENDERS_ALONE
from graphplat.model.arrays import Ints, Texts, unused_names


class Stated(NamedTuple):
    """The tables with their declared columns chosen, and the values of those."""

    tables: NetworkTables
    columns: dict[str, Any]
    node_columns: list[dict[str, Any]]


def read_stated(tables: NetworkTables, names: Collection[str] = DECLARED, partial: bool = False) -> Stated:
    """The fields of these `names`, and the links' ids. A `partial` table has only what changes."""
    links = equipment.with_link_columns(_with_link_id(tables.links), names)
    nodes = [equipment.with_node_columns(fields, OF_RADIOS.intersection(names)) for fields in tables.nodes]
    if "received_dbm" in links and not partial and not any("power_dbm" in one for one in (links, *nodes)):
        links.notes.append(
            f"{links.table.source} states no powers, so {quoted(links.name('received_dbm'))} stays a property."
        )
        chosen = {name: match for name, match in links.chosen.items() if not name.endswith("received_dbm")}
        links = replace(links, chosen=chosen, given=[*links.given, "received_dbm"])
    for field, given in given_columns(links.options.columns).items():
        if field in OF_EITHER and given.name and all(find_column(one.table, given.name) is None for one in nodes):
            column_named(links.table, given.name, "--column")
    placed = tables.distances is None and (tables.has_positions or partial)
    _refuse_unread(links, nodes, names, placed)
    for one in (links, *nodes):
        refuse_stray_units(one, [name for name in one.chosen if not (one.crs and name.endswith(AXES))])
        for name in one.chosen.keys() & {"id", "node_id", *ENDS}:
            one.refuse_errors(name)
    columns = equipment.read_columns(links)
    if "radio" in names:
        columns = equipment.with_shared_radios(links, columns)
    for name in ("weight", "demand"):
        if name in columns and not partial:
            links.note_defaults(name, columns[name])
    return Stated(replace(tables, links=links, nodes=nodes), columns, list(map(equipment.read_columns, nodes)))


def _refuse_unread(links: Fields, nodes: list[Fields], names: Collection[str], placed: bool) -> None:
    """A field that one table has, or that --column dismisses, is not missing from the other."""
    chosen = {name for one in (links, *nodes) for name in one.chosen}
    wants_heights = placed and not any(f"{end}_z" in links.given and f"{end}_z" not in links for end in ENDS)
    of_nodes = {name for one in nodes for name in (*one.chosen, *one.given)}
    of_links = {NETWORK.declared(name).name for name in (*links.chosen, *links.given) if not name.startswith(REVERSE)}

    def link_targets(meaning: Meaning, name: str) -> list[str]:
        field, side = meaning.field, side_of(meaning.end, ("1", "2"))
        ends = ENDS[: 1 if field in SENDERS_ALONE else 2] if side is None else [ENDS[side]]
        if field == "z" and wants_heights and (meaning.end or "z" not in words(name)[1:]):  # "Port Z" is an end
            return [target for end in ends for target in _height_targets(links, f"{end}_", name)]
        # A width counts only beside a frequency, and a measured level beside a power.
        needed = {"bandwidth_mhz": "frequency_mhz", "received_dbm": "power_dbm"}.get(field)
        is_idle = meaning.unknown and not meaning.unit and needed and needed not in chosen
        if field not in names or field in of_nodes or is_idle:
            return []
        return [f"{end}_{field}" for end in ends] if DECLARED[field].column == "end" else [field]

    def node_targets(fields: Fields, meaning: Meaning, name: str) -> list[str]:
        if meaning.field == "z" and placed and has_positions(fields):
            return _height_targets(fields, "", name)
        return [meaning.field] if meaning.field in {"antennas", *(OF_RADIOS.intersection(names) - of_links)} else []

    refuse_unread(links, link_targets)
    for one in nodes:
        refuse_unread(one, functools.partial(node_targets, one))


def _height_targets(fields: Fields, prefix: str, name: str) -> list[str]:
    """No column is missing beside a height above the sea."""
    z, kind = f"{prefix}z", height_kind(name)
    if z not in fields:
        return [] if z in fields.given else [f"{prefix}ground" if kind is Height.GROUND else z]
    is_whole = fields.chosen[z].by_flag or height_kind(fields.name(z)) in (*ABOVE_SEA, Height.Z)
    return [f"{prefix}ground"] if kind in ABOVE_SEA and not is_whole else []


def _with_link_id(fields: Fields) -> Fields:
    """A column called id must be unique. Of the other usual names, the first that is unique serves."""
    table = fields.table
    if "id" not in fields.given:
        candidates = [one for one in fields.chooser().candidates("id") if filled(table.columns[one.column]).any()]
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
    ids = fields.text("id").to_numpy(zero_copy_only=False)
    if (unnamed := np.flatnonzero(ids == "")).size:
        ids[unnamed] = unused_names([f"l{record}" for record in records[unnamed].tolist()], ids[ids != ""])
        if "id" in fields:
            fields.notes.append(f"{fields.table.place(unnamed[0])} has no id. Links given one: {len(unnamed):,}.")
    return ids
