"""The one grammar of headers. A name is a field's words, and perhaps an end, a unit and words that change nothing.

A field's words are those of its name or of one of its `aliases`, in any order. In an alias, `a|b` is either word.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from graphplat.formats.cells import units
from graphplat.formats.cells.table import PROPERTY_PREFIX
from graphplat.formats.columns.words import SYNONYMS, words
from graphplat.model.columns import LINK_FIELDS
from graphplat.model.fields import ENDS as ENDS
from graphplat.model.fields import Field
from graphplat.model.radio import MOST_ANTENNAS

END_PREFIXES = tuple(f"{end}_" for end in ENDS)
# In a link table, "sender_node.status" is a property of the sending node.
NODE_PREFIXES = {end: f"{end}_node." for end in ENDS}

# The words for a link's two ends. Where a table has several pairs, the first wins.
_PAIRS = (
    "sender/receiver s/r from/to source/target source/destination source/dest src/dst src/dest src/tgt "
    "transmitter/receiver transmit/receive tx/rx near/far origin/destination local/remote local/peer "
    "parent/child ap/cpe start/end a/b a/z s1/s2 0/1 1/2 s/t s/d t/r u/v forward/return"
)
END_WORDS = tuple((pair.partition("/")[0], pair.partition("/")[2]) for pair in _PAIRS.split())
_END_WORDS = frozenset(word for pair in END_WORDS for word in pair)

# How sure a reading is: the field's own name, its first alias, or an axis with other words before it.
EXACT, USUAL, LOOSE = 0, 1, 50

_THING = "node|site|station|tower|mast|host|device|router|radio|ap|cpe|cell|vertex|endpoint|end|side"
_LENGTH = "|".join(units.METRES)
AXES = ("lat", "lon", "x", "y")


def column(name: str, *aliases: str, **declaration: Any) -> Field:
    """A field that is only ever read from a table, and so needs no words for help or forms."""
    return Field(name=name, label=name, help="", aliases=aliases, **declaration)


NODE = column(
    "node",
    "id",
    _THING.replace("|radio", ""),
    "name|code|label",
    "mac|no|key",
    "radio",
    "location name|id|code",
    kind=str,
)  # an end's id, which "from" alone names too
PLACE_NAME = USUAL + len(NODE.aliases)  # the rank of a name that several sites may share, such as that of a town
PLACE = (
    *(column(axis, unit="°") for axis in ("lat", "lon")),
    *(column(axis, unit="m") for axis in ("x", "y")),
    column("position", "coordinates|location|geometry|gps|xy|xyz", "lat lon", unit="m"),
    column(
        "z",
        "height|altitude|elevation|agl|asl",
        f"ground|terrain|dem|gl|cl|h|mast|tower|pole {_LENGTH}",
        "ground level",
        lookalikes=("ground|terrain|dem|cl|haat", "höhe|hoehe|antennenhöhe|hauteur|altura|altezza|hoogte|höjd"),
        unit="m",
        placeholders=(-999, -9999, -32767, -32768, 9999, 32767),
    ),
)
_LINK_IDS = ("link|edge id", "sublink", "sublink|cml|hop|path id", "link|edge", "link name|no")
_STRUCTURE = (
    NODE,
    *PLACE,
    column("id", *_LINK_IDS, "name", "label", kind=str),
    column("node_id", "id", f"{_THING} id", _THING, "name", f"{_THING} name|code|no", "label|key", kind=str),
    column("antennas", "radios", "n|no antennas|radios", "antenna|radio count", kind=int, low=1, high=MOST_ANTENNAS),
    column("channels", "allowed|available channels", "channel list", kind=str),
)

# Words that are true of a field's values, and change nothing in how they are read.
_OF_THINGS = {*_THING.split("|"), "identification", "the", "of", "at", "in"}
_OF_NAMES = {*_OF_THINGS, "link", "antenna", "id", "name", "no"}
_OF_FIGURES = {
    *_OF_THINGS,
    *("link", "edge", "antenna", "dish", "sector", "reflector", "rf", "channel", "value", "level", "overview", "tr"),
    *("center", "carrier", "operating", "assigned", "occupied", "output", "out", "conducted", "traffic", "floor"),
    *("true", "mechanical", "beam", "angle", "boresight", "pointing", "horizontal", "mean", "avg", "average"),
    *("median", "measured", "hpbw"),
}
# These datums lie within metres of WGS 84, and shift a whole network alike.
_OF_PLACES = {
    *_OF_THINGS,
    *("wgs84", "nad83", "etrs89", "gda94", "gda2020", "epsg4326", "utm", "decimal", "dec", "signed", "antenna"),
    *("position", "location", "coordinates", "geo", "gps", "value", "point", "nodeinfo"),
}
_NEUTRAL = {
    "id": set(),
    "node": _OF_THINGS,
    "node_id": {"identification"},
    "lat": {*_OF_PLACES, "n", "north", "ns", "d", "i"},
    "lon": {*_OF_PLACES, "e", "east", "ew", "d", "i"},
    "x": {*_OF_PLACES, "e", "east"},
    "y": {*_OF_PLACES, "n", "north"},
    "position": _OF_PLACES,
    "z": {*_OF_PLACES, "height", "agl", "asl", "ground", "terrain", "level", "center", "cl", "pole", "dish", "tr"},
}
# Words that turn the sign of the values.
_NEGATIVE = {"lat": {"s", "south"}, "lon": {"w", "west"}, "tilt_deg": {"up", "uptilt", "elevation"}}
# With one of these, a column is about something else, such as how a map draws its line.
_OTHER_MATTERS = {"stroke", "marker", "label", "sensitivity", "count", "quality", "port", "vlan"}
_LONGEST_NAME = 80
_CUT_NAME = 10  # a shapefile keeps so many characters
_SLIP = 0.86  # the likeness of two words that differ by a letter


class Meaning(NamedTuple):
    field: str
    end: str | None  # the word that names the end
    rank: int
    unit: str | None = None
    negative: bool = False  # the values count south, west or upwards
    unknown: tuple[str, ...] = ()  # words that nothing accounts for: the column only looks like the field


def units_of(field: Field) -> units.Units:
    """Which of metres and degrees suits a position is known only with its coordinate system."""
    if field.name in (*AXES, "position"):
        return {**units.METRES, **units.DEGREES}
    return units.UNITS.get(field.quantity or field.unit, {})


def stem(field: Field) -> str:
    """Its name without its unit."""
    front, _, last = field.name.rpartition("_")
    return front if front and last in units_of(field) else field.name


class Vocabulary:
    """What the headers of one kind of table may mean."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields = {field.name: field for field in fields}
        self._spellings = [
            (field, rank, [set(part.split("|")) for part in spelling.split()])
            for field in self.fields.values()
            for rank, spelling in (
                *enumerate(["" if field is NODE else " ".join(words(stem(field))), *field.aliases], USUAL),
                *((LOOSE, lookalike) for lookalike in field.lookalikes),
            )
        ]
        naming = (word for *_, parts in self._spellings for part in parts for word in sorted(part - units.ALL))
        self._naming = list(dict.fromkeys(naming))
        self._known = {*self._naming, *SYNONYMS, *units.ALL, *_END_WORDS, *_OF_FIGURES, *_OF_PLACES}
        self.meanings = lru_cache(maxsize=4096)(self._meanings)

    def declared(self, name: str) -> Field:
        """The field of a column such as sender_gain_dbi."""
        own = name.partition("_")[2] if name not in self.fields else name
        return self.fields.get("z" if "ground" in (name, own) else own, NODE)

    def _meanings(self, name: str) -> tuple[Meaning, ...]:
        """Those that account for every word, or else what the name looks like."""
        if len(name) > _LONGEST_NAME or name.startswith((PROPERTY_PREFIX, *NODE_PREFIXES.values())):
            return ()
        if not any(map(str.isalpha, name)):
            return ()
        parts = [part for word in words(name) for part in self._apart(word) or [word]]
        glued = (one for some in _with_end_apart(parts) for one in self._readings(some))
        found = [*self._readings(parts), *(one for one in glued if one.rank < LOOSE and not one.unknown)]
        if sure := [meaning for meaning in found if not meaning.unknown]:
            return tuple(sure)
        return (*self._misspelt(parts, cut=len(name) == _CUT_NAME), *found)

    def _apart(self, word: str) -> list[str] | None:
        """Known words that were run together, as in "txpower". One letter is no word, or "radios" would be two."""
        if word in self._known:
            return [SYNONYMS.get(word, word)]
        for cut in range(len(word) - 2, 1, -1):
            if word[:cut] in self._known and (rest := self._apart(word[cut:])):
                return [SYNONYMS.get(word[:cut], word[:cut]), *rest]
        return None

    def _misspelt(self, parts: list[str], cut: bool) -> Iterator[Meaning]:
        """What the name would mean but for a slip in one word, or for the loss of its last letters."""
        for at, word in enumerate(parts):
            meant = [] if word in self._known else difflib.get_close_matches(word, self._naming, cutoff=_SLIP)
            if cut and at == len(parts) - 1:
                meant += [one for one in self._naming if one.startswith(word)]
            for one in meant:
                readings = self._readings([*parts[:at], one, *parts[at + 1 :]])
                yield from (meaning._replace(unknown=(word,)) for meaning in readings if not meaning.unknown)

    def _readings(self, parts: list[str]) -> list[Meaning]:
        """Of the sure ones, those that name their field with most words: "Rx power" is no power at the end Rx."""
        found = []
        for end in (None, *(word for word in dict.fromkeys(parts) if word in _END_WORDS)):
            rest = [word for word in parts if word != end]
            for field, rank, spelling in self._spellings:
                if all(not part.isdisjoint(rest) for part in spelling):
                    meaning = _meaning(field, end, rank, rest, set().union(*spelling))
                    found += [(len(spelling), meaning)] if meaning else []
        most = max((size for size, one in found if not one.unknown and one.field != "node"), default=0)
        found.sort(key=lambda pair: (len(pair[1].unknown), -pair[0], pair[1].rank))
        best: dict[tuple[str, str | None], Meaning] = {}
        for size, meaning in found:
            if size >= most or meaning.field == "node":
                best.setdefault((meaning.field, meaning.end), meaning)
        return list(best.values())


