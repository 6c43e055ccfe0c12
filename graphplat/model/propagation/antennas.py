"""Each link end's antenna: its pattern, its size, and where it points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.fields import ENDS
from graphplat.model.patterns import BUILT_IN_PATTERNS, Pattern, PatternFile
from graphplat.model.propagation import formulas
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.itu.f699 import dish_size
from graphplat.model.propagation.kernels import DISH, OMNI, SECTOR, TABLE

if TYPE_CHECKING:
    from graphplat.model.network import Network

_CUT_STEPS = 3600  # holds patterns at whole, half and tenth degrees exactly
_SMALLEST_DISH = 0.5  # wavelengths: a smaller one is no reflector, and F.699 would give it next to no gain
# An end that names no pattern is a sector from this beamwidth, or else a dish from this gain.
_NARROWEST_SECTOR_DEG = 20.0
_LEAST_DISH_DBI = 20.0


def end_columns(network: Network, end: int, frequency_mhz: Floats) -> Floats:
    """The senders' or the receivers' rows of `AntennaForm.ends`."""
    space, points = network.ends.space, (network.ends.sender, network.ends.receiver)
    rows = np.zeros((network.link_count, column.END_COLUMNS))
    rows[:, column.POINT] = points[end]
    if space.points_m is not None:
        rows[:, column.AT : column.AT + 3] = space.points_m[points[end]]
    antennas = Antennas(network, ENDS[end])
    rows[:, column.FEEDER] = from_db(-network.stated.filled(f"{ENDS[end]}_feeder_db", 0.0))
    antennas.size(rows, frequency_mhz)
    if (rows[:, column.KIND] != OMNI).any():
        if not antennas.has_angles:
            raise InputError("A directional pattern needs the nodes' positions, and distances alone give no angles.")
        assert space.points_m is not None
        along_m = space.points_m[points[1 - end]] - space.points_m[points[end]]
        antennas.aim(rows, along_m, network.space.axes((network.sender, network.receiver)[end]))
    return rows


def check_sizes(network: Network, frequency_mhz: Floats) -> None:
    """Refuse an antenna that lacks what its pattern needs."""
    rows = np.empty((network.link_count, column.END_COLUMNS), order="F")
    for end in ENDS:
        Antennas(network, end).size(rows, frequency_mhz)


def cut_table(pattern: str | PatternFile | None) -> Floats:
    """`AntennaForm.cuts_db`. The loss that the two cuts share is taken off the vertical one, so that it counts once.

    In front, that is the horizontal cut's least: it was measured beside a tilted beam. Behind, both cuts hold the
    front-to-back ratio.
    """
    cuts_db = np.zeros((len(_in_file(pattern)), 2, _CUT_STEPS + 1))
    turns = np.arange(_CUT_STEPS) / _CUT_STEPS
    rear = np.flatnonzero(is_rear := np.abs(turns - 0.5) < 0.25)
    for row, one in enumerate(_in_file(pattern)):
        for plane, loss_db in enumerate((one.horizontal_db, one.vertical_db or (0.0,))):
            cuts_db[row, plane, :-1] = np.interp(turns, np.arange(len(loss_db)) / len(loss_db), loss_db, period=1)
            cuts_db[row, plane, -1] = max(loss_db)
        if one.plain_sum:
            cuts_db[row, 1, rear] = cuts_db[row, 1, (_CUT_STEPS // 2 - rear) % _CUT_STEPS]
        elif one.vertical_db:
            behind_db = cuts_db[row, :, _CUT_STEPS // 2].min()
            cuts_db[row, 1, :-1] -= np.where(is_rear, behind_db, min(one.horizontal_db))
    return cuts_db


def _strongest_rad(pattern: str | PatternFile | None) -> Floats:
    """patterns × (turn, dip): where the horizontal cut is highest, and how far below the axis it was measured.

    That is the dip at which the vertical cut is as high. Of equal angles, the nearest to straight ahead counts.
    """
    angles = (np.arange(_CUT_STEPS) * 2 * np.pi / _CUT_STEPS + np.pi) % (2 * np.pi) - np.pi
    cuts_db, nearest = cut_table(pattern), np.argsort(np.abs(angles), kind="stable")
    turn = cuts_db[:, 0, nearest].argmin(axis=1)
    dip = cuts_db[:, 1, nearest[: _CUT_STEPS // 2 - 1]].clip(min=0).argmin(axis=1)
    return np.where([[one.plain_sum] for one in _in_file(pattern)], 0.0, angles[nearest[np.c_[turn, dip]]])


def _swing(rows: Floats, ends: Flags, towards: int, angle_rad: Floats) -> None:
    """Turn these antennas' AHEAD towards another of their axes."""
    ahead, other = (rows[ends, axis : axis + 3] for axis in (column.AHEAD, towards))
    cos, sin = np.cos(angle_rad)[:, None], np.sin(angle_rad)[:, None]
    rows[ends, column.AHEAD : column.AHEAD + 3] = ahead * cos + other * sin
    rows[ends, towards : towards + 3] = other * cos - ahead * sin


