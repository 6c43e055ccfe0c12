"""Which propagation a network's radio settings ask for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphplat.errors import InputError
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.measured import measured
from graphplat.model.propagation.modelled import modelled
from graphplat.model.propagation.power_law import PowerLaw

if TYPE_CHECKING:
    from graphplat.model.network import Network

# A setting that would change nothing without another.
_NEEDS = {"gain_dbi": "pattern", "diameter_m": "pattern", "beamwidth_deg": "pattern", "unmeasured_loss_db": "gains"}


def propagation_of(network: Network) -> Propagation:
    radio = network.radio
    for setting, needed in _NEEDS.items():
        if getattr(radio, setting) is not None and getattr(radio, needed) is None:
            raise InputError(f"--{setting.replace('_', '-')} needs --{needed}.")
    if radio.gains is not None:
        if radio.pattern is not None or radio.propagation != "power-law":
            raise InputError(
                "--gains holds the whole loss, antennas included, so it takes no --pattern or --propagation."
            )
        return measured(network, radio.gains)
    if not network.space.has_distances:
        raise InputError("The nodes have no positions, so the network needs --gains.")
    return PowerLaw(network.ends, radio.alpha) if radio.isotropic else modelled(network)
