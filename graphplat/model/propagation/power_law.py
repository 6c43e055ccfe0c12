"""The paper's propagation: gain is distance^−α."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.far_field.bounds import LARGEST_COORDINATE_M, received_bounds_mw
from graphplat.model.propagation.formulas import path_gain
from graphplat.model.propagation.kernels import PowerLawForm
from graphplat.model.space import Ends

# Below these sizes, building a tree costs more than summing every pair.
_TREE_PAIRS = 250_000
_TREE_TARGETS = 16
_FINEST_DB = 1e-4  # the tree's own rounding is close to this


class PowerLaw(Propagation):
    metric: Ends

    def __init__(self, ends: Ends, alpha: float) -> None:
        super().__init__(len(ends.sender), alpha)
        self.metric = ends

    @cached_property
    def kernel_form(self) -> PowerLawForm:
        space, sender, receiver = self.metric
        sender, receiver = (np.require(end, np.int64, ["C", "W"]) for end in (sender, receiver))
        return PowerLawForm(space.geometry, sender, receiver, self.alpha)

    def gain(self, sources: Ints, victims: Ints, channel: int = 0) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return path_gain(self.distance_m(sources, victims), self.alpha)

    def distance_m(self, sources: Ints, victims: Ints) -> Floats:
        return self.metric.space.distance_m(self.metric.sender[sources], self.metric.receiver[victims])

    def _sums_mw(
        self, sources: Ints, power_mw: Floats, victims: Ints, own: Ints, channel: int, tolerance_db: float
    ) -> Floats:
        senders, receivers = self.metric.sender[sources], self.metric.receiver[victims]
        if tolerance_db < _FINEST_DB or not self._tree_pays(senders, receivers):
            return super()._sums_mw(sources, power_mw, victims, own, channel, 0.0)
        ratio, geometry = float(from_db(tolerance_db)), self.kernel_form.geometry
        lower_mw, upper_mw = received_bounds_mw(geometry, self.alpha, senders, power_mw, receivers, own, ratio)
        loose = np.flatnonzero(~(upper_mw <= ratio * lower_mw))
        upper_mw[loose] = super()._sums_mw(sources, power_mw, victims[loose], own[loose], channel, 0.0)
        return upper_mw

    def _tree_pays(self, senders: Ints, receivers: Ints) -> bool:
        if self.points_m is None or len(receivers) < _TREE_TARGETS or len(senders) * len(receivers) < _TREE_PAIRS:
            return False
        return all(np.abs(self.points_m.take(end, 0)).max() <= LARGEST_COORDINATE_M for end in (senders, receivers))
