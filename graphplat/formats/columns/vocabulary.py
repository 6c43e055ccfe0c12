"""What a column's name may mean."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from graphplat.formats.cells import units
from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.cells.values import squashed
from graphplat.formats.columns.words import Word, is_qualifier, qualifiers, split_name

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
    ("s1", "s2"),
    ("0", "1"),
    ("1", "2"),
    ("s", "t"),
    ("s", "d"),
    ("t", "r"),
    ("u", "v"),
)
_ALL_END_WORDS = tuple(dict.fromkeys(word for pair in END_WORDS for word in pair))

# How sure a reading is: the field's own name, a usual name, or a name with other words in it too.
EXACT, USUAL, LOOSE = 0, 1, 50

_THING = "node|site|station|tower|mast|host|device|router|radio|ap|cell|vertex|endpoint|end|side"
_FILLER = (
    f"(?:{_THING}|antenna|ant|position|pos|location|loc|coordinates?|coords?|geo|gps|"
    "wgs84|utm|decimal|dec|of|value|point|nodeinfo)*"
)
_GEOMETRY = "(?:the)?(?:geometry|geom|wkt|wkb)+"
_LAT_LON_ORDER = "lat(?:itude)?(?:lon|lng|long|longitude)|(?:lon|lng|long|longitude)lat(?:itude)?"

# Which of these suits a position is known only with its coordinate system.
_COORDINATES = {**units.DEGREES, **units.METRES}

# What a node has, in a node table or at one end of a link.
_NODE_FIELDS = {
    "lat": ("lat|latitude", _COORDINATES),
    "lon": ("lon|lng|long|longitude", _COORDINATES),
    "x": ("x|easting", _COORDINATES),
    "y": ("y|northing", _COORDINATES),
    "z": ("(?:ground)?(?:z|height|hgt|ht|alt|altitude|elevation|elev)(?:agl|asl|amsl)?", units.METRES),
    "position": (f"coordinates?|coords?|position|pos|location|loc|{_GEOMETRY}|gps|xyz?|{_LAT_LON_ORDER}", _COORDINATES),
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
_END_ID_WORDS = (
    "",
    f"(?:{_THING})*id",
    f"(?:{_THING})+",
    f"(?:{_THING})*(?:name|code|label)",
    f"(?:{_THING})*(?:mac|no|number|key)",
    f"(?:{_THING})*(?:location|loc)(?:name|id|code)",
)
PLACE_NAME = len(_END_ID_WORDS) - 1  # the rank of a name that several sites may share, such as that of a town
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
    "return_mhz": (("return(?:freq(?:uency)?)?|freq(?:uency)?return",), units.MEGAHERTZ),
    "flow": (("flow",), units.MEGABITS),
    "links": (("links|linkids|path",), {}),
}
_LONGEST_NAME = 80


class Meaning(NamedTuple):
    field: str  # "node" for the id at one end of a link
    end: str | None  # the word that names the end
    rank: int
    unit: str | None = None
    negative: bool = False  # the values count south or west
    unknown: tuple[str, ...] = ()  # words of the name that nothing accounts for


@lru_cache(maxsize=4096)
def meanings(name: str) -> tuple[Meaning, ...]:
    """Every word counts: it names the field or its end, qualifies the values, or is reported as unknown."""
    if len(name) > _LONGEST_NAME or name.startswith((PROPERTY_PREFIX, *NODE_PREFIXES.values())):
        return ()
    if not any(map(str.isalpha, name)):
        return ()
    parts = split_name(name)
    long, every = (
        frozenset(at for at, word in enumerate(parts) if is_qualifier(word.text, first=at == 0, letters=letters))
        for letters in (False, True)
    )
    found: dict[tuple[str, str | None], Meaning] = {}
    for aside in dict.fromkeys((frozenset[int](), long, every)):
        for meaning in _meanings_without(parts, aside):
            if not meaning.unknown:
                found.setdefault((meaning.field, meaning.end), meaning)
    if found:
        return tuple(found.values())
    if remarks := frozenset(at for at, word in enumerate(parts) if word.bracketed):
        for aside in (remarks | long, frozenset(range(min(remarks), len(parts))) | long):
            if doubtful := tuple(_meanings_without(parts, aside)):
                return doubtful
    return tuple(_loose_meanings([word.text for word in parts]))


def meaning_as(name: str, field: str) -> Meaning:
    """Of a column that --column names. Its words are the user's affair, but for units and what stands in brackets."""
    end, _, base = field.partition("_")
    base = base if end in ENDS and base in (*_NODE_FIELDS, "ground") else field
    sure = [one for one in meanings(name) if one.field == base and one.rank < LOOSE]
    if sure:  # "Lat (S)" is the sender's where an end is wanted, and south where not
        return min(sure, key=lambda one: (one.end is None) == (base != field))
    parts = split_name(name)
    said = [
        word.text
        for at, word in enumerate(parts)
        if word.bracketed or is_qualifier(word.text, first=at == 0, letters=False) or (at and word.text in units.ALL)
    ]
    found = qualifiers(base, said)
    unknown = tuple(word.text for word in parts if word.bracketed and word.text in found.unknown)
    unknown = tuple(word for word in unknown if word not in _ALL_END_WORDS) + found.units[:-1]
    return Meaning(base, None, EXACT, found.units[-1] if found.units else None, found.negative, unknown)


