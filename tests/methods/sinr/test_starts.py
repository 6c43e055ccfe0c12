import numpy as np
import pandas as pd

import graphplat
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.sinr import method, starts
from tests.real_radios import directional


def test_a_search_gets_no_time_where_one_step_would_take_too_many_pairs(monkeypatch):
    monkeypatch.setattr(starts, "_MOST_STEP_PAIRS", 50)
    monkeypatch.setattr(starts, "_LARGE", 5)
    sums = starts.Starts(Candidates.of(directional(10, 0)), SolveOptions())

    def budget(*sizes):
        return sums.search_budget([Slot(np.arange(size), np.ones(size)) for size in sizes], Budget(iterations=8))

    assert budget(5, 5).iterations == 8
    assert budget(6, 4).spent()


def test_where_no_search_is_affordable_the_schedule_is_greedys_at_oblivious_power(monkeypatch):
    for module, limits in {
        starts: ("_LARGE", "_MOST_UNINDEXED_LINKS"),
        method: ("_MOST_WINDOW_LINKS", "EXACT_AUDIT_SIZE"),
    }.items():
        for limit in limits:
            monkeypatch.setattr(module, limit, 10)
    network = directional(60, 1)
    greedy, searched = (graphplat.schedule(network, method=name, iterations=20) for name in ("greedy", "sinr"))
    monkeypatch.setattr(starts, "_MOST_STEP_PAIRS", 0)
    assert searched.objective < graphplat.schedule(network, iterations=20).objective == greedy.objective


def test_many_slow_links_are_found_where_they_outweigh_a_few_fast_ones():
    """Each link has 20 dB over the noise and 17 dB over each other sender: room for 40, 13 or 4 at the three rates."""
    links = pd.DataFrame({"sender": [f"s{n}" for n in range(60)], "receiver": [f"r{n}" for n in range(60)]})
    network = graphplat.read_network(links, gains=links.assign(loss_db=60), unmeasured_loss_db=77, noise_dbm=-60)
    rates = pd.DataFrame({"sinr_db": [0, 5, 10], "rate": [1, 2, 4]})
    plan = graphplat.select(network, rates=rates, min_power_dbm=20, max_power_dbm=20, margin_db=1, iterations=5)
    assert plan.objective == 40


def test_with_rates_the_search_starts_from_the_graph_where_greedy_is_far_behind():
    network = graphplat.generate(n=100, lmax=250.0)
    found = {
        name: graphplat.select(network, rates="shannon", method=name, iterations=0)
        for name in ("graph", "greedy", "sinr")
    }
    assert found["sinr"].objective >= found["graph"].objective > 1.05 * found["greedy"].objective
