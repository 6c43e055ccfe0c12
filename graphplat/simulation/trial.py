"""One run of the queues, at one scale."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphplat import progress
from graphplat.errors import InputError
from graphplat.methods.budget import Budget
from graphplat.model.network import Network
from graphplat.simulation.arrivals import Arrivals
from graphplat.simulation.limits import Limits
from graphplat.simulation.policies.base import Policy
from graphplat.simulation.queues import Queues, advance, deficit
from graphplat.simulation.reception import Receivers
from graphplat.simulation.stability import Stability, Trend
from graphplat.simulation.traffic import Traffic

_MOST_SAMPLES = 1000  # of the history
_MOST_ARRIVALS = 1e7  # at one flow in a slot; a draw takes its square root in steps
_MOST_PACKETS = 1e15  # up to which floating point counts exactly


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """What all trials of one simulation share."""

    network: Network
    traffic: Traffic
    receivers: Receivers
    policy: Policy  # it keeps only what speeds up its next choice, so trials can share it
    limits: Callable[[], Limits]  # proven on the first call
    lengths: Sequence[int]  # a trial ends at the first of these at which its stability is known
    seed: int


class Trial:
    def __init__(self, setup: Setup, scale: float) -> None:
        with np.errstate(over="ignore"):
            mean = scale * setup.traffic.demand
            if mean.max() > _MOST_ARRIVALS or mean.sum() * setup.lengths[-1] > _MOST_PACKETS:
                raise InputError(
                    f"At --scale {scale:g}, {mean.sum():.3g} packets would arrive in every slot, which is too many to "
                    "count. Lower the scale, or state demands and rates in larger units."
                )
        self.setup, self.scale, self.policy = setup, scale, setup.policy
        self.queues, self.trend = Queues.empty(setup.traffic, setup.lengths[-1]), Trend(len(mean))
        self.cut_short, self.stability = False, Stability(None, "Nothing was simulated.", [None] * len(mean))
        self._arrivals, self._fades = Arrivals.of(mean, setup.seed), np.random.default_rng([setup.seed, 1])
        self._samples: list[tuple[int, int, int, int]] = []
        self._sample_every = 1

    @property
    def slots(self) -> int:
        return self.trend.slots

    @property
    def history(self) -> list[tuple[int, int, int, int]]:
        """Rows of HISTORY_COLUMNS, at even steps and at the end."""
        return [*self._samples, self._sample()] if self.slots % self._sample_every else self._samples

    def run(self, budget: Budget, *, until_level: bool) -> Trial:
        """With `until_level`, a run that is proven stable goes on while its backlog is still filling up."""
        with progress.stage(f"Simulating at scale {self.scale:.4g}") as stage:
            for length in self.setup.lengths:
                stage.total = length
                while self.slots < length and not (self.slots and budget.spent()):
                    self._step()
                    if self.slots % self._sample_every == 0:
                        self._keep_sample()
                        stage.detail = f"backlog {self._samples[-1][1]:,}"
                    stage.done = self.slots
                self.cut_short = self.slots < length
                seen = self._by_trend()
                self.stability = seen if seen.conclusive else self._with_proofs(seen)
                filling = until_level and self.stability.stable and not seen.stable
                if self.cut_short or (self.stability.stable is not None and not filling):
                    break
        return self

    def _by_trend(self) -> Stability:
        queues, named = self.queues, partial(self.setup.traffic.named, self.setup.network)
        success = 1 - queues.failed / np.maximum(queues.transmissions, 1)
        short = self.policy.falls_short(self.scale, success, self.trend.late_deficit)
        return self.trend.stability(queues.arrived, queues.delivered, self._arrivals.mean, named, falls_short=short)

    def _with_proofs(self, seen: Stability) -> Stability:
        lossless = not (self.queues.failed.any() or self.setup.receivers.fading.fades)
        return seen.with_proofs(self.scale, self.setup.limits(), self.policy.proof if lossless else None)

    def _step(self) -> None:
        queues, routes, sent = self.queues, self.setup.traffic.routes, self.policy.choose(self.queues.weight)
        served = sent.link, sent.rate, self.setup.receivers.received(sent, self._fades)
        short = deficit(queues, routes, self._arrivals, *served)
        advance(queues, routes, self._arrivals, self.slots + 1, *served)
        self.trend.add(queues.arrived, queues.delivered, short)

    def _sample(self) -> tuple[int, int, int, int]:
        """The backlog is counted in the queues themselves, so it would show a packet that was lost or made up."""
        return self.slots, int(self.queues.held.sum()), int(self.queues.arrived.sum()), int(self.queues.delivered.sum())

    def _keep_sample(self) -> None:
        self._samples.append(self._sample())
        if len(self._samples) == _MOST_SAMPLES:
            self._samples, self._sample_every = self._samples[1::2], 2 * self._sample_every
