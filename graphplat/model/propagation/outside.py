"""What receivers hear of others' transmitters."""

from __future__ import annotations

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.assignment.outside import Outside, Transmitter
from graphplat.model.decibels import from_db
from graphplat.model.network import Network
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.bands import band_shares
from graphplat.model.propagation.modelled import Modelled, predicted
from graphplat.model.sites import found_outsiders
from graphplat.model.terrain import HEIGHT_M

_NEAREST_M = 1.0  # a transmitter that is listed at a mast's own position stands this far from it


def background_mw(network: Network, links: Ints, frequency_mhz: Floats, bandwidth_mhz: Floats) -> Floats:
    """links × bands: the noise and others' transmitters, as `Network.noise_on_mw` gives the noise.

    The bands are one row for all links, or one column.
    """
    total_mw = network.noise_on_mw(links[:, None], bandwidth_mhz)
    if (outside := network.radio.outside) is None:
        return total_mw
    if np.isnan(frequency_mhz).any():
        raise InputError("--outside needs the links' frequencies. Give a column frequency_mhz, or --spectrum.")
    level_mw = _levels_mw(network, outside)[:, links]
    bands, band = np.unique([one[1:3] for one in outside.transmitters], axis=0, return_inverse=True)
    for same, (own_mhz, width_mhz) in zip(groups(band.ravel()), bands, strict=True):
        share = band_shares(network.radio.mask, own_mhz, width_mhz, frequency_mhz, bandwidth_mhz)
        total_mw += level_mw[same].sum(axis=0)[:, None] * share
    return total_mw


def _levels_mw(network: Network, outside: Outside) -> Floats:
    """transmitters × links, each in its own band."""
    level_mw = np.empty((len(outside.transmitters), network.link_count))
    placed = [place for place, one in enumerate(outside.transmitters) if one.position is not None]
    if placed:
        level_mw[placed] = _radiated_mw(network, outside, [outside.transmitters[place] for place in placed])
    for place, one in enumerate(outside.transmitters):
        if one.position is None:
            level_mw[place] = _scanned_mw(network, outside, one)
    return level_mw


def _scanned_mw(network: Network, outside: Outside, heard: Transmitter) -> Floats:
    where, links = f"{outside.name}, row {heard.row}", network.links
    if heard.node not in network.node_row:
        raise InputError(f"{where}: the network has no node {heard.node!r}.")
    hears = network.receiver == network.node_row[heard.node]
    if heard.radio is not None:
        hears &= links["receiver_radio"] == heard.radio
        sends = (network.sender == network.node_row[heard.node]) & (links["sender_radio"] == heard.radio)
        if not (hears | sends).any():
            raise InputError(f"{where}: node {heard.node!r} has no radio {heard.radio!r}.")
    assert heard.level_dbm is not None
    return np.where(hears, from_db(heard.level_dbm + network.radio.ref_loss_db), 0.0)


def _radiated_mw(network: Network, outside: Outside, transmitters: list[Transmitter]) -> Floats:
    """Each joins the network's own links as one more, with 0 dBi all round and no polarisation."""
    space, count, where = network.space, network.link_count, f"{outside.name}, row {transmitters[0].row}"
    if space.points_m is None or space.matrix_m is not None:
        raise InputError(f"{where} has a position, and the network's nodes have none. Give a scan: node, level_dbm.")
    if outside.on_earth != (space.geodetic is not None):
        kinds = ("x and y in metres", "latitude and longitude")
        raise InputError(f"{where} has {kinds[outside.on_earth]}, and the network has {kinds[not outside.on_earth]}.")
    frequency_mhz = np.array([one.frequency_mhz for one in transmitters])
    own = predicted(network, np.full(count, frequency_mhz.max()))
    theirs = predicted(network.subset(np.zeros(len(transmitters), np.int64)), frequency_mhz)
    senders = theirs.ends[column.SENDER]
    positions, terrain = np.array([one.position for one in transmitters]), own.terrain
    if network.terrain is not None:
        sites, site = found_outsiders(network, network.terrain)
        positions[:, 2], terrain = sites[:, HEIGHT_M], terrain._replace(site=np.r_[terrain.site, np.c_[site, site]])
    senders[:, column.AT : column.AT + 3] = space.placed(positions)
    senders[:, [column.KIND, column.PEAK, column.FEEDER]] = column.OMNI, 1.0, 1.0
    theirs.links[:, column.POLARISATION] = 0.0
    form = own._replace(
        ends=np.concatenate([own.ends, theirs.ends], axis=1),
        links=np.r_[own.links, theirs.links],
        isolation=np.inf,
        terrain=terrain,
    )
    gain = Modelled(form).before_overlap.gain(count + np.arange(len(transmitters))[:, None], np.arange(count))
    nearest = theirs.links[:, [column.AT_ONE_METRE]] * _NEAREST_M**-form.alpha
    return np.where(np.isinf(gain), nearest, gain) * from_db(np.array([[one.eirp_dbm] for one in transmitters]))
