import json
import math
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphplat
from graphplat.analysis import family
from graphplat.analysis.generate import generate
from graphplat.analysis.report import analyze
from graphplat.analysis.summary import summary
from graphplat.analysis.tightness import chromatic_range, heavy_feasible_sets
from graphplat.conflict.adjacency import f_adjacency
from graphplat.conflict.edges import Edges
from graphplat.errors import InputError
from graphplat.model.audit.sinr import audit
from tests.cli.running import graphplat as command
from tests.networks import links_at, mesh, scattered

DELTA = 1.8 / 2.6 + 0.1 * 0.8 / 2.6


def distances_m(network):
    points = network.space.points_m
    return np.linalg.norm(points[network.sender] - points[network.receiver, None], axis=2)


def conflict_graph(network, f):
    d, s = distances_m(network), network.effective_length_m
    graph = nx.empty_graph(network.link_ids)
    for i, j in combinations(range(len(s)), 2):
        if d[i, j] * d[j, i] <= s[i] * s[j] * f(max(s[i], s[j]) / min(s[i], s[j])):
            graph.add_edge(*network.link_ids[[i, j]])
    return graph


def part(network, ids):
    return network.subset(np.array([network.link_row[link] for link in ids]))


def spectral_radius(network):
    ratios = (network.effective_length_m[:, None] / distances_m(network)) ** 2.8
    np.fill_diagonal(ratios, 0)
    return np.abs(np.linalg.eigvals(ratios)).max()


def oblivious_audit(network, tau):
    power_dbm = 28 * tau * np.log10(network.effective_length_m)
    return audit(network, pd.DataFrame({"slot": 1, "link": network.link_ids, "power_dbm": power_dbm}))


def holds(report):
    return {found["condition"]: found["holds"] for found in report["conditions"]}


@pytest.mark.parametrize(
    ("seed", "settings", "f"),
    [
        (0, {}, lambda x: 8 * x**DELTA),
        (1, {"f": "log", "gamma": 3}, lambda x: 3 + 3 * math.log2(x)),
        (2, {"f": "12"}, lambda x: 12),
        (3, {"f": math.log}, math.log),
        (4, {"f": lambda x: 2 if x < 3 else 9, "gamma": 2}, lambda x: 4 if x < 3 else 18),
    ],
)
def test_the_graph_matches_its_definition(seed, settings, f):
    network = scattered(24, seed, beta_max=4)
    report, graph = analyze(network, samples=3, **settings), conflict_graph(network, f)
    found, size = report["graph"], dict(zip(network.link_ids, network.effective_length_m, strict=True))
    assert (found["edges"], found["components"]) == (len(graph.edges), nx.number_connected_components(graph))
    assert found["degree"]["max"] == graph.degree[found["busiest_link"]] == max(dict(graph.degree).values())
    assert found["clique_is_largest"]
    assert set(found["clique"]) in map(set, nx.find_cliques(graph))
    assert len(found["clique"]) == max(map(len, nx.find_cliques(graph)))

    later = {link: graph.subgraph(other for other in graph[link] if size[other] > size[link]) for link in graph}
    most = {link: max(map(len, nx.find_cliques(nx.complement(near))), default=0) for link, near in later.items()}
    k = report["inductive_independence"]
    assert k["exact"]
    assert k["low"] == k["high"] == most[k["link"]] == len(k["witnesses"]) == max(most.values())
    assert report["length_diversity"] == max(size.values()) / min(size.values())


@pytest.mark.parametrize("seed", range(3))
def test_refinement_matches_every_maximal_independent_set_of_a_small_network(seed):
    network = scattered(8, seed, side_m=30)
    found = analyze(network, samples=150)["refinement"]

    def every_set(gamma):
        graph = conflict_graph(network, lambda x: gamma * x**DELTA)
        return [part(network, links) for links in nx.find_cliques(nx.complement(graph))]

    for result, feasible in (
        (found, lambda links: oblivious_audit(links, found["tau"]).feasible),
        (found["power_control"], lambda links: spectral_radius(links) < 1),
    ):
        failed = result["counterexample"]
        assert all(map(feasible, every_set(result["gamma"])))
        assert failed["gamma"] < result["gamma"] < 1.2 * failed["gamma"]
        assert not feasible(part(network, failed["links"]))
        assert any(set(failed["links"]) <= set(links.link_ids) for links in every_set(failed["gamma"]))


