"""A network as a plan, a simulation or its own loaded frequencies have it, ready to be drawn."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from graphplat.api.sources import under_radio
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.assignment.tuning import Tuning, always_on, deployed_table, loaded_channels, new_links
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.model.radio import Radio
from graphplat.model.simulation import Simulation
from graphplat.plotting.map.link_map import Deployed, LinkMap


def map_of(network: Network, result: Plan | Simulation | None = None) -> LinkMap:
    if result is None:
        return LinkMap(network)
    if isinstance(result, Simulation):
        return LinkMap(under_radio(network, result.radio), simulation=result)
    return LinkMap((_always_on if result.goal in ASSIGN_GOALS else under_radio)(network, result.radio), result)


def deployed_map(network: Network, radio: Radio, spectrum: Spectrum | None = None, scale: float = 1.0) -> LinkMap:
    """As `audit --deployed` sees it."""
    network = _always_on(network, radio)
    table, new = deployed_table(network), network.link_ids[new_links(network)].tolist()
    audit = audit_assignment(network, table, spectrum=spectrum, excused=new, scale=scale)
    tuning = Tuning.of(network, table, spectrum)
    found = {name: getattr(tuning, name) for name in ("channel", "frequency_mhz", "bandwidth_mhz")}
    found |= {name: values for name in ("sinr_db", "rate", "load") if (values := getattr(audit, name)) is not None}
    return LinkMap(network, deployed=Deployed(table.assign(**found), audit))


def is_tuned(network: Network) -> bool:
    """Whether any link was loaded with a frequency or a channel."""
    return not (np.isnan(network.frequency_mhz).all() and np.isnan(loaded_channels(network)).all())


def _always_on(network: Network, radio: Radio) -> Network:
    return always_on(replace(network, radio=radio))
