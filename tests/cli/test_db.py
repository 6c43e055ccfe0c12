"""`graphplat db`."""

from pathlib import Path

import neo4j

from tests.cli.running import graphplat
from tests.networks import scattered
from tests.store.questioned import random_plan, stored, stored_run


def test_status_tells_another_client_how_to_connect(scratch_home):
    status = graphplat("db", "status", "--json").json
    password = Path(status["password_file"]).read_text()
    with neo4j.GraphDatabase.driver(status["uri"], auth=(status["username"], password)) as driver:
        assert driver.execute_query("RETURN 1 AS one", database_=status["database"]).records[0]["one"] == 1
    printed = graphplat("db", "start").stdout
    assert status["uri"] in printed and status["password_file"] in printed and password not in printed


def test_status_and_stop_start_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("GRAPHPLAT_HOME", str(tmp_path))
    assert graphplat("db", "status", "--json").json["running"] is False
    assert "stopped" in graphplat("db", "status").stdout
    assert graphplat("db", "stop", "--json").json == {"stopped": False}
    assert not list(tmp_path.iterdir())


def test_a_users_own_server_is_checked_and_never_stopped(connection, monkeypatch, tmp_path):
    monkeypatch.setenv("GRAPHPLAT_HOME", str(tmp_path))
    monkeypatch.setenv("NEO4J_URI", connection.address.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", connection.address.password)
    assert "never stops" in graphplat("db", "stop").stdout
    status = graphplat("db", "status", "--json")
    assert (status.json["running"], status.json["managed"]) == (True, False)
    assert connection.address.password not in status.stdout

    monkeypatch.setenv("NEO4J_PASSWORD", "open-sesame")
    refused = graphplat("db", "status")
    assert refused.exit_code == 3 and "NEO4J_PASSWORD" in refused.stderr and "sesame" not in refused.stderr


def test_a_backup_is_restored_only_where_nothing_is_overwritten(connection, tmp_path):
    network, file = stored(connection, scattered(5)), tmp_path / "{survey}.graphplat"
    stored_run(connection, network, random_plan(network))
    counts = {"networks": ["net"], "revisions": 1, "runs": 1}
    assert graphplat("db", "backup", file, "--json").json == {"file": str(file), **counts}
    stored(connection, scattered(6))
    refused = graphplat("db", "restore", file)
    assert refused.exit_code == 2 and "--replace" in refused.stderr
    assert "Restored 1 network and 1 run" in graphplat("db", "restore", file, "--replace").stdout
    assert connection.read("MATCH (n:Network) RETURN n.links AS links") == [{"links": 5}]