def test_the_pair_on_which_the_papers_tau_fails():
    report = analyze(links_at((0, 0, 1000, 0), (-251, 0, -250, 0)), samples=1)
    assert (report["delta"], report["tau"]) == pytest.approx((0.7231, 0.8324), abs=5e-5)
    failed = report["refinement"]["counterexample"]
    assert (failed["gamma"], failed["link"], failed["feasible_with_power_control"]) == (2, "l1", True)
    assert 10 ** (failed["sinr_db"] / 10) == pytest.approx(0.527, abs=1e-3)
    assert report["refinement"]["power_control"]["counterexample"] is None


def test_tightness_is_measured_on_sets_that_are_feasible():
    network = scattered(30, 1)
    sets = list(heavy_feasible_sets(network, family.Family.of(network, "power", None), 0))
    assert len(sets) > 1
    assert all(len(links) > 1 and spectral_radius(network.subset(links)) < 1 for links in sets)


@pytest.mark.parametrize(("graph", "colours"), [(nx.cycle_graph(7), 3), (nx.path_graph([0, 2, 3, 1]), 2)])
def test_a_cover_is_exact_where_the_clique_and_first_fit_disagree(graph, colours):
    network = links_at(*[(0, 99 * row, row + 1, 99 * row) for row in range(len(graph))])
    lower, higher = np.sort(list(graph.edges), axis=1).T.copy()
    assert chromatic_range(network, Edges(lower, higher, np.zeros(len(lower)), 1.0)) == (colours, colours)


def test_the_lower_bound_needs_a_set_for_each_link():
    found = analyze(generate("lower-bound", n=6), gamma=1, samples=2)["tightness"]
    assert (found["low"], found["high"], found["sets"][0]["links"]) == (6, 6, 6)


def test_conditions():
    network = scattered(12)
    assert False not in holds(analyze(network, gamma=40, samples=2)).values()
    broken = holds(analyze(network.with_radio(beta=0.5, noise_dbm=-90, epsilon=1, dimension=1), gamma=0.1, samples=2))
    assert [condition for condition, verdict in broken.items() if verdict is not False] == ["α > m"]


@pytest.mark.parametrize(
    "network", [links_at((0, 0, 1, 0)), mesh(8, channels=2), scattered(12, alpha=2), scattered(12, epsilon=1)]
)
def test_a_report_is_plain_and_can_be_worded(network):
    report = analyze(network, samples=2)
    assert json.loads(json.dumps(report, allow_nan=False)) == report
    assert all(lines and all(isinstance(text, str) for _, text in lines) for _, lines in summary(report))


def test_stored_edges_give_the_same_report():
    network = scattered(12)
    reports = [analyze(network, gamma=4, samples=2, edges=lambda g=g: f_adjacency(network, g)) for g in (1, 8)]
    assert reports[0] == reports[1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"f": "lg"}, "Did you mean log"),
        ({"f": -1}, "above 0"),
        ({"f": lambda x: 1 / x}, "non-decreasing"),
        ({"gamma": 0}, "--gamma must be"),
        ({"samples": 0}, "--samples must be"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        analyze(scattered(5), **settings)


def test_a_graph_that_is_too_dense_is_refused(monkeypatch):
    monkeypatch.setattr(family, "MOST_EDGES", 100)
    with pytest.raises(InputError, match="lower --gamma"):
        analyze(scattered(60))


def test_the_command_prints_the_report_and_stores_it(connection):
    assert command("generate", "chain", "--kind", "lower-bound", "--n", 5).exit_code == 0
    assert "5 links: l0, l1, l2, l3, l4" in command("analyze", "chain", "--samples", 2).stdout
    report = command("analyze", "chain", "--f", "log", "--samples", 2, "--json").json
    with graphplat.connect() as database:
        assert database.analysis("chain") == report
    assert report["f"]["kind"] == "log"
