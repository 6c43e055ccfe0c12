"""Finding the header and the data among the titles, units, gaps and totals that people put in a sheet."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import PROPERTY_PREFIX, Table
from graphplat.formats.cells.values import filled, matching, squashed, texts
from graphplat.formats.columns.given import OF_NODES
from graphplat.formats.columns.vocabulary import LOOSE, NETWORK, NODE_PREFIXES, Vocabulary
from graphplat.formats.columns.words import unit_of, words

HEADER_ROWS = 50  # how far down a header may stand
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_TOTAL = re.compile(r"(grand)?(totals?|sum|summe|summa|gesamt)")
_RULE = re.compile(r"[-–—=:+]+")  # drawn under the header
# Any other title's kilometres are those of the links' lengths, more often than not.
_ABOUT_UNITS = re.compile(r"\b(ft|feet|units?|coordinates|positions|epsg)\b", re.IGNORECASE)
_SCORED_CELLS = 100
PLAIN_NUMBER = r"[-+−]?[\d.,]*\d[.,]?"
_UNIT_WORDS = {"unit", "units", "uom"}
_MOST_UNITS = 20


def header_score(cells: Sequence[str], named: Collection[str] = (), vocabulary: Vocabulary = NETWORK) -> int:
    """How many of a row's cells are names of fields, or names that --column gives."""
    wanted = {squashed(name) for name in named if not name.isdecimal()} - {""}
    names = {cell for cell in cells[:_SCORED_CELLS] if not _NUMBER.fullmatch(cell)}
    return sum(squashed(cell) in wanted or _is_name(cell, vocabulary) for cell in names)


def _is_name(cell: str, vocabulary: Vocabulary) -> bool:
    return not cell[:1].isdigit() and any(not meaning.unknown for meaning in vocabulary.meanings(cell))


def with_header(table: Table, named: Collection[str], notes: list[str], vocabulary: Vocabulary = NETWORK) -> Table:
    """The data rows under their names. `named` is what --column calls columns of this table."""
    if table.headed:  # an empty row is layout, but an empty record or feature has to be accounted for
        return _with_unit_columns(_without_empty_rows(table) if table.row_word == "row" else table, vocabulary)
    table = _without_empty_rows(table)
    head = table.first_rows(HEADER_ROWS)
    at = _header_row(head, named, vocabulary)
    if at is None:
        return _with_even_rows(table.take(np.arange(_first_full_row(head), len(table))), None, notes)
    names, first = list(head[at]), at + 1
    if at > 0:
        names = max(names, _under_groups(head[at - 1], names), key=_surely_named)
    if first < len(head) and not any(map(_NUMBER.fullmatch, head[first])):  # the row that was found may be the groups
        lower = _under_groups(head[at], head[first])
        if header_score(head[first]) >= 2 and _surely_named(lower) > _surely_named(names):
            names, first = lower, first + 1
    # A heading that is merged downwards stands in the row of units too.
    below = (
        ["" if cell == name else cell for name, cell in zip(head[first - 1], head[first], strict=True)]
        if first < len(head)
        else []
    )
    if _RULE.fullmatch("".join(below)):
        first += 1
    elif _is_units_row(below):
        names, first = [_with_unit(*pair, named, vocabulary) for pair in zip(names, below, strict=True)], first + 1
    width = None if table.widths is None else int(table.widths[at])
    remarks = tuple(cell for row in head[:at] for cell in row if _ABOUT_UNITS.search(cell))
    table = replace(table.take(np.arange(first, len(table))), names=names, headed=True, remarks=remarks)
    return _with_unit_columns(_without_totals(_with_even_rows(table, width, notes), notes), vocabulary)


def _header_row(head: list[tuple[str, ...]], named: Collection[str], vocabulary: Vocabulary) -> int | None:
    scores = [header_score(row, named, vocabulary) for row in head]
    if max(scores, default=0) >= 2:
        return scores.index(max(scores))
    if not head:
        return None
    at = _first_full_row(head)
    numeric = [any(map(_NUMBER.fullmatch, row)) for row in head[at : at + 2]]
    by_position = bool(named) and all(name.isdecimal() for name in named)
    return None if numeric[0] or (by_position and not numeric[-1]) else at


def _first_full_row(head: list[tuple[str, ...]]) -> int:
    """The first that is not a title or a comment."""
    return next((at for at, row in enumerate(head) if sum(map(bool, row)) > 1 and not row[0].startswith("#")), 0)


