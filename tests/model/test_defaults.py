"""What follows from a file with no setting, against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.errors import InputError
from graphplat.model.decibels import to_db
from graphplat.model.link_rates import rate_ladders
from graphplat.model.patterns import Mask
from graphplat.model.propagation.bands import band_shares
from graphplat.model.propagation.itu.p676 import gas_db_per_km
from graphplat.model.radio import Radio
from graphplat.model.rates import PRESETS, RateLevel, RateTable
from tests.networks import links_at
from tests.true_gains import true_share

ONE_WAY, HOP = [(0, 0, 1000, 0)], [(0, 0, 1000, 0), (1000, 0, 0, 0)]


def deployed_db(ends, columns, **radio):
    return graphplat.audit(links_at(*ends).with_columns(**columns), deployed=True, **radio).sinr_db


def slot(*links, **columns):
    return pd.DataFrame({"slot": 1, "link": [f"l{link}" for link in links], "power_dbm": 10.0, **columns})


def test_a_long_hop_has_the_noise_of_its_width():
    # 5 dBm + 46 dBi − 137.26 dB of free space − 0.28 dB of gases, over −114 + 7 + 16.02 dBm.
    columns = {
        "frequency_mhz": 5800,
        "bandwidth_mhz": 40,
        "power_dbm": 5,
        "sender_gain_dbi": 23,
        "receiver_gain_dbi": 23,
    }
    far = [(0, 0, 30_000, 0)]
    assert deployed_db(far, columns) == pytest.approx(4.44, abs=0.01)
    assert deployed_db(far, columns, propagation="free-space") == pytest.approx(4.72, abs=0.01)
    assert deployed_db(far, columns, noise_figure_db=3) == pytest.approx(8.44, abs=0.01)
    assert deployed_db(far, columns | {"noise_dbm": -80}, noise_dbm=-100) == pytest.approx(4.44 - 10.98, abs=0.01)
    assert deployed_db(far, columns | {"sender_feeder_db": 2, "extra_loss_db": 1}) == pytest.approx(1.44, abs=0.01)
    assert deployed_db(far, columns | {"received_dbm": -70, "extra_loss_db": 9}) == pytest.approx(20.98, abs=0.01)
    assert deployed_db(far, columns | {"noise_dbm": -80}, noise_dbm="none") == np.inf
    assert deployed_db(far, columns, ideal=True) == np.inf


def test_gases_have_their_peaks_and_windows():
    """The figures are those of the Recommendation's first chart."""
    found = gas_db_per_km(np.array([1000, 22_235, 60_000, 94_000, 183_310, 1000.0]))
    assert found == pytest.approx([0.0054, 0.19, 14.8, 0.41, 28, 0.0054], rel=0.03)


@pytest.mark.parametrize("widths_mhz", [(20, 20), (40, 20), (20, 80), (5, 10), (0.125, 0.125)])
def test_the_mask_is_its_integral(widths_mhz):
    for offset_mhz in np.array([0, 0.25, -0.5, 1, 1.5, -2, 2.9, 3, 6]) * widths_mhz[0]:
        for mask in ("802.11", "none"):
            found = band_shares(mask, 5000, widths_mhz[0], 5000 + offset_mhz, widths_mhz[1])
            assert found == pytest.approx(true_share(mask, offset_mhz, *widths_mhz), rel=1e-5, abs=1e-12)


def test_a_mask_from_a_file_may_step():
    mask = Mask("steps", (0.5, 0.5, 1.5), (0.0, -30.0, -30.0))
    assert band_shares(mask, 100, 10, np.array([100, 105, 110, 115, 120]), 10) == pytest.approx(
        [1, 0.5005, 0.001, 0.0005, 0]
    )


