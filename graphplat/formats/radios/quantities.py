"""What a radio's numbers may be measured in, and which values suit them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.numerals import Marks, Numbers, read_numbers
from graphplat.formats.cells.values import PLACEHOLDERS, cell_text, objects
from graphplat.model.arrays import Floats, Texts
from graphplat.model.decibels import to_db
from graphplat.model.radio import SETTINGS

DIPOLE_DBI = 2.15
# From the least frequency up to this, a figure in MHz would also be a microwave band in GHz.
LIKELY_GHZ_BELOW_MHZ = 100.0
_UNIT_IN_CELL = re.compile(r"(.*[\d.,])\s*([^\W\d_]+|[°'\"′″])")
_SYMBOLS = {"°": "deg", "'": "ft", "′": "ft", '"': "inch", "″": "inch", "in": "inch"}


class Quantity(NamedTuple):
    unit: str  # the model's, as it is printed
    conversions: Mapping[str, Callable[[Floats], Floats]]  # from each unit, in lower case
    low: float
    high: float

    def suits(self, values: Floats) -> bool:
        return not ((values < self.low) | (values > self.high)).any()


def _scaled(factors: units.Units) -> dict[str, Callable[[Floats], Floats]]:
    # Rounded, so that 28.2065 GHz is the same number as 28206.5 MHz, and bands that only touch do not overlap.
    def by(factor: float) -> Callable[[Floats], Floats]:
        return lambda values: values if factor == 1 else np.round(values * factor, 9)

    return {unit: by(factor) for unit, factor in factors.items()}


def _watts_dbm(watts: Floats) -> Floats:
    return 30 + to_db(np.maximum(watts, 0.0))


_HERTZ = _scaled(units.MEGAHERTZ)
_LENGTHS = _scaled({**units.METRES, "inch": 0.0254, "inches": 0.0254})
_ANGLES = _scaled({"deg": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi, "radians": 180 / math.pi})
_POWERS: dict[str, Callable[[Floats], Floats]] = {
    "dbm": lambda dbm: dbm,
    "dbw": lambda dbw: dbw + 30,
    "mw": lambda milliwatts: _watts_dbm(milliwatts / 1000),
    **dict.fromkeys(("w", "watt", "watts"), _watts_dbm),
}
QUANTITIES = {
    "frequency_mhz": Quantity("MHz", _HERTZ, SETTINGS["frequency_mhz"].low, SETTINGS["frequency_mhz"].high),
    "bandwidth_mhz": Quantity("MHz", _HERTZ, SETTINGS["bandwidth_mhz"].low, SETTINGS["bandwidth_mhz"].high),
    # Below this a figure is a received level, and above it an EIRP or milliwatts.
    "power_dbm": Quantity("dBm", _POWERS, -45.0, 60.0),
    "gain_dbi": Quantity(
        "dBi",
        {**_scaled({"dbi": 1, "db": 1}), "dbd": lambda dbd: dbd + DIPOLE_DBI},
        SETTINGS["gain_dbi"].low,
        SETTINGS["gain_dbi"].high,
    ),
    "diameter_m": Quantity("m", _LENGTHS, SETTINGS["diameter_m"].low, SETTINGS["diameter_m"].high),
    "beamwidth_deg": Quantity("degrees", _ANGLES, SETTINGS["beamwidth_deg"].low, SETTINGS["beamwidth_deg"].high),
    "azimuth_deg": Quantity("degrees", _ANGLES, -360.0, 360.0),
    "tilt_deg": Quantity("degrees", _ANGLES, -90.0, 90.0),
}
UNIT_WORDS = units.ALL.union(*(quantity.conversions for quantity in QUANTITIES.values()), ("percent", "bps"))


def read_quantity(cells: Texts, quantity: Quantity, unit: str | None) -> Numbers:
    """In the model's unit. A cell's own unit wins over the column's."""
    figures, own = cells.copy(), np.full(len(cells), unit or quantity.unit.lower(), dtype=object)
    for row in (row for row, cell in enumerate(cells) if isinstance(cell, str)):
        if cells[row].strip().lower() in PLACEHOLDERS:
            figures[row] = None
        elif (match := _UNIT_IN_CELL.fullmatch(cells[row].strip())) and _unit(match[2]) in quantity.conversions:
            figures[row], own[row] = match[1], _unit(match[2])

    def converted(marks: Marks) -> Numbers:
        values, unread = read_numbers(objects(figures), marks)
        for one in set(own):
            values[own == one] = quantity.conversions[one](values[own == one])
        # Its advice on --decimal does not hold for a column that is stored as text.
        return Numbers(values, {row: why.partition(". ")[0] for row, why in unread.items()})

    found = converted(Marks.shown_by([figures]))
    if "reads two ways" in found.unread.values():  # but 5,180 MHz suits a radio in only one of them
        readings = (converted(Marks.given(mark)) for mark in ("point", "comma"))
        if len(suiting := [one for one in readings if not one.unread and quantity.suits(one.values)]) == 1:
            return suiting[0]
    return found


def has_own_units(cells: Texts) -> bool:
    return all(isinstance(cell, str) and not cell[-1:].isdigit() for cell in cells if cell is not None)


def with_own_units(cells: Texts, unit: str) -> Texts:
    """So that they keep their meaning in a column of another unit."""
    written = (None if cell is None else cell_text(cell).strip() for cell in cells)
    return objects(f"{text} {unit}" if text and text[-1].isdigit() else text for text in written)


def _unit(text: str) -> str:
    return _SYMBOLS.get(text.lower(), text.lower())
