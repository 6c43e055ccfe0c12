"""The one table of units: for each unit that a field may declare, how to convert to it from the others."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from graphplat.model.decibels import from_db, to_db

Conversion: TypeAlias = Callable[[Any], Any]
Units: TypeAlias = Mapping[str, Conversion]  # by the unit's name in lower case

DIPOLE_DBI = 2.15


def same(values: Any) -> Any:
    return values


def times(factor: float) -> Conversion:
    return same if factor == 1 else lambda values: values * factor


def _hertz(factor: float) -> Conversion:
    # Rounded, so that 28.2065 GHz is the same number as 28206.5 MHz, and bands that only touch do not overlap.
    return lambda values: np.round(values * factor, 9)


def _watts(milliwatts: float) -> Conversion:
    return lambda values: to_db(np.maximum(values * milliwatts, 0.0))


def _units(conversions: Mapping[str, Conversion]) -> Units:
    return {name: conversion for names, conversion in conversions.items() for name in names.split()}


METRES = _units(
    {
        "m meter meters metre metres": same,
        "cm": times(0.01),
        "mm": times(0.001),
        "km kilometer kilometers kilometre kilometres": times(1000),
        "ft feet foot": times(0.3048),
        "inch inches": times(0.0254),
        "yd yards": times(0.9144),
        "mi miles": times(1609.344),
    }
)
DEGREES = _units(
    {
        "deg degree degrees dd dms": same,
        "ddmmss dddmmss": same,  # taken apart before it is read
        "rad radians": times(180 / math.pi),
        "e6 microdegrees": times(1e-6),  # firmware keeps degrees as whole numbers
        "e7": times(1e-7),
    }
)
# The first of each is the declared unit itself.
UNITS: dict[str, Units] = {
    "m": METRES,
    "°": DEGREES,
    "MHz": {"mhz": same, "ghz": _hertz(1e3), "khz": _hertz(1e-3), "hz": _hertz(1e-6)},
    "Mbit/s": _units(
        {"mbps mbits": same, "bps": times(1e-6), "kbps kbits": times(1e-3), "gbps gbits": times(1e3)}
        | {"kbyteps": times(8e-3), "mbyteps": times(8), "gbyteps": times(8e3)}
    ),
    "dBm": _units(
        {"dbm": same, "mw": _watts(1), "w watt watts": _watts(1e3), "kw": _watts(1e6), "dbw": lambda dbw: dbw + 30}
    ),
    "dBi": _units({"dbi db": same, "dbd": lambda dbd: dbd + DIPOLE_DBI}),
    "dB": {"db": same},
    "ratio": _units({"linear ratio": same, "db": from_db}),
}
# No field has the last of these. They are known so that a column which has one is not taken for a field.
ALL = frozenset({"kg", "lb", "lbs", "px", "pixels", "ms", "kwh"}).union(*UNITS.values())
SYMBOLS = {"°": "deg", "'": "ft", '"': "inch", "in": "inch"}  # after a number
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
FIGURES_IN_WORDS = {"azimuth_deg": {point: 22.5 * step for step, point in enumerate(_COMPASS)}}

_BYTES_A_SECOND = re.compile(r"(?<![A-Za-z])([kKMG])(?:B(?:/s|ps)|[Bb]ytes?/s)(?![a-z])")


def with_bytes_spelled_out(text: str) -> str:
    """MB/s is eight times Mb/s, which is lost once letter case is."""
    return _BYTES_A_SECOND.sub(lambda match: f"{match[1].lower()}byteps", text)
