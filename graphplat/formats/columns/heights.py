"""Which columns give a height: one that holds all of it, or the ground's and a mast's, which add up."""

from __future__ import annotations

import re
import shlex
from enum import Enum, auto

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.values import filled, matching
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, EXACT
from graphplat.formats.columns.words import unit_of, words


class Height(Enum):
    """What a column's name says that it measures."""

    GROUND = auto()  # of the terrain
    ALTITUDE = auto()  # above the sea, of the terrain or of the antenna
    ANTENNA_ALTITUDE = auto()
    MAST = auto()  # of the antenna, above the ground
    STRUCTURE = auto()  # of what carries the antenna, which is often at its top
    PLAIN = auto()  # "height" or "z"


_EARTH_BULGE_DEG = 1.0  # both ends of a link of 100 km look down by nearly half of this
ABOVE_SEA = (Height.GROUND, Height.ALTITUDE, Height.ANTENNA_ALTITUDE)
ABOVE_GROUND = (Height.MAST, Height.STRUCTURE)


def height_kind(name: str) -> Height:
    parts = words(name)
    text = "".join(parts)
    antenna = bool({"ant", "center", "cl", "raat"} & set(parts)) or "antenna" in text
    above_ground = bool(re.search("agl|raat", text))
    if (re.search("ground|terrain", text) or {"gl", "dem"} & set(parts)) and not above_ground:
        return Height.GROUND
    if re.search("asl|amsl", text) or (re.search("alt|elev", text) and not above_ground):
        return Height.ANTENNA_ALTITUDE if antenna else Height.ALTITUDE
    if re.search("tower|mast|pole", text) and not antenna:
        return Height.STRUCTURE
    return Height.MAST if antenna or above_ground else Height.PLAIN


def is_tilt(name: str) -> bool:
    """Registers call the angle of a beam above the horizon its elevation."""
    parts = words(name)
    if not {"elevation", "elev", "el"} & set(parts) or unit_of(name) in units.METRES or {"agl", "asl"} & set(parts):
        return False
    return unit_of(name) in units.DEGREES or bool({"angle", "antenna", "ant", "beam"} & set(parts))


def choose_height(chooser: Chooser) -> None:
    """Of a table of nodes."""
    chooser.chosen |= _heights(chooser, "", None)
    _note_added_altitudes(chooser, [""])


def choose_end_heights(chooser: Chooser) -> None:
    """Of both ends of a link, or of neither."""
    if any(chooser.given.get(f"{end}_z") == "" for end in ENDS):
        return
    lone: list[Match] = []
    for pair in (*filter(None, [chooser.place_words]), *END_WORDS):
        found = [_heights(chooser, f"{end}_", word) for end, word in zip(ENDS, pair, strict=True)]
        both = chooser.chosen | found[0] | found[1]
        if all(f"{end}_z" in both for end in ENDS) and both["sender_z"].column != both["receiver_z"].column:
            if _are_opposite_angles(chooser, both):
                both = {field: match for field, match in both.items() if match not in _bare_elevations(chooser, both)}
            chooser.chosen = both
            if "sender_z" in both:
                _note_different_levels(chooser)
                _note_added_altitudes(chooser, [f"{end}_" for end in ENDS])
            return
        if pair == chooser.place_words:
            lone = [match for one in found for field, match in one.items() if field.endswith("z")]
    lone = lone or [match for field, match in chooser.chosen.items() if field.endswith("_z")]
    if len(lone) == 1:
        name = chooser.name(lone[0])
        chooser.notes.append(f"{chooser.table.source}: {name!r} was not read, since the other end has no height.")


