"""The shortest schedule for `fractional` and `route`: where its first slots come from, and what improves it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.compiled import working_time_s
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Method, Rearranging, Slot, TimeSharing
from graphplat.model.arrays import Floats
from graphplat.model.plan import Bound
from graphplat.problems.alongside import alongside
from graphplat.problems.column_generation.master import Master, Mixture, Schedule, Traffic
from graphplat.problems.column_generation.pricing import ColumnGeneration
from graphplat.problems.start import Start

_COVER_SHARE, _GREEDY_SHARE, _SHARING_SHARE = 0.1, 0.4, 0.6
_SEARCH_SHARE = 0.88  # then the Lagrangian bound has its turn, and the search gets back whatever that leaves
_COVER_HOPE = 0.6  # a search seldom leaves less than this share of a first cover's slots
_WHOLE_SLOTS_SHARE = 0.2
_LEADER_SHARE = 6  # the step that has lately gained faster gets so many times the other's time
_MEMORY = 0.5  # of a step's gains and times, from one turn to the next
_TURN_SHARE = 0.3  # of the time that is left, at most, for one turn at closing slots
_HEAD_START = 0.2  # seconds or turns for the linear program, since equal slots have just had theirs


class Task(NamedTuple):
    candidates: Candidates
    traffic: Traffic
    routes: Mixture  # columns of the traffic's own that carry all of it
    prove: Callable[[Budget, Incumbent], Bound]
    worded: Callable[[float], str]  # a length, for the progress line


def shortest_schedule(
    task: Task, method: Method, budget: Budget, start: Start | None = None, start_routes: Mixture | None = None
) -> tuple[Schedule, Bound]:
    """An iteration of the budget is one call to the method."""
    incumbent = Incumbent(objective=math.inf, bound=0.0)

    def search(budget: Budget) -> ColumnGeneration:
        with progress.stage("Generating slots") as stage:
            cover = method.cover(replace(budget.share(_COVER_SHARE), iterations=0))
            master = Master(task.candidates, task.traffic, cover, task.routes)
            generation = ColumnGeneration(task.candidates, method, task.traffic, master, incumbent)
            if start is not None:
                slots = start.repaired(task.candidates, method)
                for durations in _stretched(master, slots, start.durations, start_routes or []):
                    generation.offer(slots, durations, start_routes or [])
            sharing = _begin(generation, method, master.completed([]), budget)
            for _ in _improvements(generation, sharing, budget):
                stage.detail = task.worded(generation.best.length)
            generation.condense()
            return generation

    generation, bound = alongside(search, lambda budget: task.prove(budget, incumbent), incumbent, budget)
    return generation.best, max(bound, generation.bound, key=lambda one: one.value)


def _stretched(master: Master, slots: Sequence[Slot], durations: Floats, routes: Mixture) -> Floats:
    """The durations on the scale at which they serve half of their links, and on that at which they serve all."""
    load, served = (
        master.completed(routes).load,
        master.served(list(zip(map(master.column, slots), durations, strict=True))),
    )
    both = (load > 0) & (served > 0)
    return np.outer(np.quantile(load[both] / served[both], [0.5, 1.0]) if both.any() else [], durations)


def _begin(generation: ColumnGeneration, method: Method, covered: Schedule, budget: Budget) -> TimeSharing | None:
    """Whole slots are a schedule too, so where they might win they are searched for as `schedule` does."""
    if generation.settled or budget.spent():
        return None
    cover = [column.slot for column, _ in covered.slots if column.slot]
    sharing = method.time_sharing(cover) if isinstance(method, Rearranging) else None
    if sharing is None:
        generation.begin_greedily(budget.share(_GREEDY_SHARE))
    else:
        generation.shorten(sharing, budget.share(_SHARING_SHARE) if sharing.quick else budget)
    if _COVER_HOPE * covered.length < generation.best.length and not generation.settled:
        # Where the linear program is too large to gain anything, the time is better spent here.
        share = 1.0 if sharing and not sharing.quick else _WHOLE_SLOTS_SHARE
        enough = Incumbent(math.inf, generation.incumbent.bound / max(duration for _, duration in covered.slots))
        generation.offer_cover(
            method.cover(replace(budget.share(share), iterations=budget.iterations), incumbent=enough)
        )
    return sharing


@dataclass
class _Step:
    """A way to improve the schedule, and how it has done."""

    take: Callable[[Budget], None]
    spent: float = 0.0
    recent_gain: float = 0.0
    recent_time: float = 0.0

    @property
    def pace(self) -> float:
        return self.recent_gain / self.recent_time if self.recent_time else 0.0


def _improvements(generation: ColumnGeneration, sharing: TimeSharing | None, budget: Budget) -> Iterator[None]:
    """Around hubs the linear program gains little on equal slots, and elsewhere much. What gains gets the time."""
    large = sharing is not None and not sharing.quick
    generation.solve(budget.share(_TURN_SHARE) if large else budget)
    steps = [_Step(lambda part: generation.improve(sharing, part.share(_TURN_SHARE), budget))]
    if sharing is not None:
        steps.append(
            _Step(
                lambda part: generation.shorten(sharing, budget if large else part.share(_TURN_SHARE), turns=1),
                _HEAD_START,
            )
        )
    for part in (budget.share(_SEARCH_SHARE), budget):
        while not (generation.settled or generation.exhausted or part.spent(generation.calls)):
            yield
            step, leader = min(steps, key=lambda one: one.spent), max(steps, key=lambda one: one.pace)
            length, began_s = generation.best.length, working_time_s()
            step.take(part.after(generation.calls))
            time = 1.0 if budget.deadline_s == math.inf else working_time_s() - began_s
            step.recent_gain = _MEMORY * step.recent_gain + 1 - generation.best.length / length
            step.recent_time = _MEMORY * step.recent_time + time
            step.spent += time / (_LEADER_SHARE if step is leader and step.pace else 1)
        generation.prove(budget)