def test_radios_on_one_mast_clash_in_band_and_leak_beside_it():
    relay = links_at((0, 0, 100, 0), (100, 0, 200, 0), antennas=2, noise_dbm=-200)

    def heard(frequency_mhz):
        verdict = graphplat.audit(relay.with_columns(frequency_mhz=[5180, frequency_mhz]), slot(0, 1, beta=1e30))
        return next(fault.interferers for fault in verdict.faults if fault.link == "l0")

    assert heard(5190) == (("l1", np.inf),)
    assert heard(5200) == (("l1", pytest.approx(10 - 70 + to_db(true_share("802.11", 20, 20, 20)), abs=1e-4)),)
    assert heard(5240) == ()


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"sender_diameter_m": 0.6, "sender_beamwidth_deg": 90}, "dish"),
        ({"sender_gain_dbi": 25, "sender_beamwidth_deg": 20}, "sector"),
        ({"sender_gain_dbi": 20, "sender_beamwidth_deg": 19}, "dish"),
        ({"sender_gain_dbi": 19.9}, "omni"),
    ],
)
def test_an_end_that_names_no_pattern_is_known_by_its_size(columns, kind):
    network = links_at(*ONE_WAY).with_columns(frequency_mhz=5800, receiver_pattern="omni", **columns)
    assert [phrase for phrase in network.assumed if "patterns" in phrase] == [f"{kind} patterns"]


def test_the_model_follows_the_columns_and_gives_way_to_settings():
    def model(network):
        return network.radio.propagation, network.radio.alpha, network.radio.mask, network.radio.dedicated_radios

    real = links_at(*HOP).with_columns(frequency_mhz=5800, sender_gain_dbi=23)
    assert model(links_at(*HOP)) == model(real.with_radio(ideal=True)) == ("power-law", 2.8, "none", False)
    assert real.with_radio(ideal=True).isotropic
    assert model(real) == model(real.with_radio(ideal=True).with_radio(ideal=False)) == ("outdoor", 2, "802.11", True)
    assert model(real.with_radio(propagation="free-space", antennas=1)) == ("free-space", 2, "none", False)
    assert model(real.with_radio(ref_loss_db=40)) == ("power-law", 2.8, "none", True)
    assert Radio.from_dict(real.with_radio(noise_dbm="none").radio.to_dict()).keywords == {"noise_dbm": "none"}


def test_power_is_limited_to_the_highest_loaded_and_within_the_flags():
    network = links_at(*HOP, *ONE_WAY).with_columns(frequency_mhz=5800)
    assert network.max_power_dbm.tolist() == [30] * 3
    network = network.with_columns(power_dbm=[10, 18, np.nan], max_power_dbm=[12, np.nan, 25], min_power_dbm=3)
    assert network.max_power_dbm.tolist() == [12, 18, 25]
    assert network.subset(np.array([0, 1])).subset(np.array([1])).max_power_dbm.tolist() == [18]
    assert network.with_radio(max_power_dbm=20).max_power_dbm.tolist() == [12, 20, 20]
    *_, fault = graphplat.audit(network, slot(0, power_dbm=13)).faults
    assert "above the limit of 12 dBm" in fault.message
    with pytest.raises(InputError, match=r"l0 .* lowest is 15 dBm"):
        graphplat.audit(network, slot(0), min_power_dbm=15)


def test_a_link_with_no_frequency_takes_its_cells():
    sector = links_at(*HOP, (0, 0, 0, 900), (0, 900, 0, 0), (5, 5, 50, 50)).with_columns(
        sender_radio=["ap", None, "ap", None, None],
        receiver_radio=[None, "ap", None, "ap", None],
        frequency_mhz=[5180, 5600, np.nan, np.nan, np.nan],
    )
    assert sector.frequency_mhz == pytest.approx([5180, 5600, 5180, 5600, np.nan], nan_ok=True)
    with pytest.raises(InputError, match=r"l4 .* --frequency-mhz"):
        graphplat.audit(sector, slot(0))


@pytest.mark.parametrize("columns", [{}, {"hop": "one"}])
@pytest.mark.parametrize(("return_mhz", "faults"), [(5600, 0), (5200, 0), (5199, 2)])
def test_a_hop_on_separate_bands_sends_and_receives_at_once(columns, return_mhz, faults):
    hop = links_at(*HOP, isolation_db=200).with_columns(frequency_mhz=[5180, return_mhz], **columns)
    verdict = graphplat.audit(hop, slot(0, 1, power_dbm=30))
    assert [fault.kind for fault in verdict.faults] == ["antenna_shared"] * faults


def test_a_relay_that_names_no_radios_is_not_duplex():
    relay = links_at((0, 0, 100, 0), (100, 0, 200, 0)).with_columns(frequency_mhz=[5180, 5600])
    assert [fault.kind for fault in graphplat.audit(relay, slot(0, 1)).faults] == ["antenna_shared"]


