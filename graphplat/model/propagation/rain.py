"""Rain on each link's own signal. A cell of rain is small, so interference is never faded."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.itu import p530

if TYPE_CHECKING:
    from graphplat.model.network import Network

LEAST_AVAILABILITY, MOST_AVAILABILITY = 100 - p530.COMMONEST_PERCENT, 100 - p530.RAREST_PERCENT


def check_rain(network: Network) -> None:
    radio = network.radio
    if radio.availability is not None and radio.rain_mm_h is None:
        raise InputError("--availability needs --rain-mm-h, the rain rate that is passed for 0.01% of the year.")
    if radio.rain_mm_h is not None and not network.space.has_distances:
        raise InputError("--rain-mm-h needs the lengths of the links, and the nodes have no positions.")


def rain_loss_db(network: Network, frequency_mhz: Floats) -> Floats:
    """By link: the fade that it must bear to have the radio's `availability`, or 0 where none is asked for."""
    if network.radio.availability is None:
        return np.zeros(network.link_count)
    reference_db = _reference_fade_db(network, np.arange(network.link_count), frequency_mhz)
    return p530.fade_db(reference_db, frequency_mhz / 1000, 100 - network.radio.availability)


def availability(network: Network, links: Ints, frequency_mhz: Floats, margin_db: Floats) -> Floats:
    """The per cent of the year in which rain takes less than these clear-air margins."""
    return 100 - p530.percent_passed(_reference_fade_db(network, links, frequency_mhz), frequency_mhz / 1000, margin_db)


def _reference_fade_db(network: Network, links: Ints, frequency_mhz: Floats) -> Floats:
    """A link that is not known to be vertical fades as a horizontal one, which is the worse."""
    check_rain(network)
    assert network.radio.rain_mm_h is not None
    if (unstated := np.isnan(frequency_mhz)).any():
        raise InputError(
            f"{network.named_link(int(links[unstated.argmax()]))} has no frequency, which rain needs. "
            "Give a column frequency_mhz, or --frequency-mhz."
        )
    vertical = network.stated["polarisation"][links] == "V"
    return p530.reference_fade_db(
        frequency_mhz / 1000, network.length_m[links] / 1000, vertical, network.radio.rain_mm_h
    )
