"""A network that changes, as its user sees it."""

import math
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat import InputError
from graphplat.api import storing
from graphplat.api.solving import Task
from graphplat.store.networks import renewing

# The far link hears the near one's sender from 90 m, so they share a slot at β = 1, and not at β = 1000.
LINKS = pd.DataFrame(
    [("ab", "a", "b", 0, 0, 10, 0), ("cd", "c", "d", 100, 0, 90, 0)],
    columns=["id", "sender", "receiver", "sx", "sy", "rx", "ry"],
)
OF_NET = "MATCH (net:Network {name: 'net'})"
QUICK = {"method": "greedy", "iterations": 1}


@pytest.fixture
def database(connection):
    with graphplat.connect() as opened:
        opened.load(LINKS, "net")
        yield opened


def link(name):
    return f"{OF_NET}-[:HAS]->(link {{id: '{name}'}})"


def node(name, called="node"):
    return f"MATCH (net)-[:HAS]->()-[:SENDS|TO]-({called}:Node {{id: '{name}'}})"


def slots(database, name="net"):
    return database.schedule(name, **QUICK).objective


def colours(database, name="net"):
    return {row[1] for row in database.query("first_fit_colouring", {"network": name}).rows}


def assert_audits_as_stored(database, plan):
    pd.testing.assert_frame_equal(database.plan(plan.run).transmissions, plan.transmissions)
    for engine in "python", "cypher":
        audit = database.audit(plan.run, engine=engine)
        assert audit.feasible
        np.testing.assert_allclose(audit.sinr_db, plan.transmissions["sinr_db"])


def test_an_open_database_answers_from_its_own_edit_and_the_run_before_stays(database):
    before = database.schedule("net", **QUICK)
    database.query("MATCH (l:Link) SET l.beta = 1000", write=True)
    assert (before.objective, slots(database), slots(database, "net@1")) == (1, 2, 1)
    assert [(one.name, one.note) for one in database.history("net")] == [
        ("net@1", "Loaded"),
        ("net", "Edited in Cypher: 2 links changed"),
    ]
    assert [(run.network, run.revision) for run in database.runs("net")] == [("net@1", 1), ("net", 2), ("net@1", 1)]
    assert [len(database.runs(name)) for name in ("net@1", "net@2")] == [2, 1]
    assert_audits_as_stored(database, before)


def test_a_move_by_another_client_renews_what_queries_read(database, connection):
    assert colours(database) == {1}
    connection.write(f"{OF_NET} {node('c')} {node('d', 'other')} SET node.x = 22, other.x = 12")
    assert database.query(f"{OF_NET}-[:HAS]->()-[edge:ADJACENT]->() RETURN count(edge)").rows == [[1]]
    assert (colours(database), colours(database, "net@2"), colours(database, "net@1")) == ({1, 2}, {1, 2}, {1})


def test_a_link_made_by_hand_is_taken_in_however_it_was_made(database, connection):
    database.update("net", margin_db=1)
    # With no network to start from, this matches the nodes of both revisions, and makes four links.
    connection.write("MATCH (b:Node {id: 'b'}), (a:Node {id: 'a'}) CREATE (b)-[:SENDS]->(:Link {id: 'ba'})-[:TO]->(a)")
    connection.write(
        f"""{OF_NET} {node("d")}
        CREATE (net)-[:HAS]->(link:Link {{id: 7, weight: 3}}),
          (node)-[:SENDS]->(link)-[:TO]->(:Node {{id: 'e', x: 90, y: 5}})"""
    )
    assert [one.links for one in database.networks()] == [4]
    network = database.network("net")
    assert network.link_ids.tolist() == ["ab", "cd", "7", "ba"]
    assert (network.length_m.tolist(), network.weight.tolist()) == ([10, 10, 5, 10], [1, 1, 3, 1])
    assert [database.network(f"net@{number}").link_count for number in (1, 2)] == [2, 2]
    assert database.query("MATCH (link:Link) RETURN count(link)").rows == [[8]]
    assert len(database.history("net")) == 3


