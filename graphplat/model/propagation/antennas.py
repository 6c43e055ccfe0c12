"""Each link end's antenna: its pattern, its size, and where it points."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.equipment import BUILT_IN_PATTERNS, Antennas, Pattern, PatternFile
from graphplat.model.propagation import formulas
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.kernels import DISH, OMNI, SECTOR, TABLE

if TYPE_CHECKING:
    from graphplat.model.network import Network

_CUT_STEPS = 3600  # holds patterns at whole, half and tenth degrees exactly
_SMALLEST_DISH = 0.5  # wavelengths: a smaller one is no reflector, and F.699 would give it next to no gain


def end_columns(network: Network, end: int, frequency_mhz: Floats) -> Floats:
    """The senders' or the receivers' rows of `AntennaForm.ends`."""
    space, points = network.ends.space, (network.ends.sender, network.ends.receiver)
    rows = np.zeros((network.link_count, column.END_COLUMNS))
    rows[:, column.POINT] = points[end]
    if space.points_m is not None:
        rows[:, column.AT : column.AT + 3] = space.points_m[points[end]]
    if network.radio.pattern is None:
        return rows
    stated = (network.stated.sender, network.stated.receiver)[end]
    _Sizing(network, stated, ("sender", "receiver")[end]).fill(rows, frequency_mhz)
    if (rows[:, column.KIND] != OMNI).any():
        if space.points_m is None or space.matrix_m is not None:
            raise InputError("A directional --pattern needs the nodes' positions, and distances alone give no angles.")
        along_m = space.points_m[points[1 - end]] - space.points_m[points[end]]
        _aim(rows, stated, along_m, network.space.axes((network.sender, network.receiver)[end]))
    return rows


def cut_table(pattern: str | PatternFile | None) -> Floats:
    """`AntennaForm.cuts_db`."""
    cuts_db = np.zeros((len(_in_file(pattern)), 2, _CUT_STEPS + 1))
    for row, one in enumerate(_in_file(pattern)):
        for plane, loss_db in enumerate((one.horizontal_db, one.vertical_db or (0.0,))):
            turns = np.arange(len(loss_db)) / len(loss_db)
            cuts_db[row, plane, :-1] = np.interp(np.arange(_CUT_STEPS) / _CUT_STEPS, turns, loss_db, period=1)
            cuts_db[row, plane, -1] = max(loss_db)
    return cuts_db


def _in_file(pattern: str | PatternFile | None) -> tuple[Pattern, ...]:
    return pattern.patterns if isinstance(pattern, PatternFile) else ()


class _Sizing:
    """What one end of each link states, with the radio's settings where it states nothing."""

    def __init__(self, network: Network, stated: Antennas, end: str) -> None:
        self._network, self._radio, self._stated, self._end = network, network.radio, stated, end

    def fill(self, rows: Floats, frequency_mhz: Floats) -> None:
        radio, stated, choice = self._radio, self._stated, self._choices()
        kind = rows[:, column.KIND] = np.minimum(choice, TABLE)
        # A dish's gain and diameter give each other, so one that states either takes neither from the radio.
        sized = (kind == DISH) & ~(np.isnan(stated.gain_dbi) & np.isnan(stated.diameter_m))
        gain_dbi = np.where(sized, stated.gain_dbi, or_default(stated.gain_dbi, radio.gain_dbi))
        diameter_m = np.where(sized, stated.diameter_m, or_default(stated.diameter_m, radio.diameter_m))
        beamwidth_deg = or_default(stated.beamwidth_deg, radio.beamwidth_deg)
        no_gain, column_of = np.isnan(gain_dbi), f"a column {self._end}_"
        self._refuse(
            (kind == DISH) & no_gain & np.isnan(diameter_m),
            f"is a dish with no size. Give --diameter-m or --gain-dbi, or {column_of}diameter_m",
        )
        self._refuse(
            (kind == DISH) & no_gain & np.isnan(frequency_mhz),
            "is a dish whose gain depends on a frequency. Give --frequency-mhz, or a column frequency_mhz",
        )
        self._refuse(
            (kind == DISH) & (diameter_m * frequency_mhz < _SMALLEST_DISH * formulas.LIGHT_M_PER_US),
            "is a dish less than half a wavelength across. A frequency in GHz may have been given as MHz",
        )
        self._refuse((kind == SECTOR) & no_gain, f"is a sector with no gain. Give --gain-dbi, or {column_of}gain_dbi")
        self._refuse(
            (kind == SECTOR) & np.isnan(beamwidth_deg),
            f"is a sector with no beamwidth. Give --beamwidth-deg, or {column_of}beamwidth_deg",
        )
        for row, pattern in enumerate(_in_file(radio.pattern)):
            gain_dbi[no_gain & (choice == TABLE + row)] = pattern.gain_dbi or 0.0
        rows[:, column.PEAK_DBI] = np.where((kind == OMNI) & no_gain, 0.0, gain_dbi)
        rows[:, column.WAVELENGTHS] = formulas.dish_wavelengths(gain_dbi)
        sizes = [diameter_m / formulas.LIGHT_M_PER_US, beamwidth_deg]
        rows[:, column.SIZE] = np.select([kind == DISH, kind == SECTOR], sizes, choice - TABLE)

    def _choices(self) -> Ints:
        """OMNI, DISH or SECTOR, or TABLE plus a place in the pattern file."""
        default = self._radio.pattern
        in_file = [pattern.name for pattern in _in_file(default)]
        names = [*BUILT_IN_PATTERNS, *in_file]
        known: dict[str | None, int] = {name.casefold(): place for place, name in enumerate(names)}
        if len(in_file) <= 1:
            known[None] = known[default] if isinstance(default, str) else TABLE
        choice = np.array([known.get(name and name.casefold(), -1) for name in self._stated.pattern], dtype=np.int64)
        if (choice < 0).any():
            name = self._stated.pattern[choice.argmin()]
            cause = f"has the unknown pattern {name!r}" if name else "names none of the file's patterns"
            self._refuse(choice < 0, f"{cause}. A column {self._end}_pattern picks one of {some_of(names, most=12)}")
        return choice

    def _refuse(self, wrong: Flags, cause: str) -> None:
        if wrong.any():
            raise InputError(f"{self._network.named_link(int(wrong.argmax()))}: the {self._end}'s antenna {cause}.")


