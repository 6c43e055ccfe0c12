"""Cases that can be worked out by hand. Hops are 10 m long and side by side, under α = 2."""

import math
import threading

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat import InputError, NoPlanError
from tests.always_on import spectrum_of

TWO = spectrum_of((5180, 20), (5200, 20))
FOUR = spectrum_of(*((5180 + 20 * step, 20) for step in range(4)))
ONE = spectrum_of((5180, 20))
PAIR = spectrum_of((5180, 20, 5600))
LIMITS = {"noise_dbm": -100, "max_power_dbm": 0}  # alone, a hop has 40 dB


def links(*places_m, **columns):
    ends = {"sx": places_m, "sy": 0, "rx": places_m, "ry": 10}
    return pd.DataFrame({"id": list("abcdefgh")[: len(places_m)], **ends, **columns})


def ring(*pairs, **columns):
    places = {"a": (0, 0), "b": (10, 0), "c": (0, 10)}
    rows = [(one, other, *places[one], *places[other]) for one, other in pairs]
    return pd.DataFrame(rows, columns=["sender", "receiver", "sx", "sy", "rx", "ry"]).assign(**columns)


def assign(network, spectrum=TWO, **keywords):
    return graphplat.assign(network, spectrum, **{"alpha": 2, "iterations": 200, **keywords})


def sir_db(apart_m):
    return 10 * math.log10(1 + (apart_m / 10) ** 2)


def test_the_two_farthest_of_three_share_a_channel():
    plan = assign(links(0, 30, 70))
    assert plan.objective == pytest.approx(sir_db(70), abs=1e-3)
    assert plan.optimal
    assert plan.bound_reason.startswith("these 3 hops need more than 2 channels at 17.00 dB")
    assert plan.bound_links == ("a", "b", "c")
    assert repr(plan) == "<Plan assign by sinr: 16.99 dB, optimal>"


@pytest.mark.parametrize(("more_db", "channels"), [(0, 1), (0.001, 2)])
def test_a_margin_that_is_met_exactly_is_met(more_db, channels):
    plan = assign(links(0, 30), objective="channels", margin_db=10 + more_db)
    assert (plan.objective, plan.bound) == (channels, channels)


def test_with_no_noise_and_a_channel_each_the_margin_is_unlimited():
    plan = assign(links(0, 30))
    assert (plan.objective, plan.bound, plan.gap, plan.optimal) == (math.inf, math.inf, 0, True)


def test_the_next_worst_are_lifted_by_channels_and_powers():
    plan = assign(links(0, 20, 40, 1e6, 1e6 + 30, 1e6 + 90, 2e6), **LIMITS)
    sinr_db = plan.transmissions.set_index("link")["sinr_db"]
    assert plan.objective == pytest.approx(sir_db(40), abs=0.02)
    assert sinr_db[["d", "e", "f"]].min() == pytest.approx(sir_db(90), abs=0.2)
    assert sinr_db["g"] > 35


def test_loaded_channels_stay_unless_a_change_gains():
    best = links(0, 30, 70, 1e6, frequency_mhz=[5200, 5180, 5200, 5200])
    assert assign(best, **LIMITS).changes == ()
    [change] = assign(best.assign(frequency_mhz=5200, power_dbm=-3), min_power_dbm=0, **LIMITS).changes
    assert (change.links, change.from_channel, change.to_channel) == (("b",), 2, 1)
    assert str(change).endswith(": channel 2 (5200 MHz) → channel 1 (5180 MHz), 20 MHz wide, -3.0 → 0.0 dBm")


def test_a_new_cell_is_no_change():
    plan = assign(links(0, 30, 70, frequency_mhz=[5200, None, 5200]), max_changes=0)
    assert (plan.changes, [(one.links, one.to_channel) for one in plan.placed]) == ((), [(("b",), 1)])


def test_a_column_of_channels_is_what_is_loaded_where_there_are_no_frequencies():
    plan = assign(links(0, 30, 70, channel=[2, 2, 1]), max_changes=0)
    assert plan.transmissions["channel"].tolist() == [2, 2, 1]


def test_hops_on_one_mast_send_on_the_same_half():
    plan = assign(ring("ab", "ba", "ac", "ca"), PAIR, beta=0.1)
    assert plan.transmissions.groupby("sender")["frequency_mhz"].nunique().tolist() == [1, 1, 1]