def test_assumed_leaves_out_what_was_stated():
    network = links_at(*HOP).with_columns(frequency_mhz=5800, bandwidth_mhz=[40, np.nan], beta=10, noise_dbm=-90)
    assert network.assumed == ("0 dBi antennas", "802.11 mask", "power up to 30 dBm")
    assert network.with_radio(pattern="omni", mask="none", max_power_dbm=30).assumed == ()
    assert links_at(*HOP).assumed == ("α 2.8", "no noise", "threshold 0 dB")


def test_rates_follow_each_links_width():
    network = links_at(*ONE_WAY * 4).with_columns(bandwidth_mhz=[20, 40, 10, 160], hop=list("abcd"))
    top = {}
    for name in ("802.11n", "802.11ac", "802.11ax"):
        ladders, ladder = rate_ladders(network, PRESETS[name])
        top[name] = [ladders[each][-1, 1] for each in ladder]
    assert top["802.11n"][:3] == [65, 135, 32.5]
    assert top["802.11ac"] == [78, 180, 39, 780]
    assert top["802.11ax"] == [143.4, 286.8, 71.7, 1201]
    with pytest.raises(InputError, match=r"l1 .* 40 MHz wide, and mine has no rates"):
        rate_ladders(network, RateTable("mine", (RateLevel(3, 1, None, 20),)))


def test_a_rate_below_0_db_counts_unless_a_threshold_is_stated():
    # 10 dBm less 40 + 60 dB is 5 dB below the noise.
    network = links_at(*ONE_WAY, alpha=2, noise_dbm=-85, rates=RateTable("low", (RateLevel(-6, 0.5), RateLevel(3, 2))))
    assert graphplat.audit(network, slot(0, rate=0.5)).feasible
    assert not graphplat.audit(network, slot(0, rate=0.5), beta=1).feasible
    assert not graphplat.audit(network, slot(0), problem="schedule").feasible


def test_an_end_with_no_antenna_has_that_of_its_radio():
    ends = [(0, 0, 0, 1000), (0, 0, 1000, 1000), (1000, 1000, 0, 0), (0, 0, -1000, 0), (50, 0, 50, 900)]
    network = links_at(*ends).with_columns(
        frequency_mhz=5500,
        power_dbm=20,
        sender_radio=["north", "north", None, "west", "north"],
        receiver_radio=[None, None, "north", None, None],
        sender_gain_dbi=[17, *[np.nan] * 4],
        sender_beamwidth_deg=[90, *[np.nan] * 4],
        sender_azimuth_deg=[0, *[np.nan] * 4],
        sender_feeder_db=[1, *[np.nan] * 4],
    )
    table = graphplat.budget(network).table
    assert table["eirp_dbm"].tolist() == pytest.approx([36, 36, 20, 20, 20])
    # At 45° a sector of 90° has lost 3 dB.
    assert table["sender_gain_dbi"].tolist() == pytest.approx([17, 14, 0, 0, 0])
    assert table["receiver_gain_dbi"].tolist() == pytest.approx([0, 0, 14, 0, 0])
    assert graphplat.budget(network.subset(np.array([1]))).table["eirp_dbm"].tolist() == pytest.approx([36])
    assert graphplat.budget(network, pattern="omni").table["eirp_dbm"].tolist() == pytest.approx([36, 20, 20, 20, 20])


def test_a_deployed_link_with_no_power_has_that_of_its_radio():
    ends = [(0, 0, 0, 1000), (0, 0, 1000, 0), (0, 0, -1000, 0), (9000, 0, 9000, 900), (0, 9000, 900, 9000)]
    network = links_at(*ends).with_columns(
        frequency_mhz=5500, power_dbm=[0, 3, np.nan, 25, np.nan], sender_radio=["ap"] * 3 + [None] * 2
    )
    assert graphplat.budget(network).table["power_dbm"].tolist() == [0, 3, 3, 25, 25]


def test_a_hops_way_back_has_the_same_antennas():
    stated = {"frequency_mhz": 5800, "sender_gain_dbi": [30, np.nan], "receiver_gain_dbi": [23, np.nan]}
    hop = links_at(*HOP).with_columns(**stated)
    assert (hop.stated["sender_gain_dbi"][1], hop.stated["receiver_gain_dbi"][1]) == (23, 30)
    assert np.isnan(hop.with_columns(sender_gain_dbi=[30, 5]).stated["receiver_gain_dbi"][1])
