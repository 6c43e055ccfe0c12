import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.methods.baselines import greedy as baselines_greedy
from graphplat.methods.baselines.slot_by_slot import GreedyMethod, KesselheimMethod, WeightClassesMethod
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import fixed_powers_mw
from graphplat.model.rates import SHANNON
from tests.methods.plans import HARD_NETWORKS, LIMITS, assert_covers, assert_holds, completion, worth
from tests.networks import links_at, scattered

AMPLE, SPENT = Budget(), Budget(deadline_s=-np.inf)
METHODS = {"greedy": GreedyMethod, "kesselheim": KesselheimMethod, "weight-classes": WeightClassesMethod}


def built(name, network, **options):
    candidates = Candidates.of(network)
    return candidates, METHODS[name](candidates, SolveOptions(method=name, **options))


def gains(network):
    """Receivers by row, senders by column."""
    return network.space.distance_m(network.sender, network.receiver[:, None]) ** -network.radio.alpha


def plain_greedy(network, order, tau):
    heard = gains(network) * network.effective_length_m ** (tau * network.radio.alpha)
    harm = heard * (network.beta / np.diag(heard))[:, None] * (1 - np.eye(network.link_count))
    chosen, load = [], np.zeros(network.link_count)
    for link in order:
        if (load + harm[:, link])[[*chosen, link]].max() <= 1:
            chosen.append(link)
            load += harm[:, link]
    return chosen


@pytest.mark.parametrize("name", HARD_NETWORKS)
@pytest.mark.parametrize(
    ("method", "power"),
    [("greedy", "oblivious"), ("greedy", "uniform"), ("greedy", "control"), ("kesselheim", "control")],
)
def test_every_answer_holds(name, method, power):
    network = HARD_NETWORKS[name]
    candidates, solver = built(method, network.with_radio(rates=None) if method != "greedy" else network, power=power)
    for once in (True, False):
        (slot,) = solver.heavy_sets(network.weight, AMPLE, once=once)
        assert_holds(candidates, slot, once=once)
        assert len(slot.members)
    assert_covers(candidates, solver.cover(AMPLE))
    assert_covers(candidates, solver.cover(SPENT, urgency=network.weight * (np.arange(network.link_count) % 3)))
    assert len(solver.heavy_sets(0 * network.weight, AMPLE, once=True)[0].members) == 0


@pytest.mark.parametrize("tau", [0.0, 0.5, 0.83])
def test_greedy_selects_by_length_over_weight_and_schedules_from_the_longest(tau):
    network = scattered(120, side_m=200, beta_max=5)
    _, method = built("greedy", network, tau=tau)
    by_merit = np.argsort(network.effective_length_m / network.weight)
    assert method.heavy_sets(network.weight, AMPLE, once=True)[0].members.tolist() == plain_greedy(
        network, by_merit, tau
    )
    waiting = np.argsort(-network.effective_length_m).tolist()
    for slot in method.cover(AMPLE):
        assert slot.members.tolist() == plain_greedy(network, waiting, tau)
        waiting = [link for link in waiting if link not in slot.members]
    assert not waiting and method.settings == {"tau": tau}


def test_regions_decide_as_exact_sums_do(monkeypatch):
    monkeypatch.setattr(baselines_greedy, "_REGIONS_FROM", 10)
    network = scattered(2200, side_m=1100, longest_m=12)
    candidates, method = built("greedy", network, tau=0.6)
    (slot,) = method.heavy_sets(network.weight, AMPLE, once=True)
    assert_holds(candidates, slot)
    expected = plain_greedy(network, np.argsort(network.effective_length_m / network.weight), 0.6)
    assert 1200 < len(expected) < 2100
    # Gains are rounded up by a millionth, which can turn the last few close calls.
    assert len(set(slot.members.tolist()) ^ set(expected)) <= 0.005 * len(expected)


@pytest.mark.parametrize("power", ["oblivious", "control"])
def test_regions_with_channels_and_limits(monkeypatch, power):
    monkeypatch.setattr(baselines_greedy, "_REGIONS_FROM", 10)
    candidates, method = built("greedy", scattered(1300, side_m=700, channels=2, **LIMITS), power=power)
    assert_covers(candidates, method.cover(AMPLE))


def test_out_of_time_a_large_cover_still_holds():
    candidates, method = built("greedy", scattered(2500, side_m=2000))
    slots = method.cover(SPENT)
    assert_covers(candidates, slots)
    assert len(slots) <= 3 * len(method.cover(AMPLE))


def test_power_control_adds_to_the_oblivious_set():
    network = scattered(150)
    fixed, free = (built("greedy", network, power=power)[1] for power in ("oblivious", "control"))
    before, after = (set(each.heavy_sets(network.weight, AMPLE, once=True)[0].members) for each in (fixed, free))
    assert before < after


def test_urgent_links_finish_early():
    network = scattered(150)
    candidates, method = built("greedy", network)
    assert completion(candidates, method.cover(AMPLE, urgency=network.weight)) < completion(
        candidates, method.cover(AMPLE)
    )


def test_kesselheims_condition():
    network = scattered(150, side_m=600, beta=2)
    length, gain = network.length_m, gains(network)
    share = length**2.8 * (gain + gain.T) * (length < length[:, None])
    chosen = []
    for link in np.argsort(length / network.weight):
        if share[np.ix_([*chosen, link], [*chosen, link])].sum(axis=1).max() <= 1 / (2 * 3**2.8 * 10):
            chosen.append(link)
    (slot,) = built("kesselheim", network)[1].heavy_sets(network.weight, AMPLE, once=True)
    assert sorted(slot.members) == sorted(chosen) and 10 < len(chosen) < 150


def test_weight_classes_keeps_the_best_class():
    network = links_at(*[(100 * row, 0, 100 * row + 1, 0) for row in range(6)])
    candidates, method = built("weight-classes", network)
    slots = method.heavy_sets(np.array([8, 1, 3, 3, 4, 0.0]), AMPLE, once=True)
    assert [sorted(slot.members) for slot in slots] == [[2, 3, 4], [0], [1]]
    assert worth(candidates, method.heavy_sets(np.zeros(6), AMPLE, once=True)[0]) == 0


def test_a_baseline_says_where_it_does_not_apply():
    with pytest.raises(InputError, match="applies to select only"):
        built("weight-classes", scattered(5))[1].cover(AMPLE)
    with pytest.raises(InputError, match="does not apply to rate control"):
        built("kesselheim", scattered(5, rates=SHANNON))


def test_oblivious_powers_stay_within_the_limits():
    ends = [(0, 0, 1, 0), (0, 9, 10, 9), (0, 99, 100, 99)]
    np.testing.assert_allclose(fixed_powers_mw(Candidates.of(links_at(*ends, alpha=4)), 0.5), [1e-4, 1e-2, 1])
    limited = Candidates.of(links_at(*ends, alpha=4, min_power_dbm=-10, max_power_dbm=20))
    np.testing.assert_allclose(fixed_powers_mw(limited, 0.5), [0.1, 1, 100])
    np.testing.assert_allclose(fixed_powers_mw(limited, 0), [100, 100, 100])
