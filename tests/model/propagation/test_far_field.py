import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphplat.model.propagation.far_field import sums as far_field_sums
from graphplat.model.propagation.far_field.bounds import received_bounds_mw
from graphplat.model.propagation.formulas import path_gain
from graphplat.model.propagation.power_law import PowerLaw
from graphplat.model.space import Ends, Space


def received_mw(space, alpha, sources, power, targets, own, tolerance_db=0.0):
    """Between nodes, each as a link to itself."""
    nodes = np.arange(max(sources.max(initial=0), targets.max(initial=0)) + 1)
    return PowerLaw(Ends(space, nodes, nodes), alpha).received_mw(sources, power, targets, own, 0, tolerance_db)


def plain_sums(space, alpha, sources, power, targets, own):
    with np.errstate(divide="ignore"):
        heard = power * space.distance_m(sources, targets[:, None]) ** -alpha
    return np.where(np.arange(len(sources)) == own[:, None], 0, heard).sum(axis=1)


def ends(rng, senders, reach):
    """Senders, then a receiver for each, at distances that span four decades."""
    offsets = rng.normal(size=senders.shape) * reach * 1e-4 ** rng.random((len(senders), 1))
    return np.r_[senders, senders + offsets]


def clusters(rng, count, axes):
    centres, sizes = rng.uniform(-1, 1, (8, axes)), 1e-5 ** rng.random((8, 1))
    which = rng.integers(8, size=count)
    return centres[which] + sizes[which] * rng.normal(size=(count, axes)) / 5


def on_earth(degrees, heights=0.0):
    heights = np.broadcast_to(heights, len(degrees))
    return Space.on_earth(np.c_[degrees[:, 0].clip(-90, 90), degrees[:, 1].clip(-180, 180), heights])


LAYOUTS = {
    "plane": lambda rng, n: Space.flat(ends(rng, rng.uniform(0, 3000, (n, 2)), 300)),
    "cube": lambda rng, n: Space.flat(ends(rng, rng.uniform(0, 300, (n, 3)), 100)),
    "line": lambda rng, n: Space.flat(ends(rng, rng.uniform(0, 1e5, (n, 1)), 1e3)),
    "clusters": lambda rng, n: Space.flat(ends(rng, 1e4 * clusters(rng, n, 2), 1e3)),
    "far from the origin": lambda rng, n: Space.flat(ends(rng, 1e9 + rng.uniform(0, 50, (n, 2)), 5)),
    "lattice with coincident nodes": lambda rng, n: Space.flat(rng.integers(40, size=(2 * n, 2)).astype(float)),
    "receivers apart": lambda rng, n: Space.flat(np.r_[clusters(rng, n, 3), 2.5 + clusters(rng, n, 3)]),
    "one spot": lambda rng, n: Space.flat(np.r_[np.zeros((n, 2)), rng.normal(size=(n, 2))]),
    "city": lambda rng, n: on_earth(ends(rng, 57 + rng.uniform(0, 0.5, (n, 2)), 0.05), rng.uniform(0, 90, 2 * n)),
    "continent": lambda rng, n: on_earth(ends(rng, 30 * clusters(rng, n, 2), 1)),
    "globe": lambda rng, n: on_earth(ends(rng, clusters(rng, n, 2) * [80, 170], 1)),
    "antipodes": lambda rng, n: on_earth(np.r_[clusters(rng, n, 2) - [0, 90], clusters(rng, n, 2) - [0, -90]], 5e3),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    alpha=st.floats(0.5, 10),
    range_db=st.sampled_from([0, 60, 200]),
    tolerance_db=st.sampled_from([0.1, 0.003, 3]),
)
def test_the_tree_brackets_exact_sums(layout, seed, alpha, range_db, tolerance_db):
    rng, count = np.random.default_rng(seed), 600
    space, sources = LAYOUTS[layout](rng, count), np.arange(count)
    own = np.where(rng.random(count) < 0.9, sources, -1)
    arguments = (alpha, sources, 10 ** (rng.uniform(0, range_db, count) / 10), sources + count, own)
    exact, ratio = plain_sums(space, *arguments), 10 ** (tolerance_db / 10)

    lower, upper = received_bounds_mw(space.geometry, *arguments, ratio)
    assert (lower <= exact).all()
    assert (exact <= upper).all()
    reported = received_mw(space, *arguments, tolerance_db=tolerance_db)
    assert (exact * (1 - 1e-12) <= reported).all()
    assert (reported <= exact * ratio).all()


@pytest.mark.parametrize("layout", ["plane", "cube", "clusters", "city"])
def test_the_tree_closes_its_bounds_without_exact_sums(layout):
    rng, sources = np.random.default_rng(0), np.arange(5000)
    space, power = LAYOUTS[layout](rng, 5000), 1e6 ** rng.random(5000)
    lower, upper = received_bounds_mw(space.geometry, 2.8, sources, power, sources + 5000, sources, 1.02)
    assert (upper <= 1.02 * lower).all()
    assert (upper > 1.001 * lower).any(), "the far field was summed source by source"


def test_threads_do_not_change_the_sums(monkeypatch):
    rng, sources = np.random.default_rng(0), np.arange(9000)
    arguments = (LAYOUTS["plane"](rng, 9000), 2.8, sources, rng.random(9000), sources + 9000, sources)
    results = []
    for threads in "13":
        monkeypatch.setenv("GRAPHPLAT_THREADS", threads)
        results.append(received_mw(*arguments, tolerance_db=0.1))
    assert np.array_equal(*results)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(log_distance=st.floats(-12, 16), alpha=st.floats(0.01, 10))
def test_the_vector_power_is_the_path_gain(log_distance, alpha):
    distance_m = 10**log_distance
    ratio = far_field_sums.inverse_power(distance_m**2, alpha / 2) / path_gain(distance_m, alpha)
    assert abs(ratio - 1) < far_field_sums.ROUNDING / 2


@pytest.mark.parametrize("alpha", [0.1, 2, 2.8, 10])
def test_the_cubic_bounds_the_remainder(alpha):
    a, p = np.linspace(0.01, far_field_sums.WIDEST, 200), alpha / 2
    remainder = ((1 - a) ** -p - 1 - p * a) / a**2
    assert (np.polynomial.Polynomial(far_field_sums.remainder_cubic(alpha))(a) >= remainder * (1 - 1e-9)).all()


def test_exact_sums_by_hand():
    space = Space.flat(np.array([[0.0, 0], [2, 0], [4, 0], [0, 0]]))
    sources, targets = np.array([0, 2, 1]), np.array([1, 1, 3, 3])
    heard = received_mw(space, 2.0, sources, np.array([4.0, 32, 0]), targets, np.array([-1, 1, 0, 2]))
    assert heard.tolist() == [9, 1, 2, np.inf]


def test_a_matrix_is_summed_exactly_whatever_the_tolerance():
    rng, sources = np.random.default_rng(0), np.arange(600)
    space = Space.metric(rng.uniform(1, 100, (1200, 1200)))
    arguments = (space, 3.0, sources, rng.random(600), sources + 600, sources)
    np.testing.assert_allclose(received_mw(*arguments, tolerance_db=0.1), plain_sums(*arguments), rtol=1e-12)


def test_no_sources_and_no_targets():
    space, none, one = Space.flat(np.zeros((1, 2))), np.empty(0, dtype=int), np.array([0])
    assert received_mw(space, 2.8, none, np.empty(0), one, one - 1, tolerance_db=0.1).tolist() == [0]
    assert len(received_mw(space, 2.8, one, np.ones(1), none, none, tolerance_db=0.1)) == 0