def _in_file(pattern: str | PatternFile | None) -> tuple[Pattern, ...]:
    return pattern.patterns if isinstance(pattern, PatternFile) else ()


class Antennas:
    """One end of each link, with the radio's settings where it states nothing."""

    def __init__(self, network: Network, end: str) -> None:
        self._network, self._radio, self._end = network, network.radio, end
        self.has_angles = network.space.points_m is not None and network.space.matrix_m is None

    @property
    def unnamed(self) -> Flags:
        """Where neither a column nor the radio names a pattern."""
        return pd.isna(self._own("pattern")) & (self._network.has_antennas and self._radio.pattern is None)

    def choices(self) -> Ints:
        """OMNI, DISH or SECTOR, or TABLE plus a place in the pattern file."""
        if not self._network.has_antennas:
            return np.full(self._network.link_count, OMNI)
        default, own = self._radio.pattern, self._own("pattern")
        in_file = [pattern.name for pattern in _in_file(default)]
        names = [*BUILT_IN_PATTERNS, *in_file]
        known: dict[str | None, int] = {name.casefold(): place for place, name in enumerate(names)}
        if len(in_file) <= 1:
            known[None] = TABLE if in_file else known.get(str(default), OMNI)
        codes, named = pd.factorize(own)
        choice = np.array([known.get(name and name.casefold(), -1) for name in (*named, None)])[codes]
        if (choice < 0).any():
            name = own[choice.argmin()]
            cause = f"has the unknown pattern {name!r}" if name else "names none of the file's patterns"
            advice = f"A column {self._end}_pattern picks one of {some_of(names, most=12)}"
            if name:
                advice += f". To leave the names out, give --column {ENDS[0]}_pattern= --column {ENDS[1]}_pattern="
            self._refuse(choice < 0, f"{cause}. {advice}")
        return np.where(self.unnamed, self._by_size(), choice)

    def size(self, rows: Floats, frequency_mhz: Floats) -> None:
        choice, own_dbi, own_m = self.choices(), self._own("gain_dbi"), self._own("diameter_m")
        kind = rows[:, column.KIND] = np.minimum(choice, TABLE)
        # A dish's gain and diameter give each other, so one that states either takes neither from the radio.
        sized = (kind == DISH) & ~(np.isnan(own_dbi) & np.isnan(own_m))
        gain_dbi = np.where(sized, own_dbi, self._value("gain_dbi"))
        diameter_m = np.where(sized, own_m, self._value("diameter_m"))
        beamwidth_deg = self._value("beamwidth_deg")
        for row, pattern in enumerate(_in_file(self._radio.pattern)):
            if pattern.gain_dbi is not None:
                gain_dbi[np.isnan(gain_dbi) & (choice == TABLE + row)] = pattern.gain_dbi
        no_gain, column_of = np.isnan(gain_dbi), f"a column {self._end}_"
        refusals = {
            f"is a dish with no size. Give --diameter-m or --gain-dbi, or {column_of}diameter_m": (
                (kind == DISH) & no_gain & np.isnan(diameter_m)
            ),
            "is a dish whose gain depends on a frequency. Give --frequency-mhz, or a column frequency_mhz": (
                (kind == DISH) & no_gain & np.isnan(frequency_mhz)
            ),
            "is a dish less than half a wavelength across. A frequency in GHz may have been given as MHz": (
                (kind == DISH) & (diameter_m * frequency_mhz < _SMALLEST_DISH * formulas.LIGHT_M_PER_US)
            ),
            f"is a sector with no gain. Give --gain-dbi, or {column_of}gain_dbi": (kind == SECTOR) & no_gain,
            f"is a sector with no beamwidth. Give --beamwidth-deg, or {column_of}beamwidth_deg": (
                (kind == SECTOR) & np.isnan(beamwidth_deg)
            ),
            f"has a pattern with no peak gain. Give --gain-dbi, or {column_of}gain_dbi": (kind == TABLE) & no_gain,
        }
        for cause, wrong in refusals.items():
            self._refuse(wrong, cause)
        rows[:, column.PEAK] = np.where((kind == OMNI) & no_gain, 1.0, from_db(gain_dbi))
        rows[:, column.WAVELENGTHS] = dish_size(gain_dbi)
        rows[:, column.PLAIN] = self._radio.plain_dishes
        rows[:, column.VERTICAL_DEG] = np.nan_to_num(self._own("vertical_beamwidth_deg"), nan=np.inf)
        sizes = [diameter_m / formulas.LIGHT_M_PER_US, beamwidth_deg]
        rows[:, column.SIZE] = np.select([kind == DISH, kind == SECTOR], sizes, choice - TABLE)

    def aim(self, rows: Floats, along_m: Floats, axes: Floats) -> None:
        """Along the link, but for a stated azimuth or tilt. An azimuth alone is level.

        A pattern from a file has its beam along the link, wherever that lies from its axis.
        A sector stands upright, and its tilt lowers the beam all round.
        """
        east_m, north_m, up_m = np.einsum("lax,lx->al", axes, along_m)
        azimuth_deg, tilt_deg = self._own("azimuth_deg"), self._own("tilt_deg")
        free = np.isnan(azimuth_deg)
        azimuth = np.where(free, np.arctan2(east_m, north_m), np.radians(azimuth_deg))[:, None]
        rise = np.where(free, np.arctan2(up_m, np.hypot(east_m, north_m)), 0.0)
        rise = np.where(np.isnan(tilt_deg), rise, -np.radians(tilt_deg))
        rows[:, column.TILT_DEG] = -np.degrees(rise)
        rise = np.where(rows[:, column.KIND] == SECTOR, 0.0, rise)[:, None]
        east, north, up = axes.transpose(1, 0, 2)
        level = east * np.sin(azimuth) + north * np.cos(azimuth)
        rows[:, column.AHEAD : column.AHEAD + 3] = level * np.cos(rise) + up * np.sin(rise)
        rows[:, column.RIGHT : column.RIGHT + 3] = east * np.cos(azimuth) - north * np.sin(azimuth)
        rows[:, column.ABOVE : column.ABOVE + 3] = up * np.cos(rise) - level * np.sin(rise)
        if (by_peak := free & (rows[:, column.KIND] == TABLE)).any():
            turn, dip = _strongest_rad(self._radio.pattern)[rows[by_peak, column.SIZE].astype(int)].T
            _swing(rows, by_peak, column.ABOVE, np.where(np.isnan(tilt_deg[by_peak]), dip, 0.0))
            _swing(rows, by_peak, column.RIGHT, -turn)

    def _by_size(self) -> Ints:
        """In doubt it is omni, which never understates interference."""
        signs = [
            ~np.isnan(self._value("diameter_m")),
            (self._value("beamwidth_deg") >= _NARROWEST_SECTOR_DEG) & self.has_angles,
            (self._value("gain_dbi") >= _LEAST_DISH_DBI) & self.has_angles,
        ]
        return np.select(signs, [DISH, SECTOR, DISH], OMNI)

    def _own(self, name: str) -> Any:
        return self._network.stated[f"{self._end}_{name}"]

    def _value(self, name: str) -> Floats:
        default = getattr(self._radio, name) if self._network.has_antennas else None
        return self._network.stated.filled(f"{self._end}_{name}", default)

    def _refuse(self, wrong: Flags, cause: str) -> None:
        if wrong.any():
            stop = "" if cause.endswith("=") else "."
            raise InputError(
                f"{self._network.named_link(int(wrong.argmax()))}: the {self._end}'s antenna {cause}{stop}"
            )
