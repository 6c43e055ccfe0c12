"""What belongs to a link itself: its id, and the declared columns that it or its nodes state."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, first_repeat, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_named, given_columns
from graphplat.formats.columns.heights import ABOVE_SEA, Height, height_kind
from graphplat.formats.columns.unread import refuse_stray_units, refuse_unread
from graphplat.formats.columns.vocabulary import AXES, ENDS, USUAL, Meaning, side_of
from graphplat.formats.columns.words import words
from graphplat.formats.network.positions import has_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.radios import equipment
from graphplat.formats.radios.equipment import DECLARED, OF_RADIOS, SENDERS_ALONE, TRAFFIC
from graphplat.model.arrays import Ints, Texts, unused_names


class Stated(NamedTuple):
    """The tables with their declared columns chosen, and the values of those."""

    links: Fields
    columns: dict[str, Any]
    nodes: list[Fields]
    node_columns: list[dict[str, Any]]
    without_equipment: bool = False


def read_stated(tables: NetworkTables, ideal: bool, partial: bool = False) -> Stated:
    """Under `ideal` no equipment is needed, so none that cannot be read stops the load."""
    try:
        return _stated(tables, DECLARED, partial)
    except InputError as error:
        if not ideal:
            raise
        stated = _stated(tables, TRAFFIC, partial)
        stated.links.notes.append(f"Under --ideal, no column of equipment was read. The cause: {error}")
        return stated._replace(without_equipment=True)


def _stated(tables: NetworkTables, names: Collection[str], partial: bool) -> Stated:
    links = equipment.with_link_columns(tables.links, names)
    nodes = [equipment.with_node_columns(fields, OF_RADIOS.intersection(names)) for fields, _ in tables.nodes]
    if "received_dbm" in links and not partial and not any("power_dbm" in one for one in (links, *nodes)):
        links.notes.append(
            f"{links.table.source} states no powers, so {quoted(links.name('received_dbm'))} stays a property."
        )
        chosen = {name: match for name, match in links.chosen.items() if not name.endswith("received_dbm")}
        links = replace(links, chosen=chosen, given=[*links.given, "received_dbm"])
    chosen_anywhere = [name for one in (links, *nodes) for name in one.chosen]
    for field, given in given_columns(links.options.columns).items():
        in_either = field in (*OF_RADIOS, "z", "ground")
        if in_either and given.name and not any(name.endswith(field) for name in chosen_anywhere):
            column_named(links.table, given.name, "--column")
    placed = tables.distances is None and (tables.has_positions or partial)
    no_heights = any(f"{end}_z" in links.given and f"{end}_z" not in links for end in ENDS)
    of_nodes = {name for one in nodes for name in (*one.chosen, *one.given)}
    of_links = {name.partition("_")[2] if name.startswith(ENDS) else name for name in (*links.chosen, *links.given)}

    def link_targets(meaning: Meaning, name: str) -> list[str]:
        side = side_of(meaning.end, ("1", "2"))
        ends = ENDS[: 1 if meaning.field in SENDERS_ALONE else 2] if side is None else [ENDS[side]]
        if meaning.field == "z":
            # The Z of "Port Z" is an end.
            wanted = placed and not no_heights and (meaning.end or "z" not in words(name)[1:])
            return [target for end in ends for target in _height_targets(links, f"{end}_", name) if wanted]
        # A width counts only beside a frequency, and a measured level beside a power.
        needed = {"bandwidth_mhz": "frequency_mhz", "received_dbm": "power_dbm"}.get(meaning.field)
        if meaning.unknown and needed and needed not in chosen_anywhere and not meaning.unit:
            return []
        if meaning.field not in names or (meaning.field in of_nodes and meaning.field not in TRAFFIC):
            return []
        return (
            [f"{end}_{meaning.field}" for end in ends] if DECLARED[meaning.field].column == "end" else [meaning.field]
        )

    refuse_unread(links, link_targets)
    for one in nodes:

        def node_targets(meaning: Meaning, name: str, fields: Fields = one) -> list[str]:
            if meaning.field == "z":
                return _height_targets(fields, "", name) if placed and has_positions(fields) else []
            wanted = meaning.field == "antennas" or meaning.field in OF_RADIOS.intersection(names) - of_links
            return [meaning.field] if wanted else []

        refuse_unread(one, node_targets)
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
    return Stated(links, columns, nodes, [equipment.read_columns(one) for one in nodes])


def _height_targets(fields: Fields, prefix: str, name: str) -> list[str]:
    """No column is missing beside a height above the sea."""
    z = f"{prefix}z"
    is_whole = z in fields and (fields.chosen[z].by_flag or height_kind(fields.name(z)) in (*ABOVE_SEA, Height.Z))
    if is_whole or (z in fields.given and z not in fields):
        return []
    return [
        f"{prefix}ground"
        if height_kind(name) in ABOVE_SEA and (z in fields or height_kind(name) is Height.GROUND)
        else z
    ]


def with_link_id(fields: Fields) -> Fields:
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
    ids = fields.text("id").to_numpy(zero_copy_only=False) if "id" in fields else np.full(len(fields), "", dtype=object)
    if (unnamed := np.flatnonzero(ids == "")).size:
        ids[unnamed] = unused_names([f"l{record}" for record in records[unnamed].tolist()], ids[ids != ""])
        if "id" in fields:
            fields.notes.append(
                f"{fields.table.place(unnamed[0])} has no id. Links that were numbered: {len(unnamed):,}."
            )
    return ids
