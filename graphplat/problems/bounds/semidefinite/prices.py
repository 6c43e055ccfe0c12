"""Prices on the links' time at which no slot earns more than 1, so that a load lasts at least as long as it costs.

Any blend of the semidefinite cut and the pools' own limits is an inequality too. A link's price is then the least that
the blend charges for its time, at whichever rate and channel is cheapest.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from graphplat.methods.exact.effort import Effort
from graphplat.model.arrays import Floats
from graphplat.problems.bounds.semidefinite.cut import Pace, SemidefiniteCut
from graphplat.problems.bounds.tiles import Tile

FEW_LINKS = 24  # exact search gives so few their best prices, which the cut cannot
_FIRST_LINKS = 64
_FIRST_PACE = Pace(steps=40, first_step=0.2, last_step=0.04, growth=0.45)
_LENGTHENING, _MOST_STEPS = 1.15, 200
_SHARPNESS = 18  # a link's time goes to its candidates by cost to the power of minus this
_BLEND_STEP = 0.1
_FIRST_POOL_SHARE, _LEAST_SHARE = 0.01, 1e-5
_STEPS_PER_REROUTING = 4


class LinkPrices:
    """Loads and prices are by link of the network. `reroute` gives the load that suits some prices, if it can move."""

    def __init__(self, tile: Tile, load: Floats, reroute: Callable[[Floats], Floats] | None = None) -> None:
        self._links, self._first, self._link = np.unique(tile.link, return_index=True, return_inverse=True)
        self._gives = tile.rate / tile.candidates.best_rate[tile.link]
        self._copies, self._load, self._reroute, self._steps = tile.copies, load, reroute, 0
        pools, size = tile.pools
        # On one channel the cut knows of a pool of one already, as a clique.
        kept = size > (tile.copies == 1)
        self._pools = sparse.csr_array(sparse.diags_array(1 / size[kept]) @ pools[kept])
        self._pools_by_candidate = sparse.csr_array(self._pools.T)
        self._blend = np.r_[1.0, np.full(kept.sum(), _FIRST_POOL_SHARE / max(kept.sum(), 1))]  # the cut comes first
        self._blend /= self._blend.sum()
        self._cut = SemidefiniteCut(tile, tile.rate, self._answer(np.zeros(len(tile.link))), _FIRST_LINKS)
        self._pace = _FIRST_PACE

    def improved(self, effort: Effort) -> Floats:
        """Proven prices, after one more round."""
        self._cut.round(self._answer, self._pace, effort)
        self._pace = self._pace._replace(steps=min(round(self._pace.steps * _LENGTHENING), _MOST_STEPS))
        return self._prices(self._cut.proven(effort))

    def _answer(self, coefficients: Floats) -> Floats:
        """The time on each candidate, were the links to choose by cost. The blend moves to what that fills most."""
        self._steps += 1
        if self._reroute is not None and self._steps % _STEPS_PER_REROUTING == 0:
            self._load = self._reroute(self._prices(coefficients))
        cost = self._cost(coefficients) + 1e-30
        preference = (np.minimum.reduceat(cost, self._first)[self._link] / cost) ** _SHARPNESS
        time = (
            (self._load[self._links] / np.add.reduceat(preference, self._first))[self._link] * preference / self._gives
        )
        if len(self._blend) > 1 and coefficients.any():
            filled = np.r_[coefficients @ time / self._copies, self._pools @ time]
            blend = np.maximum(self._blend * np.exp(_BLEND_STEP * filled / (filled.max() or 1.0)), _LEAST_SHARE)
            self._blend = blend / blend.sum()
        return time

    def _prices(self, coefficients: Floats) -> Floats:
        prices = np.zeros(len(self._load))
        prices[self._links] = np.minimum.reduceat(self._cost(coefficients), self._first)
        return prices

    def _cost(self, coefficients: Floats) -> Floats:
        return (self._blend[0] / self._copies * coefficients + self._pools_by_candidate @ self._blend[1:]) / self._gives
