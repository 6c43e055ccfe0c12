"""Which columns give a height: one that holds all of it, or the ground's and a mast's, which add up."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, squashed
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.vocabulary import ENDS, holds
from graphplat.formats.columns.words import words


class Height(Enum):
    """What a column's name says that it measures. Of several columns, the first of these is the antenna's."""

    ANTENNA_ALTITUDE = auto()
    MAST = auto()  # of the antenna, above the ground
    Z = auto()  # above anything
    PLAIN = auto()  # "height"
    STRUCTURE = auto()  # of what carries the antenna, which is often at its top
    ALTITUDE = auto()  # above the sea, of the terrain or of the antenna
    GROUND = auto()  # of the terrain


ABOVE_SEA = (Height.GROUND, Height.ALTITUDE, Height.ANTENNA_ALTITUDE)
_OF_ELEVATIONS = {"elevation", "agl", "asl", "site", "ground", "terrain"}


def height_kind(name: str) -> Height:
    parts, text = set(words(name)), "".join(words(name))
    antenna = bool({"center", "cl", "dish"} & parts) or "antenna" in text
    if "agl" in text:
        return Height.MAST
    if "ground" in text or {"terrain", "gl", "dem"} & parts or ("elev" in text and not antenna):
        return Height.GROUND
    if "asl" in text or "alt" in text or "elev" in text:
        return Height.ANTENNA_ALTITUDE if antenna else Height.ALTITUDE
    if antenna:
        return Height.MAST
    return Height.STRUCTURE if {"tower", "mast", "pole"} & parts else Height.PLAIN if "h" in text else Height.Z


def choose_height(chooser: Chooser) -> None:
    """Of a table of nodes."""
    if not chooser.dismissed("z"):
        _choose(chooser, [""], [chooser.candidates("z")])


def choose_end_heights(chooser: Chooser) -> None:
    """Of a link's ends. A column that names no end holds for both."""
    prefixes = [f"{end}_" for end in ENDS]
    if chooser.dismissed(*(f"{prefix}z" for prefix in prefixes)):
        return
    # "az" is an azimuth, unless it stands beside "ax".
    is_azimuth = "az" in map(str.lower, chooser.table.names) and "a" not in chooser.ends_of("x")
    common, *sided = chooser.sides(
        "z", {*chooser.ends_of("z"), *chooser.ends_of("x")} - ({"a"} if is_azimuth else set())
    )
    if chooser.in_order and len(common) == len(ENDS):
        sided = [[match] for match in common]
    _choose(chooser, prefixes, [found or common for found in sided])


def _choose(chooser: Chooser, prefixes: list[str], found: list[list[Match]]) -> None:
    _refuse_angles(chooser, prefixes, found)
    rivals = []
    for prefix, matches in zip(prefixes, found, strict=True):
        kinds: dict[Height, list[Match]] = {}
        for match in matches:
            if filled(chooser.table.columns[match.column]).any():
                kinds.setdefault(height_kind(chooser.name(match)), []).append(match)
        chooser.settle(f"{prefix}ground", kinds.pop(Height.GROUND, []))
        if kinds and f"{prefix}z" not in chooser.given:
            kind = min(kinds, key=lambda one: one.value)
            chooser.settle(f"{prefix}z", kinds[kind])
            adds = f"{prefix}ground" in chooser.chosen
            stated = any(squashed(name) == f"{prefix[:-1]}heightabove" for name in chooser.table.names)
            if kind is Height.Z and adds and not stated and f"{prefix}ground" not in chooser.given:
                rivals.append((prefix, chooser.chosen[f"{prefix}ground"], chooser.chosen[f"{prefix}z"], True))
            elif kind not in (*ABOVE_SEA, Height.Z) and Height.ALTITUDE in kinds and not adds:
                rivals.append((prefix, kinds[Height.ALTITUDE][0], chooser.chosen[f"{prefix}z"], False))
    if rivals:
        raise _either_or(chooser, rivals)


def _either_or(chooser: Chooser, rivals: list[tuple[str, Match, Match, bool]]) -> InputError:
    """An "altitude" beside a mast's height may hold the mast already, and so may a "z" hold the ground."""
    added, alone = [], []
    for prefix, lower, upper, upper_is_whole in rivals:
        added += [column_flag(f"{prefix}ground", chooser.name(lower)), column_flag(f"{prefix}z", chooser.name(upper))]
        whole = upper if upper_is_whole else lower
        alone += [column_flag(f"{prefix}z", chooser.name(whole)), column_flag(f"{prefix}ground")]
    names = " and ".join(quoted(chooser.name(match)) for match in rivals[0][1:3])
    return InputError(
        f"{chooser.table.source}: {names} may add up, or one may be the whole height. "
        f"Pass {' '.join(added)}, or {' '.join(alone)}"
    )


def _refuse_angles(chooser: Chooser, prefixes: list[str], found: list[list[Match]]) -> None:
    """Registers call the angle of a beam above the horizon its elevation."""
    bare = [
        (prefix, chooser.name(match), read_numbers(chooser.table.columns[match.column], Marks(True), {}).values)
        for prefix, matches in zip(prefixes, found, strict=True)
        for match in matches
        if not match.unit and _OF_ELEVATIONS.intersection(words(chooser.name(match))) == {"elevation"}
    ]
    if not bare or not np.isfinite(values := np.concatenate([one for *_, one in bare])).any():
        return
    aimed = "antenna" in words(bare[0][1]) or any(holds(name, "azimuth_deg") for name in chooser.table.names)
    if (aimed or (len(prefixes) > 1 and (values < 0).any())) and not (np.abs(values) > 90).any():
        height = "ground" if height_kind(bare[0][1]) is Height.GROUND else "z"
        ways = (
            " ".join(column_flag(prefix + field, name) for prefix, name, _ in bare) for field in (height, "uptilt_deg")
        )
        cause = f"column {quoted(bare[0][1])} may be a height or an angle"
        raise InputError(f"{chooser.table.source}: {cause}. Pass {', or '.join(ways)}")
