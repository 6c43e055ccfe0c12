"""Under antennas: the strongest couplings into each link as INTERFERES relationships, and the sum of the rest."""

from __future__ import annotations

import numpy as np

from graphplat import progress
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.tolerances import TOUCHING_MHZ
from graphplat.store.writing.batches import Columns, Relationships, Vertices

# Into each link. That is about as many relationships as a link has conflict edges without antennas.
COUPLINGS = 32
# Finding them looks at every pair, which takes minutes beyond this.
MOST_LINKS = 50_000


def couplings_per_link(network: Network) -> int:
    stored = network.radio.pattern is not None and network.link_count <= MOST_LINKS
    return min(COUPLINGS, network.link_count - 1) if stored else 0


def interferes(network: Network, links: Vertices) -> tuple[list[Relationships], Columns]:
    """With more columns for the links."""
    if network.radio.pattern is None:
        return [], {}
    if network.link_count > MOST_LINKS:
        progress.warn(f"No INTERFERES relationships are stored beyond {MOST_LINKS:,} links. No command needs them.")
        return [], {}
    from graphplat.model.propagation import kernels as column  # these load Numba
    from graphplat.model.propagation.couplings import strongest_couplings

    found = strongest_couplings(network, network.propagation.before_overlap, couplings_per_link(network))
    rows, form = np.arange(network.link_count), network.propagation.kernel_form
    source, victim = found.source.ravel(), np.repeat(rows, found.source.shape[1])
    assert isinstance(form, column.AntennaForm)
    low_mhz, high_mhz = form.bands[:, column.LOW_MHZ], form.bands[:, column.HIGH_MHZ]
    shared_mhz = np.minimum(high_mhz[source], high_mhz[victim]) - np.maximum(low_mhz[source], low_mhz[victim])
    overlap = np.where(shared_mhz > TOUCHING_MHZ, shared_mhz / (high_mhz - low_mhz)[source], 0.0)
    properties = {"gain_db": found.gain_db.ravel(), "overlap": overlap}
    own_gain_db = to_db(network.propagation.own_gain(rows)) - network.radio.ref_loss_db
    return (
        [Relationships("INTERFERES", links.ends(source), links.ends(victim), properties)],
        {"own_gain_db": own_gain_db, "rest_gain_db": found.rest_db},
    )
