"""A database as release 1.1.0 left it."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import graphplat
from graphplat.store.schema import prepare
from tests.cli.running import graphplat as run
from tests.store.samples import census, one

# Every vertex and relationship, after 1.1.0 had restored both older backups and loaded one file of hops twice: as
# `unread` with no flag, and as `read` with dishes in free space. Never write it again.
DATABASE_2 = Path(__file__).parents[1] / "data" / "database-2.json.gz"
# What `audit --deployed` found there.
DEPLOYED_DB = {
    "unread": [-5.91682454698406, 6.810300362551757, np.inf, -15.315345840385788],
    "read": [41.618160314982816, 32.4037093424122, 38.54418849019498, 22.357533678003918],
}
HAND_MADE = ("metric", "village")  # whose runs only fill the format, and pass no audit


def old_database(connection, *networks):
    """With these networks alone, if any are named."""
    graph = json.loads(gzip.decompress(DATABASE_2.read_bytes()))
    keys = {
        vertex["properties"]["graphplat_id"] >> 32
        for vertex in graph["vertices"]
        if "Network" in vertex["labels"] and vertex["properties"]["name"] in networks
    }
    key_of = [vertex["properties"].get("graphplat_id", 0) >> 32 for vertex in graph["vertices"]]
    on = [(key_of[start], key_of[end]) for start, kind, end, _ in graph["relationships"] if kind == "ON"]
    keys |= {0} | {result for result, network in on if network in keys}
    prepare(connection, writing=True)
    connection.write(
        """CALL () {
          UNWIND $vertices AS row CREATE (vertex:$(row.labels)) SET vertex = row.properties
          RETURN collect(vertex) AS all
        }
        CALL (all) {
          UNWIND $relationships AS row WITH row, all[row[0]] AS start, all[row[2]] AS end
          CREATE (start)-[made:$(row[1])]->(end) SET made = row[3]
        }
        FOREACH (place IN $others | DETACH DELETE all[place])""",
        **graph,
        others=[place for place, key in enumerate(key_of) if networks and key not in keys],
    )


def assert_runs_audit_as_before(database):
    runs = [run for run in database.runs() if run.network not in HAND_MADE]
    for run_info in runs:
        stored_db = database.plan(run_info).transmissions["sinr_db"]
        for engine in "python", "cypher":
            audit = database.audit(run_info, engine=engine)
            assert audit.feasible
            np.testing.assert_allclose(audit.sinr_db, stored_db, atol=1e-6)
    return len(runs)


def test_a_network_keeps_the_model_that_its_settings_gave_it(connection):
    old_database(connection, "unread", "read")
    connection.write(
        """MATCH (:Network {name: 'read'})-[:HAS]->(link {id: 'ab'})
        SET link.tags = [1] CREATE (:Customer)-[:USES]->(link)"""
    )
    with graphplat.connect() as database:
        assert assert_runs_audit_as_before(database) == 4
        for name, sinr_db in DEPLOYED_DB.items():
            np.testing.assert_allclose(database.audit(name, deployed=True).sinr_db, sinr_db)
        assert (database.network("unread").isotropic, database.find("read").gamma) == (True, 8)
    kept = "MATCH (:Customer)-[:USES]->(link:Link) RETURN [link.frequency_mhz, link.source_noise_dbm, link.tags]"
    assert one(connection, kept) == [5500, -70, [1]]
    assert one(connection, "MATCH (store:GraphplatStore) RETURN store.format_version") == 3
    assert "from graphplat 1.1.0, and keeps the model" in run("show", "unread").stdout


def test_the_advice_lets_every_column_count(connection, tmp_path):
    old_database(connection, "unread")
    assert "--name unread --replace" in run("order", "unread").stderr
    for name in "all.csv", "unread.csv":
        assert run("export", "unread", "--out", tmp_path / name).exit_code == 0
    refused = run("audit", tmp_path / "unread.csv", "--deployed")  # the file must not get the old model in silence
    assert refused.exit_code == 2 and "keeps the model" in refused.stderr
    (tmp_path / "all.csv").write_text((tmp_path / "all.csv").read_text().replace("property.", ""))
    assert run("load", tmp_path / "all.csv", "--name", "unread", "--replace").exit_code == 0
    with graphplat.connect() as database:
        network = database.network("unread")
        assert (network.radio.propagation, network.links["noise_dbm"][0]) == ("outdoor", -70)
        assert (database.find("unread").converted_from, len(database.runs("unread@1"))) == (None, 3)


@pytest.mark.slow
def test_a_network_that_was_edited_into_nonsense_waits_to_be_mended(connection, caplog):
    old_database(connection, "unread", "metric")
    connection.write("MATCH (:Link {id: 'ab'})<-[:SENDS]-(node) SET node.x = 'far'")
    with graphplat.connect() as database:
        assert [one.name for one in database.networks()] == ["metric"]
        assert "Node a has the x 'far'" in caplog.text
        database.query("MATCH (node:Node {x: 'far'}) SET node.x = 0.0", write=True)
    with graphplat.connect() as database:
        assert len(database.runs("unread")) == 3


@pytest.mark.slow
def test_everything_is_converted_once_though_two_commands_start_together(connection):
    old_database(connection)
    before = census(connection)
    with ThreadPoolExecutor(2) as pool:
        for database in pool.map(lambda _: graphplat.connect(), range(2)):
            database.close()
    after = census(connection)
    assert after.pop("ADJACENT") > before.pop("ADJACENT")  # real radios had none
    assert after.pop("INTERFERES") == before.pop("INTERFERES")
    assert after == before
    with graphplat.connect() as database:
        assert assert_runs_audit_as_before(database) == 10
        [simulation] = map(database.simulation, database.simulations())
        assert (simulation.arrived, simulation.delivered, len(simulation.links)) == (93, 92, 10)
        [routed] = (database.plan(run) for run in database.runs("village") if run.problem == "route")
        assert routed.flows["links"].tolist() == [("007", "=1+1")]
