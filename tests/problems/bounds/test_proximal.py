"""The limits of the proximal method against every slot."""

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.problems.bounds import tiles
from graphplat.problems.bounds.proximal import falling_limits
from tests.problems.bounds.small_networks import each_small_network, every_slot, small_network


@each_small_network
@pytest.mark.parametrize("once", [False, True])
def test_every_limit_holds_and_the_last_is_near(case, once, monkeypatch):
    monkeypatch.setattr(tiles, "MOST_CANDIDATES", 0)
    candidates = Candidates.of(small_network(*case))
    tile, weight = tiles.Tile.of(candidates, np.unique(candidates.link), once=once), candidates.network.weight
    limits = list(falling_limits(tile, weight[tile.link] * tile.rate, Effort(Budget(), 60)))
    best = (every_slot(case, once) @ weight).max()
    assert best * (1 - 1e-12) <= min(limits) <= 1.3 * best
