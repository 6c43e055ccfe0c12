"""Registers that give each end of a link a row of its own."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import among, filled, squashed, texts
from graphplat.formats.columns.given import OF_NODES, column_named, find_column, given_columns
from graphplat.formats.columns.vocabulary import AXES, END_WORDS, ENDS, NETWORK, holds
from graphplat.formats.network.links import node_fields
from graphplat.formats.network.positions import has_positions, read_positions
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Flags, Ints

_LINK_KEY = re.compile(r"link|licen[cs]e|path|hop|circuit|callsign|assignment|authori[sz]ation")
_WITHIN_KEY = re.compile(r"link|path|hop|freq|channel")


def paired_rows(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, ReadOptions] | None:
    """One row for each two that share a link's id, and the options with --column turned to that table's names."""
    own = {key: name for key, name in options.columns.items() if key != "id"}
    ends = node_fields(table, replace(options, columns=own), True, None, [])
    names_nodes = [at for at, name in enumerate(table.names) if holds(name, "node_id")]
    if not has_positions(ends) and not names_nodes:
        return None
    if named := str(options.columns.get("id", "")):
        keys = [column_named(table, named, "--column")]
    else:
        keys = [at for at, name in enumerate(table.names) if _LINK_KEY.search(squashed(name))]
    # A licence may hold several paths, or a path in both directions.
    parts = [at for at, name in enumerate(table.names) if _WITHIN_KEY.search(squashed(name))]
    places = [match.column for field, match in ends.chosen.items() if field in (*AXES, "position")]
    for shared in (*([key] for key in keys), *([key, part] for key in keys for part in parts if part != key)):
        if _unpaired(code := _codes(table, shared)).any():
            continue
        # The two rows of a station's call sign stand at one place.
        by_code = np.argsort(code, kind="stable")
        if named or not places or (np.diff(_codes(ends.table, places)[by_code])[::2] != 0).any():
            break
    else:
        if named:
            row = int(_unpaired(code := _codes(table, keys)).argmax())
            count = f"{(code == code[row]).sum():,} of the rows have {quoted(table.cell(row, keys[0]))}"
            raise table.error(
                row, f"{count} in column {quoted(table.names[keys[0]])}. A link needs one for each of its two ends."
            )
        return None
    key = shared[0]
    if has_positions(ends):
        read_positions(ends)  # so that a mistake is reported in its own row
    elif names_nodes == [key]:
        return None
    pairs, side = _senders_first(table, np.argsort(code, kind="stable").reshape(-1, 2))
    order = "The first is the sender" if side is None else f"Column {quoted(table.names[side])} tells the sender"
    common = " and ".join(quoted(table.names[at]) for at in shared)
    notes.append(f"{table.source}: each two rows with one {common} were read as a link's ends. {order}.")

    halves = [table.pick(rows) for rows in pairs.T]
    of_ends = {
        match.column
        for field, match in ends.chosen.items()
        if (field in OF_NODES or " part " in field) and (field, match.column) != ("node_id", key)
    }
    names, columns = [], []
    for at, name in enumerate(table.names):
        first, second = (half.columns[at] for half in halves)
        if at == side:
            continue
        if at == key and at not in of_ends:
            names.append(name)
            columns.append(table.columns[at].take(pairs.min(axis=1)))
        elif at in of_ends or texts(first) != texts(second) or holds(name, "z"):
            names += [f"{end} {name}" for end in ENDS]
            columns += [first, second]
        else:
            names.append(name)
            columns.append(first)
    flags: dict[str, str | int] = {}
    for flag, name in ((flag, str(name)) for flag, name in own.items()):
        field = next(iter(given_columns({flag: name})), "")
        place = find_column(table, name)
        if place is not None and table.names[place] in names:
            flags[flag] = table.names[place]
        elif field in OF_NODES or (place is not None and NETWORK.declared(field).column == "end"):
            for end in ENDS:
                split = name if place is None else f"{end} {table.names[place]}"
                flags[end if field == "node_id" else f"{end}_{flag}"] = split
        else:
            flags[flag] = name if place is None else f"{ENDS[NETWORK.declared(field).at_receiver]} {table.names[place]}"
    flags["id"] = table.names[key] if len(shared) == 1 else ""
    return replace(halves[0], names=names, columns=columns, widths=None, headed=True), replace(options, columns=flags)


def _codes(table: Table, columns: list[int]) -> Ints:
    """One number for the rows that agree in these columns, and -1 where the first is empty."""
    cells = [texts(table.columns[at]) for at in columns]
    given = filled(cells[0])
    code = pc.binary_join_element_wise(*cells, "\0").dictionary_encode().indices.to_numpy().astype(np.int64)
    if len(table) % 2 == 0 and given[::2].all() and not given[1::2].any():  # merged cells, saved as text
        return code[::2].repeat(2)
    return np.where(given, code, -1)


def _unpaired(code: Ints) -> Flags:
    return (np.bincount(code + 1)[code + 1] != 2) | (code < 0)


def _senders_first(table: Table, pairs: Ints) -> tuple[Ints, int | None]:
    """By a column of marks such as T and R, if there is one."""
    for at, column in enumerate(table.columns):
        text = texts(column)
        for first, second in END_WORDS:
            if first.isalpha() and among(text[:2], (first, second)).all():
                sends, receives = among(text, [first])[pairs], among(text, [second])[pairs]
                if (sends.sum(axis=1) == 1).all() and (receives.sum(axis=1) == 1).all():
                    return np.where(sends[:, :1], pairs, pairs[:, ::-1]), at
    return pairs, None