def _with_end_apart(parts: list[str]) -> Iterator[list[str]]:
    """With an end's one letter taken off an axis: "rx" is an end, or the x of the end r."""
    for at, word in enumerate(parts):
        for end, axis in ((word[:1], word[1:]), (word[-1:], word[:-1])):
            if end in _END_WORDS and (axis := SYNONYMS.get(axis, axis)) in (*AXES, "z", "altitude", "height"):
                yield [*parts[:at], end, axis, *parts[at + 1 :]]


def _meaning(field: Field, end: str | None, rank: int, rest: list[str], naming: set[str]) -> Meaning | None:
    """None if the words hold the unit of another quantity, or are about something else."""
    name, measures = field.name, units_of(field)
    # A bare "A" or "1" is more often a cell than a header.
    if field is NODE and not (end and (rest or (end.isalpha() and len(end) > 1) or end in "uv")):
        return None
    if field is NODE and rest and not naming:
        return None
    first = next((at for at, word in enumerate(rest) if word in naming), 0)
    # What stands before an axis names the site, be it "West" or "Foot".
    before = rest[:first] if name in AXES else []
    said = rest[len(before) :]
    turning = _NEGATIVE.get(name, set()).intersection(said)
    named = list(dict.fromkeys(word for word in said if word in measures))
    if len(named) > 1:  # "degrees × 1e7" has one unit
        named = [word for word in named if not word.startswith("deg")] or named[:1]
    neutral = _NEUTRAL.get(name, _OF_NAMES if field.kind is str else _OF_FIGURES)
    unknown = [word for word in said if word not in {*naming, *neutral, *turning, *named[:1]}]
    if name in ("x", "y"):  # a coordinate system, which is applied later
        unknown = [word for word in unknown if not word.startswith("epsg")]
    # People write dB for dBm, so that alone rules nothing out.
    sloppy = unknown == ["db"] and "dbm" in measures
    if not sloppy and any(word in _OTHER_MATTERS or (word in units.ALL and word not in measures) for word in unknown):
        return None
    if rank == LOOSE:
        unknown = rest
    elif not unknown and not neutral.issuperset(before):
        rank = LOOSE
    elif tuple(rest) == (() if field is NODE else words(name)):
        rank = EXACT
    # Beside "Lat D" stand its minutes, seconds and hemisphere: "Lat M", "Lat S" and "Lat N/S".
    if name in ("lat", "lon") and (turning or {"m", "ns", "ew"}.intersection(said)):
        rank += 1
    return Meaning(name, end, rank, next(iter(named), None), bool(turning), tuple(unknown))


