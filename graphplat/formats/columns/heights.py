"""Heights: which columns give one, whole or as the ground's and a mast's, and how those of nodes and ends add up."""

from __future__ import annotations

from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.units import METRES
from graphplat.formats.cells.values import filled, squashed
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.vocabulary import END_PREFIXES, ENDS, holds
from graphplat.formats.columns.words import words
from graphplat.model.arrays import Floats, Ints

SAME_M = 0.01  # two records agree within a centimetre
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0  # the shore of the Dead Sea, and Everest

# What a height counts from. Where records differ, the highest of these holds.
UNSAID, MAST, STATED_GROUND, SEA = 0.0, 1.0, 2.0, 3.0


class Height(IntEnum):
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


class Heights(NamedTuple):
    """For each row, or for each end of each link. NaN where there is none."""

    total_m: Floats
    ground_m: Floats  # the part that is the terrain's, where the table tells
    datum: Floats

    @classmethod
    def unknown(cls, count: int) -> Heights:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.full(count, UNSAID))

    @property
    def antenna_m(self) -> Floats:
        """An end with no mast stands on the ground."""
        return np.where(np.isnan(self.total_m), self.ground_m, self.total_m)

    def link_columns(self) -> dict[str, Any]:
        """What a link's end keeps of a height that counts from the sea."""
        at_sea = (self.datum == SEA) & ~np.isnan(self.antenna_m)
        above = np.where(at_sea, "sea", None)  # type: ignore[call-overload]
        return {"ground_m": self.ground_m, "height_above": above} if at_sea.any() else {}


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
    if chooser.dismissed("sender_z", "receiver_z"):
        return
    # "az" is an azimuth, unless it stands beside "ax".
    is_azimuth = "az" in map(str.lower, chooser.table.names) and "a" not in chooser.ends_of("x")
    end_words = {*chooser.ends_of("z"), *chooser.ends_of("x")}
    common, *sided = chooser.sides("z", end_words - {"a"} if is_azimuth else end_words)
    if chooser.in_order and len(common) == len(ENDS):
        sided = [[match] for match in common]
    _choose(chooser, list(END_PREFIXES), [found or common for found in sided])


def _choose(chooser: Chooser, prefixes: list[str], found: list[list[Match]]) -> None:
    _refuse_angles(chooser, prefixes, found)
    added, alone, rivals = [], [], ""
    for prefix, matches in zip(prefixes, found, strict=True):
        z, ground = f"{prefix}z", f"{prefix}ground"
        kinds: dict[Height, list[Match]] = {}
        for match in matches:
            if filled(chooser.table.columns[match.column]).any():
                kinds.setdefault(height_kind(chooser.name(match)), []).append(match)
        chooser.settle(ground, kinds.pop(Height.GROUND, []))
        if not kinds or z in chooser.given:
            continue
        chooser.settle(z, kinds[kind := min(kinds)])
        upper, has_ground = chooser.name(chooser.chosen[z]), ground in chooser.chosen
        stated = ground in chooser.given or squashed(f"{prefix}height_above") in map(squashed, chooser.table.names)
        # A "z" may hold the ground already, and so may an "altitude" hold the mast beside it.
        if kind is Height.Z and has_ground and not stated:
            lower, whole = chooser.name(chooser.chosen[ground]), upper
        elif kind not in (*ABOVE_SEA, Height.Z) and Height.ALTITUDE in kinds and not has_ground:
            lower = whole = chooser.name(kinds[Height.ALTITUDE][0])
        else:
            continue
        rivals = rivals or f"{quoted(lower)} and {quoted(upper)}"
        added += [column_flag(ground, lower), column_flag(z, upper)]
        alone += [column_flag(z, whole), column_flag(ground)]
    if rivals:
        ways = f"{' '.join(added)}, or {' '.join(alone)}"
        raise InputError(f"{chooser.table.source}: {rivals} may add up, or one may be the whole height. Pass {ways}")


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


