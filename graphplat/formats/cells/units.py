"""What each kind of number may be measured in, as factors to the unit that the model uses."""

import math
from collections.abc import Mapping
from typing import TypeAlias

Units: TypeAlias = Mapping[str, float]

NONE: Units = {}
METRES: Units = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("mi", "miles"), 1609.344),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    "cm": 0.01,
    "mm": 0.001,
}
DEGREES: Units = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd", "dms"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
}
DECIBELS: Units = {"db": 1.0}
DBM: Units = {"dbm": 1.0}
MEGABITS: Units = {"kbps": 1e-3, "kbits": 1e-3, "mbps": 1.0, "mbits": 1.0, "gbps": 1e3, "gbits": 1e3}
MEGAHERTZ: Units = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}

ALL = frozenset({*METRES, *DEGREES, *DECIBELS, *DBM, *MEGABITS, *MEGAHERTZ})


def lengths_in(unit_m: float) -> Units:
    """For a coordinate system whose own unit is so many metres."""
    return {unit: metres / unit_m for unit, metres in METRES.items()}
