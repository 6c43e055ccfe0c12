"""Running a user's query: parameters, limits, read-only mode, and the guard."""

import json
import logging

import pytest

from graphplat.errors import InputError
from graphplat.store.queries import checks, guard, running
from graphplat.store.queries.running import run_query, shipped_queries, typed_parameters
from tests.networks import scattered
from tests.store.questioned import random_plan, stored, stored_run


def test_ids_stay_text_and_other_values_are_read_as_json():
    typed = typed_parameters("strongest_interferers", {"run": "1e3", "link": "007"})
    assert typed == {"run": "1e3", "link": "007", "limit": 5}
    texts = {"link": "12", "n": "12", "x": "1.5", "zip": "007", "ids": '["a"]', "quoted": '"3"', "word": "NaN"}
    expected = {"link": "12", "n": 12, "x": 1.5, "zip": "007", "ids": ["a"], "quoted": "3", "word": "NaN"}
    assert typed_parameters("RETURN 1", texts) == expected
    assert typed_parameters("RETURN 1", {"serial": "9" * 20}) == {"serial": "9" * 20}


def test_an_edited_copy_of_a_shipped_query_keeps_its_kinds_and_defaults():
    text = shipped_queries()["run_difference"].text.replace("ORDER BY change, link", "")
    assert typed_parameters(text, {"run": "1", "other_run": "2"}) == {"run": "1", "other_run": "2"}


@pytest.mark.parametrize(
    ("query", "texts", "message"),
    [
        ("busiest_node", {}, "Did you mean busiest_nodes"),
        ("busiest-nodes", {}, "needs the parameter network"),
        ("busiest_nodes", {"netwrk": "a"}, "Did you mean network"),
        ("busiest_nodes", {"network": "a", "limit": "2.5"}, "limit must be a whole number"),
        ("inductive_order", {"network": "a", "gamma": "nan"}, "gamma must be a number"),
        (" ", {}, "empty"),
    ],
)
def test_wrong_names_and_values_are_refused(query, texts, message):
    with pytest.raises(InputError, match=message):
        typed_parameters(query, texts)


def test_a_subject_that_is_not_stored_is_an_error_and_not_an_empty_answer(connection):
    stored(connection, scattered(3), "harbour")
    for query, parameters, message in [
        ("busiest_nodes", {"network": "harbor"}, "Did you mean harbour"),
        ("slot_links", {"run": "none"}, "no run 'none'"),
        ("link_conflicts", {"network": "harbour", "link": "l22"}, "Did you mean l2"),
        ("inductive_order", {"network": "harbour", "gamma": 9}, "--store-gamma 9"),
    ]:
        with pytest.raises(InputError, match=message):
            run_query(connection, query, parameters)


def test_a_quadratic_query_warns_on_a_large_run(connection, monkeypatch, caplog):
    network = stored(connection, scattered(10))
    run = stored_run(connection, network, random_plan(network, slots=1)).run
    monkeypatch.setattr(checks, "_MANY_PAIRS", 99)
    with caplog.at_level(logging.WARNING, "graphplat"):
        run_query(connection, "slot_summary", {"run": run})
        assert not caplog.text
        run_query(connection, "sinr_audit", {"run": run})
    assert "100 pairs" in caplog.text


def test_writing_needs_permission_and_every_kind_of_value_comes_back_plain(connection):
    text = "CREATE p = (a:Mast {at: point({x: 1, y: 2})})-[:SEES {since: date('2020-01-02')}]->({n: $n}) RETURN p, a"
    with pytest.raises(InputError, match="--write"):
        run_query(connection, text, {"n": 1})
    assert run_query(connection, "MATCH (n:Mast) RETURN count(n)").rows == [[0]]
    result = run_query(connection, text, {"n": 1}, write=True)
    assert json.loads(json.dumps(result.rows)) == [
        [[{"at": [1, 2]}, {"since": "2020-01-02"}, {"n": 1}], {"at": [1, 2]}]
    ]
    assert result.changes["nodes_created"] == 2
    for text in "TERMINATE TRANSACTION 'neo4j-transaction-0'", "CALL dbms.killConnection('none')", "DROP USER nobody":
        with pytest.raises(InputError, match="--write"):
            run_query(connection, text)


def test_an_empty_answer_names_a_label_that_does_not_exist(connection, caplog):
    run_query(connection, "MATCH (n:Netwrok) RETURN count(n)")
    assert run_query(connection, "MATCH (n:Netwrok) RETURN n").rows == []
    [warning] = [record.getMessage() for record in caplog.records if record.name == "graphplat"]
    assert "Netwrok" in warning


def test_the_row_limit_ends_the_query(connection):
    endless = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN b"
    result = run_query(connection, endless, row_limit=2, timeout_s=60, confined=True)
    assert (result.rows, result.truncated) == ([[1], [2]], True)
    assert not run_query(connection, "UNWIND [1, 2] AS n RETURN n", row_limit=2).truncated
    assert run_query(connection, "RETURN 1", row_limit=10**30).rows == [[1]]


def test_the_time_limit_ends_the_query(connection):
    with pytest.raises(InputError, match="time limit"):
        run_query(
            connection, "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN max(b)", timeout_s=0.1
        )


