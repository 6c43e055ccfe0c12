"""The API with no database."""

import inspect
from dataclasses import fields

import networkx as nx
import pandas as pd
import pytest

import graphplat
from graphplat.api import keywords
from graphplat.formats.reading import ReadOptions
from graphplat.methods.options import SolveOptions
from graphplat.model.radio import OPTIONS
from tests.networks import links_at

LINKS = pd.DataFrame({"id": ["ab", "bc"], "sender": ["a", "b"], "receiver": ["b", "c"], "weight": [1, 5]})
NODES = pd.DataFrame({"id": ["a", "b", "c"], "x": [0, 10, 10], "y": [0, 0, 20]})


@pytest.fixture(scope="module")
def network():
    return graphplat.read_network(LINKS, nodes=NODES)


def test_every_public_name_resolves_and_no_other():
    assert all(inspect.getdoc(getattr(graphplat, name)) for name in graphplat.__all__)
    assert not hasattr(graphplat, "scheduel")


def test_the_keywords_cover_every_option():
    def names(*records):
        return {field.name for record in records for field in fields(record)}

    assert set(keywords.ReadKeywords.__annotations__) == names(ReadOptions) | OPTIONS.keys()
    assert set(keywords.SolveKeywords.__annotations__) >= names(SolveOptions) | OPTIONS.keys()


def test_tables_graphs_and_files_give_the_same_plan(network, tmp_path):
    graph = nx.DiGraph()
    graph.add_nodes_from((node.id, {"x": node.x, "y": node.y}) for node in NODES.itertuples())
    graph.add_edges_from((one.sender, one.receiver, {"id": one.id, "weight": one.weight}) for one in LINKS.itertuples())
    graphplat.export(network, tmp_path / "links.csv")
    plans = [graphplat.select(LINKS, nodes=NODES), *map(graphplat.select, (network, graph, tmp_path / "links.csv"))]
    assert [plan.transmissions["link"].tolist() for plan in plans] == [["bc"]] * 4


def test_radio_keywords_hold_for_one_solve_and_travel_with_its_plan(network):
    plan = graphplat.schedule(network, channels=2, antennas=2)
    assert (plan.objective, network.radio.channels) == (1, 1)
    assert graphplat.audit(network, plan).feasible
    assert not graphplat.audit(network, plan.transmissions).feasible


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda network: graphplat.schedule(network, chanels=2), "Did you mean channels"),
        (lambda network: graphplat.select(network, timelimit=2), "Did you mean time_limit"),
        (lambda network: graphplat.order(network, method="graph"), "no option 'method'"),
        (lambda network: graphplat.audit(network, pd.DataFrame(), problem="shedule"), "Did you mean schedule"),
        (lambda network: graphplat.generate(size=5), "no option 'size'"),
        (lambda network: graphplat.read_network(LINKS, node=NODES), "Did you mean nodes"),
        (lambda network: graphplat.select(network, nodes=NODES), "has been read already"),
        (lambda network: graphplat.plot(network, "map.png", colour="slot"), "Did you mean color"),
        (lambda network: graphplat.read_network(LINKS, where="weight=1"), "dictionary"),
        (lambda network: graphplat.read_network(LINKS, columns={1: "sender"}), "names for keys"),
        (lambda network: graphplat.read_network(LINKS, max_length_m="3"), "must be above 0"),
        (lambda network: graphplat.export(network, "plan.csv", plan=LINKS), "not a DataFrame"),
        (lambda network: graphplat.export(graphplat.select(network), "plan.csv"), "does not hold its network"),
        (lambda network: graphplat.export(network, "links.csv", gamma=2), "--conflicts"),
        (lambda network: graphplat.schedule(network, power_step_db=1), "give it to assign, not schedule"),
        (lambda network: graphplat.select(network, alpha="3"), "alpha must be"),
    ],
)
def test_a_wrong_keyword_is_refused_with_the_near_ones(network, call, words):
    with pytest.raises(graphplat.InputError, match=words):
        call(network)


def test_a_plan_is_not_written_against_another_network(network, tmp_path):
    with pytest.raises(graphplat.InputError, match="another network"):
        graphplat.export(graphplat.generate(n=2), tmp_path / "plan.geojson", plan=graphplat.select(network))


def test_skipped_records_are_not_passed_over_in_silence(caplog):
    graphplat.read_network(pd.DataFrame({"sx": [0, 5], "sy": [0, 5], "rx": [1, 5], "ry": [0, 5]}))
    assert "zero length: 1" in caplog.text


def test_requests_without_flows_are_not_audited_in_silence():
    network, requests = links_at((0, 0, 1, 0)), pd.DataFrame({"source": ["n0"], "target": ["n1"]})
    table = pd.DataFrame({"slot": [1], "link": ["l0"], "power_dbm": [0]})
    with pytest.raises(graphplat.InputError, match="--requests needs --flows"):
        graphplat.audit(network, table, problem="route", requests=requests)
