"""Whether a backlog grows without end, judged from its trend and from proofs. docs/simulation.md states the test."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from graphplat.compiled import bare_kernel
from graphplat.model.arrays import Floats, Ints
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.simulation.limits import Limits

_MOST_BATCHES = 64  # when they are full, neighbours merge
_FEWEST_SLOTS, _FEWEST_PACKETS = 100, 25
_SIGNIFICANCE = 0.025  # one-sided: for the total, and for all flows together
# Steps between the means of a random walk's batches have 2/3 of the variance that they add to its spread.
_VARIANCE_OF_MEANS = 2 / 3
_SLOWEST_LATE_GROWTH = 0.5  # of the mean growth; a backlog that slows more may be filling up to its level
_MOST_WAITING = 0.04  # of the packets that have arrived; with more, an overload of that share could pass unseen
_SHORT_SLOTS = 2000  # a shorter run is allowed less in proportion, since mere luck can hide an overload from it


class Stability(NamedTuple):
    """True, False, or None where it cannot tell."""

    stable: bool | None
    finding: str
    flows: list[bool | None]
    conclusive: bool = True  # False where a proof could still change the verdict

    def with_proofs(self, scale: float, limits: Limits, proof: str | None) -> Stability:
        """`proof` says why the policy is stable at every scale that a schedule carries, if it is."""
        if scale > limits.highest.value * (1 + OPTIMAL_GAP):
            finding = f"The load is above the proven limit, a scale of {limits.highest.value:.4g}"
            flows = [None if self.stable else verdict for verdict in self.flows]
            return Stability(False, f"{finding}: {limits.highest.reason}.", flows)
        if self.stable is None and proof and scale < limits.carried * (1 - OPTIMAL_GAP):
            finding = f"A schedule carries a scale of {limits.carried:.4g}, and {proof}."
            finding += " The backlog has not reached its level yet, so delays will rise."
            return Stability(True, finding, [True] * len(self.flows))
        return self


class Trend:
    """The sum and the lowest of each flow's backlog, and of the total, in batches of equal length."""

    def __init__(self, flows: int) -> None:
        self.slots, self._width = 0, 1
        self._deficits = np.zeros(_MOST_BATCHES)
        self._sums, self._lows = np.zeros((_MOST_BATCHES, flows + 1)), np.full((_MOST_BATCHES, flows + 1), np.inf)

    def add(self, arrived: Ints, delivered: Ints, deficit: float) -> None:
        if self.slots == _MOST_BATCHES * self._width:
            half, self._width = _MOST_BATCHES // 2, 2 * self._width
            for sums in (self._sums, self._deficits):
                sums[:half], sums[half:] = sums[0::2] + sums[1::2], 0.0
            self._lows[:half], self._lows[half:] = np.minimum(self._lows[0::2], self._lows[1::2]), np.inf
        _count(self._sums, self._lows, self.slots // self._width, arrived, delivered)
        self._deficits[self.slots // self._width] += deficit
        self.slots += 1

    @property
    def mean_backlog(self) -> Floats:
        """By flow."""
        return self._sums[:, :-1].sum(axis=0) / max(self.slots, 1)

    @property
    def late_deficit(self) -> float:
        """Summed over the last quarter."""
        batches = self.slots // self._width
        return float(self._deficits[batches - batches // 4 : batches].sum())

    def stability(
        self, arrived: Ints, delivered: Ints, mean: Floats, named: Callable[[int], str], *, falls_short: bool
    ) -> Stability:
        """`mean` is of each flow's arrivals in a slot. Unless the policy `falls_short`, no rise counts as growth."""
        if not mean.any():
            return Stability(True, "No packets arrive.", [True] * len(mean))
        if self.slots < _FEWEST_SLOTS or arrived.sum() < _FEWEST_PACKETS:
            lack = f"{_FEWEST_SLOTS} slots" if self.slots < _FEWEST_SLOTS else f"{_FEWEST_PACKETS} packets"
            return Stability(None, f"The test needs at least {lack}.", [None] * len(mean))
        batches = self.slots // self._width
        level, quarter = self._sums[:batches] / self._width, batches // 4
        early, late = level[quarter : 2 * quarter].mean(axis=0), level[-quarter:].mean(axis=0)
        lowest = self._lows[batches - quarter : batches].min(axis=0)
        # The packet of slack is for a flow so thin that its queue is mostly empty, and not for one that is starved.
        returned = lowest <= early + (np.append(delivered, delivered.sum()) > 0)
        growth, significant = _growth(level)
        growing, growth = significant & ~returned & falls_short, growth / self._width
        most_waiting = _MOST_WAITING * min(1.0, self.slots / _SHORT_SLOTS)
        long_enough = late[-1] <= most_waiting * arrived.sum()
        drained = (late[:-1] < most_waiting * arrived) | (mean == 0)
        flows = [
            False if grows else True if back and (long_enough or few_wait) else None
            for grows, back, few_wait in zip(growing, returned, drained, strict=False)
        ]
        if growing[-1]:
            share = f"{100 * growth[-1] / mean.sum():.3g}% of the load"
            return Stability(False, f"The backlog grows by {growth[-1]:.3g} packets a slot, {share}.", flows)
        if growing.any():
            worst = int(np.argmax(np.where(growing, growth, 0.0)))
            return Stability(
                False, f"The backlog of {named(worst)} grows by {growth[worst]:.3g} packets a slot.", flows
            )
        if not returned.all():
            whose = "" if not returned[-1] else f" of {named(int(returned.argmin()))}"
            finding = f"The backlog{whose} has risen, and may yet level off."
            return Stability(None, finding, flows, conclusive=False)
        if not long_enough:
            return Stability(None, "The run is short beside the time that packets wait.", flows, conclusive=False)
        finding = "In the last quarter every backlog fell back to its level of the second."
        return Stability(True, finding, flows, conclusive=bool(drained.all()))


def _growth(level: Floats) -> tuple[Floats, Floats]:
    """Each column's mean rise in a batch, and whether a t-test finds that it is above 0 and it is not fading out."""
    batches, flows = len(level), level.shape[1] - 1
    steps = np.diff(level, axis=0)
    growth, error = steps.mean(axis=0), np.sqrt(steps.var(axis=0, ddof=1) / _VARIANCE_OF_MEANS / len(steps))
    chance = np.append(np.full(flows, _SIGNIFICANCE / flows), _SIGNIFICANCE)
    lasting = steps[batches // 2 :].mean(axis=0) >= _SLOWEST_LATE_GROWTH * growth
    return growth, (growth > stdtrit(len(steps) - 1, 1 - chance) * error) & lasting


@bare_kernel
def _count(sums: Floats, lows: Floats, batch: int, arrived: Ints, delivered: Ints) -> None:
    total = 0
    for flow in range(len(arrived) + 1):
        backlog = arrived[flow] - delivered[flow] if flow < len(arrived) else total
        sums[batch, flow] += backlog
        lows[batch, flow] = min(lows[batch, flow], backlog)
        total += backlog
