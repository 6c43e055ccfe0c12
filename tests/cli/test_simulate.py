import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.cli.running import graphplat


def test_a_simulation_is_stored_shown_exported_and_deleted(connection, folder):
    found = graphplat("simulate", "links.csv", "--slots", 2000, "--out", "queues.csv", "--json").json
    assert found["arrived"] == found["delivered"] + found["backlog"] > 0
    assert (found["stable"], found["capacity"], found["network"]) == (True, None, "links")
    assert found["mean_backlog"] == pytest.approx(found["mean_delay_slots"] * found["throughput"], rel=0.01)
    assert pd.read_csv("queues.csv")["link"].tolist() == ["ab", "bc", "de"]
    assert pd.read_csv("queues.history.csv")["slot"].iloc[-1] == 2000
    name = found["simulation"]
    assert graphplat("show", name, "--json").json.items() >= found.items()
    assert "Simulation of links: stable at scale 1" in graphplat("show", name).stdout
    assert name in graphplat("list").stdout
    graphplat("export", name, "--out", "again.csv")
    assert Path("again.csv").read_text() == Path("queues.csv").read_text()
    assert "is a simulation" in graphplat("simulate", name).stderr
    graphplat("delete", name, "--yes")
    assert name not in graphplat("list").stdout


def test_the_capacity_is_shown_beside_its_limit(connection, folder):
    Path("requests.csv").write_text("source,target,demand\na,c,2\n")
    words = ("simulate", "links.csv", "--requests", "requests.csv", "--find-capacity", "--slots", 4000)
    printed = graphplat(*words, "--out", "all.xlsx").stdout
    assert "capacity 0.2" in printed and "0.25, and the capacity is" in printed
    assert openpyxl.load_workbook("all.xlsx").sheetnames == ["links", "requests", "history", "trials"]


def test_a_run_is_replayed_and_audited_under_fading(connection, folder):
    run = graphplat("schedule", "links.csv", "--noise-dbm", -60, "--max-power-dbm", 30, "--json").json["run"]
    replay = graphplat("simulate", run, "--scale", 0.5, "--fading", "rayleigh", "--out", "all.json", "--json").json
    assert (replay["policy"], replay["run"], replay["stable"]) == ("replay", run, True)
    outage = {row["link"]: row["outage"] for row in json.loads(Path("all.json").read_text())["links"]}
    audited = graphplat("audit", run, "--fading", "rayleigh", "--json").json
    assert {row["link"]: row["outage"] for row in audited["outages"]} == pytest.approx(outage, abs=0.02)
    assert audited["worst_outage"] > audited["mean_outage"] > 0.01
    assert (
        graphplat("audit", run, "--fading", "rayleigh", "--engine", "cypher", "--json").json["outages"]
        == audited["outages"]
    )
    printed = graphplat("audit", run, "--shadowing-db", 8, "--seed", 2)
    assert printed.exit_code == 0
    assert "10,000 samples from seed 2" in printed.stdout and "for 1% outage" in printed.stdout
    assert "worst_outage" not in graphplat("audit", run, "--json").json


@pytest.mark.slow
def test_lists_make_a_sweep(connection, folder):
    words = ("--policy", "max-weight,longest-queue", "--scale", "1,2", "--slots", 2000, "--workers", 1)
    printed = graphplat("simulate", "links.csv", *words, "--out", "sweep.csv").stdout
    rows = pd.read_csv("sweep.csv")
    assert rows["stable"].tolist() == [True, False, True, False]
    assert all(name in printed and name in graphplat("list").stdout for name in rows["id"])


@pytest.mark.parametrize(
    "words",
    [
        ("--scale", -1),
        ("--scale", "fast"),
        ("--scale", ","),
        ("--scale", "1,-1"),
        ("--slots", 10**12),
        ("--policy", "best"),
        ("--shadowing-db", -3),
        ("--workers", 0),
        ("--out", "queues.png"),
        ("--out", "links.csv"),
    ],
)
def test_bad_options_are_refused_before_a_server_starts(no_server, folder, words):
    finished = graphplat("simulate", "links.csv", *words)
    assert finished.exit_code == 2
    assert words[0] in finished.stderr or str(words[1]) in finished.stderr
