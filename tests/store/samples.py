"""Networks and plans that use every part of the stored format, and checks on what a database holds."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from graphplat.conflict.adjacency import f_adjacency, why_no_graph
from graphplat.model.link_table import LinkTable
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.plan import Plan, with_ends
from graphplat.model.radio import Radio
from graphplat.model.rates import RateLevel, RateTable
from graphplat.model.simulation import Simulation
from graphplat.model.space import Space
from graphplat.store import catalogue
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.networks.reading import fetch_network
from graphplat.store.networks.saving import save_network
from graphplat.store.runs.reading import read_plan
from graphplat.store.runs.saving import save_run
from tests.networks import scattered

NAN = float("nan")


def texts(*values):
    return np.array(values, dtype=object)


def flat(name="flat", count=12, seed=0):
    return replace(scattered(count, seed), name=name)


def village(name="village"):
    """On the Earth, with its own antennas and channels, awkward columns, and spare nodes of which one is unplaced."""
    places = [[57.7, 11.97, 20], [57.701, 11.971, 35.5], [57.7005, 11.975, 0], [57.71, 11.9, 3], [NAN, NAN, NAN]]
    rates = RateTable("mine", (RateLevel(3.0, 1.0), RateLevel(10.0, 2.5, "007")))
    return Network(
        name=name,
        node_ids=texts("Åsa", "NA", "x'}) DETACH DELETE (n", "spare", "unplaced"),
        space=Space.on_earth(np.array(places)),
        link_ids=texts("007", "=1+1", "c", "d"),
        sender=np.array([0, 1, 2, 0]),
        receiver=np.array([1, 2, 0, 1]),
        links=LinkTable.of(
            4,
            weight=np.array([1.0, 0.1, 0.0, 1 / 3]),
            demand=np.array([1.0, 2.0, 0.5, 1.0]),
            beta=np.array([NAN, 2.0, 0.5, 4.0]),
        ),
        own_antennas=np.array([2, 0, 1, 0, 0]),
        own_channels=((1, 6, 11), (), (1,), (), ()),
        link_properties={
            "length": texts("long", None, 3, 4.5),
            "source_length": texts(True, False, None, ""),
            "graphplat_id": texts(1, 2, 3, 2**62),
            "a `b` $c": texts("å", "\n", "'", '"'),
            "": texts(1, None, None, None),
            "empty": texts(None, None, None, None),
        },
        node_properties={"x": texts("a", "b", None, None, "e"), "owner": texts(None, "Bo", None, None, None)},
        radio=Radio(beta=2.0, channels=6, rates=rates, noise_dbm=-92.0, min_power_dbm=-10.0, max_power_dbm=20.0),
    )


def metric(name="metric"):
    """With a matrix for its distances, and α ≤ m, so with no conflict graph."""
    network = scattered(3, alpha=2.0)
    rows = np.arange(network.node_count)
    return replace(network, name=name, space=Space.metric(network.space.distance_m(rows[:, None], rows)))


def edges_of(network):
    return None if why_no_graph(network) else f_adjacency(network, 8.0)


def store(connection, network, replace=False, **history):
    after = catalogue.network_named(connection, network.name) if replace else None
    return save_network(connection, Adjacency(network, 8.0), after=after, **history)


def store_run(connection, info, plan):
    return save_run(connection, info, plan, fetch_network(connection, info))


def fetch_plan(connection, run_id):
    run = catalogue.find_run(connection, run_id)
    return read_plan(connection, run, fetch_network(connection, catalogue.find_network(connection, run.network)))


def plan_for(network, routed=False):
    """The store checks no physics, so the numbers only need to be told apart. The rows are in no sorted order."""
    count = network.link_count
    rows = np.arange(count)[::-1]
    slot = 1 + rows % 3
    transmissions = pd.DataFrame(
        {
            "slot": slot,
            "duration": slot / 7,
            "link": network.link_ids[rows],
            "channel": 1 + rows % 2,
            "sender_antenna": 2,
            "receiver_antenna": 1,
            "power_dbm": rows / 3 - 5,
            "beta": network.beta[rows],
            "rate": 1.5,
            "sinr_db": np.where(rows == 0, np.inf, rows / 9),
        }
    )
    links, nodes = network.link_ids.tolist(), network.node_ids.tolist()
    requests = {"source": nodes[:2], "target": [nodes[2], nodes[0]], "weight": [1.0, 2.0], "demand": [0.5, 1.0]}
    flows = {"source": [nodes[0]], "target": [nodes[2]], "flow": [0.25], "links": [(links[0], links[1])]}
    return Plan(
        problem="route" if routed else "schedule",
        goal="total" if routed else "slots",
        method="graph",
        transmissions=with_ends(transmissions, network),
        objective=3.0,
        bound=2.0,
        bound_reason="two links conflict",
        bound_links=tuple(links[:2]),
        bound_node=nodes[0] if routed else None,
        feasible=True,
        worst_margin_db=np.inf if routed else 0.25,
        power_range_db=12.0,
        seconds=0.5,
        radio=network.radio.changed(margin_db=3.0),
        settings={"seed": 7, "gamma": 2.5, "tau": None, "power": "oblivious", "alpha": "clashes", "tried": [1, 2]},
        skipped_links=(links[2],) if routed else (),
        requests=pd.DataFrame(requests) if routed else None,
        flows=pd.DataFrame(flows) if routed else None,
    )


def simulation_for(network, searched=False, **fields):
    """With each kind of missing value. A search for the capacity also has requests and trials."""
    rows, ids = np.arange(network.link_count), network.node_ids
    links = {"link": network.link_ids, "sender": ids[network.sender], "receiver": ids[network.receiver]}
    links |= {"delivered": rows * 2**40, "mean_delay_slots": np.where(rows == 1, NAN, rows / 3), "outage": NAN}
    stable = np.resize(texts(True, False, None), len(rows))
    search = {
        "capacity": 0.25,
        "capacity_limit": np.inf,
        "limit_reason": "no demand",
        "requests": pd.DataFrame({"source": ids[:2], "target": ids[1:3], "stable": texts(None, None)}),
        "trials": pd.DataFrame({"scale": [0.5, 0.25], "stable": [False, True]}),
    }
    figures = {"arrived": np.int64(9), "delivered": 7, "backlog": 2, "transmissions": 8, "failed": 1, "slots": 30}
    figures |= {"mean_backlog": 1.5, "throughput": 7 / 30, "mean_delay_slots": None, "p95_delay_slots": None}
    return Simulation(
        **{"policy": "max-weight", "method": "sinr", "radio": network.radio, **fields},
        **figures,
        **(search if searched else {}),
        scale=0.1,
        stable=searched or None,
        stability="Too short to tell.",
        seconds=0.5,
        settings={"seed": 3, "fading": None},
        links=pd.DataFrame({**links, "stable": stable}),
        history=pd.DataFrame({"slot": [10, 20, 30], "backlog": [0, 3, 2]}),
    )


def assert_same(found, expected):
    """Networks, edges and plans, field by field, to the last bit and with the same types."""
    if isinstance(expected, MeasuredGains):  # whose rows have no order
        assert (found, found.name, found.measured_at_dbm) == (expected, expected.name, expected.measured_at_dbm)
    elif hasattr(expected, "__dataclass_fields__"):
        for field in fields(expected):
            assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
    elif isinstance(expected, np.ndarray):
        assert found.dtype == expected.dtype
        assert repr(found.tolist()) == repr(expected.tolist())
    elif isinstance(expected, Mapping):
        assert list(found) == list(expected)
        for name in expected:
            assert_same(found[name], expected[name])
    else:
        assert found == expected


def one(connection, text, /, **parameters):
    [row] = connection.read(text, **parameters)
    [value] = row.values()
    return value


def census(connection):
    """How many vertices have each set of labels, and how many relationships each type. Snapshots count only astray."""
    vertices = connection.read(
        """MATCH (n) WHERE NOT n:GraphplatStore AND NOT (n:GraphplatSnapshot AND (n)<--())
        RETURN labels(n) AS labels, count(*) AS count"""
    )
    relationships = connection.read("MATCH ()-[r:!GRAPHPLAT_KEEPS]->() RETURN [type(r)] AS labels, count(*) AS count")
    counts = {}
    for row in vertices + relationships:
        name = ":".join(sorted(set(row["labels"]) - {"Graphplat"})) or "unlabelled"
        counts[name] = counts.get(name, 0) + row["count"]
    return counts


def visible_networks(connection):
    """Names and link counts as plain Cypher finds them. Fails if a network or a run is not whole."""
    runs = connection.read(
        """MATCH (run:Run) RETURN run.transmissions AS expected,
        COUNT { (run)<-[:OF]-(:Slot)<-[:IN]-(:Link) } AS found, COUNT { (run)-[:ON]->(:Network) } AS networks"""
    )
    assert all(run["found"] == run["expected"] and run["networks"] == 1 for run in runs)
    assert one(connection, "MATCH (slot:Slot) WHERE NOT (slot)-[:OF]->(:Run) RETURN count(slot)") == 0
    networks = connection.read(
        """MATCH (network:Network) OPTIONAL MATCH (network)-[:HAS]->(link:Link)
        WITH network, sum(COUNT { (:Node)-[:SENDS]->(link)-[:TO]->(:Node) }) AS links,
          sum(COUNT { (link)-[:ADJACENT]->(:Link) }) AS edges
        RETURN network.name AS name, links, links = network.links AND edges = network.edges AS whole ORDER BY name"""
    )
    assert all(network["whole"] for network in networks)
    return [(network["name"], network["links"]) for network in networks]
