"""Whether a backlog grows without end, judged from its trend. docs/simulation.md states the test."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from graphplat.compiled import bare_kernel
from graphplat.model.arrays import Floats, Ints

_MOST_BATCHES = 64  # when they are full, neighbours merge
_FEWEST_SLOTS = 100
_SIGNIFICANCE = 0.025  # one-sided: for the total, and for all flows together
# Steps between the means of a random walk's batches have 2/3 of the variance that they add to its spread.
_VARIANCE_OF_MEANS = 2 / 3
_SLOWEST_LATE_GROWTH = 0.5  # of the mean growth; a backlog that slows more may be filling up to its level
_MOST_WAITING = 0.04  # of the packets that have arrived; with more, an overload of that share could pass unseen
_SHORT_SLOTS = 2000  # a shorter run is allowed less in proportion, since mere luck can hide an overload from it


class Stability(NamedTuple):
    """True, False, or None where the run was too short to tell."""

    stable: bool | None
    finding: str
    flows: list[bool | None]


class Trend:
    """The sum and the lowest of each flow's backlog, and of the total, in batches of equal length."""

    def __init__(self, flows: int) -> None:
        self.slots, self._width = 0, 1
        self._sums, self._lows = np.zeros((_MOST_BATCHES, flows + 1)), np.full((_MOST_BATCHES, flows + 1), np.inf)

    def add(self, arrived: Ints, delivered: Ints) -> None:
        if self.slots == _MOST_BATCHES * self._width:
            half, self._width = _MOST_BATCHES // 2, 2 * self._width
            self._sums[:half], self._sums[half:] = self._sums[0::2] + self._sums[1::2], 0.0
            self._lows[:half], self._lows[half:] = np.minimum(self._lows[0::2], self._lows[1::2]), np.inf
        _count(self._sums, self._lows, self.slots // self._width, arrived, delivered)
        self.slots += 1

    @property
    def mean_backlog(self) -> Floats:
        """By flow."""
        return self._sums[:, :-1].sum(axis=0) / max(self.slots, 1)

    def stability(self, arrived: Ints, delivered: Ints, mean: Floats, named: Callable[[int], str]) -> Stability:
        """`mean` is of each flow's arrivals in a slot."""
        if not mean.any():
            return Stability(True, "No packets arrive.", [True] * len(mean))
        if self.slots < _FEWEST_SLOTS or not arrived.any():
            lack = f"at least {_FEWEST_SLOTS} slots" if self.slots < _FEWEST_SLOTS else "some packets"
            return Stability(None, f"The test needs {lack}.", [None] * len(mean))
        batches = self.slots // self._width
        level, quarter = self._sums[:batches] / self._width, batches // 4
        early, late = level[quarter : 2 * quarter].mean(axis=0), level[-quarter:].mean(axis=0)
        lowest = self._lows[batches - quarter : batches].min(axis=0)
        # The packet of slack is for a flow so thin that its queue is mostly empty, and not for one that is starved.
        returned = lowest <= early + (np.append(delivered, delivered.sum()) > 0)
        growth, significant = _growth(level)
        growing, growth = significant & ~returned, growth / self._width
        most_waiting = _MOST_WAITING * min(1.0, self.slots / _SHORT_SLOTS)
        long_enough = late[-1] <= most_waiting * arrived.sum()
        flows = [
            False if grows else True if back and (long_enough or waiting <= most_waiting * count) else None
            for grows, back, waiting, count in zip(growing, returned, late, arrived, strict=False)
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
            return Stability(None, f"The backlog{whose} has risen, but not steadily enough to show a trend.", flows)
        if not long_enough:
            return Stability(None, "The run is short beside the time that packets wait.", flows)
        return Stability(True, "In the last quarter every backlog fell back to its level of the second.", flows)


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
