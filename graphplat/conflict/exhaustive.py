"""Close pairs under gains that come from no metric: each gain is read as a distance, and every pair is tried."""

from __future__ import annotations

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.conflict.function import separation
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation.base import Propagation

_BLOCK_PAIRS = 1 << 20  # few and long calls into NumPy, since each may wait for the GIL
_SAMPLED_PAIRS = 4_000_000
_FARTHEST_M = 1e100  # stands for a direction with no gain, so that some γ parts a pair that interferes one way only


class EveryPair:
    """Of these links, which are given in order of rising size."""

    def __init__(self, propagation: Propagation, links: Ints, size_m: Floats, delta: float) -> None:
        self._propagation, self._links, self._size_m, self._delta = propagation, links, size_m, delta
        count = len(links)
        rows = min(count, _SAMPLED_PAIRS // max(count, 1) + 1)
        sample = (2 * np.arange(rows) + 1) * count // max(2 * rows, 1)
        self._pairs_per_sampled = count / max(rows, 1)
        self._sampled = np.sort(self._listed(sample, np.inf)[2])

    def estimate(self, gamma: float) -> int:
        return int(np.searchsorted(self._sampled, gamma, side="right") * self._pairs_per_sampled)

    def gamma_for(self, pairs: int) -> float:
        """At which about so many pairs are close."""
        place = int(pairs / self._pairs_per_sampled)
        return float(self._sampled[place]) if place < len(self._sampled) else np.inf

    def within(self, gamma: float) -> tuple[Ints, Ints, Floats]:
        return self._listed(np.arange(len(self._links)), gamma)

    def _listed(self, rows: Ints, gamma: float) -> tuple[Ints, Ints, Floats]:
        links, size_m, distance_m = self._links, self._size_m, self._propagation.distance_m

        def among(lower: Ints) -> tuple[Ints, Ints, Floats]:
            progress.check_stop()
            higher, lower = np.arange(lower[0] + 1, len(links)), lower[:, None]
            out_m, back_m = distance_m(links[lower], links[higher]), distance_m(links[higher], links[lower])
            heard = (higher > lower) & (np.minimum(out_m, back_m) < np.inf)
            out_m, back_m = np.minimum(out_m, _FARTHEST_M), np.minimum(back_m, _FARTHEST_M)
            # The sizes' powers are taken once for each link, not for each pair.
            apart = out_m * back_m * separation(1.0, 1.0, size_m[lower], 1.0, self._delta)
            apart *= separation(1.0, 1.0, 1.0, size_m[higher], self._delta)
            row, column = np.nonzero(heard & (apart <= gamma))
            stage.done += len(lower)
            return lower[row, 0], higher[column], apart[row, column]

        with progress.stage("Finding conflicts", total=len(rows)) as stage:
            step = _BLOCK_PAIRS // max(len(links), 1) + 1
            blocks = in_threads(among, (rows[start : start + step] for start in range(0, len(rows), step)))
        first, second, apart = map(np.concatenate, zip((rows[:0], rows[:0], size_m[:0]), *blocks, strict=True))
        return first, second, apart
