from tests.cli.running import graphplat


def test_a_network_is_updated_looked_back_on_and_deleted(folder, connection):
    (folder / "more.csv").write_text("id,sender,receiver,sx,sy,rx,ry,weight\nef,e,f,930,0,930,40,\nab,,,,,,,9\n")
    graphplat("schedule", "links.csv", "--method", "greedy")
    assert graphplat("update", "links").exit_code == 2
    assert "weight    3    9" in graphplat("update", "links", "more.csv", "--dry-run").stdout
    report = graphplat("update", "links", "more.csv", "--remove", "bc", "--note", "=Spring", "--json").json
    assert [report[key] for key in ("revision", "added", "removed", "changed")] == [2, ["ef"], ["bc"], ["ab"]]
    assert "as revision 3" in graphplat("revert", "links@1").stdout

    revisions = graphplat("history", "links", "--json").json["revisions"]
    assert [(one["revision"], one["runs"], one["note"][:18]) for one in revisions] == [
        (1, 1, "Loaded from links."),
        (2, 0, "=Spring"),
        (3, 0, "Back to revision 1"),
    ]
    assert "links@2" in graphplat("history", "links").stdout
    [listed] = graphplat("list", "--json").json["networks"]
    assert (listed["revision"], listed["runs"]) == (3, 1)
    assert graphplat("delete", "links@2", "--yes", "--json").json == {
        "deleted": "links@2",
        "kind": "revision",
        "runs": 0,
    }
    assert "with its 2 revisions, 1 run" in graphplat("delete", "links", "--yes").stdout


def test_a_run_made_in_cypher_stops_no_command(folder, connection):
    graphplat("load", "links.csv")
    made = "MATCH (net:Network) CREATE (:Run:Graphplat {id: 'mine', problem: 'schedule', objective: 1})-[:ON]->(net)"
    graphplat("query", "--write", made)
    listed, shown = graphplat("list"), graphplat("show", "mine")
    assert (listed.exit_code, shown.exit_code, graphplat("show", "links").exit_code) == (0, 2, 0)
    assert "made in Cypher" in listed.stderr and "made in Cypher" in shown.stderr
    assert graphplat("delete", "mine", "--yes", "--json").json["kind"] == "run"
    assert graphplat("list").stderr == ""
