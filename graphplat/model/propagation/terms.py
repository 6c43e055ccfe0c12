"""A link's own signal, taken apart into the terms of a budget."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.formulas import free_space_loss_db
from graphplat.model.propagation.itu.f699 import dish_peak
from graphplat.model.propagation.itu.p676 import gas_db_per_km
from graphplat.model.propagation.kernels import RECEIVER, SENDER
from graphplat.model.propagation.modelled import Modelled, extra_loss_db, predicted
from graphplat.model.propagation.rain import rain_loss_db
from graphplat.model.propagation.tuned import frequencies_as_tuned
from graphplat.model.radio import OUTDOOR, POWER_LAW

if TYPE_CHECKING:
    from graphplat.model.network import Network


def signal_terms(
    network: Network, links: Ints, frequency_mhz: Floats, power_dbm: Floats, gain_db: Floats
) -> dict[str, Floats]:
    """A budget's columns, but for terrain, for these links as they are sent. `gain_db` is each one's whole gain."""
    radio, stated = network.radio, network.stated
    every_mhz, terms = frequencies_as_tuned(network, links, frequency_mhz), {}
    if radio.availability is not None:
        terms["rain_db"] = rain_loss_db(network, every_mhz)[links]
    stated_db = stated.filled("extra_loss_db", 0.0)[links]
    if radio.gains is not None:  # a measured loss holds the antennas and their feeders
        terms["path_loss_db"] = -gain_db - stated_db - terms.get("rain_db", 0.0)
        predicted_dbm = stated["power_dbm"][links] - terms["path_loss_db"] - stated_db
        terms["residual_db"] = predicted_dbm - stated["received_dbm"][links]
        return terms | ({"extra_loss_db": stated_db} if "extra_loss_db" in stated else {})
    if "extra_loss_db" in stated or "received_dbm" in stated:
        terms["extra_loss_db"] = extra_loss_db(network, every_mhz)[links]
        is_measured = (stated.states("received_dbm") & stated.states("power_dbm"))[links]
        terms["residual_db"] = np.where(is_measured, terms["extra_loss_db"] - stated_db, np.nan)
    sender_db, receiver_db = (stated.filled(f"{end}_feeder_db", 0.0)[links] for end in ("sender", "receiver"))
    if "sender_feeder_db" in stated or "receiver_feeder_db" in stated:
        terms["feeder_db"] = sender_db + receiver_db
    if network.has_antennas or radio.propagation != POWER_LAW:
        model = Modelled(predicted(network, every_mhz))
        bare = model.with_omni(SENDER, RECEIVER).own_gain(links)
        terms["sender_gain_dbi"] = to_db(model.with_omni(RECEIVER).own_gain(links) / bare)
        terms["receiver_gain_dbi"] = to_db(model.with_omni(SENDER).own_gain(links) / bare)
        senders = model.kernel_form.ends[SENDER, links]
        peak = np.where(
            np.isnan(senders[:, column.PEAK]),
            dish_peak(senders[:, column.SIZE] * frequency_mhz),
            senders[:, column.PEAK],
        )
        terms["eirp_dbm"] = power_dbm + to_db(peak) - sender_db
    spreading_db = radio.alpha * to_db(network.length_m[links])
    if radio.propagation == POWER_LAW:
        terms["path_loss_db"] = radio.ref_loss_db + spreading_db
    else:
        terms["free_space_db"] = free_space_loss_db(frequency_mhz) + spreading_db
    if radio.propagation == OUTDOOR:
        terms["gas_db"] = gas_db_per_km(frequency_mhz) * network.length_m[links] / 1000
    return terms
