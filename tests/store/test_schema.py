"""Living in a database that is not graphplat's alone, or not this version's."""

import re

import pytest

from graphplat.errors import DatabaseError
from graphplat.store import catalogue
from graphplat.store.deleting import delete
from graphplat.store.networks.reading import fetch_edges, fetch_network
from graphplat.store.networks.saving import save_analysis
from graphplat.store.schema import prepare
from graphplat.store.statements import CYPHER_FOLDER, statement
from tests.store.samples import assert_same, census, fetch_plan, flat, one, plan_for, store, store_run

FOREIGN = """
MATCH (vertex) WHERE vertex.theirs
RETURN labels(vertex), properties(vertex), COLLECT { MATCH (vertex)-[r]-() RETURN elementId(r) ORDER BY 1 }
ORDER BY elementId(vertex)
"""


def test_data_of_others_is_neither_read_nor_changed(connection, caplog):
    connection.write(
        """CREATE (network:Network {name: 'flat', theirs: true})-[:HAS]->(:Link {id: 'l0', theirs: true}),
        (:Run {id: 'r', theirs: true})-[:ON]->(network), (:Node {id: 'n0', theirs: true})"""
    )
    info = store(connection, flat())
    plan = store_run(connection, info, plan_for(flat()))
    connection.write(
        """MATCH (network:Network:Graphplat)-[:HAS]->(link {id: 'l0'})-[:IN]->(slot)
        MATCH (a:Node {id: 'n4'}), (b:Node {id: 'n5'})
        CREATE (network)-[:HAS]->(other:Link {id: 'extra', theirs: true})<-[:ADJACENT {separation: 1}]-(link),
          (other)-[:IN]->(slot), (:Node {theirs: true})-[:SENDS]->(link), (:Run {theirs: true})-[:ON]->(network),
          (a)-[:FIBRE {km: 3}]->(b)"""
    )
    theirs = connection.read(FOREIGN)
    [listed] = catalogue.list_networks(connection)
    assert (listed.key, listed.runs) == (info.key, 1)
    assert_same(fetch_network(connection, info), flat())
    assert len(fetch_edges(connection, info)) == info.edges
    assert_same(fetch_plan(connection, plan.run), plan)

    delete(connection, info)
    assert connection.read(FOREIGN) == theirs
    assert one(connection, "MATCH (a)-[fibre:FIBRE]->(b) RETURN [a.id, fibre.km, b.id]") == ["n4", 3, "n5"]
    assert census(connection) == {
        **{"Network": 1, "Link": 2, "Run": 2, "Node": 2, "GraphplatRemnant": 5},
        **{"HAS": 2, "ON": 2, "ADJACENT": 1, "IN": 1, "SENDS": 1, "FIBRE": 1},
    }
    assert "GraphplatRemnant" in caplog.text

    connection.write("MATCH ()-[fibre:FIBRE]->() DELETE fibre")
    delete(connection, store(connection, flat()))
    assert census(connection)["GraphplatRemnant"] == 3


def test_reading_leaves_no_trace_and_writing_indexes_only_its_own_labels(connection):
    prepare(connection)
    assert catalogue.list_networks(connection) == []
    assert one(connection, "MATCH (vertex) RETURN count(vertex)") == 0
    prepare(connection, writing=True)
    indexed = connection.read("SHOW RANGE INDEXES YIELD name, labelsOrTypes WHERE name STARTS WITH 'graphplat'")
    assert sorted(index["labelsOrTypes"] for index in indexed) == [["Graphplat"], ["GraphplatStore"]]


def test_a_newer_format_is_refused_untouched(connection):
    info = store(connection, flat())
    connection.write("MATCH (store:GraphplatStore) SET store.format_version = 4")
    connection.write("CREATE (:GraphplatDraft {key: 1, writer: 'dead', machine: 'far', renewed: 0})")
    before = census(connection)
    for attempt in (
        lambda: prepare(connection),
        lambda: store(connection, flat("new")),
        lambda: store_run(connection, info, plan_for(flat())),
        lambda: save_analysis(connection, info, {}),
        lambda: delete(connection, info),
    ):
        with pytest.raises(DatabaseError, match=r"format version 4.*Upgrade"):
            attempt()
    assert census(connection) == before


@pytest.mark.slow
@pytest.mark.parametrize("links", [0, 500])
def test_no_statement_scans_the_stored_graph(connection, links):
    def steps(plan):
        yield f"{plan['operatorType'].partition('@')[0]} {plan['args'].get('Details', '')}"
        for child in plan.get("children", ()):
            yield from steps(child)

    prepare(connection, writing=True)
    if links:
        store_run(connection, store(connection, flat(count=links)), plan_for(flat(count=links)))
    connection.write("CALL db.prepareForReplanning()")
    small = "(Network|Run|Simulation|GraphplatDraft|GraphplatStore|GraphplatRemnant)"
    few = rf"(NodeByLabelScan|UnionNodeByLabelsScan) \w+:{small}(\|{small})*$"
    found = []
    for file in (CYPHER_FOLDER / "store").iterdir():
        text = statement(f"store/{file.stem}")
        if "MATCH" in text:
            with connection.session() as session:
                plan = session.run(f"EXPLAIN {text}").consume().plan
            scans = [step for step in steps(plan) if "Scan" in step.split()[0] and not re.match(few, step)]
            found += [(file.name, scan) for scan in scans]
    assert found == []