# The ground's height is one of the heights, which are told apart by more than their names.
NETWORK = Vocabulary((*_STRUCTURE, *(field for field in LINK_FIELDS.values() if field.name != "ground_m")))
meanings = NETWORK.meanings


def why_unusable(field: str, name: str) -> str | None:
    """Of a column whose figures are akin to the field's, and which no change of unit would turn into them."""
    if field == "power_dbm" and {"eirp", "erp"}.intersection(words(name)):
        return "EIRP includes the antenna's gain, so give the power at the radio in a column power_dbm."
    if field.endswith("_dbm") and "density" in words(name):
        return f"A density is for a part of the band, so give the level over its whole width in a column {field}."
    return None


def holds(name: str, field: str) -> bool:
    """Whether a header of a network's tables surely names this field, at any end."""
    return any(meaning.field == field and not meaning.unknown for meaning in meanings(name))


def side_of(word: str | None, seen: Iterable[str | None] = ()) -> int | None:
    """The place in ENDS that a word names. The end 1 is the sender beside a 2, and the receiver beside a 0."""
    pairs, present = [pair for pair in END_WORDS if word in pair], set(seen)
    sides = {pair.index(word) for pair in [pair for pair in pairs if present.issuperset(pair)] or pairs}
    return sides.pop() if len(sides) == 1 else None


def is_reverse(field: Field, word: str | None, seen: Iterable[str | None] = ()) -> bool | None:
    """Whether a link's field at this end is that of the link the other way. A "start frequency" is neither."""
    if (side := side_of(word, seen)) is None or word in ("start", "end"):
        return None
    return bool(side) if word in ("forward", "return") else bool(side) != field.at_receiver
