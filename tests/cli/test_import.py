from pathlib import Path

import pytest

import graphplat as package
from tests.cli.running import graphplat


def test_a_plan_from_elsewhere_becomes_a_run(connection, folder):
    Path("mine.csv").write_text("slot,link,power_dbm\n0,ab,10\n1,bc,10\n2,de,10\n")
    words = ("import", "links.csv", "--plan", "mine.csv", "--problem", "schedule", "--iterations", 5)
    found = graphplat(*words, "--json").json
    assert (found["method"], found["objective"], found["bound"], found["feasible"]) == ("imported", 3, 2, True)
    assert graphplat("audit", found["run"], "--engine", "cypher").exit_code == 0
    assert graphplat("schedule", "links", "--start", found["run"], "--json").json["objective"] == 2
    assert "by hand" in graphplat(*words, "--method", "by hand").stdout
    assert "by hand" in graphplat("list").stdout


@pytest.mark.slow
def test_routes_go_out_and_come_back(connection, folder):
    Path("requests.csv").write_text("source,target\na,c\nd,e\n")
    asked = ("--requests", "requests.csv", "--flows", "flows.csv", "--objective", "proportional", "--iterations", 30)
    made = graphplat("route", "links.csv", *asked, "--out", "plan.csv", "--json").json
    found = graphplat("import", "links", "--plan", "plan.csv", "--problem", "route", *asked, "--json").json
    assert found["objective"] == pytest.approx(made["objective"])
    again = graphplat("route", "links", "--start", made["run"], "--json").json
    assert (again["goal"], again["objective"]) == ("proportional", pytest.approx(made["objective"]))


def test_nothing_is_stored_of_what_fails(connection, folder):
    Path("bad.csv").write_text("slot,link,power_dbm\n1,ab,10\n1,bc,10\n1,de,10\n")
    graphplat("load", "links.csv")
    finished = graphplat("import", "links", "--plan", "bad.csv", "--problem", "schedule")
    assert finished.exit_code == 1
    assert "not imported" in finished.stderr
    with package.connect() as database:
        with pytest.raises(package.InputError, match="raised KeyError"):
            database.select("links", method=lambda weights: [weights["nowhere"]])
        assert database.runs() == []