def test_a_run_outlives_the_deletion_of_its_link_and_careless_edits_of_its_revision(database, connection, caplog):
    plan = database.schedule("net", **QUICK)
    connection.write(f"{link('ab')} DETACH DELETE link")
    assert_audits_as_stored(database, plan)
    assert database.network("net").link_ids.tolist() == ["cd"]
    connection.write("MATCH (node:Node {id: 'c'}) SET node.x = 11")
    assert_audits_as_stored(database, plan)
    assert "an older revision does not change" in caplog.text
    assert database.network("net").length_m.tolist() == [79]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (f"{link('cd')} SET link.weight = 'heavy'", "Link cd has the weight 'heavy'"),
        (f"{link('cd')}-[:TO]->(end) DETACH DELETE end", "Link cd has no receiver"),
        (f"{OF_NET} CREATE (net)-[:HAS]->(:Link {{id: 'loose'}})", "Link loose has no sender"),
        (f"{OF_NET} SET net.alpha = -1", "--alpha must be"),
    ],
)
def test_an_edit_that_breaks_a_rule_is_refused_with_a_way_back(database, connection, edit, cause):
    plan = database.schedule("net", **QUICK)
    connection.write(edit)
    for command in (slots, colours, lambda opened: opened.update("net", margin_db=1)):
        with pytest.raises(InputError, match=f"{cause}.*graphplat revert net"):
            command(database)
    assert database.audit(plan.run).feasible and len(database.networks()) == len(database.history("net")) == 1
    assert (database.revert("net").action, slots(database), len(database.history("net"))) == ("reverted", 1, 1)
    assert not renewing.is_edited(connection, database.find("net"))


def test_settings_can_be_edited_and_what_is_derived_cannot(database, connection):
    connection.write(f"{OF_NET} SET net.beta = 1000")
    assert (slots(database), colours(database)) == (2, {1, 2})
    connection.write("MATCH ()-[edge:ADJACENT]->() DELETE edge")
    assert colours(database) == {1, 2}
    connection.write(f"{link('ab')} SET link.length = 3, net.links = 'many'")
    assert database.query(f"{link('ab')} RETURN link.length, net.links").rows == [[10, 2]]
    assert len(database.history("net")) == 2


@pytest.mark.slow
def test_a_network_can_be_renamed_but_not_to_a_name_that_is_taken(database, connection):
    database.update("net", remove="ab")
    connection.write(f"{OF_NET} SET net.name = 'mesh'")
    database.update("mesh", margin_db=1)
    assert [one.name for one in database.history("mesh")] == ["mesh@1", "mesh@2", "mesh"]
    connection.write("MATCH (net:Network) SET net.name = 'mesh'")
    with pytest.raises(InputError, match="3 networks or revisions are named"):
        database.find("mesh")


def test_what_a_user_attached_follows_the_latest_revision(database, connection):
    connection.write(
        f"""{link("ab")} SET link:Backhaul, link.tags = ['x', 'y'], link.seen = date('2024-05-01'), net.owner = 'north'
        CREATE (:Customer {{name: 'Bo'}})-[:USES {{since: 2020}}]->(link)"""
    )
    database.update("net", remove="cd")
    found = database.query(
        f"""{OF_NET}-[:HAS]->(link:Backhaul)<-[uses:USES]-(customer)
        RETURN net.revision, net.owner, link.tags, link.seen.year, uses.since, customer.name"""
    )
    assert found.rows == [[3, "north", ["x", "y"], 2024, 2020, "Bo"]]
    assert database.query("MATCH (one) WHERE one:GraphplatRemnant OR one:Backhaul RETURN count(one)").rows == [[1]]


def test_a_run_made_by_hand_is_explained_and_can_be_deleted(database, connection):
    make = f"""{link("ab")} CREATE (link)-[:IN {{power_dbm: 3}}]->(:Slot:Graphplat {{index: 1}})
        -[:OF]->(:Run:Graphplat {{id: $id, problem: 'schedule'}})-[:ON]->(net)"""
    for name in "mine", "another":
        connection.write(make, id=name)
    connection.write(f"{link('cd')} SET link.weight = 2")
    assert (database.find("net").revision, database.runs(), len(database.strays())) == (2, [], 2)
    with pytest.raises(InputError, match=r"made in Cypher.*graphplat import"):
        database.find("mine")
    database.delete("mine")
    assert database.query("MATCH (:Link)-[:IN]->()-[:OF]->(run)-[:ON]->(net) RETURN run.id, net.name").rows == [
        ["another", "net@1"]
    ]
    database.delete("net")
    assert database.query("MATCH (one:Graphplat|GraphplatRemnant) RETURN count(one)").rows == [[0]]


def test_only_delete_loses_runs(database):
    first = database.schedule("net", **QUICK)
    report = database.load(LINKS[:1], "net", replace=True)
    assert (report.action, report.revision, report.replaced_runs) == ("replaced", 2, 1)
    second = database.schedule("net", **QUICK)
    assert (database.revert("net@1").added, database.find("net").revision) == (("cd",), 3)
    with pytest.raises(InputError, match="older revision"):
        database.update("net@1", margin_db=1)
    with pytest.raises(InputError, match="latest revision"):
        database.delete("net@3")
    with pytest.raises(InputError, match="means a revision"):
        database.load(LINKS, "net@1", replace=True)
    assert database.delete("net@2") == 1
    assert ([one.revision for one in database.history("net")], [run.id for run in database.runs()]) == (
        [1, 3],
        [first.run],
    )
    with pytest.raises(InputError, match="no run"):
        database.plan(second.run)
    assert (database.delete("net"), database.networks()) == (1, [])


