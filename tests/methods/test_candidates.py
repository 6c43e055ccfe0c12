import pytest

from graphplat.errors import InputError
from graphplat.methods.candidates import Candidates
from graphplat.methods.options import SolveOptions
from graphplat.model.radio import Radio
from graphplat.model.rates import SHANNON, RateLevel, RateTable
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
