import numpy as np
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.rates import SHANNON
from graphplat.simulation.policies.by_weight import LongestQueue, MaxWeight
from tests import brute_force, real_radios
from tests.networks import links_at, mesh, scattered
from tests.simulation.checks import line, simulate
from tests.true_gains import radios, true_gains, true_noise_mw

LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}


def choices(policy, network, slots=25, **options):
    """Each slot's queues and what is sent, with queues that change as they would."""
    chooser = policy(Candidates.of(network), SolveOptions(**options), fading=False)
    rng, queue = np.random.default_rng(0), np.zeros(network.link_count)
    for slot in range(slots):
        queue += rng.poisson(0.3 if slot < slots // 2 else 1.5, len(queue)) * (Candidates.of(network).best_rate > 0)
        sent = chooser.choose(queue)
        yield queue.copy(), sent
        np.subtract.at(queue, sent.link, sent.rate)
        np.maximum(queue, 0, out=queue)


def holds(network, gains, sent):
    radio, power_mw = network.radio, 10 ** (sent.power_dbm / 10)
    noise_mw = true_noise_mw(network)[sent.link]
    for channel in set(sent.channel):
        on = sent.channel == channel
        for gain in gains if radio.hopping else [gains[channel % len(gains)]]:
            heard = gain[np.ix_(sent.link[on], sent.link[on])] * power_mw[on]
            signal = heard.diagonal().copy()
            np.fill_diagonal(heard, 0)
            if (signal * (1 + 1e-6) < radio.margin * sent.beta[on] * (heard.sum(axis=1) + noise_mw[on])).any():
                return False
    lowest_mw, highest_mw = network.min_power_mw[sent.link], network.max_power_mw[sent.link]
    within = (power_mw <= highest_mw * (1 + 1e-6)) & (power_mw >= lowest_mw * (1 - 1e-6))
    return within.all() and brute_force.have_radios(
        radios(network), zip(sent.link, network.channels[sent.channel], strict=True)
    )


NETWORKS = {
    "free": lambda: scattered(60, side_m=200),
    "noise": lambda: scattered(40, side_m=200, noise_dbm=-90),
    "limits": lambda: scattered(40, side_m=200, **LIMITS),
    "channels": lambda: mesh(12, channels=3, antennas=2),
    "rates": lambda: scattered(150, side_m=600, rates=SHANNON),
    **{name: lambda build=build: build(24, 0) for name, build in real_radios.KINDS.items()},
}


@pytest.mark.parametrize("policy", [MaxWeight, LongestQueue])
@pytest.mark.parametrize("name", NETWORKS)
def test_every_set_holds_by_the_definition(name, policy):
    network = NETWORKS[name]()
    gains = true_gains(network)
    for queue, sent in choices(policy, network, slots=12):
        assert holds(network, gains, sent)
        assert (queue[sent.link] > 0).all() and bool(len(sent.link)) == queue.any()


@pytest.mark.parametrize(("method", "power"), [(name, one) for name, powers in METHOD_POWERS.items() for one in powers])
def test_max_weight_takes_every_method(method, power):
    network = scattered(25, side_m=150, channels=2)
    gains = true_gains(network)
    assert all(holds(network, gains, sent) for _, sent in choices(MaxWeight, network, 4, method=method, power=power))
    found = simulate(network, method=method, power=power, scale=0.05, slots=60)
    assert (found.method, found.failed) == (method, 0)
    assert found.delivered > 0.8 * found.arrived


@pytest.mark.parametrize("network", [scattered(9, side_m=40), mesh(4, 2, channels=2, antennas=2)])
def test_max_weight_picks_the_heaviest_set_of_a_small_network(network):
    slots = brute_force.slots(network, once=False)
    for queue, sent in choices(MaxWeight, network):
        assert queue[sent.link] @ sent.rate == pytest.approx((slots @ queue).max())


def test_the_search_that_keeps_its_state_stays_near_a_full_search():
    network = scattered(80, side_m=200)
    *_, (queue, sent) = choices(MaxWeight, network, slots=80)
    network.weight[:] = queue
    assert queue[sent.link].sum() >= 0.93 * graphplat.select(network, iterations=200).objective


def test_longest_queue_takes_each_link_that_fits_after_the_longer_ones():
    network = scattered(10, side_m=40)
    chooser = LongestQueue(Candidates.of(network), SolveOptions(), fading=False)
    for seed in range(20):
        queue, expected = np.random.default_rng(seed).permutation(10).astype(float), []
        for link in np.argsort(-queue)[:-1]:
            expected += [link] * brute_force.can_share(network, [*expected, link], np.ones(len(expected) + 1))
        assert sorted(chooser.choose(queue).link) == sorted(expected)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["max-weight", "longest-queue"])
