import pandas as pd
import pytest

import graphplat
from graphplat import InputError
from tests.always_on import spectrum_of

LINK = pd.DataFrame({"id": ["a"], "sx": 0, "sy": 0, "rx": 100, "ry": 0, "Needed": 25})
RADIO = {"noise_dbm": -95, "max_power_dbm": 20}  # it has 19 dB


CALLS = {
    "audit": lambda network, **flags: graphplat.audit(network, deployed=True, **flags),
    "assign": lambda network, **flags: graphplat.assign(network, spectrum_of((5180, 20)), **flags),
    "select": lambda network, **flags: graphplat.select(network, rates="802.11n", **flags),
    "simulate": lambda network, **flags: graphplat.simulate(network, slots=10, **flags),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("flags", [{"columns": {"beta_db": "Needed"}}, {"sheet": "paths"}, {"skip_bad": True}])
def test_an_option_for_reading_is_refused_where_nothing_is_read(call, flags):
    if call == "select" and "sheet" in flags:
        flags = {"crs": "local"}
    with pytest.raises(InputError, match="is for reading a file"):
        CALLS[call](graphplat.read_network(LINK), **flags, **RADIO)


def test_a_column_that_no_side_table_has_is_for_the_file():
    assert CALLS["audit"](LINK, columns={"beta_db": "Needed"}, **RADIO).worst_margin_db == pytest.approx(-6)
    with pytest.raises(InputError, match="not a workbook"):
        CALLS["audit"](LINK, sheet="paths")


def test_a_plan_takes_its_own_columns_and_leaves_the_rest():
    plan = pd.DataFrame({"slot": [1], "link": "a", "Output": 20})
    columns = {"power_dbm": "Output", "extra_loss_db": "Needed"}
    assert graphplat.audit(LINK, plan, columns=columns, **RADIO).worst_margin_db == pytest.approx(-6)


@pytest.mark.parametrize("rates", [None, "802.11n"])
def test_a_column_of_a_table_that_is_not_there_is_refused(rates):
    for read in (graphplat.read_network, graphplat.select):
        with pytest.raises(InputError, match="No table here takes --column sinr_db"):
            read(LINK, rates=rates, columns={"sinr_db": "Needed"})


def test_the_ideal_model_needs_no_equipment_to_be_readable():
    assert graphplat.audit(LINK.assign(frequency_mhz="K band 2"), deployed=True, ideal=True).feasible
