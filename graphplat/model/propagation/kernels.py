"""Gain for compiled code: one function, `link_gain`, over the `kernel_form` of any propagation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from graphplat.compiled import bare_kernel, by_record, inline_kernel, inner_kernel, kernel
from graphplat.model import space
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation import formulas
from graphplat.model.propagation.bands import band_share, overlap_mhz
from graphplat.model.propagation.far_field.sums import ROUNDING, inverse_power
from graphplat.model.propagation.itu import f699
from graphplat.model.propagation.terrain.form import TerrainForm, terrain_loss_db
from graphplat.model.space import Geometry

arc_m = kernel(space.arc_m)
_path_gain = kernel(formulas.path_gain)
_dish_gain = inline_kernel(f699.dish_gain)
_dish_peak = inline_kernel(f699.dish_peak)
_sector_loss_db = inline_kernel(formulas.sector_loss_db)

OMNI, DISH, SECTOR, TABLE = range(4)
SENDER, RECEIVER = range(2)
# The columns of `AntennaForm.ends`. The first four take three each: a position, and unit vectors of the antenna.
AT, AHEAD, RIGHT, ABOVE = range(0, 12, 3)
# PEAK and FEEDER are ratios, and a dish's PEAK is NaN where it follows from its size. SIZE is a sector's beamwidth, a
# table's row, or a dish's wavelengths for each MHz. WAVELENGTHS is for a dish that is known by its gain alone.
# PLAIN is 1 under `plain_dishes`.
KIND, PEAK, SIZE, WAVELENGTHS, VERTICAL_DEG, TILT_DEG, FEEDER, POINT, PLAIN, END_COLUMNS = range(12, 22)
# The columns of `AntennaForm.links`. The first two are the band that decides overlap, and the next three hold for what
# the link sends. GAS_PER_M is in nepers, POLARISATION is ±1 or 0, and OWN is a factor on the link's own signal alone.
CENTRE_MHZ, WIDTH_MHZ, FREQUENCY_MHZ, AT_ONE_METRE, GAS_PER_M, POLARISATION, OWN, LINK_COLUMNS = range(8)
_NEPERS_PER_DB = math.log(10) / 10


class PowerLawForm(NamedTuple):
    geometry: Geometry
    sender: Ints  # by link: a row of the geometry
    receiver: Ints
    alpha: float


class AntennaForm(NamedTuple):
    ends: Floats  # (sender, receiver) × links × END_COLUMNS
    links: Floats  # links × LINK_COLUMNS
    cuts_db: Floats  # patterns × (horizontal, vertical) × steps round a circle, and then the cut's deepest loss
    mask: Floats  # a `bands.mask_table`
    terrain: TerrainForm
    matrix_m: Floats  # when it has rows, it gives the distances between POINTs
    on_earth: bool
    alpha: float
    isolation: float  # the gain between two radios at one position
    leakage_isolation: float  # in place of an infinite gain, between bands that do not overlap
    cross_polar: float  # an antenna's response to the other polarisation, as a share of its peak


class TableForm(NamedTuple):
    """A sparse table. With `scale`, it is reduced to one channel: the highest or the lowest of scale × gain.

    Where `own` or `scale` has each channel twice, the second is for the acknowledgements, from receivers to senders.
    """

    sender: Ints  # by link: a row and a column of the table
    receiver: Ints
    first: Ints  # by row: where its entries begin
    column: Ints  # by entry, rising within a row
    gain: Floats  # entries × channels. A last entry stands for every pair not listed. NaN: the model's
    own: Floats  # channels × links
    scale: Floats  # links × channels, or no rows. NaN leaves a channel out
    highest: bool
    model: AntennaForm  # for the links' bands. It has ends only where some gain is NaN


KernelForm = PowerLawForm | AntennaForm | TableForm


@by_record
def link_gain(kind: type) -> Callable[..., Any]:
    """Called as link_gain(form, source, victim, channel), it is `Propagation.gain` for one pair."""
    if kind is PowerLawForm:
        return lambda form, source, victim, channel: _path_gain(
            distance_m(form.geometry, form.sender[source], form.receiver[victim]), form.alpha
        )
    if kind is AntennaForm:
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
    share = _share(form, source, victim)
    if share == 0:
        return 0.0
    gain = _in_band(form, source, victim, _modelled_gain(form, source, victim)) * share
    return gain * form.links[victim, OWN] if source == victim else gain


@inline_kernel
def _share(form: AntennaForm, source: int, victim: int) -> float:
    sent, heard = form.links[source], form.links[victim]
    return band_share(form.mask, heard[CENTRE_MHZ] - sent[CENTRE_MHZ], sent[WIDTH_MHZ], heard[WIDTH_MHZ])


@inline_kernel
def _in_band(form: AntennaForm, source: int, victim: int, gain: float) -> float:
    """Radios at one position clash only where their bands overlap."""
    sent, heard = form.links[source], form.links[victim]
    if gain == math.inf and overlap_mhz(heard[CENTRE_MHZ] - sent[CENTRE_MHZ], sent[WIDTH_MHZ], heard[WIDTH_MHZ]) == 0:
        return form.leakage_isolation
    return gain


@inner_kernel
def _modelled_gain(form: AntennaForm, source: int, victim: int) -> float:
    """Before any share of bands."""
    sent, sender, receiver = form.links[source], form.ends[SENDER, source], form.ends[RECEIVER, victim]
    x, y, z = receiver[AT] - sender[AT], receiver[AT + 1] - sender[AT + 1], receiver[AT + 2] - sender[AT + 2]
    apart_m = chord_m = math.sqrt(x * x + y * y + z * z)
    if len(form.matrix_m):
        apart_m = form.matrix_m[int(sender[POINT]), int(receiver[POINT])]
    elif form.on_earth:
        apart_m = arc_m(chord_m)
    if apart_m == 0:
        return form.isolation
    gain = 1 / (apart_m * apart_m) if form.alpha == 2 else _path_gain(apart_m, form.alpha)
    if sent[GAS_PER_M] > 0:
        gain *= math.exp(-sent[GAS_PER_M] * apart_m)
    if len(form.terrain.site):
        gain *= math.exp(-terrain_loss_db(form.terrain, source, victim, sent[FREQUENCY_MHZ]) * _NEPERS_PER_DB)
    crossed, unit = 0.0, 1 / chord_m
    for end in (sender, receiver):
        towards, peak = _towards(end, form.cuts_db, x * unit, y * unit, z * unit, sent[FREQUENCY_MHZ])
        gain *= towards * end[FEEDER]
        crossed += form.cross_polar * peak / towards
        unit = -unit
    if sent[POLARISATION] * form.links[victim, POLARISATION] < 0:
        gain *= min(crossed, 1.0)
    return gain * sent[AT_ONE_METRE]


@inline_kernel
def _towards(end: Floats, cuts_db: Floats, x: float, y: float, z: float, frequency_mhz: float) -> tuple[float, float]:
    """An antenna's gain in a direction, and its peak, as ratios."""
    ahead, peak = x * end[AHEAD] + y * end[AHEAD + 1] + z * end[AHEAD + 2], end[PEAK]
    if end[KIND] == OMNI:
        return peak, peak
    if end[KIND] == DISH:
        size = end[SIZE] * frequency_mhz
        size = end[WAVELENGTHS] if math.isnan(size) else size
        peak = _dish_peak(size) if math.isnan(peak) else peak
        form_mhz, ceiling = (math.nan, math.inf) if end[PLAIN] else (frequency_mhz, peak)
        return _dish_gain(ahead, size, peak, form_mhz, ceiling), peak
    turn = math.atan2(x * end[RIGHT] + y * end[RIGHT + 1] + z * end[RIGHT + 2], ahead)
    dip = -math.asin(max(min(x * end[ABOVE] + y * end[ABOVE + 1] + z * end[ABOVE + 2], 1.0), -1.0))
    if end[KIND] == SECTOR:
        loss_db = _sector_loss_db(math.degrees(turn), end[SIZE], math.degrees(dip) - end[TILT_DEG], end[VERTICAL_DEG])
    else:
        # The two cuts add, but not to a null deeper than any that was measured.
        horizontal_db, vertical_db = cuts_db[int(end[SIZE]), 0], cuts_db[int(end[SIZE]), 1]
        behind = max(-math.cos(turn), 0.0)  # how far the rear half of the vertical cut takes over from the front
        loss_db = _on_cut_db(horizontal_db, turn) + (1 - behind) * _on_cut_db(vertical_db, dip)
        loss_db += behind * _on_cut_db(vertical_db, math.pi - dip)
        loss_db = min(max(loss_db, 0.0), max(horizontal_db[-1], vertical_db[-1]))
    return peak * math.exp(-loss_db * _NEPERS_PER_DB), peak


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
    share = _share(form.model, source, victim)
    if share == 0:
        return 0.0
    count = form.gain.shape[1]
    if len(form.scale) == 0:
        channel %= len(form.own)
        gain, modelled = _table_entry(form, source, victim, channel >= count)
        reduced = gain[channel % count]
        return share * _in_band(form.model, source, victim, modelled if math.isnan(reduced) else reduced)
    reduced = math.nan
    for first in range(0, form.scale.shape[1], count):
        gain, modelled = _table_entry(form, source, victim, first > 0)
        for each in range(count):
            in_band = _in_band(form.model, source, victim, modelled if math.isnan(gain[each]) else gain[each])
            scaled = form.scale[victim, first + each] * in_band
            if math.isnan(reduced) or (scaled > reduced if form.highest else scaled < reduced):
                reduced = scaled
    return math.inf if math.isnan(reduced) else share * reduced


@inline_kernel
def _table_entry(form: TableForm, source: int, victim: int, back: bool) -> tuple[Floats, float]:
    """A pair's gain on each channel, and the model's. `back` is from the source's receiver to the victim's sender."""
    row, column = form.sender[source], form.receiver[victim]
    if back:  # the model's paths are the same both ways
        row, column, source, victim = form.receiver[source], form.sender[victim], victim, source
    low, stop = form.first[row], form.first[row + 1]
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if form.column[middle] < column else (low, middle)
    gain = form.gain[low if low < stop and form.column[low] == column else len(form.gain) - 1]
    return gain, _modelled_gain(form.model, source, victim) if form.model.ends.shape[1] else math.nan
