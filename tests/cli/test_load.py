import csv

import pytest

from tests.cli.running import graphplat

MESSY = "id,sx,sy,rx,ry,status\nok,0,0,5,0,up\nflat,7,7,7,7,up\nold,50,0,55,0,down\n"


def names():
    return [network["name"] for network in graphplat("list", "--json").json["networks"]]


def test_load_reports_the_counts_of_the_contract(folder, connection):
    report = graphplat("load", "links.csv", "--channels", 3, "--antennas", 2, "--json").json
    counts = {key: report[key] for key in ("network", "links", "nodes", "edges", "virtual_links", "skipped")}
    assert counts == {"network": "links", "links": 3, "nodes": 5, "edges": 1, "virtual_links": 36, "skipped": {}}
    assert graphplat("show", "links", "--json").json["radio"]["channels"] == 3


def test_a_taken_name_is_kept_until_replace_makes_its_next_revision(folder, connection):
    graphplat("schedule", "links.csv")
    assert graphplat("load", "links.csv", "--json").json["action"] == "reused"
    refused = graphplat("load", "links.csv", "--alpha", 3)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "--replace" in refused.stderr
    replaced = graphplat("load", "links.csv", "--alpha", 3, "--replace", "--json")
    assert (replaced.json["action"], replaced.json["replaced_runs"]) == ("replaced", 1)
    assert [run["network"] for run in graphplat("list", "--json").json["runs"]] == ["links@1"]


def test_load_says_what_it_assumed_and_suggests_what_fits(folder, connection):
    plain = graphplat("load", "links.csv").stdout
    (folder / "live.csv").write_text("id,sx,sy,rx,ry,frequency_mhz\na,0,0,900,0,5500\nb,0,50,900,50,\n")
    live = graphplat("load", "live.csv").stdout
    assert "schedule links" in plain and "--deployed" not in plain
    assert all(words in live for words in ("noise figure 7 dB", "audit live --deployed", "place its 1 new link"))


def test_a_dry_run_shows_columns_and_skipped_records_with_no_server(folder, no_server):
    (folder / "messy.csv").write_text(MESSY)
    words = ("load", "messy.csv", "--dry-run", "--where", "status=up")
    report = graphplat(*words, "--skipped", "skipped.csv", "--json").json
    assert (report["links"], report["skipped"]) == (1, {"filtered": 1, "zero_length": 1})
    with (folder / "skipped.csv").open() as file:
        assert {row["id"]: row["reason"] for row in csv.DictReader(file)} == {"flat": "zero_length", "old": "filtered"}
    printed = graphplat(*words).stdout
    assert "nothing stored" in printed and "zero length" in printed and "read from" in printed


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.csv"], "absent.csv"),
        (["links.csv", "--alpha", "nan"], "--alpha"),
        (["links.csv", "--store-gamma", "-1"], "--store-gamma"),
        (["links.csv", "--name", ""], "cannot name a network"),
        (["links.csv", "--where", "status"], "column=a,b"),
        (["links.csv", "--skipped", "absent/skipped.csv"], "absent"),
        (["links.csv", "--max-edges", "0"], "--store-gamma"),
        (["links.csv", "--channels", "4", "--store-gamma", "0", "--max-edges", "11"], "12 virtual links"),
    ],
)
def test_bad_input_is_refused_before_a_server_starts(folder, no_server, words, cause):
    refused = graphplat("load", *words)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert cause in refused.stderr


def test_a_bad_row_is_named_and_nothing_is_stored(folder, no_server):
    (folder / "bad.csv").write_text("id,sx,sy,rx,ry,weight\na,0,0,1,0,1\nb,5,0,6,0,-2\n")
    refused = graphplat("load", "bad.csv")
    assert refused.exit_code == 2
    assert all(part in refused.stderr for part in ("bad.csv", "row 3", "weight"))


def test_a_link_whose_ends_share_no_channel_is_named(folder, no_server):
    (folder / "nodes.csv").write_text("id,x,y,channels\na,0,0,1 6\nb,9,0,6\nc,0,9,11\n")
    (folder / "named.csv").write_text("id,sender,receiver\nfine,a,b\nstranded,a,c\n")
    loaded = graphplat("load", "named.csv", "--nodes", "nodes.csv", "--dry-run")
    assert "share no channel: stranded." in loaded.stderr


@pytest.mark.parametrize("words", [("--store-gamma", 0), ("--alpha", 2)])
def test_a_network_stored_without_edges_can_be_planned(folder, connection, words):
    report = graphplat("load", "links.csv", *words, "--json").json
    assert (report["edges"], report["gamma"]) == (0, None)
    assert graphplat("schedule", "links", "--json").json["objective"] == 2
    assert graphplat("schedule", "links", "--method", "graph").exit_code == (2 if "--alpha" in words else 0)


def test_standard_input_and_generated_networks_are_stored(folder, connection):
    assert graphplat("load", "-", stdin=(folder / "links.csv").read_text()).exit_code == 0
    assert graphplat("generate", "made", "--n", 12, "--kind", "grid", "--json").json["links"] == 12
    assert names() == ["made", "stdin"]


def test_a_folder_is_not_a_file_of_links(folder, no_server):
    assert "is a folder" in graphplat("load", ".").stderr


def test_a_near_miss_says_what_is_stored(folder, connection):
    run = graphplat("select", "links.csv", "--json").json["run"]
    assert "Its network is links." in graphplat("schedule", run).stderr
    assert "same links, with another radio" in graphplat("load", "links.csv", "--alpha", 3).stderr
