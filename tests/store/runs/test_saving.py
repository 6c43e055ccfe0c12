from dataclasses import replace

import pytest

from graphplat.errors import DatabaseError, InputError
from graphplat.store import catalogue
from graphplat.store.deleting import delete
from graphplat.store.writing import batches
from graphplat.version import __version__
from tests.store.samples import assert_same, census, fetch_plan, flat, one, plan_for, store, store_run, village


def test_plans_come_back_exactly(connection, monkeypatch):
    network = village()
    info = store(connection, network)
    bare = census(connection)
    routed = plan_for(network, routed=True)
    nothing_routed = replace(routed, transmissions=routed.transmissions[:0], flows=routed.flows[:0])
    saved = [store_run(connection, info, plan) for plan in (plan_for(network), routed, nothing_routed)]
    monkeypatch.setattr(batches, "BATCH_SIZE", 2)
    saved.append(store_run(connection, info, routed))
    for plan in saved[0], saved[1], saved[3]:
        assert_same(fetch_plan(connection, plan.run), plan)
    empty = fetch_plan(connection, saved[2].run)
    assert (empty.transmissions.shape, empty.flows.shape) == ((0, 12), (0, 4))
    listed = catalogue.list_runs(connection, info)
    assert [(run.id, run.slots, run.network) for run in listed] == [
        (plan.run, slots, "village") for plan, slots in zip(saved, (3, 3, 0, 3), strict=True)
    ]
    for plan in saved:
        delete(connection, catalogue.find_run(connection, plan.run))
    assert census(connection) == bare
    with pytest.raises(InputError, match="There is no run"):
        fetch_plan(connection, saved[0].run)


def test_a_column_that_the_store_has_never_heard_of_is_kept(connection):
    plan = plan_for(flat())
    more = {"channel_offset": range(12), "load": float("nan"), "cell": list("abcabcabcabc")}
    plan = store_run(
        connection, store(connection, flat()), replace(plan, transmissions=plan.transmissions.assign(**more))
    )
    assert_same(fetch_plan(connection, plan.run), plan)
    assert one(connection, "MATCH (:Link {id: 'l10'})-[sent:IN]->() RETURN [sent.channel_offset, sent.cell]") == [
        1,
        "b",
    ]


def test_cypher_finds_the_documented_run(connection):
    info = store(connection, village())
    plan = store_run(connection, info, plan_for(village(), routed=True))
    found = one(
        connection,
        """MATCH (:Network {name: 'village'})<-[:ON]-(run:Run {id: $run})<-[:OF]-(slot:Slot)
        MATCH (slot)<-[sent:IN]-(:Link {id: '007'})
        RETURN [run.seed, run.gamma, run.alpha, run.margin_db, run.version, run.bound_links,
          slot.index, sent.sinr_db]""",
        run=plan.run,
    )
    assert found == [7, 2.5, 2.8, 3.0, __version__, ["007", "=1+1"], 1, float("inf")]
    hops = connection.read(
        """MATCH (request:Request)-[:FOR]->(:Run)<-[:FOR]-(path:Path {source: request.source})<-[c:CARRIES]-(link:Link)
        RETURN link.id AS link, c.hop AS hop, path.flow AS flow ORDER BY hop"""
    )
    assert hops == [{"link": "007", "hop": 1, "flow": 0.25}, {"link": "=1+1", "hop": 2, "flow": 0.25}]
    assert delete(connection, info) == 1
    assert census(connection) == {}


def test_a_run_that_was_edited_in_cypher_is_read_as_it_now_is(connection):
    plan = store_run(connection, store(connection, flat()), plan_for(flat()))
    connection.write("MATCH (:Link {id: 'l11'})-[sent:IN]->() SET sent.power_dbm = -45")
    assert fetch_plan(connection, plan.run).transmissions["power_dbm"][0] == -45
    connection.write("MATCH (:Link {id: 'l11'})-[sent:IN]->() REMOVE sent.channel")
    with pytest.raises(DatabaseError, match="was edited"):
        fetch_plan(connection, plan.run)


def test_a_plan_for_other_links_is_refused(connection):
    info = store(connection, flat(count=4))
    with pytest.raises(InputError, match="lacks: l4"):
        store_run(connection, info, plan_for(flat(count=5)))