def or_default(stated: Floats, default: float | None) -> Floats:
    return np.where(np.isnan(stated), np.nan if default is None else default, stated)


def _aim(rows: Floats, stated: Antennas, along_m: Floats, axes: Floats) -> None:
    """Along the link, but for a stated azimuth or tilt. An azimuth alone is level, and so is every sector."""
    east_m, north_m, up_m = np.einsum("lax,lx->al", axes, along_m)
    free = np.isnan(stated.azimuth_deg)
    azimuth = np.where(free, np.arctan2(east_m, north_m), np.radians(stated.azimuth_deg))[:, None]
    rise = np.where(free, np.arctan2(up_m, np.hypot(east_m, north_m)), 0.0)
    rise = np.where(np.isnan(stated.tilt_deg), rise, -np.radians(stated.tilt_deg))
    rise = np.where(rows[:, column.KIND] == SECTOR, 0.0, rise)[:, None]
    east, north, up = axes.transpose(1, 0, 2)
    level = east * np.sin(azimuth) + north * np.cos(azimuth)
    rows[:, column.AHEAD : column.AHEAD + 3] = level * np.cos(rise) + up * np.sin(rise)
    rows[:, column.RIGHT : column.RIGHT + 3] = east * np.cos(azimuth) - north * np.sin(azimuth)
    rows[:, column.ABOVE : column.ABOVE + 3] = up * np.cos(rise) - level * np.sin(rise)
