"""Units that stand in a column of their own."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells.table import PROPERTY_PREFIX, Table
from graphplat.formats.cells.values import filled, matching, texts
from graphplat.formats.columns.vocabulary import NODE_PREFIXES, Vocabulary
from graphplat.formats.columns.words import unit_of, words

PLAIN_NUMBER = r"[-+−]?[\d.,]*\d[.,]?"
_UNIT_WORDS = {"unit", "units", "uom"}
_MOST_UNITS = 20


def with_unit_columns(table: Table, vocabulary: Vocabulary) -> Table:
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