@pytest.mark.parametrize("radio", [{}, LIMITS])
def test_a_network_with_a_far_field(policy, radio):
    found = simulate(graphplat.generate(n=2500, **radio), policy=policy, scale=0.1, slots=40, skip_infeasible=True)
    assert found.failed == 0
    assert found.mean_delay_slots < 1.3


def test_a_set_that_fails_its_check_delivers_nothing():
    network = scattered(30, side_m=60)
    found = simulate(network, method="graph", gamma=0.01, slots=30)
    assert found.failed > 0
    assert found.delivered == found.transmissions - found.failed


def test_your_own_policy_sees_the_queues():
    seen = []

    def longest(queues):
        seen.append(queues)
        return [max(queues, key=queues.get)]

    found = simulate(line(2), policy=longest, scale=0.4, slots=500)
    assert seen[0] == {"l0": 0, "l1": 0}
    assert [sum(queues.values()) for queues in seen[1:]] == found.history["backlog"].tolist()[:-1]
    assert (found.policy, found.settings["function"], found.failed) == ("own", "longest", 0)


CROSSED = links_at((0, 0, 100, 0), (99, 1, 1, 1), (9000, 0, 9001, 0), channels=2, max_power_dbm=20)


@pytest.mark.parametrize(
    ("network", "chosen", "served"),
    [
        (CROSSED, ["l0", "l2", "l2"], [True, False, True]),
        (CROSSED, ["l0", "l1", "l2"], [False, False, True]),
        (CROSSED, ["l0", {"link": "l1", "channel": 2}], [True, True, False]),
        (CROSSED, [{"link": "l0", "power_dbm": -90}, {"link": "l2", "power_dbm": 20}], [False, False, True]),
        (CROSSED, [{"link": "l0", "power_dbm": 21}], [False, False, False]),
        (line(2, channels=2), ["l0", {"link": "l1", "channel": 2}], [False, False]),
        (line(2, channels=2, antennas=2), ["l0", {"link": "l1", "channel": 2}], [True, True]),
    ],
)
def test_your_own_sets_are_checked(network, chosen, served):
    found = simulate(network, policy=lambda _: chosen, slots=50)
    assert (found.links["delivered"] > 0).tolist() == served
    assert found.failed == found.transmissions - 50 * sum(served)


def test_your_own_policy_may_name_a_rate():
    found = simulate(line(1, rates=SHANNON), policy=lambda _: [{"link": "l0", "rate": 4}], scale=50, slots=101)
    assert found.delivered == 400


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        (None, "must return a list"),
        ("l0", "must return a list"),
        (["l9"], "no link 'l9'"),
        ([{"link": "l0", "channel": 5}], "at channel 5"),
        ([{"link": "l0", "power": 5}], "Did you mean power_dbm"),
        ([{"link": "l0", "rate": "fast"}], "must be a number"),
        ([{"link": "l0", "power_dbm": 5}, "l1"], "for all links of a slot, or for none"),
    ],
)
def test_an_answer_that_is_no_set_is_refused(chosen, message):
    with pytest.raises(InputError, match=message):
        simulate(line(2), policy=lambda _: chosen, slots=5)
