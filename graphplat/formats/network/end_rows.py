"""Registers that give each end of a link a row of its own."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import among, filled, squashed, texts
from graphplat.formats.columns.field_names import NODE_FIELDS, column_named, given_columns
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, meanings
from graphplat.formats.network.links import node_fields
from graphplat.formats.network.positions import has_positions, read_positions
from graphplat.formats.reading import ReadOptions
from graphplat.model.arrays import Ints

_LINK_KEY = re.compile(r"link|licen[cs]e|path|hop|circuit|callsign|assignment")


def paired_rows(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, ReadOptions] | None:
    """One row for each two that share a link's id, and the options with --column turned to that table's names."""
    own = {key: name for key, name in options.columns.items() if key != "id"}
    ends = node_fields(table, replace(options, columns=own), True, None, [])
    if not has_positions(ends):
        return None
    if named := str(options.columns.get("id", "")):
        keys = [column_named(table, named, "--column")]
    else:
        keys = [at for at, name in enumerate(table.names) if _LINK_KEY.search(squashed(name))]
    for key in keys:
        code = texts(table.columns[key]).dictionary_encode().indices.to_numpy()
        odd = (np.bincount(code)[code] != 2) | ~filled(table.columns[key])
        if not odd.any():
            break
        if named:
            row = int(odd.argmax())
            count = f"{(code == code[row]).sum():,} of the rows have {quoted(table.cell(row, key))}"
            raise table.error(
                row, f"{count} in column {quoted(table.names[key])}. A link needs one for each of its two ends."
            )
    else:
        return None
    read_positions(ends)  # so that a mistake is reported in its own row
    pairs, side = _senders_first(table, np.argsort(code, kind="stable").reshape(-1, 2))
    order = "The first is the sender" if side is None else f"Column {quoted(table.names[side])} tells the sender"
    notes.append(
        f"{table.source}: each two rows with one {quoted(table.names[key])} were read as a link's ends. {order}."
    )

    halves = [table.pick(rows) for rows in pairs.T]
    of_ends = {match.column for field, match in ends.chosen.items() if field != "node_id" or match.column != key}
    names, columns = [], []
    for at, name in enumerate(table.names):
        first, second = (half.columns[at] for half in halves)
        if at == side:
            continue
        if at in of_ends or texts(first) != texts(second) or any(one.field == "z" for one in meanings(name)):
            names += [f"{end} {name}" for end in ENDS]
            columns += [first, second]
        else:
            names.append(name)
            columns.append(first)
    given = given_columns(own, NODE_FIELDS)
    flags: dict[str, str | int] = {
        key: name for key, name in own.items() if not given_columns({key: name}, NODE_FIELDS)
    }
    for field, name in given.items():
        column = name and table.names[column_named(table, name, "--column")]
        flags |= {end + f"_{field}" * (field != "node_id"): column and f"{end} {column}" for end in ENDS}
    flags["id"] = table.names[key]
    return replace(halves[0], names=names, columns=columns, widths=None, headed=True), replace(options, columns=flags)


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
