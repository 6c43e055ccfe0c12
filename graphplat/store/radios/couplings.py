"""Under antennas: the strongest couplings into each link as INTERFERES relationships, and the sum of the rest."""

from __future__ import annotations

import numpy as np

from graphplat import progress
from graphplat.model.arrays import Floats
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.store.writing.batches import Columns, Relationships, Vertices

# Into each link. That is about as many relationships as a link has conflict edges without antennas.
COUPLINGS = 32
# Finding them looks at every pair, which takes minutes beyond this.
MOST_LINKS = 50_000


def has_couplings(network: Network) -> bool:
    return network.has_antennas and network.radio.gains is None and not network.awaits_frequencies


def couplings_per_link(network: Network) -> int:
    stored = has_couplings(network) and network.link_count <= MOST_LINKS
    return min(COUPLINGS, network.link_count - 1) if stored else 0


def interferes(network: Network, links: Vertices) -> tuple[list[Relationships], Columns]:
    """With more columns for the links."""
    if not has_couplings(network):
        return [], {}
    if network.link_count > MOST_LINKS:
        progress.warn(f"No INTERFERES relationships are stored beyond {MOST_LINKS:,} links. No command needs them.")
        return [], {}
    from graphplat.model.propagation.bands import band_shares  # these load Numba
    from graphplat.model.propagation.couplings import strongest_couplings

    found = strongest_couplings(network, network.propagation.before_overlap, couplings_per_link(network))
    rows = np.arange(network.link_count)
    source, victim = found.source.ravel(), np.repeat(rows, found.source.shape[1])
    overlap: Floats = np.ones(len(source))
    if network.has_bands:
        centre_mhz, width_mhz = network.frequency_mhz, network.bandwidth_mhz
        bands = centre_mhz[source], width_mhz[source], centre_mhz[victim], width_mhz[victim]
        overlap = band_shares(network.radio.mask, *bands)
    properties = {"gain_db": found.gain_db.ravel(), "overlap": overlap}
    own_gain_db = to_db(network.propagation.own_gain(rows)) - network.radio.ref_loss_db
    return (
        [Relationships("INTERFERES", links.ends(source), links.ends(victim), properties)],
        {"own_gain_db": own_gain_db, "rest_gain_db": found.rest_db},
    )
