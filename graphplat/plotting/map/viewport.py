"""The part of the plane that a map shows, at one scale on both axes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from graphplat.model.arrays import Flags, Floats

_SMALLEST_SPAN_M = 1e-3


@dataclass(frozen=True, eq=False)
class Viewport:
    low_m: Floats  # x and y of the lower left corner
    high_m: Floats
    metres_per_px: float

    @classmethod
    def around(cls, points_m: Floats, size_px: tuple[int, int], border: float = 0.0) -> Viewport:
        """The closest view of these points, with a share of their extent left free on each side."""
        low, high = points_m.min(axis=0), points_m.max(axis=0)
        span_m = np.maximum(high - low, _SMALLEST_SPAN_M) * (1 + 2 * border)
        metres_per_px = float((span_m / size_px).max())
        half_m = metres_per_px * np.array(size_px) / 2
        return cls((low + high) / 2 - half_m, (low + high) / 2 + half_m, metres_per_px)

    def with_foot(self, height_px: int) -> Viewport:
        """Extended downwards, to make room for a legend."""
        return replace(self, low_m=self.low_m - np.array([0, height_px * self.metres_per_px]))

    @property
    def size_px(self) -> Floats:
        return (self.high_m - self.low_m) / self.metres_per_px

    def contains(self, points_m: Floats) -> Flags:
        return np.asarray(((points_m >= self.low_m) & (points_m <= self.high_m)).all(axis=1))

    def clip(self, tails_m: Floats, tips_m: Floats) -> tuple[Floats, Floats]:
        """How far along each segment, from 0 to 1, it enters and leaves the view. It is unseen if it leaves first."""
        step_m = tips_m - tails_m
        step_m = np.where(step_m == 0, 1e-30, step_m)
        at_low, at_high = (self.low_m - tails_m) / step_m, (self.high_m - tails_m) / step_m
        enters = np.minimum(at_low, at_high).max(axis=1)
        leaves = np.maximum(at_low, at_high).min(axis=1)
        return np.maximum(enters, 0.0), np.minimum(leaves, 1.0)


def without_outliers(points_m: Floats) -> Floats:
    """Leave out the few points, such as mistyped positions, that would shrink all the others to a dot."""
    low, high = np.quantile(points_m, [0.02, 0.98], axis=0, method="nearest")
    reach_m = 2 * (high - low).max()
    near = ((points_m >= low - reach_m) & (points_m <= high + reach_m)).all(axis=1)
    return points_m[near] if reach_m > 0 else points_m
