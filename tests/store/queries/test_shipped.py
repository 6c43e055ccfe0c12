"""Every shipped query, checked against Python."""

import re
from collections import Counter
from itertools import combinations, count

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphplat
from graphplat.conflict.adjacency import f_adjacency
from graphplat.conflict.colouring import colours
from graphplat.conflict.function import delta
from graphplat.conflict.ordering import inductive_order, later_neighbours
from graphplat.conflict.virtual import virtual_links
from graphplat.errors import InputError
from graphplat.methods.candidates import Candidates
from graphplat.methods.graph.layouts import LayoutMaker
from graphplat.model.audit.sinr import audit, strongest_interferers
from graphplat.model.decibels import to_db
from graphplat.store.queries.running import shipped_queries
from tests import real_radios
from tests.networks import links_at, mesh, scattered
from tests.store.questioned import SPACES, ask, in_space, random_plan, stored, stored_run, with_own_hardware
from tests.true_gains import radios


def tuples(frame):
    return list(frame.itertuples(index=False, name=None))


def adjacent(network, gamma):
    edges = f_adjacency(network, gamma)
    return dict(zip(map(frozenset, zip(edges.lower, edges.higher, strict=True)), edges.separation, strict=True))


def ends(network, link):
    return {network.sender[link], network.receiver[link]}


def lone_antennas(network, first, second):
    shared = ends(network, first) & ends(network, second)
    return sorted(network.node_ids[node] for node in shared if network.antennas[node] == 1)


def first_fit(network, gamma):
    near, placed = adjacent(network, gamma), {}
    pools = [[tuple(end) for end in link] for link in radios(network)]
    for link in inductive_order(network)[::-1]:
        channels = network.channels[network.link_channels[link]]
        taken = {colour for other, colour in placed.items() if frozenset((link, other)) in near}
        used = Counter((slot, pool) for other, (slot, _) in placed.items() for pool in pools[other])
        free = (s for s in count(1) if all(used[s, pool] < len(pool) for pool in pools[link]))
        if len(channels):
            placed[link] = next((slot, c) for slot in free for c in channels if (slot, c) not in taken)
    return {link_id: placed.get(link, (None, None)) for link, link_id in enumerate(network.link_ids)}


def test_every_shipped_query_has_a_test_here_and_declares_its_parameters():
    for name, query in shipped_queries().items():
        assert f"test_{name}" in globals()
        used = re.findall(r"\$(\w+)", re.sub(r"//.*", "", query.text))
        assert set(used) == {parameter.name for parameter in query.parameters}


def test_inductive_order(connection):
    @settings(max_examples=4)
    @given(st.integers(1, 60), st.integers(0, 99), st.sampled_from([None, 2.0]))
    def check(links, seed, gamma):
        network = stored(connection, scattered(links, seed, beta_max=5))
        order = inductive_order(network)
        later = later_neighbours(network, f_adjacency(network, gamma or 8.0))
        expected = zip(count(), network.link_ids[order], network.effective_length_m[order], later[order])
        assert tuples(ask(connection, "inductive_order", network="net", gamma=gamma)) == list(expected)

    check()


def test_first_fit_colouring(connection):
    network = stored(connection, scattered(300, side_m=300))
    answer = ask(connection, "first_fit_colouring", network="net", gamma=3).set_index("link")
    assert list(answer.slot[network.link_ids]) == list(colours(network, f_adjacency(network, 3.0)) + 1)

    @settings(max_examples=5)
    @given(st.integers(4, 50), st.integers(0, 99), st.sampled_from([0.1, 2.0, 8.0]), st.booleans())
    def check(nodes, seed, gamma, varied):
        network = mesh(nodes, seed=seed)
        network = stored(connection, with_own_hardware(network, seed) if varied else network)
        answer = ask(connection, "first_fit_colouring", network="net", gamma=gamma)
        assert {link: (slot, channel) for link, slot, channel in tuples(answer)} == first_fit(network, gamma)

    check()


@pytest.mark.parametrize("seed", range(5))
def test_local_ratio_selection(connection, seed):
    rng, gamma = np.random.default_rng(seed), (2.0, 8.0)[seed % 2]
    network = (
        scattered(300, side_m=300) if seed == 0 else mesh(20 * seed, seed=seed, channels=seed, antennas=1 + seed % 2)
    )
    if seed > 2:
        network = with_own_hardware(network, seed)
    network = stored(connection, network.with_columns(weight=rng.integers(0, 5, network.link_count)))
    candidates = Candidates.of(network)
    layouts = LayoutMaker(candidates, np.arange(len(candidates)), delta(network.radio), None)
    chosen = layouts.heavy_set(network.weight, once=True)(gamma).members
    expected = zip(network.link_ids[candidates.link[chosen]], network.channels[candidates.channel[chosen]], strict=True)
    answer = ask(connection, "local_ratio_selection", network="net", gamma=gamma)
    assert len(answer) > 3
    assert sorted(zip(answer.link, answer.channel, strict=True)) == sorted(expected)


