"""The words of a column's name, each in one spelling."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from graphplat.formats.cells import units

# Phrases and symbols that are one word. Applied in this order, to lower-case text.
_PHRASES = {
    r"\b(wgs|nad|etrs|gda|epsg)\W?(\d+)": r" \1_\2 ",
    r"\b(?:b(?:its?)?/s|bps)/ ?hz\b": " efficiency ",
    r"\b(dbm|dbw|mw) *(?:/|per) *\d* *[km]?hz\b": r" \1 density ",
    r"\b([kmg]?)b(?:its?)? ?/ ?s(?:ec)?\b(?! ?/)": r" \1bps ",
    r"(?:\b|(?<=[x×]))(?:1?e|10\^)[-−+]?0?([67])\b": r" e_\1 ",
    r"\bs ?([12])\b": r" s_\1 ",
    r"\b(m|ft)(agl|asl|amsl)\b": r" \1 \2 ",
    r"\b(?:above|over) (?:the )?ground(?: level)?\b|\ba\.g\.l\b|\braat\b": " agl ",
    r"\babove (?:mean )?sea(?: level)?\b|\b(?:a\.)?m\.s\.l\b|\ba\.s\.l\b": " asl ",
    r"\b(?:to )?cent(?:er|re) ?line\b": " cl ",
    r"\bto cent(?:er|re)\b": " center ",
    r"\baccess point\b|\bbase station\b": " ap ",
    r"\b3 ?db\b|\bhalf\W?power\b": " hpbw ",
    r"\bn(?:orth)? ?[/ ] ?s(?:outh)?\b": " ns ",
    r"\be(?:ast)? ?[/ ] ?w(?:est)?\b": " ew ",
    r"[(\[]in[)\]]": " inch ",
    "°": " deg ",
    "%": " percent ",
}
_SPELLINGS = {
    "lat": "latitude",
    "lon": "longitude long lng",
    "x": "easting",
    "y": "northing",
    "height": "hgt ht",
    "altitude": "alt",
    "elevation": "elev ele",
    "asl": "amsl msl",
    "position": "pos",
    "location": "loc",
    "coordinates": "coordinate coords coord",
    "geometry": "geom wkt wkb",
    "frequency": "freq",
    "channel": "chan ch",
    "power": "pwr",
    "antenna": "ant",
    "azimuth": "azim",
    "diameter": "diam dia",
    "polarisation": "polarization pol",
    "sinr": "sir snr",
    "beta": "β",
    "center": "centre",
    "min": "minimum",
    "max": "maximum",
    "required": "req",
    "return": "back reverse",
    "no": "number num nr",
    "ap": "bs bts enb gnb",
    "cpe": "client customer subscriber sm sta su ue",
}
SYNONYMS = {other: word for word, others in _SPELLINGS.items() for other in others.split()}
_MIXED_CASE_UNIT = re.compile(r"dB[mWid]?(?![a-z])|[kMG]Hz|(?<![a-z])[mk]W(?![a-z])")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"""[^\W\d_]+_\d+|[^\W\d_]+|\d+|(?<![^\W\d_])['"′″]|['"′″](?![^\W\d_])""")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    name = re.sub(r"""^(['"])(.*)\1$""", r"\2", name)
    text = re.sub(r"10([⁶⁷])|10⁻([⁶⁷])", r"10^\1\2", name.replace("º", "°").replace("˚", "°").replace("_", " "))
    text = units.with_bytes_spelled_out(unicodedata.normalize("NFKC", text))
    text = _WORD_BREAK.sub(" ", _MIXED_CASE_UNIT.sub(lambda unit: f" {unit[0].lower()} ", text)).casefold()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return tuple(SYNONYMS.get(word, word.replace("_", "")) for word in _WORD.findall(text))


def unit_of(name: str) -> str | None:
    """The last unit in a name, which is never its first word."""
    return next((word for word in reversed(words(name)[1:]) if word in units.ALL), None)
