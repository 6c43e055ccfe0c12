"""Each kind of cut against every feasible set."""

import numpy as np
import pytest

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.problems.bounds.cuts import Separator
from graphplat.problems.bounds.tiles import Tile
from tests import brute_force
from tests.networks import scattered
from tests.problems.bounds.small_networks import RATES


@pytest.mark.parametrize("kind", ["cliques", "clusters", "infeasible_set"])
@pytest.mark.parametrize("seed", range(2))
def test_a_cut_parts_the_point_from_every_feasible_set(kind, seed):
    network = scattered(7, seed, side_m=12, beta=0.1, rates=RATES)
    candidates, effort = Candidates.of(network), Effort(Budget(), 1000)
    sets = brute_force.channel_sets(network, knife_edge=True)[:, candidates.link] == candidates.rate
    separator, point = Separator(Tile.of(candidates, np.arange(7), once=True)), (candidates.rate == 2) * 1.0
    rows = getattr(separator, kind)(np.flatnonzero(point) if kind == "infeasible_set" else point, effort)
    assert rows
    for members, coefficients, limit in rows:
        assert (sets[:, members] @ coefficients).max() <= limit * (1 + 1e-12) < point[members] @ coefficients