def _under_groups(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    """Names joined to the merged cells above them: "Sender" over "Lat" and "Lon"."""
    joined, group = [], ""
    for above, name in zip(groups, names, strict=True):
        group = above or group
        longer = f"{group} {name}".strip()
        at_end = [one.field for one in NETWORK.meanings(longer) if one.end and one.rank < LOOSE and not one.unknown]
        # A group's name runs on over the empty cells after it, and so perhaps over the link's own columns.
        is_of_end = (one in ("node", *OF_NODES) or (above and NETWORK.fields[one].column == "end") for one in at_end)
        joined.append(longer if name and at_end and (names.count(name) > 1 or any(is_of_end)) else name or above)
    return joined


def _surely_named(names: Sequence[str]) -> int:
    """Columns that can be told apart by a name that means something."""
    return sum(names.count(name) == 1 and _is_name(name, NETWORK) for name in names[:_SCORED_CELLS])


def _is_units_row(row: Sequence[str]) -> bool:
    def is_unit(cell: str) -> bool:
        parts = words(cell)
        return bool(parts) and parts[0] in units.ALL and not any(map(str.isdecimal, parts))

    def is_remark(cell: str) -> bool:
        return not squashed(cell) or is_unit(cell) or cell[0] in "(["

    return any(map(is_unit, row)) and all(map(is_remark, row))


def _with_unit(name: str, unit: str, named: Collection[str], vocabulary: Vocabulary) -> str:
    """A field needs its unit. A property keeps its name."""
    if not words(unit) or not name:
        return name
    longer = f"{name} ({unit.strip('()[]')})"
    return longer if any(map(vocabulary.meanings, (name, longer))) or squashed(name) in map(squashed, named) else name


def _with_unit_columns(table: Table, vocabulary: Vocabulary) -> Table:
    """Fold "Height unit" into "Height": into its name if every row agrees, or else into its cells."""
    names, columns, remarks = list(table.names), list(table.columns), list(table.remarks)
    for place, name in enumerate(table.names):
        if not re.search("unit|uom", name, re.IGNORECASE) or not _UNIT_WORDS.intersection(words(name)):
            continue
        if name.startswith((PROPERTY_PREFIX, *NODE_PREFIXES.values())):
            continue
        stem, said = set(words(name)) - _UNIT_WORDS - {"of", "measure"}, texts(columns[place])
        distinct = pc.unique(said.filter(filled(said)))[:_MOST_UNITS].to_pylist()
        if not stem or stem == {"coordinates"}:
            remarks += (f"{name}: {unit}" for unit in distinct)
            continue
        # A "radio unit" or an "Rx unit" is a box.
        kinds = {vocabulary.fields[one.field].kind for one in vocabulary.meanings(" ".join(sorted(stem)))}
        if not distinct or not (kinds == {float} or all(unit_of(f"x ({unit})") for unit in distinct)):
            continue
        for at, other in enumerate(table.names):
            if at == place or unit_of(other) or not stem <= set(words(other)) or not vocabulary.meanings(other):
                continue
            if (plain := matching(cells := texts(columns[at]), PLAIN_NUMBER)).any():
                if len(distinct) == 1:
                    names[at] = f"{other} ({distinct[0]})"
                else:
                    columns[at] = pc.if_else(plain, pc.binary_join_element_wise(cells, said, " "), cells)
                names[place], columns[place] = "", pa.repeat("", len(table))
    return replace(table, names=names, columns=columns, remarks=tuple(remarks))


def _without_empty_rows(table: Table) -> Table:
    empty = np.arange(len(table))
    for column in table.columns:
        if len(empty):
            empty = empty[~filled(column if len(empty) == len(table) else column.take(empty))]
    return table.take(np.delete(np.arange(len(table)), empty))


def _with_even_rows(table: Table, width: int | None, notes: list[str]) -> Table:
    """Drop comment lines, and refuse a row whose cells have slipped past the header."""
    if table.widths is None or not len(table):
        return table
    width = width or int(np.bincount(table.widths).argmax())
    starts = texts(table.columns[0]).to_pylist()
    comments = [at for at in np.flatnonzero(table.widths != width).tolist() if starts[at].startswith("#")]
    if comments:
        notes.append(f"{table.place(comments[0])} begins with #. Lines read as comments: {len(comments):,}.")
    table = table.take(np.delete(np.arange(len(table)), comments))
    for place, column in enumerate(table.columns[width:], width):
        if (extra := np.flatnonzero(filled(column))).size:
            hint = "Put quotes around a cell that holds the separator, such as a number with a decimal comma."
            raise table.error(extra[0], f"there is a value in column {place + 1}, but the table has {width}. {hint}")
    return replace(table, names=table.names[:width], columns=table.columns[:width])


def _without_totals(table: Table, notes: list[str]) -> Table:
    """A last row is a total if it says so, and each of its other cells is the sum of its column."""
    last = len(table) - 1
    cells = {place: text for place in range(len(table.columns)) if last > 0 and (text := table.cell(last, place))}
    labels = [place for place, text in cells.items() if _TOTAL.fullmatch(squashed(text))]
    if len({cells[place] for place in labels}) != 1:  # a merged label stands in several cells
        return table
    summed = [table.columns[place] for place in cells if place not in labels]
    marks = Marks.shown_by(summed)
    for column in summed:
        readings = (read_numbers(column, marks, measures).values for measures in units.UNITS.values())
        if not any(np.isclose(np.nansum(values[:last]), values[last], rtol=1e-3) for values in readings):
            return table
    notes.append(f"{table.place(last)} holds totals, and was left out.")
    return table.take(np.arange(last))
