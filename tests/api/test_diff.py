"""The differences between networks and plans, by link and by radio."""

import math

import pandas as pd
import pytest

import graphplat
from tests.cli.running import graphplat as run
from tests.formats.samples import file

HEADER = "id,sender,receiver,sx,sy,rx,ry,frequency_mhz,power_dbm,sender_radio,receiver_radio,demand\n"
# A sector with two clients, and a hop from the hut to its tower.
ROWS = {
    "d1": "d1,tower,farm,0,0,1000,0,5180,20,east,cpe,1\n",
    "u1": "u1,farm,tower,1000,0,0,0,5180,15,cpe,east,1\n",
    "d2": "d2,tower,mill,0,0,900,300,5180,23,east,cpe,1\n",
    "in": "in,hut,tower,-2000,0,0,0,5500,10,,,1\n",
    "out": "out,tower,hut,0,0,-2000,0,5500,11,,,1\n",
}
TEXT = HEADER + "".join(ROWS.values())
SPECTRUM = "channel,frequency_mhz,bandwidth_mhz\n1,5200,20\n2,5600,20\n"
SETTINGS = [{}, {"max_power_dbm": 9}, {"synchronised": True}]


def network(text=TEXT):
    return graphplat.read_network(file(text), noise_dbm=-110, propagation="free-space")


def rows(table, *columns):
    return [tuple(None if pd.isna(one) else one for one in row) for row in table[list(columns)].to_numpy(object)]


def test_links_that_were_added_removed_or_changed():
    later = TEXT.replace(ROWS["d2"], ROWS["d2"].replace("d2", "d3")).replace("5500,10", "5500,13")
    later = later.replace("15,cpe,east,1", "15,cpe,east,4")
    table = graphplat.diff(network(), network(later))
    assert rows(table, "link", "change", "old_power_dbm", "new_power_dbm", "fields") == [
        ("u1", "changed", 15, 15, "demand"),
        ("d3", "added", None, 23, ""),
        ("in", "changed", 10, 13, "power_dbm"),
        ("d2", "removed", 23, None, ""),
    ]
    free_space_db = 20 * math.log10(4 * math.pi * 2000 * 5500e6 / 299_792_458)
    margins = table.set_index("link").loc["in", ["old_margin_db", "new_margin_db"]]
    assert margins.tolist() == pytest.approx([120 - free_space_db, 123 - free_space_db])
    assert graphplat.diff(network(), network()).empty and graphplat.diff(network(), network(), by="radio").empty


def test_a_moved_node_changes_its_links_in_a_network_that_states_no_radios():
    table = graphplat.diff(file("sx,sy,rx,ry\n0,0,1,0\n5,5,6,5\n"), file("sx,sy,rx,ry\n0,0,1,0\n5,5,6,6\n"))
    assert rows(table, "link", "fields", "new_margin_db") == [("l1", "receiver_position", None)]


def test_the_crew_sets_far_radios_before_the_one_that_reaches_them():
    table = graphplat.diff(network(), network(TEXT.replace("5180", "5200").replace("5500", "5600")), by="radio")
    assert rows(table, "step", "cell", "node", "radio", "old_frequency_mhz", "new_frequency_mhz", "old_power_dbm") == [
        (1, "tower/east", "farm", "cpe", 5180, 5200, 15),
        (2, "tower/east", "mill", "cpe", 5180, 5200, None),
        (3, "tower/east", "tower", "east", 5180, 5200, 23),
        (4, "hut–tower", "hut", "to tower", 5500, 5600, 10),
        (5, "hut–tower", "tower", "to hut", 5500, 5600, 11),
    ]
    only_power = graphplat.diff(network(), network(TEXT.replace("5180,15", "5180,16")), by="radio")
    assert rows(only_power, "node", "new_power_dbm") == [("farm", 16)]


def test_both_ends_of_a_paired_hop_are_set_when_one_direction_moves():
    table = graphplat.diff(network(), network(TEXT.replace("5500,10", "5700,10")), by="radio")
    assert rows(table, "node", "new_frequency_mhz", "new_receive_mhz") == [("hut", 5700, 5500), ("tower", 5500, 5700)]


def test_a_phase_is_something_to_set():
    phased = network().with_columns(phase=[None, None, None, 1, 2])
    assert rows(graphplat.diff(network(), phased), "link", "new_phase") == [("in", 1), ("out", 2)]
    assert rows(graphplat.diff(network(), phased, by="radio"), "node", "new_phase") == [("hut", 1), ("tower", 2)]


def test_runs_differ_alike_in_python_in_cypher_and_on_the_command_line(connection, tmp_path):
    with graphplat.Database() as database:
        database.load(network(), "isp")
        database.load(graphplat.generate(n=12, seed=1), "plain")
        assigned = [database.assign("isp", file(SPECTRUM), iterations=20, **more) for more in SETTINGS]
        slotted = [
            database.solve(problem, "plain", method="greedy", iterations=20) for problem in ("schedule", "select")
        ]
        for old, new in (assigned[:2], assigned[::2], slotted, slotted[::-1], assigned[:1] * 2):
            table = database.diff(old, new).sort_values(["change", "link"], ignore_index=True)
            found = database.query("run_difference", {"run": old.run, "other_run": new.run})
            assert len(table) == len(found.rows) and table.empty == (old is new)
            for ours, theirs in zip(rows(table, *found.columns[:12]), found.rows, strict=True):
                assert ours == pytest.approx(tuple(theirs[:12]))
        with pytest.raises(graphplat.InputError, match="runs of assign"):
            database.diff(*slotted, by="radio")
    printed = run("diff", "isp", assigned[0].run, "--by", "radio").stdout
    assert "5 radios to set in 2 cells" in printed and "5180 → " in printed
    answer = run("diff", "isp", assigned[0].run, "--json", "--out", tmp_path / "changes.csv").json
    assert (
        [one["link"] for one in answer["changes"]] == pd.read_csv(tmp_path / "changes.csv")["link"].tolist() == [*ROWS]
    )
