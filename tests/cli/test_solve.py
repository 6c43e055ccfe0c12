import pandas as pd
import pytest

from graphplat.model.plan import PLAN_COLUMNS
from tests.cli.running import graphplat

CONTRACT = {"run", "network", "problem", "method", "objective", "bound", "feasible"}
CONTRACT |= {"worst_margin_db", "power_range_db", "seconds"}


def runs():
    return [run["run"] for run in graphplat("list", "--json").json["runs"]]


@pytest.mark.parametrize(
    ("words", "optimum"),
    [
        (["schedule"], 2),
        (["schedule", "--antennas", 2, "--channels", 2], 1),
        (["schedule", "--objective", "completion"], 3 + 1 + 2 * 2),
        (["select"], 3 + 1),
        (["select", "--method", "graph"], 3 + 1),
        (["fractional"], 0.5 + 0.25),
        (["route", "--requests", "requests.csv"], 0.5),
    ],
)
def test_each_problem_is_solved_stored_and_audited(folder, connection, words, optimum):
    (folder / "requests.csv").write_text("source,target\na,c\n")
    plan = graphplat(*words, "links.csv", "--out", "plan.csv", "--iterations", 20, "--json").json
    assert plan.keys() >= CONTRACT
    assert (plan["objective"], plan["feasible"]) == (pytest.approx(optimum), True)
    assert tuple(pd.read_csv("plan.csv").columns) == (*PLAN_COLUMNS, "sender", "receiver")
    assert plan.items() <= graphplat("show", plan["run"], "--json").json.items()
    assert graphplat("audit", plan["run"]).exit_code == 0


def test_the_summary_has_the_bound_the_parameters_and_the_run(folder, connection):
    printed = graphplat("schedule", "links.csv", "--method", "graph").stdout
    assert printed.startswith("Schedule for links: 2 slots, optimal\n")
    assert all(part in printed for part in ("γ", "τ", "worst margin", "power range", f"graphplat export {runs()[0]}"))


def test_a_run_is_repaired_for_other_settings(folder, connection):
    first = graphplat("schedule", "links.csv", "--antennas", 2, "--channels", 2, "--json").json
    repaired = graphplat("schedule", "links", "--start", first["run"], "--antennas", 1)
    assert first["objective"] == 1
    assert repaired.stdout.startswith("Schedule for links: 2 slots, optimal\n")
    assert f"from {first['run']}" in repaired.stdout
    assert "2 channels" in repaired.stdout
    assert graphplat("schedule", "links", "--start", "no-such-run").exit_code == 2
    assert len(runs()) == 2


def test_an_unlimited_margin_is_null(folder, connection):
    (folder / "one.csv").write_text("sx,sy,rx,ry\n0,0,1,0\n")
    assert graphplat("schedule", "one.csv", "--json").json["worst_margin_db"] is None


def test_paths_are_written_at_once_or_later(folder, connection):
    (folder / "requests.csv").write_text("source,target\na,c\n")
    run = graphplat("route", "links.csv", "--requests", "requests.csv", "--flows", "flows.csv", "--json").json["run"]
    graphplat("export", run, "--out", "plan.csv", "--flows", "later.csv")
    assert pd.read_csv("flows.csv")["links"].tolist() == ["ab bc"]
    assert (folder / "later.csv").read_text() == (folder / "flows.csv").read_text()


def test_a_file_reuses_its_network_and_other_content_needs_replace(folder, connection):
    first = graphplat("schedule", "links.csv", "--channels", 2, "--json").json
    second = graphplat("select", "links.csv", "--replace", "--json").json
    assert runs() == [first["run"], second["run"]]
    assert (first["radio"]["channels"], second["radio"]["channels"]) == (2, 1)
    (folder / "links.csv").write_text((folder / "links.csv").read_text().replace("930", "931"))
    refused = graphplat("schedule", "links.csv")
    assert refused.exit_code == 2 and "--replace" in refused.stderr
    third = graphplat("schedule", "links.csv", "--replace", "--json").json
    assert runs() == [first["run"], second["run"], third["run"]]


def test_a_format_that_cannot_hold_the_network_is_refused_before_the_solve(folder, connection):
    refused = graphplat("schedule", "links.csv", "--out", "plan.kml")
    assert refused.exit_code == 2 and "latitudes" in refused.stderr and runs() == []


def test_a_stray_file_does_not_hide_a_network(folder, connection):
    graphplat("load", "links.csv")
    (folder / "links").write_text("notes")
    assert graphplat("select", "links").exit_code == 0


def test_a_gamma_whose_plan_fails_shows_the_links_and_stores_nothing(folder, connection):
    (folder / "near.csv").write_text("id,sx,sy,rx,ry\nleft,0,0,10,0\nright,13,0,23,0\n")
    words = ("schedule", "near.csv", "--method", "graph", "--gamma", 0.1, "--out", "plan.csv")
    failed = graphplat(*words)
    assert failed.exit_code == 1 and "link left" in failed.stdout and "--gamma" in failed.stderr
    answer = graphplat(*words, "--json").json
    assert answer.keys() >= CONTRACT and not answer["feasible"]
    assert [(fault["link"], fault["interferers"][0]["link"]) for fault in answer["faults"]] == [("left", "right")]
    assert runs() == [] and not (folder / "plan.csv").exists()


def test_a_link_that_cannot_close_exits_1_unless_it_is_skipped(folder, connection):
    words = ("schedule", "links.csv", "--noise-dbm", -80, "--max-power-dbm", 0)
    failed = graphplat(*words)
    assert failed.exit_code == 1 and "de (1.36 dB short" in failed.stderr
    plan = graphplat(*words, "--skip-infeasible", "--json").json
    assert plan["skipped_links"] == ["de"]
    assert graphplat("audit", plan["run"]).exit_code == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["schedule", "--method", "grahp"], "Did you mean graph"),
        (["schedule", "--objective", "fair"], "slots or completion"),
        (["schedule", "--rates", "shannon"], "fractional"),
        (["schedule", "--out", "absent/plan.csv"], "absent"),
        (["schedule", "--out", "plan.docx"], ".csv"),
        (["select", "--gamma", 2], "--method graph"),
        (["select", "--time-limit", -1], "--time-limit"),
        (["select", "--min-power-dbm", 5, "--max-power-dbm", 0], "--min-power-dbm"),
        (["route", "--requests", "absent.csv"], "absent.csv"),
        (["route", "--requests", "links.csv", "--out", "a.csv", "--flows", "a.csv"], "overwrite"),
        (["schedule", "--out", "links.csv"], "overwrite"),
        (["order", "--gamma", 0], "--gamma"),
    ],
)
def test_bad_options_are_refused_before_a_server_starts(folder, no_server, words, cause):
    refused = graphplat(*words, "links.csv", "--json")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert cause in refused.stderr


def test_order_counts_later_neighbours_at_any_gamma(folder, connection):
    def counts(*words):
        rows = graphplat("order", "links.csv", *words, "--json").json["order"]
        return [(row["link"], row["later_neighbours"]) for row in rows]

    assert counts() == [("ab", 1), ("bc", 0), ("de", 0)]
    assert counts("--gamma", 1e6) == [("ab", 2), ("bc", 1), ("de", 0)]
