"""What the name of a link's column says about its radios. Every word of the name is accounted for."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS
from graphplat.formats.radios.quantities import QUANTITIES, UNIT_WORDS

LINK_FIELDS = ("frequency_mhz", "bandwidth_mhz", "power_dbm", "hop")
ANTENNA_FIELDS = ("pattern", "gain_dbi", "diameter_m", "beamwidth_deg", "azimuth_deg", "tilt_deg")
END_FIELDS = (*ANTENNA_FIELDS, "radio")
UNREAD_PREFIX = "unread."  # marks a column that --column set aside
RADIATED = frozenset({"eirp", "erp"})

PAIRS = tuple(dict.fromkeys((*END_WORDS, ("s1", "s2"))))
_END_WORDS = {word for pair in PAIRS for word in pair}
_SENDING = {"tx", "transmit", "transmitter"}
_LONGEST_NAME = 80

# The words that name each field, tried in this order. "a+b" needs both, and a capital stands for a kind of word.
_NAMES = {
    "beamwidth_deg": "beamwidth hpbw beam+width width+ANGLE cone+ANTENNA",
    "bandwidth_mhz": "bandwidth bw width+channel width+chan width+band width+HERTZ",
    "frequency_mhz": "frequency freq f+HERTZ",
    "power_dbm": "power pwr eirp erp",
    "gain_dbi": "gain",
    "diameter_m": "diameter diam dia size+ANTENNA",
    "azimuth_deg": "azimuth azim az bearing heading direction+ANTENNA",
    "tilt_deg": "tilt downtilt uptilt elevation+angle elevation+ANGLE elev+ANGLE",
    "pattern": "pattern",
    "hop": "hop",
    "radio": "radio",
}
# Names that are in use for a field, but could mean something else.
_VAGUE_NAMES = {"tilt_deg": "elevation+ANTENNA", "beamwidth_deg": "angle+ANTENNA width"}
_ANTENNA = {"antenna", "ant", "dish", "sector"}
_KINDS = {
    "ANTENNA": _ANTENNA,
    "ANGLE": set(QUANTITIES["tilt_deg"].conversions),
    "HERTZ": set(QUANTITIES["frequency_mhz"].conversions),
}
# Words that are true of a field's values, and change nothing in how they are read.
_ANYWHERE = {"site", "node", "station", "end", "side", "link", "in", "of", "the", "at"}
_NAMING = {"id", "name", "no", "number"}
_NEUTRAL = {
    "frequency_mhz": {"center", "centre", "carrier", "channel", "chan", "operating", "assigned", "rf", "radio"},
    "bandwidth_mhz": {"channel", "chan", "rf", "occupied", "radio"},
    "power_dbm": {"output", "out", "conducted", "radio", "rf", "level"},
    "gain_dbi": {*_ANTENNA, "peak", "max", "boresight", "tr"},
    "diameter_m": {*_ANTENNA, "reflector", "tr"},
    "beamwidth_deg": {*_ANTENNA, "horizontal", "h", "azimuth", "az", "half", "power", "hpbw", "angle", "tr"},
    "azimuth_deg": {*_ANTENNA, "true", "north", "beam", "angle", "pointing", "boresight", "tr"},
    "tilt_deg": {*_ANTENNA, "mechanical", "mech", "down", "up", "beam", "angle", "tr"},
    "pattern": {*_ANTENNA, *_NAMING, "radiation", "type"},
    "hop": _NAMING,
    "radio": _NAMING,
}
_TOWARDS = {"towards", "toward"}
_NAME_WORDS = {word for names in (*_NAMES.values(), *_VAGUE_NAMES.values()) for word in re.findall("[a-z]+", names)}
_KNOWN = _NAME_WORDS.union(_END_WORDS, UNIT_WORDS, _ANYWHERE, _TOWARDS, *_NEUTRAL.values())
# A word of one letter counts only where it stands alone, or "radios" would be the sender's radio.
_RUN_TOGETHER = sorted((word for word in _KNOWN if len(word) > 2 or word in ("tx", "rx", "bw", "id")), key=len)[::-1]
_CONTRACT = re.compile(
    rf"(?:(?P<link>{'|'.join(LINK_FIELDS)})|(?P<end>{'|'.join(ENDS)})_(?P<own>{'|'.join(END_FIELDS)}))"
    r"(?: \((?P<remark>.*)\))?",
    re.DOTALL,
)


class Header(NamedTuple):
    field: str  # without its end
    end: str | None = None  # the word that names the end
    unit: str | None = None
    exact: bool = False  # the field's own name, or a column that --column named
    vague: bool = False
    towards: bool = False  # the end that is named is the other one
    upward: bool = False  # an angle of elevation, which is a negative tilt
    radiated: bool = False  # a power that includes the antenna's gain
    unknown: tuple[str, ...] = ()  # words that nothing accounts for


def radio_words(name: str) -> list[str]:
    """In lower case. Known words that were run together, as in "txpower", come apart."""
    text = re.sub(r"dB[mWid]?(?![a-z])|[kMG]Hz|(?<![a-z])mW(?![a-z])", lambda unit: f" {unit[0].lower()} ", name)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_", " ", text).casefold()
    text = re.sub(r"[(\[]in[)\]]", " inch ", re.sub("[°º˚]", " deg ", text.replace("%", " percent ")))
    text = re.sub(r"\b3 *db\b", " hpbw ", re.sub(r"\b([kmg])b(?:its?)?/s\b", r"\1bps", text))
    return [part for word in re.findall(r"\bs[12]\b|[^\W\d_]+|\d+", text) for part in _apart(word) or [word]]


def _apart(word: str) -> list[str] | None:
    if word in _KNOWN:
        return [word]
    for first in _RUN_TOGETHER:
        if word.startswith(first) and len(word) > len(first) + 1 and (rest := _apart(word[len(first) :])):
            return [first, *rest]
    return None


@lru_cache(maxsize=4096)
def radio_header(name: str) -> Header | None:
    """None for a column that holds something else, such as a bandwidth in Mbit/s."""
    if contract := _CONTRACT.fullmatch(name):
        return _named_outright(contract["link"] or contract["own"], contract["end"], contract["remark"] or "")
    if len(name) > _LONGEST_NAME or name.startswith(UNREAD_PREFIX):
        return None
    words = radio_words(name)
    for vague, names in enumerate((_NAMES, _VAGUE_NAMES)):
        for field, spellings in names.items():
            for parts in (spelling.split("+") for spelling in spellings.split()):
                if all(not _KINDS.get(part, {part}).isdisjoint(words) for part in parts):
                    header = _qualified(field, words, {*parts, *spellings.split()})
                    if header and vague:
                        return None if header.unknown else header._replace(vague=True)
                    return header
    if len(words) == 2 and words[0] in ("tx", "rx") and words[1] in _KINDS["HERTZ"]:
        return Header("frequency_mhz", end=words[0], unit=words[1])
    return None


def stored_name(field: str, name: str) -> str:
    """What the column `name` is stored as, so that it is read as this field, in its own unit and sense."""
    end, _, own = field.partition("_")
    header = _named_outright(own if end in ENDS else field, None, name)
    if header.radiated:
        raise InputError(f"Column {quoted(name)} cannot be {field}, since EIRP and ERP include the antenna's gain.")
    if header.unknown:
        raise InputError(f"Column {quoted(name)} is in {header.unknown[0]}, which is no unit of {field}.")
    own_unit = header.field not in QUANTITIES or header.unit == _own_unit(header.field)
    remark = [*[str(header.unit)] * (not own_unit), *["up"] * header.upward]
    return f"{field} ({' '.join(remark)})" if remark else field


def _own_unit(field: str) -> str:
    return QUANTITIES[field].unit.lower()


def _named_outright(field: str, end: str | None, remark: str) -> Header:
    """The words of the remark are the user's affair, but for these."""
    words = radio_words(f"({remark})")
    named = [word for word in words if word in UNIT_WORDS] if field in QUANTITIES else []
    fitting = [word for word in named if word in QUANTITIES[field].conversions]
    return Header(
        field,
        end,
        fitting[-1] if fitting else _own_unit(field) if field in QUANTITIES else None,
        exact=True,
        upward=_is_upward(field, words),
        radiated=field == "power_dbm" and not RADIATED.isdisjoint(words),
        unknown=() if fitting else tuple(word for word in named if len(word) > 1),
    )


