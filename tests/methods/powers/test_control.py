import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import Limits, least_powers_mw, narrowest_powers
from graphplat.methods.powers.polish import polished
from tests import brute_force
from tests.networks import links_at, scattered

LIMITS = st.sampled_from(
    [
        {},
        {"noise_dbm": -70},
        {"noise_dbm": -70, "max_power_dbm": 20},
        {"min_power_dbm": 10, "max_power_dbm": 20},
        {"noise_dbm": -75, "min_power_dbm": 0, "max_power_dbm": 20, "margin_db": 3},
    ]
)


def margins_db(network, power_mw):
    radio = network.radio
    points = network.space.points_m
    distance = np.linalg.norm(points[network.sender][None] - points[network.receiver][:, None], axis=2)
    heard = power_mw * 10 ** (-radio.ref_loss_db / 10) * distance**-radio.alpha
    noise = 0 if radio.noise_dbm is None else 10 ** (radio.noise_dbm / 10)
    others = (heard * (1 - np.eye(len(heard)))).sum(axis=1)
    return 10 * np.log10(np.diag(heard) / (others + noise) / network.beta)


@given(st.integers(0, 10**6), st.integers(2, 6), LIMITS)
def test_powers_are_found_exactly_when_some_exist(seed, count, limits):
    network = scattered(count, seed, **limits)
    candidates, links = Candidates.of(network), np.arange(count)
    power_mw = least_powers_mw(candidates, links)
    assert (power_mw is not None) == brute_force.can_share(network, links, network.beta)
    if power_mw is not None:
        final_mw = polished(candidates, [Slot(links, power_mw)], adjust=True)[0].power_mw
        assert margins_db(network, final_mw).min() >= network.radio.margin_db - 1e-9
        assert ((network.min_power_mw <= final_mw) & (final_mw <= network.max_power_mw)).all()


@given(st.integers(0, 10**6))
def test_no_feasible_powers_have_a_narrower_range(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.lognormal(-4, 1.5, (5, 5)) * (1 - np.eye(5))
    ceiling_mw = rng.choice([1.0, 10, 100], 5)
    alone_mw, floor_mw = ceiling_mw * rng.choice([0, 0.01], 1), ceiling_mw * rng.choice([0, 0.001, 0.1, 1], 5)
    # The variables are the five powers, their highest, and what stands for 1 mW.
    eye, none = np.eye(5), np.zeros(5)
    rows = np.r_[
        np.c_[matrix - eye, none, alone_mw],
        np.c_[eye, none - 1, none],
        np.c_[-eye, none, floor_mw],
        np.c_[eye, none, -ceiling_mw],
    ]
    program = linprog(np.eye(7)[5], rows, np.zeros(20), bounds=[(1, None)] * 6 + [(0, None)])
    power = narrowest_powers(matrix, Limits(alone_mw, floor_mw, ceiling_mw))
    assert (power is not None) == program.success
    if program.success:
        assert power.max() / power.min() == pytest.approx(program.fun)


def test_most_of_the_slack_becomes_margin():
    network = links_at((0, 0, 1000, 0), (-251, 0, -250, 0))
    best_db = 5 * 2.8 * np.log10(250 * 1251 / 1000)
    candidates, links = Candidates.of(network), np.arange(2)
    final_mw = polished(candidates, [Slot(links, least_powers_mw(candidates, links))], adjust=True)[0].power_mw
    assert margins_db(network, final_mw).min() == pytest.approx(0.8 * best_db, abs=0.01)
    assert final_mw.max() == pytest.approx(1000)


def test_fixed_powers_keep_their_ratios_and_rise_above_the_floor():
    candidates = Candidates.of(links_at((0, 0, 100, 0), (0, 500, 1, 500), min_power_dbm=0))
    final_mw = polished(candidates, [Slot(np.arange(2), np.array([1, 1e-4]))], adjust=False)[0].power_mw
    assert final_mw == pytest.approx([1e4, 1])
