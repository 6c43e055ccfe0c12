"""No default stands in while the table seems to state the field in a way that was not read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, matching
from graphplat.formats.columns.chooser import SAMPLE_ROWS
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import as_typed, column_flag
from graphplat.formats.columns.headers import PLAIN_NUMBER
from graphplat.formats.columns.vocabulary import Meaning, units_of, why_unusable
from graphplat.formats.columns.words import words
from graphplat.model.fields import Field


def refuse_unread(fields: Fields, targets: Collection[str] | Callable[[Meaning, str], Iterable[str]]) -> None:
    """`targets` are the fields that matter, or give those that a column with this meaning and name could fill."""
    table = fields.table
    doubts: dict[str, str] = {}
    for place in fields.free if table.headed else ():
        for meaning in fields.vocabulary.meanings(name := table.names[place]):
            wanted = targets(meaning, name) if callable(targets) else {meaning.field}.intersection(targets)
            wanted = [one for one in wanted if one not in (*fields.chosen, *fields.given)]
            # Of two columns that could each be for both ends, the second is the receiver's.
            is_second = len(wanted) == 2 and wanted[0] in doubts and doubts[wanted[0]] == doubts.get(wanted[1])
            wanted = wanted[1:] if is_second else [one for one in wanted if one not in doubts]
            if wanted and _could_hold(fields, place, fields.vocabulary.fields[meaning.field], meaning):
                doubts |= dict.fromkeys(wanted, name)
                break
    if not doubts:
        return
    names = ", ".join(map(quoted, dict.fromkeys(doubts.values())))
    advice = f"To read so, pass {' '.join(column_flag(*doubt) for doubt in doubts.items())}."
    advice = next(filter(None, (why_unusable(*doubt) for doubt in doubts.items())), advice)
    raise InputError(
        f"{table.source}: {names} may hold {', '.join(map(as_typed, doubts))}, but the name is not clear. {advice} "
        f"To do without, pass {' '.join(map(column_flag, doubts))}"
    )


def _could_hold(fields: Fields, place: int, field: Field, meaning: Meaning) -> bool:
    """Whether most of a column's cells suit the field. Of text, only a name that was cut or misspelt tells."""
    column, name = fields.table.columns[place], fields.table.names[place]
    sample = column.take(np.flatnonzero(filled(column))[:SAMPLE_ROWS])
    if field.kind is str:
        return len(sample) > 0 and field.column is not None and field.name not in words(name)
    measures = units_of(field)
    if meaning.unit:
        conversions = [measures[meaning.unit]]
    else:  # a frequency is read in whichever unit suits it
        conversions = list(measures.values()) if field.unit == "MHz" else [units.same]
    readings = (read_numbers(sample, Marks(True), measures, convert).values for convert in conversions)
    return any(2 * field.within(values).sum() > len(sample) for values in readings)


def refuse_stray_units(fields: Fields, among: Collection[str]) -> None:
    """A unit in a title, or in a column that is just called "units", does not say which of these fields it is for."""
    said = {word: remark for remark in fields.table.remarks for word in words(remark)}
    if "imperial" in said:
        said["ft"] = said["imperial"]
    for unit in (word for word in said if word in units.ALL):
        bare = {
            field: next(iter(measures))
            for field in among
            if field in fields and fields.chosen[field].unit is None
            if (measures := units.UNITS.get(fields.vocabulary.declared(field).unit, {}))
            if measures.get(unit, units.same) is not units.same
            if matching(fields.text(field)[:SAMPLE_ROWS], PLAIN_NUMBER).any()
        }
        if bare:
            raise InputError(
                f"{fields.table.source} says {quoted(said[unit])}, but not for which columns. "
                f"Pass {' '.join(fields.flag(field, unit) for field in bare)}, "
                f"or {' '.join(fields.flag(field, own) for field, own in bare.items())}"
            )
