from dataclasses import replace

import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.radio import Radio
from graphplat.model.rates import SHANNON, RateLevel, RateTable
from tests.model.audit.test_real_radios import SIGNALS, surveyed
from tests.networks import links_at

TWO = ((0, 0, 10, 0), (0, 500, 100, 500))


def levels(network, link):
    candidates = Candidates.of(network)
    rows = candidates.link == link
    return list(zip(candidates.beta[rows].round(6), candidates.rate[rows], strict=True))


def test_a_links_own_levels_replace_the_common_ones_and_useless_levels_go():
    table = RateTable("t", (RateLevel(20, 5), RateLevel(10, 2), RateLevel(30, 4), RateLevel(0, 7, "l1")))
    network = links_at(*TWO, rates=table, beta=2)
    assert levels(network, 0) == [(10, 2), (100, 5)]
    assert levels(network, 1) == [(2, 7)]


def test_shannon_keeps_every_level_that_each_link_can_reach():
    # Alone at full power the links have 42 dB and 14 dB.
    network = links_at(*TWO, rates=SHANNON, noise_dbm=-90, max_power_dbm=20)
    assert levels(network, 0) == [(1, 1), (3, 2), (15, 4), (255, 8)]
    assert levels(network, 1) == [(1, 1), (3, 2), (15, 4)]


def test_a_level_needs_its_threshold_and_the_margin_over_its_own_channels_gain():
    # At full power l0 has 20 dB on channel 11 and 15 dB on channel 15. The levels need 13 and 17 dB.
    table = RateTable("t", (RateLevel(10, 1), RateLevel(14, 2)))
    network = surveyed(SIGNALS[:3], rates=table, max_power_dbm=0, margin_db=3).with_radio(noise_dbm=-80)
    candidates = Candidates.of(network)
    listed = zip(candidates.link, network.channels[candidates.channel], candidates.rate, strict=True)
    assert list(listed) == [(0, 11, 1), (0, 15, 1), (0, 11, 2), (1, 11, 1), (1, 11, 2)]
    assert 10 * np.log10(candidates.need) + 40 == pytest.approx([73, 78, 77, 73, 77])
    assert 10 * np.log10(candidates.least_need) + 40 == pytest.approx([73, 73])


@pytest.mark.parametrize(("short_db", "count"), [(0, 1), (1.9e-6, 1), (2.1e-6, 0)])
def test_a_link_that_only_just_closes_is_asked_for_no_more_than_full_power(short_db, count):
    network = links_at((0, 0, 100, 0), alpha=3, noise_dbm=-80 + short_db, max_power_dbm=20)
    alone_mw = Candidates.of(network).need_with(1.01) * network.noise_mw[0]
    assert len(alone_mw) == count
    assert (alone_mw <= 100).all()


def test_a_link_has_the_channels_of_both_its_nodes_on_the_antennas_that_have_them():
    network = replace(
        links_at(TWO[0]),
        own_channels=((1, 6, 36), (6, 11, 36)),
        own_antennas=np.array([2, 1]),
        antenna_channels=(((1, 6), (36,)), ()),
    )
    candidates = Candidates.of(network)
    antennas = network.pools.first_antenna[candidates.sender_pool]
    assert list(zip(network.channels[candidates.channel], antennas, strict=True)) == [(6, 1), (36, 2)]
    assert network.channels[Candidates.of(replace(network, antenna_channels=None)).channel].tolist() == [6, 36]


def test_a_radio_survives_as_plain_values():
    radio = Radio(rates=SHANNON, channels=3, noise_dbm=-90)
    assert Radio.from_dict(radio.to_dict()) == radio


@pytest.mark.parametrize(
    ("build", "settings", "words"),
    [
        (Radio, {"alpha": float("nan")}, "--alpha must be"),
        (Radio, {"channels": 1.5}, "--channels must be a whole number"),
        (Radio, {"min_power_dbm": 10, "max_power_dbm": 0}, "is above --max-power-dbm"),
        (SolveOptions, {"method": "sirn"}, "Did you mean sinr"),
        (SolveOptions, {"gamma": 2}, "needs --method graph"),
        (SolveOptions, {"time_limit": -1}, "--time-limit must be"),
    ],
)
def test_a_bad_setting_names_its_flag(build, settings, words):
    with pytest.raises(InputError, match=words):
        build(**settings)
