"""Angles that a table splits over several columns: degrees, minutes, seconds and a hemisphere."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import Column, TextColumn, among, filled, matching, texts
from graphplat.formats.columns.chooser import Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.vocabulary import meanings
from graphplat.formats.columns.words import words

_DEGREES = "deg(?:rees?)?|dd?"
_PARTS = ("min(?:ute)?s?|mm?|'|′", "sec(?:ond)?s?|ss?|\"|''|′′")
_SIDES = {
    "lat": ("n", "north", "northern", "s", "south", "southern"),
    "lon": ("e", "east", "eastern", "w", "west", "western"),
}
_AROUND_SIDE = "°. "
_ABOUT_SIDES = re.compile(r"\b(hemi(sphere)?|quadrant|ns|ew|e o|o w)\b")
_ABOUT_ANGLE_SIDES = re.compile(r"(lat|lon|lng)\w* (sign|dir|direction|ref)\b|\b(is )?(south|west)$")
_SIDE_WORDS = re.compile("dir(?:ection)?|hemi?(?:sphere)?|ref|ns|ew|sign|h")
_PACKED = r"^([-+NSEW]?\d{1,3})(\d\d)(\d\d(?:[.,]\d+)? ?[NSEW]?)$"
_SAMPLE_ROWS = 100


def with_whole_angles(fields: Fields) -> Fields:
    """Licence registers give lat_deg, lat_min, lat_sec and lat_dir."""
    angles = {field: match for field, match in fields.chosen.items() if field.endswith(("lat", "lon"))}
    if not angles:
        return fields
    table, columns, chosen = fields.table, list(fields.table.columns), dict(fields.chosen)
    taken = {match.column for match in chosen.values()}
    names = {place: "".join(words(name)) for place, name in enumerate(table.names) if place not in taken}
    sides = _hemisphere_columns(fields, angles, names)
    for field, match in angles.items():
        if match.unit in ("ddmmss", "dddmmss"):
            columns[match.column] = pc.replace_substring_regex(fields.text(field), _PACKED, r"\1 \2 \3")
            _refuse_unpacked(fields, field)
        used = _part_columns(table, match.column, {at: name for at, name in names.items() if at not in sides.values()})
        if not used and field not in sides:
            continue
        degrees = texts(columns[match.column])
        if _are_whole_angles(degrees, [texts(columns[place]) for place in used]):
            used = []
        cells = [degrees, *(texts(columns[place]) for place in used)]
        if len(cells) == 3:  # or else the seconds would pass for minutes
            cells[1] = pc.if_else(pc.and_(pc.equal(cells[1], ""), pc.not_equal(cells[2], "")), "0", cells[1])
        if field in sides:
            used.append(sides[field])
            cells.append(pc.utf8_slice_codeunits(_bare(columns[sides[field]]), 0, 1))
        joined = pc.binary_join_element_wise(*cells, " ")
        columns[match.column] = pc.if_else(matching(degrees, r".*\pN.*"), joined, degrees)
        chosen |= {f"{field} part {place}": Match(0, place) for place in used}
    return replace(fields, table=replace(table, columns=columns), chosen=chosen)


def _are_whole_angles(degrees: TextColumn, parts: list[TextColumn]) -> bool:
    """Beside decimal degrees, "Lat min" is the least latitude. A row in decimals may also leave its parts empty."""
    with_minutes = filled(parts[0]) & filled(degrees) if parts else filled(degrees)
    decimal = matching(degrees, r".*[.,]\d*[1-9].*") & with_minutes
    return bool(decimal.any() and (len(parts) < len(_PARTS) or 2 * decimal.sum() >= with_minutes.sum()))


def _refuse_unpacked(fields: Fields, field: str) -> None:
    text = fields.text(field)
    fields.refuse(matching(text, r"[-+]?[\d.,]*[1-9][\d.,]*") & ~matching(text, _PACKED), field, "is not DDMMSS")


def _stems(name: str, part: str) -> set[str]:
    """The name, and whatever is left of it without one such part."""
    cuts = ((start, end) for start in range(len(name)) for end in range(start + 1, min(len(name), start + 10) + 1))
    return {name} | {name[:start] + name[end:] for start, end in cuts if re.fullmatch(part, name[start:end])}


def _part_columns(table: Table, degrees: int, free: dict[int, str]) -> list[int]:
    """Of the minutes and perhaps the seconds: named as the degrees are, or else next to them and named for the part."""
    stems = _stems("".join(words(table.names[degrees])), _DEGREES)
    found: list[int] = []
    for step, part in enumerate(_PARTS, 1):
        places = [at for at, name in free.items() if not stems.isdisjoint(_stems(name, part) - {name})]
        if (beside := degrees + step) in free:
            said = [word for word in words(table.names[beside]) if word not in ("m", "mm")]  # those are lengths too
            places += [beside for word in said if re.fullmatch(part, word)]
        if not places:
            break
        found.append(places[0])
    return found


def _hemisphere_columns(fields: Fields, angles: dict[str, Match], names: dict[int, str]) -> dict[str, int]:
    """For each angle, the column of N and S or of E and W that shares its name, or else stands next to it."""
    table = fields.table
    axes = {place: axis for place in names if (axis := _axis_of_sides(table, place))}
    found: dict[str, int] = {}
    guessed, doubtful = [], [place for place in names if place not in axes and _may_hold_sides(table, place)]
    for place, axis in axes.items():
        free = {field: match.column for field, match in angles.items() if field.endswith(axis) and field not in found}
        stems, header = _stems(names[place], _SIDE_WORDS.pattern), table.names[place]
        named = [
            field
            for field, column in free.items()
            if not stems.isdisjoint(_stems("".join(words(table.names[column])), _DEGREES))
        ]
        sure = bool(_ABOUT_SIDES.search(" ".join(words(header)))) or any(one.field == axis for one in meanings(header))
        about_sides = sure or not names[place] or any(map(_SIDE_WORDS.fullmatch, words(header)))
        if (
            about_sides
            and "antenna" not in words(header)
            and among(_bare(table.columns[place]), _SIDES[axis][3:]).any()
        ):
            doubtful.append(place)
        # The degrees stand at most three columns before it, or right after it.
        near = [field for field, column in free.items() if -1 <= place - column <= 3 and about_sides]
        if fitting := named or sorted(near, key=lambda field: free[field] > place):
            found[fitting[0]] = place
            guessed += fitting[:1] * (not named and not sure and bool(names[place]))
    # A "direction" beside just one axis is more often the way that an antenna looks.
    alone = [field for field in guessed if not all(field[:-3] + axis in found for axis in _SIDES)]
    found = {field: place for field, place in found.items() if field not in alone}
    signless = [field for field, match in angles.items() if field not in found and not match.by_flag]
    if signless and (unread := [place for place in doubtful if place not in found.values()]):
        raise InputError(
            f"{table.source}: column {quoted(table.names[unread[0]])} may hold hemispheres. If so, give latitudes a "
            "column of N and S, and longitudes one of E and W, each named as in 'lat hemisphere'. "
            f"If not, pass {' '.join(column_flag(field, fields.name(field)) for field in signless)}"
        )
    return found


def _bare(column: Column) -> TextColumn:
    return pc.utf8_trim(texts(column), _AROUND_SIDE)


def _may_hold_sides(table: Table, place: int) -> bool:
    """By its name, and by having a few codes that are not the usual letters, such as signs or NW."""
    name, column = " ".join(words(table.names[place])), table.columns[place]
    if not _ABOUT_SIDES.search(name) and not _ABOUT_ANGLE_SIDES.search(name):
        return False
    text = texts(column).filter(filled(column))
    return bool(len(text) and matching(text, r"(?i)[-+]?[012]?|[a-z]{1,2}|true|false|yes|[a-z]*(ern|e?st|th)").all())


def _axis_of_sides(table: Table, place: int) -> str | None:
    """The axis whose hemispheres are all that a column holds."""

    def axes(text: TextColumn) -> list[str]:
        return [axis for axis, sides in _SIDES.items() if among(text, (*sides, "", "-")).all()]

    if not axes(_bare(table.columns[place][:_SAMPLE_ROWS])):
        return None
    return found[0] if len(found := axes(_bare(table.columns[place]))) == 1 else None
