import json
import zipfile
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pytest

from graphplat.errors import InputError
from graphplat.store import catalogue
from graphplat.store.backups import backup as backups
from graphplat.store.backups.backup import backup, restore
from graphplat.store.deleting import delete
from graphplat.store.networks.reading import fetch_edges, fetch_network
from graphplat.store.networks.saving import fetch_analysis, save_analysis
from graphplat.store.snapshots.keeping import fetch_snapshot
from tests.store.samples import (
    assert_same,
    census,
    fetch_plan,
    flat,
    metric,
    one,
    plan_for,
    store,
    store_run,
    village,
    visible_networks,
)

# Written by graphplat 1.0.0 from `fill`. Never write it again: every later release must restore this very file.
VERSION_1 = Path(__file__).parents[1] / "data" / "version-1.zip"


def fill(connection):
    for network in metric(), village():
        info = store(connection, network, source="survey.csv")
    save_analysis(connection, info, {"clique": 3})
    for routed in False, True:
        store_run(connection, info, plan_for(village(), routed))


def everything(connection):
    found = {"census": dict(sorted(census(connection).items()))}
    revisions = (catalogue.list_revisions(connection, latest) for latest in catalogue.list_networks(connection))
    for info in chain.from_iterable(revisions):
        found[info.name] = {
            "info": replace(info, key=0, lineage=0),
            "network": fetch_network(connection, info),
            "edges": fetch_edges(connection, info),
            "analysis": fetch_analysis(connection, info),
        }
    for run in catalogue.list_runs(connection):
        found[run.id] = {"info": replace(run, key=0), "plan": fetch_plan(connection, run.id)}
    found["ranks"] = connection.read("MATCH (link:Link) RETURN link.id AS id, link.rank AS rank ORDER BY id")
    return found


def test_a_restore_gives_back_everything(connection, tmp_path):
    fill(connection)
    connection.write("MATCH (link:Link {id: 'c'}) SET link.note = 'added in Cypher'")
    assert backup(connection, tmp_path / "all.zip") == (("metric", "village"), 2)
    before = everything(connection)
    assert before["village"]["network"].link_properties["note"].tolist() == [None, None, "added in Cypher", None]
    assert before["village@1"]["info"].runs == 2
    connection.write("MATCH (vertex) DETACH DELETE vertex")
    assert restore(connection, tmp_path / "all.zip") == (("metric", "village"), 2)
    assert_same(everything(connection), before)


def test_one_network_is_restored_alone(connection):
    with pytest.raises(InputError, match="Did you mean village"):
        restore(connection, VERSION_1, network="vilage")
    store(connection, flat("metric"))
    assert restore(connection, VERSION_1, network="village") == (("village",), 2)
    assert visible_networks(connection) == [("metric", 12), ("village", 4)]


def test_the_version_1_backup_restores_and_overwrites_nothing_unasked(connection):
    store(connection, flat("village"))
    store(connection, flat("other"))
    with pytest.raises(InputError, match=r"already has 'village'.*--replace"):
        restore(connection, VERSION_1)
    assert visible_networks(connection) == [("other", 12), ("village", 12)]
    restore(connection, VERSION_1, replace=True)
    assert visible_networks(connection) == [("metric", 3), ("other", 12), ("village", 4)]
    network = fetch_network(connection, catalogue.find_network(connection, "village"))
    np.testing.assert_allclose(network.length_m, village().length_m)
    assert_same(replace(network, space=None), replace(village(), space=None))
    run = catalogue.list_runs(connection)[1]
    assert run.version == "1.0.0"
    assert_same(fetch_plan(connection, run.id), replace(plan_for(network, True), network="village", run=run.id))


def test_a_restored_run_gives_way_when_its_id_is_taken(connection, caplog):
    with zipfile.ZipFile(VERSION_1) as file:
        run_id = json.loads(file.read("1/run-0.json"))["history"]["id"]
    store(connection, flat(run_id))
    restore(connection, VERSION_1)
    assert one(connection, "MATCH (run:Run) WHERE run.id <> $taken RETURN count(run)", taken=run_id) == 2
    assert f"{run_id!r} is taken" in caplog.text


def test_a_backup_starts_again_when_a_network_is_replaced_under_it(connection, tmp_path, monkeypatch):
    store(connection, flat())

    def replaced_first(*arguments):
        monkeypatch.undo()
        delete(connection, catalogue.find_network(connection, "flat"))
        store(connection, flat(count=5))
        return fetch_snapshot(*arguments)

    monkeypatch.setattr(backups, "fetch_snapshot", replaced_first)
    backup(connection, tmp_path / "all.zip")
    restore(connection, tmp_path / "all.zip", replace=True)
    assert visible_networks(connection) == [("flat", 5)]


def test_a_broken_edit_does_not_stop_a_backup(connection, tmp_path, caplog):
    plan = store_run(connection, store(connection, flat()), plan_for(flat(), routed=True))
    before = census(connection)
    connection.write("MATCH (:Link {id: 'l0'})-[:TO]->(node) DETACH DELETE node")
    backup(connection, tmp_path / "all.zip")
    assert "The backup has flat@1 without its edits" in caplog.text
    restore(connection, tmp_path / "all.zip", replace=True)
    assert_same(fetch_plan(connection, plan.run), plan)
    assert census(connection) == before


def test_an_empty_database_never_overwrites_a_backup_that_is_not(connection, tmp_path):
    path = tmp_path / "all.zip"
    assert backup(connection, path) == backup(connection, path) == ((), 0)
    path.write_bytes(VERSION_1.read_bytes())
    with pytest.raises(InputError, match="database is empty"):
        backup(connection, path)
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_an_unusable_file_is_refused_before_anything_is_stored(connection, tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "bad.zip"

    def refused(cause):
        with pytest.raises(InputError, match=cause):
            restore(connection, path)

    refused("Cannot read")
    last_run = whole.index(b"1/run-1.json") + 100
    for content in b"", b"id,sx\n", whole[: len(whole) // 2], whole[:last_run] + b"\xff\0" + whole[last_run + 2 :]:
        path.write_bytes(content)
        refused("damaged")
    for name, cause in ("graphplat-backup.json", "format version 4"), ("sheet.xml", "not a graphplat backup"):
        with zipfile.ZipFile(path, "w") as file:
            file.writestr(name, '{"format_version": 4}')
        refused(cause)
    assert one(connection, "MATCH (vertex) RETURN count(vertex)") == 0
