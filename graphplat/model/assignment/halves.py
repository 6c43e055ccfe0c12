"""On paired spectrum a site sends on one half, so that its senders never deafen its own receivers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.cells import components
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import Spectrum

FREE = -1
_MOST_NODES = 200  # of the integer program's tree. A time limit would let the audit and the solve differ


@dataclass(frozen=True, eq=False)
class Sites:
    """A cell's half is the one that its side 0 sends on: 0 for the lower, and 1 for the upper."""

    site: Ints  # by link: its sender's node, or FREE where the rule does not hold
    cell: Ints
    side: Ints
    loaded_half: Ints  # by link, or FREE

    @classmethod
    def of(cls, limits: Limits, links: Ints) -> Sites:
        """The rule holds but for sites that were loaded with both halves, and cells outside the spectrum."""
        network, spectrum = limits.network, limits.spectrum
        site, half = np.full(network.link_count, FREE), np.full(network.link_count, FREE)
        if spectrum is not None and spectrum.paired and not network.radio.mix_halves:
            half = np.where(limits.stays, FREE, half_of(spectrum, limits.loaded_mhz))
            both = np.intersect1d(network.sender[half == 0], network.sender[half == 1])
            ruled = ~limits.stays & ~np.isin(network.sender, both) & limits.cells.two_sided[limits.cells.of_link]
            site = np.where(ruled, network.sender, FREE)
        cell = np.unique(limits.cells.of_link[links], return_inverse=True)[1]
        return cls(site[links], cell, limits.cells.side[links], half[links])

    def mixed(self, half: Ints) -> Ints:
        """The sites that send on both. `half` is by link, and FREE for one that has none yet."""
        ruled = self.site != FREE
        return np.intersect1d(self.site[ruled & (half == 0)], self.site[ruled & (half == 1)])

    @cached_property
    def forced(self) -> Ints:
        """As few sites as break every ring of odd length. A plan may mix any that many."""
        label = self._labels(self.site != FREE)
        odd = (self.site != FREE) & (label[0] == label[1])[self.cell]
        return self._fewest_mixed(np.flatnonzero(odd)) if odd.any() else np.array([], np.int64)

    @cached_property
    def chains(self) -> tuple[Ints, Ints]:
        """By cell: which chain of cells must swap halves together, and its own half when that of the chain is 0."""
        label = self._labels((self.site != FREE) & ~np.isin(self.site, self.forced))
        return np.unique(label.min(axis=0), return_inverse=True)[1], (label[0] > label[1]).astype(np.int64)

    @cached_property
    def is_tied(self) -> Flags:
        """By cell: whether it shares a site under the rule with another."""
        ruled = self.site != FREE
        site, cell = np.unique(np.c_[self.site, self.cell][ruled], axis=0).T
        return np.isin(np.arange(self.cell.max() + 1), cell[np.bincount(site)[site] > 1])

    def cheapest_halves(self, cost: Floats) -> Ints:
        """By cell. `cost` is cells × halves."""
        chain, half = self.chains
        kept, swapped = (np.bincount(chain, cost[np.arange(len(half)), half ^ swap]) for swap in (0, 1))
        return half ^ (swapped < kept)[chain]

    def _labels(self, ruled: Flags) -> Ints:
        """halves × cells. Each cell and site stands once for either half, and a link joins those that agree."""
        cells = self.cell.max() + 1
        count = cells + self.site.max() + 1
        cell, site, side = self.cell[ruled], cells + self.site[ruled], self.side[ruled]
        label = components(np.r_[cell, cell + count], np.r_[site + side * count, site + (1 - side) * count], 2 * count)
        return label.reshape(2, count)[:, :cells]

    def _fewest_mixed(self, links: Ints) -> Ints:
        """An integer program over each link's half, each site's half and whether it is mixed.

        Of equally few sites, it takes those with which the fewest links leave their loaded halves.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        nodes, site = np.unique(self.site[links], return_inverse=True)
        cell, side = np.unique(self.cell[links], return_inverse=True)[1], self.side[links]
        rows, sign, loaded = np.arange(len(links)), 1.0 - 2 * side, self.loaded_half[links]
        half_less_side = sparse.csr_array((sign, (rows, cell)))
        at_site = sparse.csr_array((np.ones(len(links)), (rows, site)))
        matrix = sparse.bmat([[half_less_side, -at_site, -at_site], [-half_less_side, at_site, -at_site]], "csr")
        leaving = np.where(loaded == FREE, 0.0, 1.0 - 2 * loaded) @ half_less_side
        cost = np.r_[leaving, np.zeros(len(nodes)), np.full(len(nodes), len(links) + 1.0)]
        found = milp(
            cost,
            integrality=np.ones(len(cost)),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, ub=np.r_[-side, side]),
            options={"node_limit": _MOST_NODES},
        )
        return nodes[found.x[-len(nodes) :] > 0.5]


def half_of(spectrum: Spectrum, frequency_mhz: Floats) -> Ints:
    """That of the nearest band, or FREE for no frequency."""
    nearest = np.abs(np.nan_to_num(frequency_mhz)[:, None] - spectrum.frequency_mhz).argmin(axis=1)
    return np.where(np.isnan(frequency_mhz), FREE, spectrum.band_half[nearest])