def test_colouring_check(connection):
    network = stored(connection, mesh(12, channels=2, antennas=2))
    proper = ask(connection, "first_fit_colouring", network="net", gamma=2).assign(power_dbm=0.0)
    run = stored_run(connection, network, proper, settings={"gamma": 2.0}).run
    assert ask(connection, "colouring_check", run=run).empty
    assert not ask(connection, "colouring_check", run=run, gamma=8).empty

    plan, near, expected = (
        stored_run(connection, network, random_plan(network, channels=(1, 2))),
        adjacent(network, 8),
        [],
    )
    for first, second in combinations(plan.transmissions.itertuples(), 2):
        pair = [network.link_row[sent.link] for sent in (first, second)]
        antennas = [
            {(network.sender[link], sent.sender_antenna), (network.receiver[link], sent.receiver_antenna)}
            for link, sent in zip(pair, (first, second), strict=True)
        ]
        reasons = {
            "adjacent": first.channel == second.channel and frozenset(pair) in near,
            "antenna": antennas[0] & antennas[1],
        }
        if first.slot == second.slot:
            expected += [(first.slot, *sorted((first.link, second.link)), why) for why in reasons if reasons[why]]
    answer = tuples(ask(connection, "colouring_check", run=plan.run))
    assert sorted((slot, *sorted(pair), why) for slot, *pair, why in answer) == sorted(expected)
    assert {why for *_, why in expected} == {"adjacent", "antenna"}


@pytest.mark.parametrize("space", SPACES)
def test_sinr_audit(connection, space):
    network = stored(connection, in_space(mesh(15), space))
    for radio in (
        {},
        {"alpha": 3.3, "beta": 2.0, "noise_dbm": -200 if space == "earth" else -90, "margin_db": 3, "channels": 2},
    ):
        tuned = network.with_radio(**radio)
        table = random_plan(network, slots=9, channels=(1, 2))
        verdict = audit(tuned, table)
        answer = ask(connection, "sinr_audit", run=stored_run(connection, tuned, table).run)
        assert list(answer.set_index("link").sinr_db[table.link]) == pytest.approx(verdict.sinr_db)
        failing = {fault.link for fault in verdict.faults if fault.kind == "below_threshold"}
        assert {row.link for row in answer.itertuples() if not row.passes} == failing
        assert 0 < len(failing) < len(table)
        assert answer.margin_db[0] == pytest.approx(verdict.worst_margin_db)


@pytest.mark.parametrize("space", SPACES)
def test_strongest_interferers(connection, space):
    network = stored(connection, in_space(scattered(40), space)).with_radio(alpha=3.1, ref_loss_db=35)
    stored_run(connection, network, random_plan(network, seed=1))
    table = random_plan(network, slots=2, channels=(1, 2))
    answer = ask(
        connection, "strongest_interferers", run=stored_run(connection, network, table).run, link=table.link[7]
    )
    expected = strongest_interferers(network, table, 7)
    assert list(answer.interferer) == [link for link, _ in expected]
    assert list(answer.received_dbm) == pytest.approx([dbm for _, dbm in expected])


def test_antenna_conflicts(connection):
    network = stored(connection, with_own_hardware(mesh(12)))
    expected = [
        (node, *network.link_ids[list(pair)])
        for pair in combinations(inductive_order(network), 2)
        for node in lone_antennas(network, *pair)
    ]
    assert tuples(ask(connection, "antenna_conflicts", network="net")) == sorted(expected) != []


def test_virtual_link_adjacency(connection):
    network = stored(connection, with_own_hardware(mesh(8, neighbours=2, channels=2)))
    near, expected = adjacent(network, 2.0), {}
    for first, second in combinations(zip(*virtual_links(network), strict=True), 2):
        antennas = [
            {(network.sender[link], out), (network.receiver[link], into)} for link, out, into, _ in (first, second)
        ]
        shared = bool(antennas[0] & antennas[1])
        if shared or (first[3] == second[3] and (first[0] == second[0] or frozenset((first[0], second[0])) in near)):
            expected[frozenset((network.link_ids[copy[0]], *copy[1:]) for copy in (first, second))] = shared
    link = next(iter(next(iter(expected))))[0]
    involving = {pair: shared for pair, shared in expected.items() if any(copy[0] == link for copy in pair)}
    for only, pairs in ((None, expected), (link, involving)):
        rows = tuples(ask(connection, "virtual_link_adjacency", network="net", gamma=2, link=only))
        assert len(rows) == len(pairs)
        assert {frozenset((row[:4], row[4:8])): row[8] for row in rows} == pairs


