"""No bound crosses the brute-force optimum, and on networks this small most of them meet it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.model.rates import RateLevel, RateTable
from graphplat.problems.bounds import completion_bound, length_bound, slots_bound, tiles, weight, weight_bound
from tests import brute_force

RATES = RateTable("steps", (RateLevel(-2, 1), RateLevel(6, 2.5), RateLevel(14, 4)))
LIMITS = [
    {},
    {"noise_dbm": -80},
    {"noise_dbm": -80, "max_power_dbm": 10},
    {"min_power_dbm": 0, "max_power_dbm": 6},
    {"noise_dbm": -85, "min_power_dbm": -5, "max_power_dbm": 10},
]
SHORT = Budget(iterations=0)


@st.composite
def networks(draw, rates=False):
    """Ends lie on a coarse grid, so links share nodes, run in parallel and meet their thresholds exactly."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    channels, table = draw(st.sampled_from([1, 1, 2])), draw(st.sampled_from([None, RATES])) if rates else None
    count, cells = (8 if table is None else 6) - 2 * (channels - 1), draw(st.sampled_from([3, 5, 40]))
    ends = np.array([rng.choice(cells**2, 2, replace=False) for _ in range(count)])
    senders, receivers = (np.c_[end // cells, end % cells] * 30.0 / cells for end in ends.T)
    radio = Radio(
        alpha=draw(st.sampled_from([2.0, 2.8, 4.0])),
        beta=draw(st.sampled_from([1.0, 0.2, 0.05, 2.0])),
        margin_db=draw(st.sampled_from([0.0, 2.0])),
        antennas=draw(st.sampled_from([1, 2, 3])),
        channels=channels,
        rates=table,
        **draw(st.sampled_from(LIMITS)),
    )
    columns = {"weight": rng.uniform(1, 10, count), "demand": rng.uniform(0.1, 1, count)}
    network = Network.from_ends(senders, receivers, radio=radio, **columns)
    if channels > 1 and draw(st.booleans()):
        own = tuple([(1,), (2,), (), ()][kind] for kind in rng.integers(4, size=network.node_count))
        network = replace(network, own_channels=own, own_antennas=rng.integers(3, size=network.node_count))
    return network


def load_of(candidates):
    return candidates.network.demand / np.where(candidates.best_rate > 0, candidates.best_rate, np.inf)


@settings(max_examples=50)
@given(networks(rates=True), st.booleans())
def test_the_weight_bound_is_the_optimum(network, once):
    bound = weight_bound(Candidates.of(network), network.weight, SHORT, once=once)
    assert bound.value == pytest.approx(brute_force.select(network, once=once, knife_edge=True), rel=1e-9)


@settings(max_examples=30)
@given(networks(rates=True), st.booleans())
def test_branch_and_cut_alone_never_crosses_the_optimum(network, once):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(weight, "MOST_CANDIDATES", 0)
        patch.setattr(tiles, "MOST_CANDIDATES", 0)
        bound = weight_bound(Candidates.of(network), network.weight, SHORT, once=once).value
    best = brute_force.select(network, once=once, knife_edge=True)
    assert bound >= best
    if network.radio.channels == 1:
        assert bound == pytest.approx(best, rel=1e-6)


@settings(max_examples=30)
@given(networks())
def test_the_slots_bound_is_the_optimum(network):
    assert slots_bound(Candidates.of(network), SHORT).value == brute_force.schedule(network, knife_edge=True)


@settings(max_examples=20)
@given(networks())
def test_the_completion_bound_never_crosses_the_optimum(network):
    best = brute_force.completion(network, knife_edge=True)
    assert 0.8 * best <= completion_bound(Candidates.of(network), network.weight, SHORT).value <= best * (1 + 1e-12)


@settings(max_examples=20)
@given(networks(rates=True))
def test_the_length_bound_never_crosses_the_optimum(network):
    candidates, best = Candidates.of(network), brute_force.fractional(network, knife_edge=True)
    assert 0.9 * best <= length_bound(candidates, load_of(candidates), SHORT).value <= best * (1 + 1e-9)


@settings(max_examples=20)
@given(networks())
def test_bounds_hold_when_the_network_is_split_and_its_channels_are_folded(network):
    candidates, model = Candidates.of(network), {"knife_edge": True}
    with pytest.MonkeyPatch.context() as patch:
        for name, size in (("WHOLE_LINKS", 4), ("_TILE_LINKS", 4), ("MOST_CANDIDATES", 0)):
            patch.setattr(tiles, name, size)
        assert weight_bound(candidates, network.weight, SHORT).value >= brute_force.select(network, **model)
        assert slots_bound(candidates, SHORT).value <= brute_force.schedule(network, **model)
        completion = completion_bound(candidates, network.weight, SHORT).value
        assert completion <= brute_force.completion(network, **model) * (1 + 1e-12)
        length = length_bound(candidates, load_of(candidates), SHORT).value
        assert length <= brute_force.fractional(network, **model) * (1 + 1e-9)
