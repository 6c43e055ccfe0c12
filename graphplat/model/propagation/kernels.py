"""Gain for compiled code: one function, `link_gain`, over the `kernel_form` of any propagation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from graphplat.compiled import INLINE_OPTIONS, bare_kernel, inline_kernel, kernel
from graphplat.model import space
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation import formulas
from graphplat.model.propagation.far_field.sums import ROUNDING, inverse_power
from graphplat.model.space import Geometry
from graphplat.model.tolerances import TOUCHING_MHZ

arc_m = kernel(space.arc_m)
_path_gain = kernel(formulas.path_gain)
_dish_gain = inline_kernel(formulas.dish_gain)
_sector_loss_db = inline_kernel(formulas.sector_loss_db)

OMNI, DISH, SECTOR, TABLE = range(4)
SENDER, RECEIVER = range(2)
# The columns of `AntennaForm.ends`. The first four take three each: a position, and unit vectors of the antenna.
AT, AHEAD, RIGHT, ABOVE = range(0, 12, 3)
# SIZE is a sector's beamwidth, a table's row, or a dish's wavelengths for each MHz. WAVELENGTHS is for a dish that is
# known by its gain alone, and has the same pattern at every frequency.
KIND, PEAK_DBI, SIZE, WAVELENGTHS, POINT, END_COLUMNS = range(12, 18)
# The columns of `AntennaForm.bands`.
LOW_MHZ, HIGH_MHZ, CENTRE_MHZ, AT_ONE_METRE = range(4)
_NEPERS_PER_DB = math.log(10) / 10


class PowerLawForm(NamedTuple):
    geometry: Geometry
    sender: Ints  # by link: a row of the geometry
    receiver: Ints
    alpha: float


class AntennaForm(NamedTuple):
    ends: Floats  # (sender, receiver) × links × END_COLUMNS
    bands: Floats  # links × 4
    cuts_db: Floats  # patterns × (horizontal, vertical) × steps round a circle, and then the cut's deepest loss
    matrix_m: Floats  # when it has rows, it gives the distances between POINTs
    on_earth: bool
    alpha: float
    isolation: float  # the gain between two radios at one position


class TableForm(NamedTuple):
    """A sparse table. With `scale`, it is reduced to one channel: the highest or the lowest of scale × gain."""

    sender: Ints  # by link: a row and a column of the table
    receiver: Ints
    first: Ints  # by row: where its entries begin
    column: Ints  # by entry, rising within a row
    gain: Floats  # entries × channels. A last entry stands for every pair that is not listed
    own: Floats  # channels × links
    scale: Floats  # links × channels, or no rows. NaN leaves a channel out
    highest: bool


KernelForm = PowerLawForm | AntennaForm | TableForm


def link_gain(form: KernelForm, source: int, victim: int, channel: int) -> float:
    """`Propagation.gain` for one pair. Numba picks the formula by the type of `form`, so the choice costs nothing."""
    raise TypeError("link_gain can only be called from a kernel")


@overload(link_gain, jit_options=INLINE_OPTIONS, strict=False)
def _link_gain(form: Any, source: Any, victim: Any, channel: Any) -> Callable[..., Any]:
    if form.instance_class is PowerLawForm:
        return lambda form, source, victim, channel: _path_gain(
            distance_m(form.geometry, form.sender[source], form.receiver[victim]), form.alpha
        )
    if form.instance_class is AntennaForm:
        return lambda form, source, victim, channel: _antenna_link_gain(form, source, victim)
    return lambda form, source, victim, channel: _table_link_gain(form, source, victim, channel)


@bare_kernel
def fill_gains(form: KernelForm, sources: Ints, victims: Ints, channel: int, gain: Floats) -> None:
    """All three are matrices, but the first two may have one row or one column that stands for all."""
    for row in range(gain.shape[0]):
        from_row, to_row = sources[min(row, len(sources) - 1)], victims[min(row, len(victims) - 1)]
        for column in range(gain.shape[1]):
            source, victim = from_row[min(column, len(from_row) - 1)], to_row[min(column, len(to_row) - 1)]
            gain[row, column] = link_gain(form, source, victim, channel)


@inline_kernel
def chord_gain(squared_m2: float, alpha: float) -> float:
    """Where the propagation has `points`: at least the gain over this straight line, by a formula that vectorises."""
    return (1 + ROUNDING) * inverse_power(squared_m2, alpha / 2)


@kernel
def distance_m(geometry: Geometry, first: int, second: int) -> float:
    if len(geometry.matrix_m):
        return geometry.matrix_m[first, second]
    squared = 0.0
    for axis in range(3):
        squared += (geometry.points_m[first, axis] - geometry.points_m[second, axis]) ** 2
    return arc_m(math.sqrt(squared)) if geometry.on_earth else math.sqrt(squared)


@inline_kernel
def _antenna_link_gain(form: AntennaForm, source: int, victim: int) -> float:
    bands, sender, receiver = form.bands, form.ends[SENDER, source], form.ends[RECEIVER, victim]
    low_mhz, high_mhz = bands[source, LOW_MHZ], bands[source, HIGH_MHZ]
    shared_mhz = min(high_mhz, bands[victim, HIGH_MHZ]) - max(low_mhz, bands[victim, LOW_MHZ])
    if shared_mhz <= TOUCHING_MHZ:
        return 0.0
    x, y, z = receiver[AT] - sender[AT], receiver[AT + 1] - sender[AT + 1], receiver[AT + 2] - sender[AT + 2]
    apart_m = chord_m = math.sqrt(x * x + y * y + z * z)
    if len(form.matrix_m):
        apart_m = form.matrix_m[int(sender[POINT]), int(receiver[POINT])]
    elif form.on_earth:
        apart_m = arc_m(chord_m)
    overlap = shared_mhz / (high_mhz - low_mhz)
    if apart_m == 0:
        return overlap * form.isolation
    loss = apart_m * apart_m if form.alpha == 2 else 1 / _path_gain(apart_m, form.alpha)
    frequency_mhz, unit = bands[source, CENTRE_MHZ], 1 / chord_m
    x, y, z = x * unit, y * unit, z * unit
    gain = _towards(sender, form.cuts_db, x, y, z, frequency_mhz)
    gain *= _towards(receiver, form.cuts_db, -x, -y, -z, frequency_mhz)
    return gain * overlap * bands[source, AT_ONE_METRE] / loss


@inline_kernel
def _towards(end: Floats, cuts_db: Floats, x: float, y: float, z: float, frequency_mhz: float) -> float:
    """An antenna's gain in a direction, as a ratio."""
    ahead, loss_db = x * end[AHEAD] + y * end[AHEAD + 1] + z * end[AHEAD + 2], 0.0
    if end[KIND] == DISH:
        wavelengths = end[SIZE] * frequency_mhz
        return _dish_gain(ahead, end[WAVELENGTHS] if math.isnan(wavelengths) else wavelengths, end[PEAK_DBI])
    if end[KIND] != OMNI:
        turn = math.atan2(x * end[RIGHT] + y * end[RIGHT + 1] + z * end[RIGHT + 2], ahead)
        if end[KIND] == SECTOR:
            loss_db = _sector_loss_db(math.degrees(turn), end[SIZE])
        else:
            # The two cuts add, but not to a null deeper than any that was measured.
            dip = -math.asin(max(min(x * end[ABOVE] + y * end[ABOVE + 1] + z * end[ABOVE + 2], 1.0), -1.0))
            horizontal_db, vertical_db = cuts_db[int(end[SIZE]), 0], cuts_db[int(end[SIZE]), 1]
            loss_db = _on_cut_db(horizontal_db, turn) + _on_cut_db(vertical_db, dip)
            loss_db = min(loss_db, max(horizontal_db[-1], vertical_db[-1]))
    return math.exp((end[PEAK_DBI] - loss_db) * _NEPERS_PER_DB)


@inline_kernel
def _on_cut_db(cut_db: Floats, angle: float) -> float:
    steps = len(cut_db) - 1
    place = (angle / (2 * math.pi) + 1) * steps
    below = int(place)
    return cut_db[below % steps] * (below + 1 - place) + cut_db[(below + 1) % steps] * (place - below)


@inline_kernel
def _table_link_gain(form: TableForm, source: int, victim: int, channel: int) -> float:
    if source == victim:
        return form.own[channel % len(form.own), victim]
    low, stop, column = form.first[form.sender[source]], form.first[form.sender[source] + 1], form.receiver[victim]
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if form.column[middle] < column else (low, middle)
    gain = form.gain[low if low < stop and form.column[low] == column else len(form.gain) - 1]
    if len(form.scale) == 0:
        return gain[channel % len(gain)]
    reduced = math.nan
    for each in range(len(gain)):
        scaled = form.scale[victim, each] * gain[each]
        if math.isnan(reduced) or (scaled > reduced if form.highest else scaled < reduced):
            reduced = scaled
    return math.inf if math.isnan(reduced) else reduced