def test_link_conflicts(connection):
    network = stored(connection, with_own_hardware(mesh(12)))
    for gamma, link in ((8.0, 5), (0.01, 0), (0.01, 20)):
        near, expected = adjacent(network, gamma), {}
        for other in set(range(network.link_count)) - {link}:
            reasons = near.get(frozenset((link, other))), min(lone_antennas(network, link, other), default=None)
            if reasons != (None, None):
                expected[network.link_ids[other]] = (network.length_m[other], *reasons)
        answer = ask(connection, "link_conflicts", network="net", link=network.link_ids[link], gamma=gamma)
        assert {row[0]: row[1:] for row in tuples(answer)} == expected != {}


def test_busiest_nodes(connection):
    network = stored(connection, with_own_hardware(mesh(12)))
    expected = []
    for node, antennas in enumerate(network.antennas):
        sends, receives = network.sender == node, network.receiver == node
        links, demand = (sends | receives).sum(), pytest.approx(network.demand[sends | receives].sum())
        row = (network.node_ids[node], links, sends.sum(), receives.sum(), demand, antennas, np.ceil(links / antennas))
        expected.append(row)
    expected.sort(key=lambda row: (-row[6], -row[1], row[0]))
    assert tuples(ask(connection, "busiest_nodes", network="net", limit=5)) == expected[:5]


@pytest.fixture
def plan(connection):
    """A run in which some links transmit twice, beside another that must not show in the answers."""
    network = stored(connection, scattered(30, beta_max=4, channels=2))
    stored_run(connection, network, random_plan(network, seed=5))
    again = random_plan(network, seed=1, channels=(1, 2), share=0.5).eval("slot = slot + 4")
    table = pd.concat([random_plan(network, channels=(1, 2)), again], ignore_index=True).eval("duration = slot / 8")
    return stored_run(connection, network, table)


def margins(plan):
    return plan.transmissions.assign(margin_db=lambda sent: sent.sinr_db - to_db(sent.beta))


def test_worst_margins(connection, plan):
    answer, expected = ask(connection, "worst_margins", run=plan.run), margins(plan).nsmallest(20, "margin_db")
    assert tuples(answer[["slot", "link"]]) == tuples(expected[["slot", "link"]])
    assert list(answer.margin_db) == pytest.approx(list(expected.margin_db))


def test_slot_links(connection, plan):
    columns = ["slot", "link", "channel", "power_dbm", "rate", "sinr_db"]
    expected = plan.transmissions.sort_values(["slot", "channel", "link"])[columns]
    assert tuples(ask(connection, "slot_links", run=plan.run)[columns]) == tuples(expected)
    answer = ask(connection, "slot_links", run=plan.run, slot=2)
    assert tuples(answer[columns]) == tuples(expected[expected.slot == 2])
    rows = [int(link[1:]) for link in answer.link]
    assert tuples(answer[["sender", "receiver"]]) == [(f"n{2 * row}", f"n{2 * row + 1}") for row in rows]


def test_slot_summary(connection, plan):
    expected = [
        (slot, slot / 8, len(sent), sent.power_dbm.min(), sent.power_dbm.max(), pytest.approx(sent.margin_db.min()))
        for slot, sent in margins(plan).groupby("slot")
    ]
    assert tuples(ask(connection, "slot_summary", run=plan.run)) == expected


def test_links_by_channel(connection, plan):
    grouped = plan.transmissions.groupby(["channel", "link"])
    expected = [(*key, sorted(sent.slot), sent.duration.sum()) for key, sent in grouped]
    assert tuples(ask(connection, "links_by_channel", run=plan.run)) == expected
    assert tuples(ask(connection, "links_by_channel", run=plan.run, channel=2)) == [r for r in expected if r[0] == 2]


def test_run_difference(connection):
    network = stored(connection, scattered(5, channels=2))
    first = pd.DataFrame({"slot": [1, 1, 2, 2], "link": ["l0", "l1", "l2", "l3"], "channel": 1, "power_dbm": 0.0})
    second = first.assign(slot=[1, 2, 2, 1], link=["l0", "l1", "l2", "l4"], channel=[1, 1, 2, 1])
    runs = [stored_run(connection, network, table).run for table in (first, second)]
    found = ask(connection, "run_difference", run=runs[0], other_run=runs[1])
    assert tuples(found[["link", "change", "slots", "other_slots", "channels", "other_channels"]]) == [
        ("l4", "added", [], [1], [], [1]),
        ("l1", "changed", [1], [2], [1], [1]),
        ("l2", "changed", [2], [2], [1], [2]),
        ("l3", "removed", [2], [], [1], []),
    ]
    assert ask(connection, "run_difference", run=runs[0], other_run=runs[0]).empty


