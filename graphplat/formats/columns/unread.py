"""Columns that were left unread though their names resemble a field's, with the flags that would read them."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, read_numbers
from graphplat.formats.cells.table import PROPERTY_PREFIX, quoted
from graphplat.formats.cells.values import matching, squashed, texts
from graphplat.formats.columns.field_names import given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import ABOVE_GROUND, Height, height_kind, is_tilt
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, NODE_PREFIXES, meanings
from graphplat.formats.columns.words import unit_of, words
from graphplat.formats.reading import Unread

_HEIGHT_WORDS = {
    *("height", "hgt", "ht", "alt", "altitude", "elevation", "elev", "ele", "agl", "asl", "raat", "mast"),
    *("höhe", "hoehe", "antennenhöhe", "hauteur", "altura", "altezza", "hoogte", "höjd", "wysokość"),
}
# These name a height only beside a unit of length, or beside "level".
_CARRIER_WORDS = {"ground", "terrain", "gl", "dem", "tower", "pole", "roof", "rooftop", "cl", "acl", "haat"}
_OTHER_LENGTHS = {"distance", "dist", "length", "range", "radius", "width", "clearance", "spacing"}
_SHORT_HEIGHT = re.compile(r"(tx|rx)h|h(tx|rx|[12])|.*(cent(er|re)line|radcent(er|re)).*")
_NAME_WORDS = {"name", "site", "station", "callsign", "call", "location", "node", "label", "host", "hostname"}
# Fields with a default, which would otherwise stand in for an unread column unseen.
_OPTIONAL_WORDS = {
    "weight": "weights?",
    "demand": "demands?",
    "beta": "beta|β|(?:sinr|sir|snr) (?:threshold|required|target)|(?:threshold|required|target) (?:sinr|sir|snr)",
    "duration": "duration",
    "rate": "rate",
    "channel": "channel",
    "antennas": "antennas",
    "channels": "channels",
    "frequency_mhz": "frequency|freq",
    "bandwidth_mhz": "bandwidth",
}
_MAST_ON_GROUND = (Height.PLAIN, Height.GROUND)  # beside an "altitude", a "height" may be the same thing again
_SAMPLE_ROWS = 1000


def note_unread_options(fields: Fields, optional: Collection[str]) -> None:
    """`optional` are the fields that this table may have."""
    given = given_columns(fields.options.columns, optional)
    for field in (field for field in _OPTIONAL_WORDS if field in optional):
        forms = {field, "beta_db"} if field == "beta" else {field}
        if forms & {*fields.chosen, *given}:
            continue
        for name in _free(fields, numeric=True):
            parts = words(name)
            resembles = re.search(rf"\b(?:{_OPTIONAL_WORDS[field]})\b", " ".join(parts))
            if resembles and not (unit_of(name) in units.MASSES and len(parts) > 2):
                target = "beta_db" if field == "beta" and "db" in parts else field
                advice = f"If it is meant, pass {_flag(target, name)}, and if not, --column {field}="
                fields.notes.append(f"{fields.table.source}: column {quoted(name)} was not read as {field}. {advice}")


def unread_heights(fields: Fields, at_ends: bool) -> list[Unread]:
    """Warns too, unless the heights that were read are whole or were chosen with --column."""
    prefixes = [f"{end}_" for end in ENDS] if at_ends else [""]
    names = [name for name in _free(fields, numeric=True) if _looks_like_height(fields, name)]
    z, ground = f"{prefixes[0]}z", f"{prefixes[0]}ground"
    read = height_kind(fields.name(z)) if z in fields else None
    found = []
    groups = list(_by_end(names)) if at_ends else [[name] for name in names]
    if not groups and len(names) == 1 and any(one.field == "z" and not one.end for one in meanings(names[0])):
        groups = [names * len(ENDS)]
    below = [group for group in groups if height_kind(group[0]) in (Height.GROUND, Height.ALTITUDE)]
    if read is None and len(groups) == 2 and len(below) == 1:
        mast = next(group for group in groups if group is not below[0])
        if height_kind(mast[0]) in ABOVE_GROUND or (height_kind(mast[0]), height_kind(below[0][0])) == _MAST_ON_GROUND:
            groups = []
            found.append(_height_hint(fields, prefixes, [*below[0], *mast], {"ground": below[0], "height": mast}))
    for group in groups:
        kind = height_kind(group[0])
        targets = {"height": group}
        if kind in (Height.GROUND, Height.ALTITUDE) and read in (*ABOVE_GROUND, Height.PLAIN) and ground not in fields:
            targets = {"ground": group, "height": [fields.name(f"{prefix}z") for prefix in prefixes]}
        elif (kind is not Height.GROUND and read in (Height.GROUND, Height.ALTITUDE)) or (
            kind in ABOVE_GROUND and read is Height.PLAIN and fields.name(z).endswith("z")
        ):
            targets["ground"] = [fields.name(f"{prefix}z") for prefix in prefixes]
        found.append(_height_hint(fields, prefixes, group, targets))
    whole = ground in fields or read is Height.ANTENNA_ALTITUDE
    if found and not whole and not given_columns(fields.options.columns, [f"{prefix}z" for prefix in prefixes]):
        _warn(fields, found, "heights")
    return found


def _height_hint(fields: Fields, prefixes: list[str], names: list[str], targets: dict[str, list[str]]) -> Unread:
    flags = (_flags(fields, [prefix + field for prefix in prefixes], some) for field, some in targets.items())
    return Unread(tuple(dict.fromkeys(names)), "a height", " ".join(flags))


def unread_names(fields: Fields, at_ends: bool) -> list[Unread]:
    """Only where the nodes got no ids."""
    targets = ENDS if at_ends else ("node_id",)
    if targets[0] in fields or given_columns(fields.options.columns, targets):
        return []
    names = [name for name in _free(fields, numeric=False) if _NAME_WORDS & set(words(name))]
    names = [name for name in names if not _looks_like_height(fields, name)]
    if at_ends and len(names) == 1 and "id" in fields and set(words(fields.name("id"))) < set(words(names[0])):
        names.insert(0, fields.name("id"))  # "Name" beside "Remote name"
    groups = _by_end(names) if at_ends else ([name] for name in names)
    found = [Unread(tuple(group), "a name", _flags(fields, targets, group)) for group in groups]
    if found and at_ends:
        _warn(fields, found, "the names of nodes")
    return found


def _warn(fields: Fields, found: list[Unread], what: str) -> None:
    names = ", ".join(quoted(name) for one in found for name in one.columns)
    fields.notes.append(
        f"{fields.table.source}: columns that look like {what} were not read: {names}. "
        f"To read {'them' if len(found) == 1 else 'the first'}, pass {found[0].flags}"
    )


def _free(fields: Fields, numeric: bool) -> Iterator[str]:
    table, taken = fields.table, {match.column for match in fields.chosen.values()}
    for place, name in enumerate(table.names):
        if place not in taken and table.headed and not name.startswith((PROPERTY_PREFIX, *NODE_PREFIXES.values())):
            column = table.columns[place]
            sample = texts(column[:_SAMPLE_ROWS])
            if matching(sample, r"[-+−\[]?[.,]?\d.*" if numeric else ".+").any():
                yield name


def _looks_like_height(fields: Fields, name: str) -> bool:
    parts = set(words(name))
    if is_tilt(name) or (not unit_of(name) and parts & {"elevation", "elev"}):
        values = read_numbers(fields.table.columns[fields.table.names.index(name)][:_SAMPLE_ROWS], Marks(True)).values
        if unit_of(name) or not (np.abs(values) > 90).any():
            return not is_tilt(name) and not (values < 0).any()
    if "mast" in parts and parts & {"id", "no", "number", "type"}:
        return False
    measured = unit_of(name) in units.METRES or parts & {"level", "dem", "haat"}
    if measured and parts & _CARRIER_WORDS and not parts & _OTHER_LENGTHS:
        return True
    short = ("h" in parts and unit_of(name) in units.METRES) or bool(_SHORT_HEIGHT.fullmatch(squashed(name)))
    return short or bool(_HEIGHT_WORDS & parts) or "z" in parts or any(one.field == "z" for one in meanings(name))


def _by_end(names: Sequence[str]) -> Iterator[list[str]]:
    """Pairs of columns whose names differ by their end, the sender's first. The rest pair up in their order."""
    left = list(names)
    for pair in END_WORDS:
        for name in list(left):
            parts = words(name)
            twin = [pair[1] if word == pair[0] else word for word in parts]
            if name in left and twin != parts and (other := next((one for one in left if words(one) == twin), None)):
                left = [one for one in left if one not in (name, other)]
                yield [name, other]
    if len(left) % 2 == 0:
        half = len(left) // 2
        side_by_side = half > 1 and words(left[0])[-1:] == words(left[1])[-1:]
        yield from map(
            list, zip(*((left[::2], left[1::2]) if side_by_side else (left[:half], left[half:])), strict=True)
        )


def _flags(fields: Fields, targets: Sequence[str], names: Sequence[str]) -> str:
    """Columns that share a name are given by position."""
    places = [str(at + 1) for at, name in enumerate(fields.table.names) if name == names[0]]
    return " ".join(map(_flag, targets, places if len(set(names)) == 1 and len(places) == 2 else names))


def _flag(field: str, name: str) -> str:
    return f"--column {field}={shlex.quote(name)}"
