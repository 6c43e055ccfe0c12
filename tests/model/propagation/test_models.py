"""Each propagation against the definitions, and against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.model.budget import link_budgets
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.patterns import Pattern, PatternFile
from graphplat.model.propagation.couplings import strongest_couplings
from graphplat.model.propagation.itu.f699 import dish_gain
from graphplat.model.space import Space
from tests.networks import links_at
from tests.real_radios import KINDS, directional, hopping, measured, outdoor
from tests.true_gains import dish_dbi, true_gains


def every_gain(network, propagation=None):
    links, propagation = np.arange(network.link_count), propagation or network.propagation
    gains = [propagation.gain(links, links[:, None], channel) for channel in range(propagation.channel_count)]
    return np.array(gains) / 10 ** (network.radio.ref_loss_db / 10)


def with_senders(network, **stated):
    columns = {f"sender_{name}": value for name, value in stated.items()}
    return network.with_columns(**columns, receiver_pattern="omni", receiver_gain_dbi=0.0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", sorted({*KINDS, "outdoor"} - {"hopping"}))
def test_gains_are_those_of_the_definitions(kind, seed):
    network = KINDS.get(kind, outdoor)(25, seed)
    if kind in ("directional", "outdoor") and seed > 1:
        network = replace(network, end_heights_m=9.0 * np.c_[network.sender, network.receiver])
    assert every_gain(network) == pytest.approx(true_gains(network), rel=1e-6, abs=0)


@pytest.mark.parametrize("wavelengths", [0.8, 3, 28, 100, 100.1, 400, 3000])
@pytest.mark.parametrize("mhz", [400, 1000, 70_000, 80_000])
@pytest.mark.parametrize("below_ideal_db", [0, 25])
def test_the_dish_follows_its_table_at_every_angle(wavelengths, mhz, below_ideal_db):
    peak_dbi = 20 * np.log10(wavelengths) + 7.7 - below_ideal_db
    for off_deg in [0, *np.geomspace(0.01, 180, 300)]:
        found = dish_gain(np.cos(np.radians(off_deg)), wavelengths, peak := 10 ** (peak_dbi / 10), mhz, peak)
        assert to_db(found) == pytest.approx(dish_dbi(off_deg, wavelengths, peak_dbi, mhz), abs=1e-5)


def test_a_pattern_turns_clockwise_and_tilts_down():
    pattern = Pattern("test", 10.0, horizontal_db=(0, 4, 30, 8), vertical_db=(0, 12, 30, 20))
    around = [(0, 100, 0), (100, 0, 0), (-100, 0, 0), (0, 100, -100), (0, 100, 100), (100, 100, 0)]
    network = Network.from_ends(np.zeros((6, 3)), np.array(around, dtype=float))
    network = network.with_radio(pattern=PatternFile("test.msi", (pattern,)))

    def gains_dbi(**aim):
        return link_budgets(with_senders(network, **aim)).table["sender_gain_dbi"].tolist()

    assert gains_dbi(azimuth_deg=0.0) == pytest.approx([10, 6, 2, 4, 0, 8])
    assert gains_dbi(azimuth_deg=90.0)[:3] == pytest.approx([2, 10, -20])
    assert gains_dbi(azimuth_deg=0.0, tilt_deg=45.0)[3] == pytest.approx(10)
    assert gains_dbi() == pytest.approx([10] * 6)


def test_north_is_each_nodes_own_on_the_earth():
    # At 80° north and 90° of longitude apart, the two nodes' norths differ by about a right angle.
    places = np.array([[80, 0], [80.01, 0], [80, 90], [80.01, 90]])
    network = replace(links_at((0, 0, 1, 0), (5, 0, 6, 0)), space=Space.on_earth(places)).with_radio(pattern="sector")
    network = with_senders(network, gain_dbi=15.0, beamwidth_deg=60.0, azimuth_deg=30.0)
    assert link_budgets(network).table["sender_gain_dbi"].tolist() == pytest.approx([12, 12], abs=1e-3)


def test_heights_on_the_earth_stand_on_their_node():
    network = replace(links_at((0, 0, 1, 0), (1, 0, 0, 0)), space=Space.on_earth(np.array([[57.0, 12], [57.01, 12]])))
    network = replace(network, end_heights_m=np.array([[10.0, 0], [0, 40]]))
    assert network.propagation.distance_m(np.array([0, 1]), np.array([1, 0])) == pytest.approx([30, 0], abs=1e-6)


def test_one_channel_can_stand_for_all_from_either_side():
    network = measured(12, 0, channels=(11, 12, 13))
    gains = true_gains(network)
    ratios = gains / gains.diagonal(axis1=1, axis2=2)[:, :, None]
    for propagation, expected in (
        (network.propagation.best_channel, ratios.min(axis=0)),
        (network.propagation.worst_channel, ratios.max(axis=0)),
    ):
        [gain] = every_gain(network, propagation)
        assert gain / gain.diagonal()[:, None] == pytest.approx(expected)


def test_under_hopping_a_link_hears_what_its_worst_channel_does():
    network, links = hopping(8, 3, isolation_db=60), np.arange(8)
    gains, power_mw = true_gains(network), np.geomspace(1, 100, 8)
    signal = gains.diagonal(axis1=1, axis2=2)
    propagation = network.propagation
    found = propagation.received_mw(links, power_mw, links, links) / propagation.own_gain(links)
    assert found == pytest.approx(((gains * (1 - np.eye(8))) @ power_mw / signal).max(axis=0))


def test_the_strongest_couplings_and_the_rest_make_up_the_whole():
    network = directional(20, 1)
    gain = true_gains(network)[0] * (1 - np.eye(20))
    found = strongest_couplings(network, network.propagation, 3)
    assert found.gain_db == pytest.approx(to_db(-np.sort(-gain)[:, :3]))
    assert found.rest_db == pytest.approx(to_db(np.sort(gain)[:, :-3].sum(axis=1)))


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ({"pattern": "dish"}, "Link l0 .* dish with no size"),
        ({"pattern": "dish", "diameter_m": 1}, "depends on a frequency"),
        ({"pattern": "sector", "gain_dbi": 15}, "no beamwidth"),
        ({"propagation": "free-space"}, "no frequency"),
        ({"frequency_mhz": 2.4}, "--frequency-mhz must be"),
        ({"unmeasured_loss_db": 3}, "needs --gains"),
    ],
)
def test_what_is_missing_is_named(radio, words):
    with pytest.raises(InputError, match=words):
        links_at((0, 0, 1, 0)).with_radio(**radio).propagation  # noqa: B018


def test_free_space_lets_alpha_default_to_two():
    network = links_at((0, 0, 1, 0))
    assert network.with_radio(propagation="free-space").radio.alpha == 2
    assert network.with_radio(propagation="free-space", alpha=2.8).radio.alpha == 2.8
    assert network.with_radio(alpha=3).with_radio(propagation="free-space").radio.alpha == 3
    assert network.with_radio(propagation="free-space").with_radio(propagation="power-law").radio.alpha == 2.8
