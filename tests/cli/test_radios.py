"""Real radios from the command line, through the database."""

import pandas as pd
import pytest

from tests.cli.running import graphplat
from tests.formats.radios.samples import DISHES, LOSSES, PAIRS, k7

DIRECTIONAL = ("--propagation", "free-space", "--pattern", "dish")


def test_flags_hold_for_one_run_of_a_network_that_was_loaded_without_them(connection, folder):
    (folder / "hops.csv").write_text(DISHES)
    assert graphplat("load", "hops.csv", "--pattern", "omni", "--antennas", 1).exit_code == 0
    limits = ("--noise-dbm", -90, "--min-power-dbm", 10, "--max-power-dbm", 10)
    assert graphplat("select", "hops", *limits).exit_code == 1
    run = graphplat("schedule", "hops", *DIRECTIONAL, *limits, "--out", "plan.csv", "--json").json["run"]
    # Alone in its slot: 10 dBm, dishes of 38.83 and 32.81 dBi, and 127.10 dB lost over 3 km at 18 GHz.
    row = pd.read_csv("plan.csv").set_index("link").loc["ab"]
    assert (row["sender"], row["receiver"], row["sinr_db"]) == ("a", "b", pytest.approx(44.54, abs=0.02))
    for engine in ("python", "cypher"):
        assert graphplat("audit", run, "--engine", engine).exit_code == 0
        assert graphplat("audit", run, "--engine", engine, "--pattern", "omni").exit_code == 1
        from_file = ("audit", "hops", "--plan", "plan.csv", "--engine", engine, *limits)
        assert [graphplat(*from_file, *flags).exit_code for flags in (DIRECTIONAL, ())] == [0, 1]


def test_a_trace_is_planned_ordered_and_analysed_with_no_positions(connection, folder):
    heard = [(1, 2, "", -60), (2, 1, "", -61), (3, 2, 11, -70), (3, 2, 12, -75), (1, 3, 12, -80)]
    (folder / "shed.k7").write_text(k7(*heard))
    assert "4 links on 3 nodes" in graphplat("load", "shed.k7").stdout
    assert "1-3 (it cannot use every channel" in graphplat("schedule", "shed", "--hopping").stderr
    plan = graphplat("schedule", "shed", "--hopping", "--skip-infeasible", "--json").json
    assert (plan["objective"], plan["optimal"]) == (3, True)
    assert graphplat("audit", plan["run"], "--engine", "cypher").exit_code == 0
    graphplat("export", plan["run"], "--out", "plan.csv")
    rows = pd.read_csv("plan.csv")
    assert rows["channel_offset"].astype(str).tolist() == rows["channel"].map({11: "0", 12: "1"}).tolist()
    assert graphplat("order", "shed").stdout.startswith("4 links")
    edges = graphplat("show", "shed", "--json").json["edges"]
    assert graphplat("analyze", "shed", "--samples", 3, "--json").json["graph"]["edges"] == edges


def test_a_fault_in_the_gains_stores_nothing(connection, folder):
    (folder / "pairs.csv").write_text(PAIRS)
    (folder / "survey.csv").write_text(LOSSES.replace("loss_db", "gain_db"))
    finished = graphplat("load", "pairs.csv", "--gains", "survey.csv")
    assert (finished.exit_code, "survey.csv, row 2" in finished.stderr) == (2, True)
    assert "pairs" not in graphplat("list").stdout