def _qualified(field: str, words: list[str], naming: set[str]) -> Header | None:
    others = [word for word in dict.fromkeys(words) if word not in naming | _NEUTRAL[field] | _ANYWHERE]
    named = [word for word in others if word in UNIT_WORDS]
    if any(field not in QUANTITIES or unit not in QUANTITIES[field].conversions for unit in named):
        return None
    ends = [word for word in others if word in _END_WORDS]
    if len(ends) > 1:  # "TX power S1"
        ends = [word for word in ends if word not in _SENDING] or ends
    if field == "gain_dbi" and named == ["db"] and not ends and _ANTENNA.isdisjoint(words):
        return None  # that of the path
    rest = [word for word in others if word not in {*UNIT_WORDS, *_END_WORDS, *_TOWARDS}]
    return Header(
        field,
        ends[0] if ends else None,
        named[0] if named else None,
        towards=not _TOWARDS.isdisjoint(words),
        upward=_is_upward(field, words),
        radiated=field == "power_dbm" and not RADIATED.isdisjoint(words),
        unknown=(*rest, *ends[1:], *named[1:]),
    )


def _is_upward(field: str, words: list[str]) -> bool:
    return field == "tilt_deg" and not {"elevation", "elev", "uptilt", "up"}.isdisjoint(words)
