"""What a network takes from its links where nobody gave a setting: its model, noise and power limits."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import Floats, Ints
from graphplat.model.columns import COLUMNS, LINK_FIELDS
from graphplat.model.decibels import to_db
from graphplat.model.fields import ENDS, NONE
from graphplat.model.link_table import LinkTable
from graphplat.model.radio import DEFAULT_TOP_POWER_DBM, OUTDOOR, POWER_LAW, SETTINGS, Radio
from graphplat.model.terrain import Terrain
from graphplat.model.transceivers import dedicated_stations

if TYPE_CHECKING:
    from graphplat.model.network import Network

THERMAL_DBM_PER_MHZ = -114.0
_ANTENNA_FIELDS = ("pattern", "gain_dbi", "diameter_m", "beamwidth_deg")  # any of them makes an antenna
_ANTENNA_COLUMNS = frozenset(column for name in _ANTENNA_FIELDS for column in LINK_FIELDS[name].columns)
_MOUNTING_FIELDS = ("azimuth_deg", "tilt_deg", "vertical_beamwidth_deg", "feeder_db")
_RADIO_COLUMNS = ("hop", *LINK_FIELDS["radio"].columns)


def in_force(links: LinkTable, radio: Radio) -> LinkTable:
    """Without the columns that the settings set aside."""
    aside = {name for name in links if radio.ideal and COLUMNS[name].equipment}
    if radio.pattern == NONE:
        aside |= _ANTENNA_COLUMNS
    if "noise_dbm" in radio.given and radio.noise_dbm is None:
        aside.add("noise_dbm")
    return LinkTable(links.count, {name: links[name] for name in links if name not in aside})


def shared_antennas(network: Network) -> dict[str, Any]:
    """The columns that change when ends with no antenna take the first that their radio states.

    Those are the ends that name their radio, and both ends of a hop's link that states no antenna at all.
    """
    links = network.links
    if network.radio.pattern is not None or _ANTENNA_COLUMNS.isdisjoint(links):
        return {}

    def by_end(name: str) -> Any:
        return np.concatenate([links[f"{end}_{name}"] for end in ENDS])

    has_antenna = np.any([pd.notna(by_end(name)) for name in _ANTENNA_FIELDS], axis=0)
    lacks = ~has_antenna & (pd.notna(by_end("radio")) | np.tile(~has_antenna.reshape(2, -1).any(axis=0), 2))
    if not lacks.any():
        return {}
    radio = np.concatenate(dedicated_stations(network)[:2])
    first = pd.Series(np.arange(len(radio))).where(has_antenna).groupby(radio).transform("first")
    takes = np.flatnonzero(lacks & first.notna())
    if not len(takes):
        return {}
    gives = first.to_numpy()[takes].astype(np.int64)
    columns: dict[str, Any] = {}
    for name in (*_ANTENNA_FIELDS, *_MOUNTING_FIELDS):
        values = by_end(name)
        values[takes] = np.where(pd.isna(values[takes]), values[gives], values[takes])
        columns |= {f"{end}_{name}": half for end, half in zip(ENDS, np.split(values, 2), strict=True)}
    return columns


def settled_radio(stated: LinkTable, radio: Radio, *, nodes_count_antennas: bool) -> Radio:
    """With the settings that follow from the links."""
    has_frequency = "frequency_mhz" in stated or radio.frequency_mhz is not None
    outdoors = (
        (has_frequency or isinstance(radio.terrain, Terrain)) and not radio.ideal and "ref_loss_db" not in radio.given
    )
    propagation = radio.propagation if "propagation" in radio.given else OUTDOOR if outdoors else POWER_LAW
    counted = nodes_count_antennas or "antennas" in radio.given
    names_radios = any(name in stated for name in _RADIO_COLUMNS) and not radio.ideal
    return radio.settled(
        propagation=propagation,
        alpha=SETTINGS["alpha"].default if propagation == POWER_LAW else 2.0,
        mask="802.11" if propagation == OUTDOOR else NONE,
        dedicated_radios=names_radios or (not counted and not _ANTENNA_COLUMNS.isdisjoint(stated)),
    )


def has_antennas(stated: LinkTable, radio: Radio) -> bool:
    by_setting = radio.pattern != NONE and any(getattr(radio, name) is not None for name in _ANTENNA_FIELDS)
    return by_setting or not _ANTENNA_COLUMNS.isdisjoint(stated)


def noise_follows_width(stated: LinkTable, radio: Radio) -> bool:
    """Whether a receiver that states no noise has the thermal noise of its width."""
    if "noise_dbm" in radio.given or radio.noise_dbm is not None:
        return False
    real = (
        radio.propagation != POWER_LAW
        or radio.gains is not None
        or not {"noise_dbm", "noise_figure_db"}.isdisjoint(stated)
    )
    return "noise_figure_db" in radio.given or (real and not radio.ideal)


def default_noise_dbm(stated: LinkTable, radio: Radio, links: Ints, bandwidth_mhz: Floats) -> Floats:
    """Of these links' receivers if they state none, on bands of these widths."""
    if noise_follows_width(stated, radio):
        return (
            THERMAL_DBM_PER_MHZ + stated.filled("noise_figure_db", radio.noise_figure_db)[links] + to_db(bandwidth_mhz)
        )
    return np.full(np.shape(bandwidth_mhz), -math.inf if radio.noise_dbm is None else radio.noise_dbm)


def default_max_power_dbm(stated: LinkTable, radio: Radio) -> float:
    """Of senders that state none. With no limit, any power would drown the noise, and every link would close."""
    if radio.max_power_dbm is not None:
        return radio.max_power_dbm
    if not noise_follows_width(stated, radio) and "max_power_dbm" not in stated:
        return math.inf
    top_dbm = np.fmax.reduce(stated["power_dbm"], initial=np.nan)
    floor_dbm = np.fmax.reduce(stated.filled("min_power_dbm", radio.min_power_dbm), initial=-math.inf)
    return float(max(DEFAULT_TOP_POWER_DBM if np.isnan(top_dbm) else top_dbm, floor_dbm))