def test_routed_paths(connection):
    network = stored(connection, scattered(3))
    paths = [("n0", "n1", 0.25, ("l0",)), ("n2", "n5", 0.5, ("l1", "l2"))]
    flows = pd.DataFrame(paths, columns=["source", "target", "flow", "links"])
    requests = flows[["source", "target"]].assign(weight=1.0, demand=1.0)
    plan = stored_run(
        connection, network, random_plan(network), problem="route", goal="total", flows=flows, requests=requests
    )
    assert tuples(ask(connection, "routed_paths", run=plan.run)) == [
        ("n2", "n5", 0.5, 2, ["l1", "l2"]),
        ("n0", "n1", 0.25, 1, ["l0"]),
    ]


def test_strongest_couplings(connection):
    """Two hops at right angles, where the first one's beam runs on into the side of the other's receiver."""
    ends = (0, 0, 1000, 0), (2000, 1000, 2000, 0), (1000, 0, 0, 0)
    radio = {"propagation": "free-space", "alpha": 2, "pattern": "dish", "gain_dbi": 47.7}
    frequencies = {"frequency_mhz": np.array([10_000, 10_005, 11_000], dtype=object)}
    stored(connection, links_at(*ends, **radio).with_columns(**frequencies))
    [(source, victim, gain_db, over_signal_db, overlap)] = tuples(
        ask(connection, "strongest_couplings", network="net", link="l1", overlap=0.5)
    )
    assert (source, victim, overlap) == ("l0", "l1", 0.75)
    assert gain_db == pytest.approx(47.7 - 10 - 118.47, abs=0.01)
    assert over_signal_db == pytest.approx(-57.7 - 6.02, abs=0.01)
    every = ask(connection, "strongest_couplings", network="net")
    assert len(every) == 4 and every.over_signal_db.is_monotonic_decreasing
    stored(connection, links_at(*ends))
    with pytest.raises(InputError, match="links with antennas"):
        ask(connection, "strongest_couplings", network="net")


def test_queries_about_antennas_follow_dedicated_radios(connection):
    network = stored(connection, real_radios.directional(8, 0))
    stations = [{network.stations.sender[link], network.stations.receiver[link]} for link in range(8)]
    expected = {
        (network.node_ids[network.stations.node[radio]], *sorted(network.link_ids[[first, second]]))
        for first, second in combinations(range(8), 2)
        for radio in stations[first] & stations[second]
    }
    answer = tuples(ask(connection, "antenna_conflicts", network="net"))
    assert {(node, *sorted(pair)) for node, *pair in answer} == expected
    rivals = {link for _, *pair in expected if "l0" in pair for link in pair} - {"l0"}
    conflicts = ask(connection, "link_conflicts", network="net", link="l0")
    assert set(conflicts.other[conflicts.shared_node.notna()]) == rivals
    busiest = ask(connection, "busiest_nodes", network="net").set_index("node")
    assert (busiest.least_slots["n0"], busiest.antennas["n0"]) == (3, network.antennas[0])
    slot = ask(connection, "first_fit_colouring", network="net").set_index("link").slot
    assert all(slot[first] != slot[second] for _, first, second in expected)
    assert slot.to_dict() == {link: colour[0] for link, colour in first_fit(network, 8.0).items()}


@pytest.mark.parametrize("seed", [1, 2])
def test_real_radios_have_one_conflict_graph_everywhere(connection, seed):
    network = stored(connection, real_radios.outdoor(14, seed))
    near, rank = adjacent(network, 8.0), ask(connection, "inductive_order", network="net")
    assert near and network.stations.duplex_receiver.any()
    table = graphplat.order(network)
    assert tuples(rank[["link", "later_neighbours"]]) == tuples(table[["link", "later_neighbours"]])
    assert graphplat.analyze(network, samples=1)["graph"]["edges"] == len(near) == rank.later_neighbours.sum()
    coloured = ask(connection, "first_fit_colouring", network="net")
    assert dict(zip(coloured.link, coloured.slot, strict=True)) == {
        link: colour[0] for link, colour in first_fit(network, 8.0).items()
    }


def test_a_query_that_needs_edges_is_refused_without_them(connection):
    stored(connection, links_at((0, 0, 1, 0), (2, 0, 3, 0), alpha=2))
    with pytest.raises(InputError, match="stores no conflict graph"):
        ask(connection, "first_fit_colouring", network="net")


@pytest.mark.parametrize("kind", ["measured", "dual_band"])
def test_first_fit_uses_only_channels_and_antennas_that_exist(connection, kind):
    network = stored(connection, real_radios.KINDS[kind](12, 1))
    table = ask(connection, "first_fit_colouring", network="net").dropna().assign(power_dbm=0.0)
    assert len(table) == network.link_channels.any(axis=1).sum()
    assert {fault.kind for fault in audit(network, table).faults} <= {"below_threshold"}
