"""What is read as documented, but is probably not what the planner meant."""

import pandas as pd
import pytest

import graphplat
from graphplat import InputError
from tests.formats.samples import file, xlsx

DISHES = {"propagation": "free-space", "pattern": "dish", "noise_dbm": -92, "max_power_dbm": 20}
HOP = {"id": ["a"], "sx": 0, "sy": 0, "rx": 5000, "ry": 0, "frequency_ghz": 18, "diameter_m": 0.6}
TWO_CELLS = pd.DataFrame({"sender": ["p", "q"], "receiver": ["c", "d"]})


def hop(**columns):
    return pd.DataFrame(HOP | columns)


def survey(**loss_db):
    return pd.DataFrame([(*pair, loss) for pair, loss in loss_db.items()], columns=["sender", "receiver", "loss_db"])


def test_a_level_dish_on_a_hill_is_named_with_what_it_loses(caplog):
    hill, aims = {"sz": 400, "rz": 100}, {"sender_azimuth_deg": 90, "receiver_azimuth_deg": 270}
    graphplat.audit(hop(**aims), deployed=True, **DISHES)
    along_db = graphplat.audit(hop(**hill), deployed=True, **DISHES).sinr_db[0]
    assert not caplog.text
    level_db = graphplat.audit(hop(**hill, **aims), deployed=True, **DISHES).sinr_db[0]
    assert f"(link a) loses {along_db - level_db:.1f} dB, because its antennas do not point along it" in caplog.text


@pytest.mark.parametrize(
    ("links", "radio", "warning"),
    [
        (hop(**{"Cable loss A (dB)": 2}), DISHES, "'Cable loss A (dB)' was not read"),
        (hop(**{"RX Freq (MHz)": 19000}), DISHES, "describe the reverse link were not read: 'RX Freq (MHz)'"),
        (hop(), {}, "describe an antenna were not read: 'diameter_m'. To read them, give --pattern dish"),
        (hop(Frequency=149).drop(columns="frequency_ghz"), {}, "If the column holds Wi-Fi channels"),
        (hop(), DISHES | {"noise_dbm": 92}, "Is -92 meant?"),
    ],
)
def test_a_deployed_audit_says_what_it_was_judged_without(links, radio, warning, caplog):
    graphplat.audit(links, deployed=True, **radio)
    assert caplog.text.count(warning) == 1


def test_a_return_frequency_is_no_oversight_once_the_reverse_link_is_there(caplog):
    network = graphplat.read_network(hop(**{"RX Freq (MHz)": 19000}), both_ways=True, **DISHES)
    assert network.stated.frequency_mhz.tolist() == [18_000, 19_000]
    assert graphplat.audit(network, deployed=True).feasible
    assert "were not read" not in caplog.text


@pytest.mark.parametrize(
    ("gains", "flags", "warnings"),
    [
        (survey(pc=55, qd=55, pd=90, qc=80), {}, []),
        (survey(pc=55, qd=55, pd=90), {}, ["lacks 1 of the 4 pairs of a sender and a receiver", "loss, 90.0 dB"]),
        (survey(pc=55, qd=55, pd=90, cq=85), {"unmeasured_loss_db": 90}, []),
        (survey(pc=55, qd=55, pd=90, cq=50), {"unmeasured_loss_db": 100}, ["no row from 'q' to 'c'", "has 50.0 dB"]),
    ],
)
def test_assumed_losses_are_said_once(gains, flags, warnings, caplog):
    graphplat.audit(TWO_CELLS, deployed=True, gains=gains, **flags)
    assert len(caplog.records) == bool(warnings)
    assert all(words in caplog.text for words in warnings)


def test_an_unknown_field_is_named_before_a_sheet_is_sought():
    book = xlsx(paths=[list(HOP), ["a", 0, 0, 5000, 0, 18, 0.6]], notes=[["remark"], ["none"]])
    with pytest.raises(InputError, match="no --column field 'diameter_m'"):
        graphplat.read_network(file(book, "paths.xlsx"), columns={"diameter_m": "dish_ft"})
