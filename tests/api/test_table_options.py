import pandas as pd
import pytest

import graphplat
from graphplat import InputError
from tests.always_on import spectrum_of

LINK = pd.DataFrame({"id": ["a"], "sx": 0, "sy": 0, "rx": 100, "ry": 0, "Needed": 25})
RADIO = {"noise_dbm": -95, "max_power_dbm": 20}  # it has 19 dB


@pytest.mark.parametrize(
    "call",
    [
        lambda **flags: graphplat.audit(LINK, deployed=True, **flags),
        lambda **flags: graphplat.assign(LINK, spectrum_of((5180, 20)), **flags),
        lambda **flags: graphplat.select(LINK, rates="802.11n", **flags),
        lambda **flags: graphplat.simulate(LINK, slots=10, **flags),
    ],
    ids=["audit", "assign", "select", "simulate"],
)
def test_a_column_of_the_network_is_refused_where_it_would_be_ignored(call):
    with pytest.raises(InputError, match=r"No table here takes --column beta_db.*read_network"):
        call(columns={"beta_db": "Needed"}, **RADIO)


def test_the_advice_finds_the_link_that_fails():
    network = graphplat.read_network(LINK, columns={"beta_db": "Needed"})
    assert graphplat.audit(network, deployed=True, **RADIO).worst_margin_db == pytest.approx(-6)


def test_a_sheet_needs_a_table_to_choose_it_from():
    with pytest.raises(InputError, match="No table here takes --sheet"):
        graphplat.audit(LINK, deployed=True, sheet="paths")


def test_the_audit_of_a_plan_only_warns(caplog):
    plan = pd.DataFrame({"slot": [1], "link": "a", "Output": 20})
    verdict = graphplat.audit(LINK, plan, columns={"power_dbm": "Output", "weight": "Needed"}, **RADIO)
    assert (verdict.worst_margin_db, verdict.radio.noise_dbm) == (pytest.approx(19), -95)
    assert "No table here takes --column weight" in caplog.text
