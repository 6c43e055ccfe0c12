"""Some cells with the air to themselves. What they cannot reach, the whole network cannot."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.exact import branching
from graphplat.methods.assign.exact.branching import EXHAUSTED, FOUND, PAUSED, Model, Question
from graphplat.methods.assign.instance import CLASH, OUT, Instance
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.halves import FREE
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
        self._signal = instance.signal[links]
        # Gains are worked out only for the bands that these links can use.
        gain_band = np.where(self._signal.any(axis=0), instance.gain_band, instance.gain_band[self._signal[0].argmax()])
        self._bands, self._layer = np.unique(gain_band, return_inverse=True)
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
        if self._exact is None:
            return Answer(PAUSED)
        return _search(self._exact, question, work, budget)

    @cached_property
    def _exact(self) -> Model | None:
        if len(self._bands) * len(self.links) ** 2 > _MOST_GAINS:
            return None
        return self._model(np.array([self._gain(band) for band in self._bands]))

    def _gain(self, band: int) -> Floats:
        return self._instance.gain(band, self.links[:, None], self.links)

    def _model(self, gain: Floats) -> Model:
        instance, links, site = self._instance, self.links, self._instance.sites.site[self.links]
        scale = np.divide(1.0, self._signal, np.zeros_like(self._signal), where=self._signal > 0)
        return Model(
            cell=self._cell,
            cell_first=np.searchsorted(self._cell, np.arange(len(self.cells) + 1)),
            radio=instance.radio[links],
            band_of=np.ascontiguousarray(instance.band_of[links]),
            site=np.where(site == FREE, FREE, np.searchsorted(np.unique(site[site != FREE]), site)),
            half=instance.band["half"].copy(),
            gain=gain,
            layer=self._layer,
            overlap=np.ascontiguousarray(instance.overlap),
            group=instance.band_group,
            scale=scale,
            noise=scale * instance.noise[links],
            least=instance.least_power[links],
            allowed=np.ascontiguousarray(instance.choices[self.cells]),
            is_change=np.ascontiguousarray(instance.is_change[self.cells]),
            ways=instance.ways,
            halves=instance.halves,
            staying=instance.staying,
            alike=branching.NONE_ALIKE,
            step=instance.power_step,
            most_mixed=len(instance.sites.forced),
        )

    @cached_property
    def _loose(self) -> list[Model]:
        """Every channel as good as the best for each pair of links, open to all, and overlapping no other."""
        instance, links, halves, ways = self._instance, self.links, self._instance.halves, self._instance.ways
        if (moving := ~instance.stays[instance.cell[links]]).all():
            ratio, noise, least = self._best_by_half()
        else:
            return Subproblem(instance, links[moving])._loose if moving.any() else []
        channels = min(instance.channel_count, len(self.cells))
        half, phase = np.divmod(np.arange(channels * halves * 3), 3)
        shares_air = (half[:, None] == half) & (phase[:, None] + phase != 3)
        half %= halves
        # A link's half and phase follow from its cell's way, on any channel.
        band = instance.band[instance.band_of[links]]
        in_channel = np.where(instance.usable[links], 3 * band["half"] + band["phase"], 0)
        in_channel = in_channel.reshape(len(links), -1, ways).max(axis=1)
        has_way = instance.choices[self.cells].reshape(len(self.cells), -1, ways).max(axis=1)
        plain = self._model(ratio)._replace(
            band_of=np.hstack([in_channel + 3 * halves * channel for channel in range(channels)]),
            half=half,
            overlap=np.array([shares_air, shares_air], float),
            group=np.arange(len(half)) // 3,
            scale=np.ones((len(links), len(half))),
            least=np.repeat(least[:, None], len(half), axis=1),
            allowed=np.tile(has_way, channels),
            is_change=np.zeros((len(self.cells), channels * ways), bool),
            staying=OUT,
        )
        by_half = plain._replace(alike=branching.CHANNELS_ALIKE, layer=half, noise=noise.take(half, axis=1))
        if halves == 1 or not has_way[:, :: ways // halves].all():
            return [by_half]
        either_half = plain._replace(
            alike=branching.HALVES_ALIKE,
            site=np.full(len(links), FREE),
            gain=ratio.min(axis=0)[None],
            layer=0 * half,
            noise=np.repeat(noise.min(axis=1)[:, None], len(half), axis=1),
        )
        return [either_half, by_half]

    def _best_by_half(self) -> tuple[Floats, Floats, Floats]:
        """Over all bands: halves × sources × victims of gain over signal, links × halves of noise, and least powers."""
        instance, links, usable = self._instance, self.links, self._signal > 0
        in_half = instance.band["half"] == np.arange(instance.halves)[:, None]
        ratio = np.full((instance.halves, len(links), len(links)), CLASH)
        for layer, band in enumerate(self._bands):
            gain = self._gain(band) if self._exact is None else self._exact.gain[layer]
            for half, bands in enumerate(in_half):
                signal = self._signal[:, bands & (self._layer == layer)].max(axis=1, initial=0.0)
                over_signal = np.divide(gain, signal, np.full_like(gain, CLASH), where=(signal > 0) & (gain >= 0))
                ratio[half] = np.minimum(ratio[half], over_signal)
        ratio[:, self._cell[:, None] == self._cell] = 0.0
        noise = np.divide(instance.noise[links], self._signal, np.full(usable.shape, np.inf), where=usable)
        by_half = np.array([noise[:, bands].min(axis=1, initial=np.inf) for bands in in_half]).T
        return ratio, by_half, instance.least_power[links].min(axis=1, initial=1.0, where=usable)


def _search(model: Model, question: Question, work: int, budget: Budget) -> Answer:
    search, status = branching.new_search(model), PAUSED
    while status == PAUSED and (done := search.counts[branching.WORK]) < work and budget.seconds_left > 0:
        status = branching.advance(model, question, search, int(min(done + _WORK_AT_ONCE, work)))
    return Answer(status, search.tuning if status == FOUND else None)
