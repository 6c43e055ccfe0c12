import numpy as np

import graphplat
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.sinr import full_sums, method
from tests.real_radios import directional


def test_a_search_gets_no_time_where_one_step_would_take_too_many_pairs(monkeypatch):
    monkeypatch.setattr(full_sums, "_MOST_STEP_PAIRS", 50)
    sums = full_sums.FullSums(Candidates.of(directional(10, 0)))

    def budget(*sizes):
        return sums.search_budget([Slot(np.arange(size), np.ones(size)) for size in sizes], Budget(iterations=8))

    assert budget(5, 5).iterations == 8
    assert budget(6, 4).spent()


def test_where_no_search_is_affordable_the_schedule_is_greedys_at_oblivious_power(monkeypatch):
    for limit in ("_LARGE", "_MOST_WINDOW_LINKS", "EXACT_AUDIT_SIZE"):
        monkeypatch.setattr(method, limit, 10)
    network = directional(60, 1)
    greedy, searched = (graphplat.schedule(network, method=name, iterations=20) for name in ("greedy", "sinr"))
    monkeypatch.setattr(full_sums, "_MOST_STEP_PAIRS", 0)
    assert searched.objective < graphplat.schedule(network, iterations=20).objective == greedy.objective