def _heights(chooser: Chooser, prefix: str, word: str | None) -> dict[str, Match]:
    """Nothing where the names leave it open. The columns are then reported as unread."""
    z, ground = f"{prefix}z", f"{prefix}ground"
    found = [match for match in chooser.candidates("z", word) if _holds_heights(chooser, match)]
    if z in chooser.given or not found:
        return {}
    if found[0].rank == EXACT or len(found) == 1:
        return {z: found[0]}
    found = [match for match in found if filled(chooser.table.columns[match.column]).any()] or found

    def only(*kinds: Height) -> Match | None:
        """The column of the first of these kinds that has any, unless it has a rival."""
        for kind in kinds:
            if some := [match for match in found if height_kind(chooser.name(match)) is kind]:
                return tied[0] if len(tied := chooser.rivals(some)) == 1 else None
        return None

    if ground not in chooser.given and (whole := only(Height.ANTENNA_ALTITUDE)):
        return {z: whole}
    mast = only(Height.MAST, Height.PLAIN, Height.STRUCTURE)
    if mast and ground in chooser.given:
        return {z: mast}
    if mast and (below := only(Height.GROUND, Height.ALTITUDE)):
        # "Height" beside "altitude" may be the same thing twice, and either may hold the other.
        if height_kind(chooser.name(mast)) is Height.PLAIN and "alt" in chooser.name(below).casefold():
            return {}
        return {z: mast, ground: below}
    if not mast and only(Height.GROUND) and (whole := only(Height.ALTITUDE)):  # beside the ground's, the antenna's
        return {z: whole}
    if mast and not any(height_kind(chooser.name(match)) in ABOVE_SEA for match in found):
        return {z: mast}
    return {z: tied[0]} if len(tied := chooser.rivals(found)) == 1 else {}


def _note_added_altitudes(chooser: Chooser, prefixes: list[str]) -> None:
    """An "elevation" beside a mast's height is the ground's, but an "altitude" may hold the mast already."""
    if any(f"{one}ground" not in chooser.chosen or f"{one}ground" in chooser.given for one in prefixes):
        return
    names = [chooser.name(chooser.chosen[f"{one}ground"]) for one in prefixes]
    if height_kind(names[0]) is Height.ALTITUDE and "elev" not in names[0].casefold():
        flags = (f"--column {one}height={shlex.quote(name)}" for one, name in zip(prefixes, names, strict=True))
        chooser.notes.append(
            f"{chooser.table.source}: {names[0]!r} was read as the height of the ground, and "
            f"{chooser.name(chooser.chosen[prefixes[0] + 'z'])!r} was added to it. "
            f"If it is the antenna's already, pass {' '.join(flags)}"
        )


def _holds_heights(chooser: Chooser, match: Match) -> bool:
    """A bare "elevation" beside an azimuth is an angle, if its values could be."""
    parts = words(chooser.name(match))
    if is_tilt(chooser.name(match)):
        return False
    if match.unit or not {"elevation", "elev"} & set(parts) or height_kind(chooser.name(match)) is Height.GROUND:
        return True
    if {"agl", "asl", "site"} & set(parts) or not any({"azimuth", "az"} & set(words(n)) for n in chooser.table.names):
        return True
    values = read_numbers(chooser.table.columns[match.column], Marks(True)).values
    return bool((np.abs(values) > 90).any() or matching(chooser.text(match), r".*\d ?(m|ft)").any())


def _bare_elevations(chooser: Chooser, chosen: dict[str, Match]) -> list[Match]:
    return [
        match
        for field, match in chosen.items()
        if field.endswith(("_z", "_ground")) and field not in chooser.given and not match.unit
        if "elev" in chooser.name(match).casefold() and height_kind(chooser.name(match)) is Height.ALTITUDE
    ]


def _are_opposite_angles(chooser: Chooser, chosen: dict[str, Match]) -> bool:
    """One end looks up by as much as the other looks down, which no two heights do on every link."""
    if len(matches := _bare_elevations(chooser, chosen)) != len(ENDS):
        return False
    up, down = (read_numbers(chooser.table.columns[match.column], Marks(True)).values for match in matches)
    if not (up * down < 0).any() or (np.abs(up + down) > _EARTH_BULGE_DEG).any() or (np.abs(up) > 90).any():
        return False
    names = " and ".join(repr(chooser.name(match)) for match in matches)
    chooser.notes.append(f"{chooser.table.source}: {names} have opposite signs as angles do, so they are no heights.")
    return True


def _note_different_levels(chooser: Chooser) -> None:
    names = [chooser.name(chooser.chosen[f"{end}_z"]) for end in ENDS]
    kinds = [
        Height.ANTENNA_ALTITUDE if f"{end}_ground" in chooser.chosen else height_kind(name)
        for end, name in zip(ENDS, names, strict=True)
    ]
    if any(kind in ABOVE_SEA for kind in kinds) and any(kind in ABOVE_GROUND for kind in kinds):
        chooser.notes.append(
            f"{chooser.table.source}: of {names[0]!r} and {names[1]!r}, one end's height counts from the sea and the "
            "other's from the ground. To leave out the heights, pass --column sender_height="
        )
