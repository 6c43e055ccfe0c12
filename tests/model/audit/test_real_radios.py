"""Plans that real radios cannot run, beside ones that they can. Every figure is worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from graphplat.model.audit.sinr import audit
from graphplat.model.measurements import MeasuredGains
from tests.model.audit.test_sinr import APART, STAR, kinds, plan
from tests.networks import links_at


def surveyed(rows, **radio):
    """Links l0 from n0 to n1 and l1 from n2 to n3, with rows of sender, receiver, channel and loss."""
    sender, receiver, channel, loss_db = zip(*rows, strict=True)
    nodes = {"sender": np.array(sender, dtype=object), "receiver": np.array(receiver, dtype=object)}
    gains = MeasuredGains(name="survey", **nodes, channel=np.array(channel), loss_db=np.array(loss_db, dtype=float))
    return links_at(*APART, gains=gains, unmeasured_loss_db=200, beta=10, **{"noise_dbm": "none", **radio})


SIGNALS = [("n0", "n1", 11, 60), ("n0", "n1", 15, 65), ("n2", "n3", 11, 60), ("n2", "n3", 15, 60)]
ONE_WAY = [*SIGNALS, ("n2", "n1", 11, 72), ("n2", "n1", 15, 73)]


def test_measured_gains_hold_one_way_and_on_their_own_channel():
    network = surveyed(ONE_WAY)
    assert audit(network, plan([0, 1], channel=11)).sinr_db == pytest.approx([12, 140])
    assert audit(network, plan([0, 1], channel=15)).sinr_db == pytest.approx([8, 140])
    assert kinds(network, plan([0, 1], channel=[15, 11])) == []


def test_a_link_has_no_signal_on_a_channel_where_it_was_not_measured():
    result = audit(surveyed(SIGNALS[1:]), plan([0], channel=11))
    assert not result.feasible
    assert result.worst_margin_db == -np.inf


@pytest.mark.parametrize("offset", [11, 15])
def test_a_hopping_set_is_judged_on_its_worst_channel(offset):
    (fault,) = audit(surveyed(ONE_WAY, hopping=True), plan([0, 1], channel=offset)).faults
    assert (fault.link, fault.sinr_db) == ("l0", pytest.approx(8))
    assert fault.interferers == (("l1", pytest.approx(-73)),)


def test_hopping_does_not_join_one_channels_signal_to_anothers_interference():
    network = surveyed([*SIGNALS, ("n2", "n1", 11, 71), ("n2", "n1", 15, 77)], hopping=True)
    assert audit(network, plan([0, 1], channel=11)).sinr_db[0] == pytest.approx(11)


def test_a_hopping_set_must_hold_for_its_acknowledgements():
    """Gains are the same both ways. n3 acknowledges at l1's power, 20 dB above l0's, into n0 over a loss of 75 dB."""
    rows = [*SIGNALS, ("n0", "n3", -1, 75), ("n3", "n0", -1, 75)]
    sent = plan([0, 1], channel=11).assign(power_dbm=[0.0, 20.0])
    assert audit(surveyed(rows, hopping=True, acknowledgements=False), sent).feasible
    (fault,) = audit(surveyed(rows, hopping=True), sent).faults
    assert (fault.link, fault.sinr_db, fault.interferers) == ("l0", pytest.approx(-10), (("l1", pytest.approx(-55)),))
    assert "acknowledgement" in fault.message


def test_an_acknowledgement_has_its_own_measurement_where_there_is_one():
    network = surveyed([*SIGNALS, ("n1", "n0", 11, 90)], hopping=True).with_radio(noise_dbm=-100)
    assert audit(network, plan([0], channel=11).assign(power_dbm=0.0)).sinr_db == pytest.approx([10])


def test_offsets_that_a_stack_takes_for_one_are_one():
    network = surveyed(ONE_WAY, hopping=True)
    assert kinds(network, plan([0, 1], channel_offset=[0, 1])) == []
    assert kinds(network, plan([0, 1], channel=[11, 15], channel_offset=[11, 15])) == ["below_threshold"]


def test_an_antenna_works_on_its_own_channels_alone():
    lists = (((1,), (2, 3)), (), (), ())
    network = replace(links_at(*STAR, channels=3), antenna_channels=lists, own_antennas=np.array([2, 1, 1, 1]))
    assert kinds(network, plan([0, 1], channel=[2, 1])) == []
    assert kinds(network, plan([0, 1], channel=[2, 3])) == ["antenna_shared"]
    assert kinds(network, plan([0], channel=1, sender_antenna=1)) == []
    assert kinds(network, plan([0], channel=2, sender_antenna=1)) == ["channel_missing"]
    assert kinds(network, plan([0], channel=1, sender_antenna=2)) == ["channel_missing"]


def test_a_hop_has_its_own_radios_and_a_sector_shares_one():
    network = links_at(*STAR, (10, 0, 0, 0), channels=2, dedicated_radios=True)
    network = network.with_columns(sender_radio=[None, "west", "west", None])
    assert kinds(network, plan([0, 1], channel=[1, 2])) == []
    assert kinds(network, plan([1, 2], channel=[1, 2], sender_antenna=[1, 2])) == ["antenna_shared"]
    assert kinds(network, plan([0, 3], channel=[1, 2])) == ["antenna_shared"] * 2


def test_interference_counts_by_the_share_of_the_senders_band():
    network = links_at((0, 0, 100, 0), (200, 0, 300, 0), propagation="free-space", noise_dbm="none")
    bands = {"frequency_mhz": np.array([5000.0, 5020]), "bandwidth_mhz": np.array([20.0, 40])}
    result = audit(network.with_columns(**bands), plan([0, 1]))
    frequency_db = 20 * np.log10(5020 / 5000)
    assert result.sinr_db == pytest.approx([10 * np.log10(4) + frequency_db, 10 * np.log10(9 * 2) - frequency_db])