@pytest.mark.parametrize("confined", [False, True])
def test_mistakes_are_told_briefly(connection, confined):
    for text, message in [
        ("MATCH (n) RETRUN n", r"Invalid input 'RETRUN' \(line 1"),
        ("RETURN $a", "needs a value for: a"),
        ("RETURN 1 / 0", "by zero"),
        ("RETURN date('+10000-01-01')", "toString"),
        ("RETURN '\ud800'", "cannot take this query"),
        ("USE nowhere RETURN 1", "not found: nowhere|USE is not allowed"),
    ]:
        with pytest.raises(InputError, match=message):
            run_query(connection, text, confined=confined)


REFUSED = [
    "CREATE (:Mast)",
    "MATCH (n) DETACH DELETE n",
    "WITH 1 AS one CALL () { CREATE (:Mast) } RETURN one",
    "PROFILE MATCH (n) SET n.seen = true",
    "CREATE INDEX FOR (n:Mast) ON (n.id)",
    "LOAD CSV FROM 'file:///links.csv' AS row RETURN row",
    "WITH 1 AS one lOaD /* */ // \n CsV FROM 'file:///links.csv' AS row RETURN row",
    "WITH '//' AS `'` LOAD\u00a0CSV FROM 'file:///links.csv' AS row RETURN row",
    "WITH 1 AS one \\u004cOAD CSV FROM 'file:///links.csv' AS row RETURN row",
    "SHOW SETTINGS",
    "CYPHER 5 SHOW SETTINGS",
    "CYPHER 5 USE system MATCH (n) RETURN n",
    "CYPHER 25 RETURN 1",
    "CYPHER 5 CYPHER 25 RETURN 1",
    "/* */ SHOW USERS",
    "CYPHER runtime=slotted SHOW TRANSACTIONS",
    "TERMINATE TRANSACTION 'neo4j-transaction-0'",
    "USE system SHOW DATABASES",
    "CALL { USE system RETURN 1 AS one } RETURN one",
    "CALL dbms.listConfig()",
    "// why\nPROFILE CALL dbms.listConfig()",
    "CALL `dbms` . /* */ `listConfig`",
    "MATCH (n) CALL tx.getMetaData() YIELD metadata RETURN metadata",
    "RETURN apoc.cypher.runFirstColumnSingle('RETURN 1', {})",
    "RETURN `apoc.version`()",
    "RETURN [1, 2][0..`some plugin`\n.fetch ()]",
    "RETURN 'never closed",
    "RETURN 1; SHOW SETTINGS",
]
ALLOWED = [
    "MATCH (n) WHERE n.note = 'LOAD CSV' RETURN n.load, n.call, n.use // CALL dbms.listConfig()",
    'RETURN {use: 1, call: 2} AS `load csv`, "it\\"s SHOW", 1.5 * (2 + 1)',
    "RETURN point.distance(point({x: 0, y: 0}), point({x: 3, y: 4})), date.truncate('year', date())",
    "WITH 1 AS one CALL (one) { RETURN one + 1 AS two } RETURN two;",
    "CALL db.labels() YIELD label RETURN label",
    "EXPLAIN MATCH (n) RETURN n",
    "// a comment\ncypher 5 RETURN 1",
    "CYPHER 5 PROFILE RETURN 1",
    "EXPLAIN CYPHER 5 RETURN 1",
    "// why\n/* how */ EXPLAIN RETURN 1",
    "WITH 1 AS call WITH call WHERE (call > 0) RETURN call ORDER BY call",
]


def test_a_confined_query_can_only_read_the_graph(connection):
    for text in REFUSED:
        with pytest.raises(InputError, match=r"allowed here|Begin the|escape|never closes|one statement"):
            run_query(connection, text, confined=True, write=True)
    assert connection.read("MATCH (n) RETURN count(n) AS n") == [{"n": 0}]
    for text in ALLOWED:
        run_query(connection, text, confined=True)
    for query in shipped_queries().values():
        guard.check_words(query.text)


def test_a_confined_query_is_checked_and_run_as_cypher_5(connection, monkeypatch):
    with pytest.raises(InputError, match="Invalid input"):
        run_query(connection, 'RETURN s"{1 + 1}"', confined=True)
    sent, send = [], running._send
    monkeypatch.setattr(running, "_send", lambda on, text, **more: sent.append(text) or send(on, text, **more))
    assert run_query(connection, "RETURN 1", confined=True).rows == [[1]]
    assert sent == ["CYPHER 5 EXPLAIN RETURN 1", "CYPHER 5 RETURN 1"]


def test_a_shipped_query_is_complete_cypher_5():
    for query in shipped_queries().values():
        assert guard.words(query.text)[:2] == ["cypher", "5"]
        assert "{{" not in query.text


@pytest.mark.parametrize(
    "text",
    ["LOAD CSV FROM 'file:///links.csv' AS row RETURN row", "SHOW SETTINGS", "SHOW USERS", "CALL dbms.listConfig()"],
)
def test_the_plan_is_a_second_line_of_defence(connection, monkeypatch, text):
    monkeypatch.setattr(guard, "check_words", lambda text: None)
    with pytest.raises(InputError, match="not allowed here"):
        run_query(connection, text, confined=True)
