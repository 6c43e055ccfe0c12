"""What a column's name may mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from graphplat.formats.cells import units
from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.cells.values import squashed

ENDS = ("sender", "receiver")
# In a link table, "sender_node.status" is a property of the sending node.
NODE_PREFIXES = {end: f"{end}_node." for end in ENDS}

# The words for a link's two ends. Where a table has several pairs, the first wins.
END_WORDS = (
    ("sender", "receiver"),
    ("s", "r"),
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("transmitter", "receiver"),
    ("transmit", "receive"),
    ("tx", "rx"),
    ("near", "far"),
    ("origin", "destination"),
    ("local", "remote"),
    ("parent", "child"),
    ("start", "end"),
    ("a", "b"),
    ("a", "z"),
    ("0", "1"),
    ("1", "2"),
    ("s", "t"),
    ("t", "r"),
    ("u", "v"),
)
_ALL_END_WORDS = tuple(dict.fromkeys(word for pair in END_WORDS for word in pair))

# How sure a reading is: the field's own name, a usual name, or a name with other words in it too.
EXACT, USUAL, LOOSE = 0, 1, 50

_THING = "node|site|station|tower|mast|host|device|router|radio|ap|cell|vertex|endpoint|end|side"
_FILLER = f"(?:{_THING}|antenna|ant|position|pos|location|loc|coordinates?|coords?|geo|gps|wgs84|utm|decimal|dec|of)*"
_GEOMETRY = "(?:the)?(?:geometry|geom|wkt)+"
_LAT_LON_ORDER = "lat(?:itude)?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude)lat(?:itude)?"

# What a node has, in a node table or at one end of a link.
_NODE_FIELDS = {
    "lat": ("lat|latitude", units.DEGREES),
    "lon": ("lon|lng|long|longitude", units.DEGREES),
    "x": ("x|easting", units.METRES),
    "y": ("y|northing", units.METRES),
    "z": ("(?:ground)?(?:z|height|alt|altitude|elevation|elev)(?:agl|asl|amsl)?", units.METRES),
    "position": (f"coordinates?|coords?|position|pos|location|loc|{_GEOMETRY}|gps|xyz?|{_LAT_LON_ORDER}", {}),
    "antennas": ("(?:n|num|numberof)?(?:antennas|radios)|(?:antenna|radio)count", {}),
    "channels": ("(?:allowed|available)?channels|channellist", {}),
}
_LOOSE_WORDS = {
    "lat": {"lat", "latitude"},
    "lon": {"lon", "lng", "long", "longitude"},
    "x": {"x", "easting"},
    "y": {"y", "northing"},
}
# What may stand beside an end word in the name of a column of node ids, the best first.
_END_ID_WORDS = ("", f"(?:{_THING})*id", f"(?:{_THING})+", f"(?:{_THING})*(?:name|code|label|mac|no|number|key)")
_THRESHOLD = "beta|β|(?:sinr|sir|snr)threshold|(?:min|minimum|required)(?:sinr|sir|snr)"
_LINK_IDS = ("id", "(?:link|edge)id", "sublink(?:id)?", "(?:cml|hop|path)id", "link|edge", "link(?:name|no|number)")

# The other fields. Each has its patterns with the best first, and the units that its name may end in.
_FIELDS: dict[str, tuple[tuple[str, ...], units.Units]] = {
    "id": ((*_LINK_IDS, "name", "label"), {}),
    "node_id": (("id", "nodeid", f"(?:{_THING})id", _THING, "name", f"(?:{_THING})(?:name|code|no)", "label|key"), {}),
    "beta": ((f"(?:{_THRESHOLD})(?:linear|ratio)?",), {}),
    "beta_db": ((f"(?:{_THRESHOLD}|threshold)(?:in)?db",), {}),
    "weight": (("(?:link|edge)?weights?",), {}),
    "demand": (("(?:link|traffic)?demands?",), units.MEGABITS),
    "slot": (("(?:time)?slot(?:index|no|number)?",), {}),
    "duration": (("(?:slot)?duration",), {}),
    "link": (("(?:link|edge)(?:id|name)?", "id"), {}),
    "channel": (("channel(?:no|number)?",), {}),
    "sender_antenna": (("(?:sender|tx|from|source)antenna",), {}),
    "receiver_antenna": (("(?:receiver|rx|to|target)antenna",), {}),
    "power_dbm": (("(?:tx|transmit)?power(?:in)?dbm",), {}),
    "rate": (("(?:data|bit|phy)?rate",), units.MEGABITS),
    "sinr_db": ((f"(?:sinr|sir|snr|threshold|{_THRESHOLD})(?:in)?db",), {}),
    "frequency_mhz": (("(?:cent(?:er|re))?freq(?:uency)?",), units.MEGAHERTZ),
    "bandwidth_mhz": (("bandwidth|channelwidth",), units.MEGAHERTZ),
    "flow": (("flow",), units.MEGABITS),
    "links": (("links|linkids|path",), {}),
}
_LONGEST_NAME = 60


class Meaning(NamedTuple):
    field: str  # "node" for the id at one end of a link
    end: str | None  # the word that names the end
    rank: int
    unit: str | None = None


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def unit_of(name: str) -> str | None:
    """The unit that a name ends in, whatever comes before it."""
    return next((word for word in words(name)[1:][-1:] if word in units.ALL), None)


@lru_cache(maxsize=4096)
def meanings(name: str) -> tuple[Meaning, ...]:
    if len(name) > _LONGEST_NAME or name.startswith((PROPERTY_PREFIX, *NODE_PREFIXES.values())):
        return ()
    if not any(map(str.isalpha, name)):
        return ()
    without_remark = re.sub(r"[(\[].*", "", name)
    if unit_of(name) and unit_of(name) == unit_of(without_remark):
        name = without_remark  # "height_m (m)" is not in mm
    found = list(_usual_meanings(squashed(name)))
    if not found and without_remark != name and unit_of(name) not in units.DECIBELS:
        found = [one._replace(unit=unit_of(name)) for one in _usual_meanings(squashed(without_remark))]
    return tuple(found or _loose_meanings(name))


def _usual_meanings(name: str) -> Iterator[Meaning]:
    for field, (patterns, measures) in _FIELDS.items():
        for rank, pattern in enumerate(patterns, USUAL):
            if match := re.fullmatch(f"(?:{pattern}){_unit_pattern(measures)}", name):
                yield Meaning(field, None, EXACT if name == squashed(field) else rank, match["unit"])
                break
    for end, rest in ((None, name), *_without_end_word(name)):
        for field, (pattern, measures) in _NODE_FIELDS.items():
            if match := re.fullmatch(f"{_FILLER}(?:{pattern}){_FILLER}{_unit_pattern(measures)}", rest):
                yield Meaning(field, end, EXACT if rest == field else USUAL, match["unit"])
        # A bare "A" or "1" is more often a cell than a header.
        if end is not None and (rest or len(end) > 1 or end in "uv"):
            ranks = (rank for rank, pattern in enumerate(_END_ID_WORDS) if re.fullmatch(pattern, rest))
            yield from (Meaning("node", end, rank) for rank in ranks)


def _without_end_word(name: str) -> Iterator[tuple[str, str]]:
    for word in _ALL_END_WORDS:
        for match in re.finditer(word, name):
            yield word, name[: match.start()] + name[match.end() :]


def _loose_meanings(name: str) -> Iterator[Meaning]:
    parts = set(words(name))
    for field, keys in _LOOSE_WORDS.items():
        if keys & parts:
            ends: list[str | None] = [word for word in _ALL_END_WORDS if word in parts]
            yield from (Meaning(field, end, LOOSE, unit_of(name)) for end in ends or [None])


def _unit_pattern(measures: Iterable[str]) -> str:
    return f"(?:(?:in)?(?P<unit>{'|'.join(measures) or '(?!)'}))?"
