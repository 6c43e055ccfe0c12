import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.model.budget import term_text
from tests import hills
from tests.test_manual import blocks

HOP = {"id": "a", "sender_x": 0, "sender_y": 0, "receiver_x": 10_000, "receiver_y": 0}
RADIOS = {"frequency_mhz": 20_000, "bandwidth_mhz": 10, "power_dbm": 20, "sender_gain_dbi": 40, "receiver_gain_dbi": 35}
LOSSES = ["free_space_db", "path_loss_db", "gas_db", "terrain_db", "feeder_db", "extra_loss_db", "rain_db"]


def assert_adds_up(table):
    gained_db = table.reindex(columns=["power_dbm", "sender_gain_dbi", "receiver_gain_dbi"]).sum(axis=1)
    assert (gained_db - table.reindex(columns=LOSSES).sum(axis=1)).tolist() == pytest.approx(
        table["signal_dbm"].tolist()
    )
    unwanted_mw = (10 ** (table.reindex(columns=["noise_dbm", "interference_dbm"]) / 10)).sum(axis=1)
    assert (10 ** ((table["signal_dbm"] - table["sinr_db"]) / 10)).tolist() == pytest.approx(unwanted_mw.tolist())


def test_a_hop_has_the_budget_that_was_worked_by_hand():
    losses = {"sender_feeder_db": 1, "receiver_feeder_db": 0.5, "extra_loss_db": 2, "polarisation": "H"}
    found = graphplat.budget(pd.DataFrame([HOP | RADIOS | losses]), rain_mm_h=42, availability=99.99, beta_db=15)
    [row] = found.table.to_dict("records")
    assert row.pop("link") == "a" and row.pop("interference_dbm") == -np.inf
    # The fade that leaves no margin is 33.9 dB, or 1.21 times A₀.₀₁, which is passed for 0.0056% of the year.
    assert row.pop("availability") == pytest.approx(99.9944, abs=2e-4)
    by_hand = {"length_m": 10_000, "eirp_dbm": 59, "free_space_db": 138.47, "gas_db": 1.09, "feeder_db": 1.5}
    by_hand |= {"extra_loss_db": 2, "rain_db": 28.02, "signal_dbm": -76.08, "noise_dbm": -97}
    assert row == pytest.approx(RADIOS | by_hand | {"sinr_db": 20.92, "margin_db": 5.92}, abs=0.06)
    assert found.residuals is None


def test_measured_levels_give_residuals_and_the_links_furthest_off():
    short_db = np.array([1.0, -9.0, 20.0, np.nan, 0.0])
    hops = [HOP | RADIOS | {"id": f"h{n}", "sender_y": 9000 * n, "receiver_y": 9000 * n} for n in range(5)]
    table = pd.DataFrame(hops).assign(extra_loss_db=2, received_dbm=20 + 75 - 138.468 - 2 - short_db)
    found = graphplat.budget(table, propagation="free-space")
    assert found.table["residual_db"].tolist() == pytest.approx(short_db.tolist(), abs=1e-3, nan_ok=True)
    assert found.residuals[:3] == pytest.approx((4, 3.0, np.sqrt(446 / 4)), abs=1e-3)
    assert [link for link, _ in found.residuals.furthest] == ["h2", "h1", "h0", "h4"]
    assert_adds_up(found.table)


def test_the_terms_add_up_under_every_propagation_and_in_a_plan(tmp_path):
    heights = hills.hills_m(120, 120)
    table, raster = (
        hills.isp(heights, 3, 2).assign(receiver_feeder_db=1.0),
        hills.write_tiff(tmp_path / "h.tif", heights),
    )
    nodes = table["sender"].unique()
    gains = pd.DataFrame(
        [(a, b, 80 + len(a + b)) for a in nodes for b in nodes if a != b], columns=["from", "to", "loss_db"]
    )
    rain = {"rain_mm_h": 90, "availability": 99.999}
    for settings, term in [
        ({"terrain": raster, "frequency_mhz": 100} | rain, "terrain_db"),
        ({"propagation": "free-space", "alpha": 2.2}, "free_space_db"),
        ({"propagation": "power-law"} | rain, "path_loss_db"),
        ({"gains": gains} | rain, "path_loss_db"),
        ({"ideal": True, "noise_dbm": -90}, "path_loss_db"),
    ]:
        network = graphplat.read_network(table.drop(columns="frequency_mhz"), **({"frequency_mhz": 5500} | settings))
        found = graphplat.budget(network).table
        assert (
            found[term].max() > 1
            and found["sinr_db"].tolist() == graphplat.audit(network, deployed=True).sinr_db.tolist()
        )
        assert_adds_up(found)
    plan = graphplat.schedule(table, terrain=raster, iterations=50)
    found = graphplat.budget(table, plan, out=tmp_path / "budget.csv").table
    assert found[["link", "slot", "power_dbm"]].equals(plan.transmissions[["link", "slot", "power_dbm"]])
    assert_adds_up(pd.read_csv(tmp_path / "budget.csv"))


def test_an_availability_is_never_rounded_up_and_stops_at_the_ends_of_its_range():
    texts = [term_text("availability", value) for value in (100 - 0.001, 99.98999, 99.99, 99.0)]
    assert texts == ["above 99.999%", "99.9899%", "99.99%", "below 99%"]


def test_a_spectrum_gives_channel_numbers_their_bands():
    links = pd.DataFrame([HOP | {"channel": 2, "power_dbm": 20, "sender_gain_dbi": 40}])
    spectrum = pd.DataFrame({"channel": [1, 2], "frequency_mhz": [19_000, 20_000], "bandwidth_mhz": 10})
    [row] = graphplat.budget(links, spectrum=spectrum).table.to_dict("records")
    assert (row["free_space_db"], row["noise_dbm"]) == pytest.approx((138.47, -97), abs=0.01)


def test_the_manuals_example():
    [example] = [text for language, _, text in blocks("docs/budgets.md") if language == "python"]
    exec(example, {})
