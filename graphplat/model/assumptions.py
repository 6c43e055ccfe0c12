"""What a result rests on that neither the file nor a setting gave."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import counted
from graphplat.model import defaults, sites
from graphplat.model.arrays import Flags
from graphplat.model.fields import ENDS, NONE
from graphplat.model.patterns import BUILT_IN_PATTERNS
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ, LEAKAGE_ISOLATION_DB, POWER_LAW
from graphplat.model.terrain import BRIDGED, OFF_RASTER

if TYPE_CHECKING:
    from graphplat.model.network import Network


def assumptions(network: Network) -> tuple[str, ...]:
    """Short phrases, which join into one line."""
    parts = (_of_path_loss, _of_terrain, _of_rain, _of_antennas, _of_bands, _of_radios)
    return tuple(phrase for part in parts for phrase in part(network))


def _of_path_loss(network: Network) -> Iterator[str]:
    radio = network.radio
    if radio.gains is not None:
        yield from _of_measured_gains(network)
    elif radio.propagation == POWER_LAW and "alpha" not in radio.given:
        yield f"α {radio.alpha:g}"


def _of_measured_gains(network: Network) -> Iterator[str]:
    gains, nodes = network.radio.gains, network.node_count
    assert gains is not None
    if gains.by_link:
        return
    measured = set(zip(gains.sender, gains.receiver, strict=True))
    either_way = measured | {pair[::-1] for pair in measured}
    if network.radio.unmeasured_loss_db is None:
        if len(either_way) > len(measured):
            yield "one-way measurements hold both ways"
        if len(either_way) < nodes * (nodes - 1):
            loss = "by the model" if network.models_unmeasured else f"at {gains.highest_loss_db:.4g} dB"
            yield f"unmeasured pairs {loss}"


def _of_terrain(network: Network) -> Iterator[str]:
    if (terrain := network.terrain) is None:
        return
    if "k_factor" not in network.radio.given:
        yield "k 4/3"
    coverage, untraced = sites.coverage_of_paths(network, terrain)
    if bridged := int(np.count_nonzero(coverage == BRIDGED)):
        yield f"voids bridged on {counted(bridged, 'path')}"
    if off_raster := int(np.count_nonzero(coverage == OFF_RASTER)):
        yield f"no loss on {counted(off_raster, 'interfering path')} off the raster"
    if untraced:
        yield f"no terrain on {counted(untraced, 'interfering path')}"


def _of_rain(network: Network) -> Iterator[str]:
    if network.radio.rain_mm_h is not None:
        yield from _for_some("rain as on H polarisation", ~np.isin(network.stated["polarisation"], ("H", "V")))


def _of_antennas(network: Network) -> Iterator[str]:
    radio = network.radio
    if radio.gains is not None and not network.models_unmeasured:
        return
    if network.has_antennas:
        from graphplat.model.propagation.antennas import Antennas  # it loads Numba

        ends = [Antennas(network, end) for end in ENDS]
        for kind in np.unique(np.concatenate([end.choices()[end.unnamed] for end in ends])):
            yield f"{BUILT_IN_PATTERNS[kind]} patterns"
    elif radio.propagation != POWER_LAW and radio.pattern != NONE:
        yield "0 dBi antennas"
    if {"H", "V"} <= set(network.stated["polarisation"]) and "xpd_db" not in radio.given:
        yield f"XPD {radio.xpd_db:g} dB"


def _of_bands(network: Network) -> Iterator[str]:
    radio = network.radio
    by_width = network.has_bands or defaults.noise_follows_width(network.stated, radio)
    if by_width and radio.bandwidth_mhz is None:
        yield from _for_some(f"{DEFAULT_BANDWIDTH_MHZ:g} MHz wide", np.isnan(network.of_cell("bandwidth_mhz")))
    if network.has_bands and radio.mask != NONE:
        if "mask" not in radio.given:
            yield f"{radio.mask} mask"
        if radio.isolation_db is None and np.bincount(np.r_[network.sender, network.receiver]).max(initial=0) > 2:
            yield f"isolation {LEAKAGE_ISOLATION_DB:g} dB"


def _of_radios(network: Network) -> Iterator[str]:
    radio, stated = network.radio, network.stated
    if defaults.noise_follows_width(stated, radio):
        if "noise_figure_db" not in radio.given:
            lacking = ~stated.states("noise_dbm") & ~stated.states("noise_figure_db")
            yield from _for_some(f"noise figure {radio.noise_figure_db:g} dB", lacking)
    elif not network.noisy and "noise_dbm" not in radio.given:
        yield "no noise"
    if radio.max_power_dbm is None:
        top_dbm = defaults.default_max_power_dbm(stated, radio)
        if np.isfinite(top_dbm):
            yield from _for_some(f"power up to {top_dbm:.4g} dBm", ~stated.states("max_power_dbm"))
        elif network.noisy:
            yield "no power limit"
    if "beta" not in radio.given and radio.rates is None:
        yield from _for_some("threshold 0 dB", ~stated.states("beta"))


def _for_some(phrase: str, lacking: Flags) -> Iterator[str]:
    if lacking.all():
        yield phrase
    elif lacking.any():
        yield f"{phrase} for {lacking.sum():,} of the links"
