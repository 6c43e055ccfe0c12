"""Which propagation a network's links and settings ask for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphplat.errors import InputError
from graphplat.model.arrays import Floats
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.measured import measured
from graphplat.model.propagation.modelled import modelled
from graphplat.model.propagation.power_law import PowerLaw

if TYPE_CHECKING:
    from graphplat.model.network import Network


def propagation_of(network: Network, frequency_mhz: Floats) -> Propagation:
    """With the links on these frequencies."""
    radio = network.radio
    if radio.gains is not None:
        return measured(network, radio.gains, frequency_mhz)
    if radio.unmeasured_loss_db is not None:
        raise InputError("--unmeasured-loss-db needs --gains.")
    if not network.space.has_distances:
        raise InputError("The nodes have no positions, so the network needs --gains.")
    return PowerLaw(network.ends, radio.alpha) if network.isotropic else modelled(network, frequency_mhz)
