"""The words of a column's name, and what those beside the field's own name say about its values."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from graphplat.formats.cells import units

# Phrases and symbols that are one word. Applied in this order, to lower-case text.
_PHRASES = {
    r"\b(wgs|nad|etrs|gda|epsg)\W?(\d+)": r" \1_\2 ",
    r"\b([kmg]?)b(?:its?)? ?/ ?s(?:ec)?\b": r" \1bps ",
    r"(?:\b|(?<=[x×]))(?:1?e|10\^)[-−+]?0?([67])\b": r" e_\1 ",
    r"\bs ?([12])\b": r" s_\1 ",
    r"\b(m|ft)(agl|asl|amsl)\b": r" \1 \2 ",
    r"\b(?:above|over) (?:the )?ground(?: level)?\b|\ba\.g\.l\b": " agl ",
    r"\babove (?:mean )?sea(?: level)?\b|\b(?:a\.)?m\.s\.l\b|\ba\.s\.l\b|\ba?msl\b": " asl ",
    r"\b(?:to )?cent(?:er|re)(?: ?line)?\b": " center ",
    r"\bn(?:orth)? ?/ ?s(?:outh)?\b": " ns ",
    r"\be(?:ast)? ?/ ?w(?:est)?\b": " ew ",
    r"[°˚]": " deg ",
    r"%": " percent ",
    rf"\bin (?=(?:{'|'.join(sorted(units.ALL))}|decimal)\b)": " ",
}
_MIXED_CASE_UNIT = re.compile(r"(?<![a-z])(?:dB[mWid]?|kHz|mW)(?![a-z])")
_WORD = re.compile(r"""[^\W\d_]+_\d+|[^\W\d_]+|\d+|[(\[{]|[)\]}]|(?<![^\W\d_])['"′″]|['"′″](?![^\W\d_])""")

# Datums that lie within metres of WGS 84, and shift a whole network alike.
_DATUMS = {"wgs84", "nad83", "etrs89", "gda94", "gda2020", "epsg4326"}
_ANGLE = {*_DATUMS, "decimal", "dec", "signed", "d", "i"}
# Words that are true of a field's values, and change nothing in how they are read.
_NEUTRAL = {
    "lat": {*_ANGLE, "n", "north", "ns"},
    "lon": {*_ANGLE, "e", "east", "ew"},
    "x": {*_DATUMS, "utm", "e", "east"},
    "y": {*_DATUMS, "utm", "n", "north"},
    "z": {*_DATUMS, "agl", "asl", "ground", "terrain", "level", "center", "cl", "raat", "tr"},
    "position": {*_DATUMS, "decimal", "dec"},
    "beta": {"linear", "ratio"},
}
_NEUTRAL["ground"] = _NEUTRAL["z"]
_NEGATIVE = {"lat": {"s", "south"}, "lon": {"w", "west"}}
_COMPASS = {"north", "south", "east", "west"}
_QUALIFIERS = units.ALL.union(*_NEUTRAL.values(), *_NEGATIVE.values())


class Word(NamedTuple):
    text: str
    bracketed: bool


class Qualifiers(NamedTuple):
    """What the other words of a name come to."""

    units: tuple[str, ...] = ()
    negative: bool = False  # the values count south or west
    unknown: tuple[str, ...] = ()


def split_name(name: str) -> list[Word]:
    name = re.sub(r"""^(['"])(.*)\1$""", r"\2", name)
    text = re.sub(r"10([⁶⁷])|10⁻([⁶⁷])", r"10^\1\2", name.replace("º", "°").replace("˚", "°").replace("_", " "))
    text = units.with_bytes_spelled_out(unicodedata.normalize("NFKC", text))
    text = _MIXED_CASE_UNIT.sub(lambda unit: unit[0].lower(), text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    found: list[Word] = []
    depth = 0
    for word in _WORD.findall(text):
        if word in "([{)]}":
            depth = max(0, depth + (1 if word in "([{" else -1))
        elif not (found and word == found[-1].text and word in units.ALL):  # "height_m (m)" is not in mm
            found.append(Word(word.replace("_", ""), depth > 0))
    return found


def words(name: str) -> list[str]:
    return [word.text for word in split_name(name)]


def unit_of(name: str) -> str | None:
    """The last unit in a name, which is never its first word."""
    return next((word for word in reversed(words(name)[1:]) if word in units.ALL), None)


def is_qualifier(word: str, *, first: bool, letters: bool) -> bool:
    """A single letter may also name an end, as in "lat_s". A name that begins with "West" names a site."""
    if word in units.ALL:
        return not first and word not in ("db", "dbm")  # those two tell fields apart
    if len(word) == 1:
        return letters and not first and word in _QUALIFIERS
    return word in _QUALIFIERS and not (first and word in _COMPASS)


def qualifiers(field: str, others: Iterable[str]) -> Qualifiers:
    """`field` is without its end, such as "lat"."""
    others = list(dict.fromkeys(others))
    negative = _NEGATIVE.get(field, set())
    known = units.ALL | _NEUTRAL.get(field, set()) | negative
    # "Decimal degrees × 1e7" has one unit.
    plain = {word for word in others if units.DEGREES.get(word) == 1}
    named = [word for word in others if word in units.ALL and word not in plain]
    if plain and not units.DEGREES.keys() & named:
        named.append("dms" if "dms" in plain else "deg")
    return Qualifiers(tuple(named), bool(negative & set(others)), tuple(word for word in others if word not in known))
