"""What each kind of number may be measured in, as factors to the unit that the model uses."""

import math
import re
from collections.abc import Mapping
from typing import TypeAlias

Units: TypeAlias = Mapping[str, float]

NONE: Units = {}
METRES: Units = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("mi", "miles"), 1609.344),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("inch", "inches"), 0.0254),
    "cm": 0.01,
    "mm": 0.001,
}
DEGREES: Units = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd", "dms"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
    # Firmware keeps degrees as whole numbers.
    **dict.fromkeys(("e6", "microdegrees"), 1e-6),
    "e7": 1e-7,
}
DECIBELS: Units = {"db": 1.0}
DBM: Units = {"dbm": 1.0}
MEGABITS: Units = {
    **{"bps": 1e-6, "kbps": 1e-3, "kbits": 1e-3, "mbps": 1.0, "mbits": 1.0, "gbps": 1e3, "gbits": 1e3},
    **{"kbyteps": 8e-3, "mbyteps": 8.0, "gbyteps": 8e3},
}
MEGAHERTZ: Units = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
MASSES = frozenset({"kg", "lb", "lbs"})
# No field here is measured in these. They are known so that a column which has one is not taken for a field.
_OTHERS = frozenset({"dbi", "dbd", "dbw", "mw", "watt", "watts", "percent", "px", "pixels", *MASSES})

ALL = frozenset({*METRES, *DEGREES, *DECIBELS, *DBM, *MEGABITS, *MEGAHERTZ, *_OTHERS})

_BYTES_A_SECOND = re.compile(r"(?<![A-Za-z])([kKMG])(?:B(?:/s|ps)|[Bb]ytes?/s)(?![a-z])")


def lengths_in(unit_m: float) -> Units:
    """For a coordinate system whose own unit is so many metres."""
    return {unit: metres / unit_m for unit, metres in METRES.items()}


def with_bytes_spelled_out(text: str) -> str:
    """MB/s is eight times Mb/s, which is lost once letter case is."""
    return _BYTES_A_SECOND.sub(lambda match: f"{match[1].lower()}byteps", text)
