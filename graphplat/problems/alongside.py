"""Run a search and its bound side by side, so that each can stop when they meet."""

from __future__ import annotations

import contextvars
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from threading import Event
from typing import TypeVar

from graphplat.methods.budget import Budget
from graphplat.methods.interface import Incumbent
from graphplat.model.plan import Bound, relative_gap
from graphplat.model.tolerances import OPTIMAL_GAP

Found = TypeVar("Found")

# A method that ends early waits for its bound: this share of the remaining time, but no longer than it took itself,
# or than a few seconds if that is more.
_GRACE, _PATIENCE_S = 0.25, 5.0
_FIRST_LOOK_ITERATIONS = 20


def alongside(
    search: Callable[[Budget], Found], bound: Callable[[Budget], Bound], incumbent: Incumbent, budget: Budget
) -> tuple[Found, Bound]:
    if budget.deadline_s == math.inf:
        return _in_turn(search, bound, incumbent, budget)
    over = Event()
    with ThreadPoolExecutor(1) as pool:
        proof = pool.submit(contextvars.copy_context().run, bound, budget.until(over))
        try:
            had_s = budget.seconds_left
            found = search(budget)
            left_s = budget.seconds_left
            grace = Budget.starting_now(min(_GRACE * left_s, max(_PATIENCE_S, had_s - left_s)), None, *budget.stops)
            while not proof.done() and grace.seconds_left > 0:
                wait([proof], timeout=0.02)
        finally:
            over.set()
        return found, proof.result()


def _in_turn(
    search: Callable[[Budget], Found], bound: Callable[[Budget], Bound], incumbent: Incumbent, budget: Budget
) -> tuple[Found, Bound]:
    """Without a clock the result must repeat exactly, so neither side may see how far the other has got by chance."""
    tighter = min if incumbent.bound > incumbent.objective else max
    first = bound(replace(budget, iterations=min(budget.iterations or 0, _FIRST_LOOK_ITERATIONS)))
    incumbent.bound = first.value
    found = search(budget)
    if (
        relative_gap(incumbent.objective, first.value) <= OPTIMAL_GAP
        or (budget.iterations or 0) <= _FIRST_LOOK_ITERATIONS
    ):
        return found, first
    return found, tighter(first, bound(budget), key=lambda proof: proof.value)