def _meanings_without(parts: list[Word], aside: frozenset[int]) -> Iterator[Meaning]:
    others = [parts[at].text for at in sorted(aside)]
    kept = "".join(word.text for at, word in enumerate(parts) if at not in aside)
    # A threshold or a power is known by its unit, wherever that stands.
    for decibels in {"db", "dbm"}.intersection(others):
        for meaning in _usual_meanings(kept + decibels):
            yield from _qualified(meaning, [word for word in others if word != decibels])
    for meaning in _usual_meanings(kept):
        yield from _qualified(meaning, others)


def _qualified(meaning: Meaning, others: list[str]) -> Iterator[Meaning]:
    """Nothing, if the other words hold the unit of another quantity."""
    found = qualifiers(meaning.field, [*filter(None, [meaning.unit]), *others])
    measures = (_NODE_FIELDS.get(meaning.field) or _FIELDS.get(meaning.field) or ("", {}))[1]
    if meaning.field == "weight" and units.MASSES.isdisjoint(found.units):  # it may be in anything
        found = found._replace(units=(), unknown=found.unknown + found.units)
    if any(unit not in measures for unit in found.units) or len({measures[unit] for unit in found.units}) > 1:
        return
    unit = found.units[0] if found.units else None
    # Beside "Lat D" stand its minutes, seconds and hemisphere: "Lat M", "Lat S" and "Lat N/S".
    is_minutes = meaning.field in ("lat", "lon") and unit in units.METRES
    odd = found.negative or is_minutes or bool({"ns", "ew"} & set(others))
    rank = max(meaning.rank, USUAL) if others else meaning.rank
    yield meaning._replace(rank=rank + odd, unit=unit, negative=found.negative, unknown=found.unknown)


def _usual_meanings(name: str) -> Iterator[Meaning]:
    for field, (patterns, measures) in _FIELDS.items():
        for rank, pattern in enumerate(patterns, USUAL):
            if match := _with_unit(pattern, tuple(measures)).fullmatch(name):
                yield Meaning(field, None, EXACT if name == squashed(field) else rank, match["unit"])
                break
    for end, rest in ((None, name), *_without_end_word(name)):
        for field, whole in _NODE_PATTERNS.items():
            if match := whole.fullmatch(rest):
                yield Meaning(field, end, EXACT if rest == field else USUAL, match["unit"])
        # A bare "A" or "1" is more often a cell than a header.
        if end is not None and (rest or (len(end) > 1 and end.isalpha()) or end in "uv"):
            ranks = (rank for rank, pattern in enumerate(_END_ID_WORDS) if re.fullmatch(pattern, rest))
            yield from (Meaning("node", end, rank) for rank in ranks)


def _without_end_word(name: str) -> Iterator[tuple[str, str]]:
    for word in _ALL_END_WORDS:
        for match in re.finditer(word, name) if word in name else ():
            yield word, name[: match.start()] + name[match.end() :]


def _loose_meanings(parts: list[str]) -> Iterator[Meaning]:
    for field, keys in _LOOSE_WORDS.items():
        if (key := next((at for at, word in enumerate(parts) if word in keys), None)) is None:
            continue
        ends: list[str | None] = [word for word in _ALL_END_WORDS if word in parts]
        for end in ends or [None]:
            others = [(at, word) for at, word in enumerate(parts) if at != key and word != end]
            others = [(at, word) for at, word in others if word not in keys and not re.fullmatch(_FILLER, word)]
            # What stands before the axis names the site, be it "West" or "Foot".
            before = tuple(word for at, word in others if at < key)
            for meaning in _qualified(Meaning(field, end, LOOSE), [word for at, word in others if at > key]):
                yield meaning._replace(unknown=before + meaning.unknown)


@cache
def _with_unit(pattern: str, measures: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(f"(?:{pattern})(?:(?:in)?(?P<unit>{'|'.join(measures) or '(?!)'}))?")


_NODE_PATTERNS = {
    field: _with_unit(f"{_FILLER}(?:{pattern}){_FILLER}", tuple(measures))
    for field, (pattern, measures) in _NODE_FIELDS.items()
}