def test_each_link_reports_the_rate_that_its_sinr_allows():
    rates = pd.DataFrame({"sinr_db": [12, 25, 38], "rate": [10, 50, 100]})
    assert assign(links(0, 30, 70), rates=rates, **LIMITS).transmissions["rate"].tolist() == [10, 100, 10]
    plan = assign(links(0, 30, 70), rates=rates, margin_db=3, **LIMITS)
    assert plan.transmissions["rate"].tolist() == [10, 50, 10]
    assert graphplat.audit(links(0, 30, 70), plan).feasible
    with pytest.raises(NoPlanError, match="No plan gives every link its lowest rate with a margin of 6 dB"):
        assign(links(0, 30, 70), rates=rates, margin_db=6, **LIMITS)


def test_noise_with_no_highest_power_gets_one():
    plan = assign(links(0), noise_dbm=-100)
    assert (plan.objective, plan.radio.max_power_dbm) == (pytest.approx(70), 30)
    assert "power up to 30 dBm" in plan.assumed


@pytest.mark.parametrize(
    ("network", "spectrum", "keywords", "message"),
    [
        (
            links(0, 30, 70),
            TWO,
            {"margin_db": 20},
            r"3 hops need more than 2 .*--margin-db 16\.98 would do\. 3 channels would do",
        ),
        (links(0, 30, 70), ONE, {"beta": 100, "objective": "channels"}, r"dB lower would do.* 3 channels would do"),
        (links(0, 30, frequency_mhz=5180), TWO, {"margin_db": 11, "max_changes": 0}, "--max-changes 1 would do"),
        (links(0, 30, frequency_mhz=[5180, 5300]), TWO, {"max_changes": 0}, "--max-changes must be 1 or more"),
        (links(0), TWO, {"margin_db": 41, **LIMITS}, r"a \(1 dB short at full power\)"),
        (ring("ab", "ba", "ac", "ca"), ONE, {}, "--isolation-db.* 2 channels would do"),
        (ring("ab", "bc", "ca", sender_radio="only", receiver_radio="only"), PAIR, {}, "ring of odd length"),
    ],
)
def test_with_no_plan_it_says_what_would_do(network, spectrum, keywords, message):
    with pytest.raises(NoPlanError, match=message):
        assign(network, spectrum, **keywords)


def test_a_link_that_cannot_close_can_be_skipped():
    network = links(0, 30, 70, beta_db=[0, 50, 0])
    plan = assign(network, skip_infeasible=True, **LIMITS)
    assert (plan.skipped_links, plan.objective) == (("b",), pytest.approx(40))
    assert graphplat.audit(network, plan).feasible


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"objective": "slots"}, "margin or channels"),
        ({"method": "kesselheim"}, "no method of assign"),
        ({"max_changes": -1}, "0 or more"),
        ({"max_changes": 1.5}, "whole number"),
        ({"hopping": True}, "no radio keeps its channel"),
    ],
)
def test_bad_options(keywords, message):
    with pytest.raises(InputError, match=message):
        assign(links(0, 30), **keywords)


def many_links(seed):
    """More radios than a link's couplings hold."""
    rng = np.random.default_rng(seed)
    senders_m = rng.uniform(0, 2000, (150, 2))
    return graphplat.Network.from_ends(senders_m, senders_m + rng.uniform(5, 15, (150, 2)))


def test_the_search_never_loses_to_greedy_and_gains_on_average():
    gains_db = []
    for network in map(many_links, range(3)):
        searched = assign(network, FOUR, iterations=1000, **LIMITS)
        greedy = assign(network, FOUR, method="greedy", **LIMITS)
        assert greedy.objective <= searched.objective <= min(searched.bound, greedy.bound)
        gains_db.append(searched.objective - greedy.objective)
    assert np.mean(gains_db) > 0.1


def test_the_search_repeats():
    first, second = (assign(many_links(0), FOUR, iterations=1000, **LIMITS) for _ in range(2))
    assert first.transmissions.equals(second.transmissions)


@pytest.mark.parametrize("objective", ["margin", "channels"])
def test_a_stopped_search_still_gives_an_audited_plan(objective):
    many, stop = many_links(0), threading.Event()
    stop.set()
    plan = assign(many, objective=objective, stop=stop, beta=0.1, iterations=None)
    assert graphplat.audit(many, plan).feasible
    assert plan.settings["stopped_by"] in ("interrupt", "bound")


def test_a_loaded_channel_of_another_width_must_change():
    wide = links(0, 30, channel=[1, 2], bandwidth_mhz=[80, 20])
    with pytest.raises(graphplat.GraphplatError, match="--max-changes must be 1 or more"):
        assign(wide, max_changes=0)
    [change] = assign(wide, max_changes=1).changes
    assert str(change).endswith("channel 1 → channel 1 (5180 MHz), 80 → 20 MHz wide, 30.0 dBm")
    with pytest.raises(InputError, match=r"link a\) is 80 MHz wide on channel 1, which has another width"):
        graphplat.audit(wide, deployed=True, spectrum=TWO)