def read_heights(fields: Fields, end: str | None, unit_m: float = 1.0, *, on_earth: bool) -> Heights:
    """`unit_m` is that of a column which names none."""
    prefix = f"{end}_" if end else ""
    z, ground = f"{prefix}z", f"{prefix}ground"

    def metres(field: str) -> Floats:
        if field not in fields:
            return np.full(len(fields), np.nan)
        values = fields.read(field, METRES).values if fields.is_feed else fields.values(field)
        values = values * (1.0 if fields.chosen[field].unit else unit_m)
        if on_earth and (odd := (values < _LOWEST_M) | (values > _HIGHEST_M)).any():
            if not fields.is_feed:
                fields.refuse(odd, field, "is beyond any land. Empty the cell, or name the column's unit")
            values[odd] = np.nan
        return values

    z_m, ground_m = metres(z), metres(ground)
    kind = height_kind(fields.name(z)) if z in fields else Height.Z
    if ground in fields and z in fields and (fields.chosen[ground].by_flag or kind not in ABOVE_SEA):
        kind = Height.MAST
    datum = np.full(len(fields), SEA if kind in ABOVE_SEA else UNSAID if kind is Height.Z else MAST)
    if f"{prefix}height_above" in fields:
        above = fields.names(f"{prefix}height_above")
        datum = np.select([above == "sea", above == "ground"], [SEA, STATED_GROUND], datum)
    if z not in fields and ground in fields and not end:
        return Heights(ground_m, ground_m, np.full(len(fields), SEA))
    return _on_ground(Heights(z_m, ground_m, datum), ground_m)


def _on_ground(heights: Heights, ground_m: Floats) -> Heights:
    """With each mast standing on this ground, where that is known."""
    stands = ((heights.datum == MAST) | (heights.datum == STATED_GROUND)) & ~np.isnan(ground_m)
    return Heights(
        np.where(stands, heights.total_m + ground_m, heights.total_m),
        np.where(stands, ground_m, heights.ground_m),
        np.where(stands, SEA, heights.datum),
    )


def settle_heights(listed: Heights, ends: Ints, own: Heights, links: Fields) -> tuple[Floats, Heights]:
    """The height of each node, and those of each link's two ends.

    The links give their `own`, which hold where they have any. If they have a column of masts, the ground alone is
    no height. A node with none is as high as its highest end.
    """
    # An end with no node is -1, which picks what is appended.
    node = Heights(*(np.append(values, np.nan)[ends] for values in listed))
    from_node = np.isnan(own.total_m)
    below_m = np.where(np.isnan(node.ground_m) & (node.datum == SEA), node.total_m, node.ground_m)
    same = np.abs(own.total_m - node.total_m) <= SAME_M
    at_end = _on_ground(own, np.where(from_node | same.all(), np.nan, below_m))
    if (at_end.datum != own.datum).any():
        links.notes.append("The heights in the table of links were added to the ground's in the table of nodes.")
    elif unmet := len(np.setdiff1d(ends[~from_node & ~same & ~np.isnan(node.total_m)], ends[same])):
        links.notes.append(f"Nodes whose links give other heights than their own: {unmet:,}. The links' were used.")
    ground_m = np.where(np.isnan(own.ground_m), node.ground_m, own.ground_m)
    datum = np.where(own.datum >= STATED_GROUND, own.datum, node.datum)
    inherited = _on_ground(Heights(node.total_m, ground_m, datum), own.ground_m)
    if any(f"{end}_z" in links for end in ENDS):
        inherited.total_m[node.total_m == node.ground_m] = np.nan
    elif (bare := np.isnan(node.total_m) & ~np.isnan(own.ground_m)).any():
        inherited.total_m[bare], inherited.datum[bare] = own.ground_m[bare], SEA
    settled = Heights(*(np.where(from_node, *pair) for pair in zip(inherited, at_end, strict=True)))
    highest_m = np.full(len(listed.total_m) + 1, np.nan)
    if not from_node.all() or not np.isnan(own.ground_m).all():
        np.fmax.at(highest_m, ends.ravel(), settled.total_m.ravel())
    return np.where(np.isnan(listed.total_m), highest_m[:-1], listed.total_m), settled
