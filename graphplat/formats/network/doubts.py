"""What a table's other columns and cells say against the way that it was read."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow.compute as pc

from graphplat.errors import some_of
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import SPREADSHEET_ERRORS, among, filled, is_text, matching, squashed, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import ENDS

_SYSTEM_COLUMN = re.compile(r"(.*utm)zone|(?P<code>srid|epsg|crs)(code)?|(?P<datum>.*datum)|zone")
_SYSTEM_WORD = re.compile(r"epsg(\d+)")
_LIKE_WGS_84 = re.compile(r"(wgs|nad|etrs|gda)\D*(84|83|89|94|2020)|(epsg)?4326")
_NAMES_AND_HEIGHTS = ("id", *ENDS, "z", "ground")


def note_error_cells(fields: Fields) -> None:
    """Where any text is a name, or a placeholder stands for no height, a failed lookup would pass unseen."""
    for field in (field for field in fields.chosen if field.endswith(_NAMES_AND_HEIGHTS)):
        column = fields.column(field)
        if not is_text(column) and hasattr(column, "type"):  # numbers alone
            continue
        if (wrong := among(fields.text(field), SPREADSHEET_ERRORS)).any():
            row, reading = int(wrong.argmax()), "no height" if field.endswith(("z", "ground")) else "a name"
            fields.notes.append(
                f"{fields.table.place(row)}: column {quoted(fields.name(field))} has the spreadsheet error "
                f"{fields.cell(row, field)}, which was read as {reading}. Such cells: {wrong.sum():,}."
            )


def note_stated_systems(fields: Fields) -> Fields:
    """A coordinate system in a header or a column is not applied. The fields are returned without such words."""
    table, chosen = fields.table, dict(fields.chosen)
    planar = not fields.crs and any(field[-1] == "x" for field in chosen)
    if not any(field.endswith(("x", "lat")) for field in chosen):
        return fields
    codes = []
    for field, match in fields.chosen.items():
        if field[-1] in "xy" and (stated := [one for word in match.unknown if (one := _SYSTEM_WORD.fullmatch(word))]):
            codes.append((fields.name(field), stated[0][1]))
            chosen[field] = match._replace(unknown=tuple(word for word in match.unknown if word != stated[0][0]))
    for name, column in zip(table.names, table.columns, strict=True):
        kind = _SYSTEM_COLUMN.fullmatch(squashed(name))
        if not kind or not (kind["datum"] or kind["code"] or any(field[-1] == "x" for field in chosen)):
            continue
        values = pc.unique(texts(column).filter(filled(column))).to_pylist()
        if kind[0] == "zone" and not (all(re.fullmatch(r"\d\d ?[A-Z]?", one) for one in values) and _is_grid(fields)):
            continue
        if len(set(map(_system, values))) > 1:
            fields.notes.append(
                f"{table.source}: column {quoted(name)} has {some_of(map(quoted, values))}, but all positions were "
                "read in one coordinate system. Convert them to one."
            )
        elif kind["code"] and values and (code := re.fullmatch(r"(?:epsg)?([1-9]\d+)", squashed(values[0]))):
            codes.append((name, code[1]))
    if planar and codes:
        name, number = codes[0]
        fields.notes.append(
            f"{table.source}: x and y were read as metres on a plane, though column {quoted(name)} names a coordinate "
            f"system. For lengths on the ground, pass --crs EPSG:{number}"
        )
    return replace(fields, chosen=chosen)


def _system(cell: str) -> str:
    """The letter after a UTM zone is a band of latitude within it."""
    return "" if _LIKE_WGS_84.fullmatch(squashed(cell)) else re.sub(r"(?<=\d) ?[A-Z]$", "", cell)


def _is_grid(fields: Fields) -> bool:
    """An easting in UTM has six digits."""
    field = next(field for field in fields.chosen if field[-1] == "x")
    return bool(matching(fields.text(field), r"\d{6}(\D.*)?").any())
