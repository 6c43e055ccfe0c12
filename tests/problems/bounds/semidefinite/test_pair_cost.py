"""The cost of a pair against a fine grid of both powers."""

import itertools

import numpy as np
import pytest

from graphplat.methods.candidates import Candidates
from graphplat.problems.bounds import tiles
from graphplat.problems.bounds.semidefinite.pair_cost import PairCosts, priced_coupling
from tests.problems.bounds.small_networks import RATES
from tests.real_radios import made_up
from tests.true_gains import true_gains


@pytest.mark.parametrize("limits", [{"noise_dbm": -70}, {"min_power_dbm": 14}, {"noise_dbm": -72, "min_power_dbm": 10}])
def test_it_is_the_least_that_any_powers_cost(limits, monkeypatch):
    monkeypatch.setattr(tiles, "MOST_CANDIDATES", 0)
    network = made_up(6, 1, channels=1, antennas=6, beta=0.1, rates=RATES, max_power_dbm=20, **limits)
    candidates, gain = Candidates.of(network), true_gains(network)[0]
    costs = PairCosts.of(tiles.Tile.of(candidates, np.unique(candidates.link), once=True))
    link, need = candidates.link, candidates.beta / gain.diagonal()[candidates.link]
    alone_mw = need * 10 ** (limits.get("noise_dbm", -np.inf) / 10)
    floor_mw = 10 ** (limits.get("min_power_dbm", -np.inf) / 10)
    least_spare_mw = np.maximum(floor_mw - alone_mw, 1e-9)
    spare_mw, raised = np.geomspace(least_spare_mw, 100 - alone_mw, 300).T, 0
    for (c, e), ratio in itertools.product(itertools.permutations(range(len(link)), 2), (0.03, 1, 5)):
        if costs.least[c, e] < 1:
            own = need[c] * gain[link[c], link[e]] * (alone_mw[e] + spare_mw[e]) / spare_mw[c, :, None]
            other = need[e] * gain[link[e], link[c]] * (alone_mw[c] + spare_mw[c, :, None]) / spare_mw[e]
            least, found = (own * ratio + other / ratio).min() / 2, priced_coupling.py_func(costs, c, e, ratio)
            assert least * 0.998 - 1e-6 <= found <= least
            assert costs.least[c, e] <= found
            raised += found > 1.5 * costs.least[c, e]
    assert raised > 20
