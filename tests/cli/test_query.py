"""`graphplat query`."""

import subprocess
import sys
from dataclasses import replace

import numpy as np

from graphplat.store.queries.running import shipped_queries
from tests.cli.running import graphplat
from tests.networks import links_at
from tests.store.questioned import stored

VALUES = "RETURN 57.701234 AS lat, 2026 AS year, '[red]=1' AS note, '=1+1' AS sum, [1, 'a'] AS items, Inf AS top"


def test_the_list_needs_no_server(monkeypatch, tmp_path):
    monkeypatch.setenv("GRAPHPLAT_HOME", str(tmp_path))
    listing = graphplat("query", "--list").stdout
    assert all(f"{name}\n  {query.purpose}" in listing for name, query in shipped_queries().items())
    assert "limit=INTEGER" in listing and "(default 20)" in listing
    assert [row["name"] for row in graphplat("query", "--list", "--json").json] == list(shipped_queries())
    assert graphplat("query", "--list", "sinr_audit").stdout == shipped_queries()["sinr_audit"].text
    for words in ([], ["sinr"], ["sinr_audit"], ["RETURN 1", "--format", "xml"], ["RETURN 1", "--param", "x"]):
        assert graphplat("query", *words).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_each_format_keeps_the_values(connection):
    table = graphplat("query", VALUES).stdout.splitlines()
    assert table[1].split() == ["57.701234", "2026", "[red]=1", "=1+1", "[1,", '"a"]', "inf"]
    assert graphplat("query", VALUES, "--format", "csv").stdout.splitlines() == [
        "lat,year,note,sum,items,top",
        '57.701234,2026,[red]=1,\'=1+1,"[1, ""a""]",inf',
    ]
    assert graphplat("query", VALUES, "--format", "json").json == [
        {"lat": 57.701234, "year": 2026, "note": "[red]=1", "sum": "=1+1", "items": [1, "a"], "top": None}
    ]
    nothing = "MATCH (n:Mast) RETURN n.id AS id"
    assert graphplat("query", nothing, "--format", "csv").stdout.splitlines() == ["id"]
    assert graphplat("query", nothing, "--json").json == []


def test_an_id_that_looks_like_a_number_is_found(connection):
    network = replace(links_at((0, 0, 9, 0), (0, 1, 9, 1)), link_ids=np.array(["007", "12"], dtype=object))
    stored(connection, network, "2026")
    for link, other in (("007", "12"), ("12", "007")):
        found = graphplat("query", "link_conflicts", "--param", "network=2026", "--param", f"link={link}", "--json")
        assert [row["other"] for row in found.json] == [other]


def test_cypher_comes_from_a_file_or_standard_input(connection, tmp_path):
    (tmp_path / "my query.cypher").write_text("RETURN $n + 1 AS next", encoding="utf-8-sig")
    assert graphplat("query", tmp_path / "my query.cypher", "--param", "n=1", "--json").json == [{"next": 2}]
    assert graphplat("query", "-", "--json", stdin="RETURN 'å' AS a").json == [{"a": "å"}]
    assert graphplat("query", tmp_path / "absent.cypher").exit_code == 2


def test_it_writes_only_when_told_to(connection):
    refused = graphplat("query", "CREATE (:Mast)")
    assert refused.exit_code == 2 and "--write" in refused.stderr
    assert "nodes created: 1" in graphplat("query", "CREATE (:Mast)", "--write").stderr
    assert connection.read("MATCH (m:Mast) RETURN count(m) AS masts") == [{"masts": 1}]


def test_a_cut_answer_says_so_and_a_plan_is_shown(connection):
    cut = graphplat("query", "UNWIND [1, 2, 3] AS n RETURN n", "--limit", 2, "--json")
    assert len(cut.json) == 2 and "there are more" in cut.stderr
    assert "AllNodesScan" in graphplat("query", "EXPLAIN MATCH (n) RETURN n").stdout


def test_a_query_loads_no_heavy_library(connection):
    command = [sys.executable, "-X", "importtime", "-m", "graphplat", "query", "RETURN 1 AS one", "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == '[{"one": 1}]\n'
    assert "neo4j._sync" in done.stderr
    assert not [name for name in ("pandas.core", "numba", "dash") if f" {name}" in done.stderr]
