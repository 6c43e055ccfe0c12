"""The cooling of a timed run, on a clock that counts a millisecond for each retuning."""

from types import SimpleNamespace

from graphplat import compiled
from graphplat.methods.assign.traffic import annealing
from graphplat.methods.budget import Budget
from tests.problems.assign.test_solve import LIMITS, assign, links


def test_a_run_cools_within_its_time_however_many_iterations_it_may_take(monkeypatch):
    runs, temperatures, clock = [], [], SimpleNamespace(now_s=0.0)
    improved, anneal = annealing.Annealing.improved, annealing.anneal
    monkeypatch.setattr(annealing.Annealing, "improved", lambda self, best, *_: runs.append((self, best)) or best)
    assign(links(0, 30, 70, 90), objective="traffic", rates="802.11n", scale=100, **LIMITS)

    def timed(layout, demand, choices, goal, state, cells, powers):
        clock.now_s += len(cells) / 1000
        temperatures.extend([goal.temperature] * len(cells))
        anneal(layout, demand, choices, goal, state, cells, powers)

    monkeypatch.setattr(annealing, "anneal", timed)
    for module in (annealing, compiled):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    improved(*runs[0], False, annealing.HOT, Budget.starting_now(1.0, 1_000_000), lambda _: False)
    heated = [temperature for temperature in temperatures if temperature]
    assert 950 <= len(heated) <= 1050
    assert heated[-1] < heated[0] / 20
