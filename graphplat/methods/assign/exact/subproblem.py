"""Some cells with the air to themselves. What they cannot reach, the whole network cannot."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.exact import branching
from graphplat.methods.assign.exact.branching import EXHAUSTED, FOUND, PAUSED, Model, Question
from graphplat.methods.assign.instance import Instance
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.tolerances import BOUND_EASE

_MOST_GAINS = 1 << 23
_WORK_AT_ONCE = 10_000_000  # some hundredths of a second


class Answer(NamedTuple):
    status: int
    tuning: Ints | None = None  # of the subproblem's cells, if FOUND

    @property
    def impossible(self) -> bool:
        return self.status == EXHAUSTED


class Subproblem:
    def __init__(self, instance: Instance, links: Ints) -> None:
        """`links` are in increasing order, and may be only some of a cell's."""
        self._instance, self.links = instance, links
        self.cells, self._cell = np.unique(instance.cell[links], return_inverse=True)
        self._bands, self._layer = np.unique(instance.gain_band, return_inverse=True)
        self._signal = instance.signal[links]
        forced_elsewhere = instance.forced_changes - np.count_nonzero(~instance.can_keep[self.cells])
        self._max_changes = instance.max_changes - int(forced_elsewhere)

    def ask(
        self, margin_db: float, work: int, budget: Budget, channels: int | None = None, changes: int | None = None
    ) -> Answer:
        """Whether its cells can all have this margin. The looser models come first, since their proofs are shorter."""
        instance = self._instance
        channels = instance.channel_count if channels is None else channels
        changes = self._max_changes if changes is None else changes
        question = Question(from_db(float(margin_db)) * BOUND_EASE, int(channels), int(changes))
        confined = changes < np.count_nonzero(instance.is_live[self.cells]) or not instance.choices[self.cells].all()
        for model in self._loose:
            status = _search(model, question, work, budget).status
            if status == EXHAUSTED or (status == PAUSED and not confined):
                return Answer(status)
            if status == PAUSED:
                break
        return Answer(PAUSED) if self._exact is None else _search(self._exact, question, work, budget)

    @cached_property
    def _exact(self) -> Model | None:
        if len(self._bands) * len(self.links) ** 2 > _MOST_GAINS:
            return None
        gain = np.array([self._instance.gain(band, self.links, self.links) for band in self._bands])
        return self._model(gain)

    def _model(self, gain: Floats) -> Model:
        instance, links = self._instance, self.links
        scale = np.divide(1.0, self._signal, np.zeros_like(self._signal), where=self._signal > 0)
        return Model(
            cell=self._cell,
            radio=instance.radio[links],
            side=instance.side[links],
            gain=gain,
            layer=self._layer,
            overlap=instance.overlap,
            group=instance.band_group,
            scale=np.ascontiguousarray(scale),
            noise=np.ascontiguousarray(scale * instance.noise),
            allowed=np.ascontiguousarray(instance.choices[self.cells]),
            is_change=np.ascontiguousarray(instance.is_change[self.cells]),
            halves=instance.halves,
            alike=branching.NONE_ALIKE,
            least_power=instance.least_power,
        )

    @cached_property
    def _loose(self) -> list[Model]:
        """Every channel as good as the best for each pair of links, open to all, and overlapping no other."""
        instance, count, halves = self._instance, len(self.links), self._instance.halves
        ratio = np.full((halves, count, count), np.inf)
        for layer, band in enumerate(self._bands):
            gain = instance.gain(band, self.links, self.links) if self._exact is None else self._exact.gain[layer]
            for half in range(halves):
                signal = self._signal[:, half::halves][:, self._layer[half::halves] == layer].max(axis=1, initial=0.0)
                over_signal = np.divide(gain, signal, np.full_like(gain, np.inf), where=signal > 0)
                ratio[half] = np.minimum(ratio[half], over_signal)
        with np.errstate(divide="ignore"):
            noise = instance.noise / self._signal.reshape(count, -1, halves).max(axis=1)
        kinds = [(branching.HALVES_ALIKE, ratio.min(axis=0)[None], noise.min(axis=1)[:, None])]
        kinds += [(branching.CHANNELS_ALIKE, ratio, noise)] * (halves > 1)
        bands = np.arange(min(instance.channel_count, len(self.cells)) * halves)
        open_to_all = np.ones((len(self.cells), len(bands)), bool)
        plain = self._model(ratio)._replace(
            overlap=np.eye(len(bands)),
            group=bands,
            scale=np.ones((count, len(bands))),
            allowed=open_to_all,
            is_change=~open_to_all,
        )
        return [
            plain._replace(alike=alike, gain=gain, layer=bands % len(gain), noise=noise.take(bands % len(gain), axis=1))
            for alike, gain, noise in kinds
        ]


def _search(model: Model, question: Question, work: int, budget: Budget) -> Answer:
    search, status = branching.new_search(model), PAUSED
    while status == PAUSED and (done := search.counts[branching.WORK]) < work and budget.seconds_left > 0:
        status = branching.advance(model, question, search, int(min(done + _WORK_AT_ONCE, work)))
    return Answer(status, search.tuning if status == FOUND else None)