def test_a_file_is_stored_only_by_a_command_that_succeeds_and_never_hides_an_edit(database, connection, tmp_path):
    for name in "net", "new":
        LINKS.to_csv(tmp_path / f"{name}.csv", index=False)
    hopeless = {"noise_dbm": 0, "max_power_dbm": 0, **QUICK}
    with pytest.raises(graphplat.NoPlanError):
        database.schedule(tmp_path / "new.csv", **hopeless)
    with pytest.raises(InputError, match="zz"):
        database.audit(tmp_path / "new.csv", pd.DataFrame({"slot": [1], "link": "zz", "power_dbm": 0}), engine="cypher")
    assert [one.name for one in database.networks()] == ["net"]
    assert (slots(database, tmp_path / "new.csv"), len(database.networks())) == (1, 2)

    connection.write(f"{OF_NET}-[:HAS]->(link) SET link.beta = 1000")
    with pytest.raises(InputError, match=r"has changed since.*net@1 for what the file holds"):
        slots(database, tmp_path / "net.csv")
    with pytest.raises(graphplat.NoPlanError):
        database.schedule(tmp_path / "net.csv", replace=True, **hopeless)
    assert len(database.history("net")) == 2


def test_an_update_that_changes_nothing_or_is_a_dry_run_stores_nothing(database):
    assert database.update("net", LINKS).action == "unchanged"
    report = database.update("net", pd.DataFrame({"id": ["ab"], "weight": 5}), dry_run=True)
    assert report.differences.to_numpy().tolist() == [["link", "ab", "changed", "weight", 1, 5]]
    assert (report.action, len(database.history("net"))) == ("dry_run", 1)
    assert database.load(LINKS[:1], "net", replace=True, dry_run=True).would == "replaced"


def test_of_two_updates_and_an_edit_at_once_none_is_lost(database, connection, monkeypatch):
    save, together, tries = storing.save_network, Barrier(2, timeout=120), []

    def save_late(*arguments, **keywords):
        tries.append(None)
        if len(tries) <= 2 and together.wait() == 0:
            connection.write(f"{link('ab')} SET link.demand = 7")
        if len(tries) <= 2:
            together.wait()
        return save(*arguments, **keywords)

    monkeypatch.setattr(storing, "save_network", save_late)
    with ThreadPoolExecutor(2) as pool:
        changes = [pd.DataFrame({"id": [name], "weight": weight}) for name, weight in (("ab", 2), ("cd", 3))]
        revisions = list(pool.map(lambda table: database.update("net", table).revision, changes))
    network = database.network("net")
    assert (sorted(revisions), network.weight.tolist(), network.demand.tolist()) == ([3, 4], [2, 3], [7, 1])


@pytest.mark.slow
def test_a_solve_is_stored_on_its_revision_though_an_edit_is_taken_in_meanwhile(database, connection, monkeypatch):
    def solve_then_edit(*arguments):
        monkeypatch.undo()
        connection.write(f"{link('ab')} DETACH DELETE link")
        assert database.find("net").revision == 2
        return Task.solve(*arguments)

    monkeypatch.setattr(Task, "solve", solve_then_edit)
    plan = database.schedule("net", **QUICK)
    assert plan.network == "net@1"
    assert_audits_as_stored(database, plan)


def test_an_assignment_is_adopted_only_on_the_revision_that_it_was_made_on(database):
    hops = LINKS.assign(frequency_mhz=5500, power_dbm=20, noise_dbm=-90, received_dbm=[-60, math.nan])
    database.load(hops, "hops")
    spectrum = pd.DataFrame({"channel": [1, 2], "frequency_mhz": [5300, 5700], "bandwidth_mhz": 40})
    plans = [database.assign("hops", spectrum, margin_db=2, **QUICK) for _ in range(2)]
    report = database.adopt(plans[0].run)
    assert (report.revision, report.changed, report.after.radio.margin_db) == (2, ("ab", "cd"), 2)
    assert report.note.startswith(f"Adopted {plans[0].run}")
    np.testing.assert_allclose(database.audit("hops", deployed=True).sinr_db, plans[0].transmissions["sinr_db"])
    with pytest.raises(InputError, match="has changed since"):
        database.adopt(plans[1].run)
    with pytest.raises(InputError, match="Only a plan of assign"):
        database.adopt(database.schedule("net", **QUICK).run)
