"""What a receiver's band takes of a sender's: the part that overlaps, or under a mask what leaks into it too."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel, inner_kernel
from graphplat.model.arrays import Floats
from graphplat.model.decibels import from_db
from graphplat.model.patterns import Mask
from graphplat.model.radio import LEAKAGE_ISOLATION_DB, Radio
from graphplat.model.tolerances import TOUCHING_MHZ

# The columns of a mask's table. A corner lies at WIDTHS × the sender's width + EDGES × its edge.
WIDTHS, EDGES, LEVEL_DB = range(3)
# IEEE 802.11-2020, 17.3.9.3. The edge is 1 MHz, and shrinks with widths under 20 MHz. The standard sets no end.
_WIFI = ((0, 0, 0), (0.5, -1, 0), (0.5, 1, -20), (1, 0, -28), (1.5, 0, -40), (2.5, 0, -40))
_FULL_EDGE_FROM_MHZ = 20.0
_NEPERS_PER_DB = math.log(10) / 10


def mask_table(mask: str | Mask) -> Floats:
    """It has no rows where nothing leaks. A file's first level holds from the centre."""
    if isinstance(mask, Mask):
        offset, level_db = (0.0, *mask.offset), (mask.level_db[0], *mask.level_db)
        return np.c_[offset, np.zeros(len(offset)), level_db]
    return np.array(_WIFI if mask == "802.11" else (), dtype=float).reshape(-1, 3)


def band_shares(
    mask: str | Mask, source_mhz: Any, source_width_mhz: Any, victim_mhz: Any, victim_width_mhz: Any
) -> Floats:
    """`band_share` for arrays that broadcast together. With the mask "none" it is above 0 where bands overlap."""
    bands = np.broadcast_arrays(np.subtract(victim_mhz, source_mhz), source_width_mhz, victim_width_mhz)
    share = np.empty(bands[0].size)
    _fill_shares(mask_table(mask), np.array(bands, dtype=float).reshape(3, -1), share)
    return share.reshape(bands[0].shape)


def leakage_isolation(radio: Radio) -> float:
    """What stands for an infinite gain, that of two radios at one position, where their bands do not overlap."""
    return float(from_db(radio.ref_loss_db - LEAKAGE_ISOLATION_DB))


@inline_kernel
def overlap_mhz(offset_mhz: float, source_width_mhz: float, victim_width_mhz: float) -> float:
    """0 for bands that only touch."""
    narrower_mhz = min(source_width_mhz, victim_width_mhz)
    shared_mhz = min((source_width_mhz + victim_width_mhz) / 2 - abs(offset_mhz), narrower_mhz)
    return shared_mhz if shared_mhz > TOUCHING_MHZ else 0.0


@inline_kernel
def band_share(mask: Floats, offset_mhz: float, source_width_mhz: float, victim_width_mhz: float) -> float:
    """The source's power in the victim's band, as a share of that in its own. It is at most 1."""
    if offset_mhz == 0 and victim_width_mhz >= source_width_mhz:
        return 1.0
    if len(mask) == 0:
        return overlap_mhz(offset_mhz, source_width_mhz, victim_width_mhz) / source_width_mhz
    low_mhz, high_mhz = abs(offset_mhz) - victim_width_mhz / 2, abs(offset_mhz) + victim_width_mhz / 2
    if low_mhz >= mask[len(mask) - 1, WIDTHS] * source_width_mhz - TOUCHING_MHZ:
        return 0.0
    taken = _power(mask, source_width_mhz, low_mhz, high_mhz) + _power(mask, source_width_mhz, 0.0, -low_mhz)
    return min(taken / (2 * _power(mask, source_width_mhz, 0.0, source_width_mhz / 2)), 1.0)


@inner_kernel
def _power(mask: Floats, width_mhz: float, from_mhz: float, to_mhz: float) -> float:
    """The integral of the mask between two offsets, on its upper side alone."""
    edge_mhz, total = min(width_mhz / _FULL_EDGE_FROM_MHZ, 1.0), 0.0
    for corner in range(len(mask) - 1):
        left_mhz = mask[corner, WIDTHS] * width_mhz + mask[corner, EDGES] * edge_mhz
        right_mhz = mask[corner + 1, WIDTHS] * width_mhz + mask[corner + 1, EDGES] * edge_mhz
        start_mhz, stop_mhz = max(left_mhz, from_mhz), min(right_mhz, to_mhz)
        if stop_mhz > start_mhz:
            slope = _NEPERS_PER_DB * (mask[corner + 1, LEVEL_DB] - mask[corner, LEVEL_DB]) / (right_mhz - left_mhz)
            density = math.exp(_NEPERS_PER_DB * mask[corner, LEVEL_DB] + slope * (start_mhz - left_mhz))
            span_mhz = stop_mhz - start_mhz
            total += density * (span_mhz if slope == 0 else math.expm1(slope * span_mhz) / slope)
    return total


@bare_kernel
def _fill_shares(mask: Floats, bands: Floats, share: Floats) -> None:
    for pair in range(len(share)):
        share[pair] = band_share(mask, bands[0, pair], bands[1, pair], bands[2, pair])
