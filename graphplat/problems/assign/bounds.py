"""What no assignment can beat, and the cells that prove it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.couplings import Couplings
from graphplat.methods.assign.exact.branching import FOUND, PAUSED
from graphplat.methods.assign.exact.subproblem import Answer, Subproblem
from graphplat.methods.assign.instance import EXTREME_DB, OUT, Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.tolerances import BOUND_EASE
from graphplat.problems.assign.cores import MOST_CELLS, core_orders, is_small, links_of

PROVEN_DB = 4e-4  # a bound this close ends the search. The rest of `OPTIMAL_GAP_DB` is spent on other aims
NO_SIGNAL_DB = -EXTREME_DB / 2
_EASE_DB = -to_db(BOUND_EASE)
_LEAST_TIGHTENING_DB = 0.005  # what a core must take off the bound
_SIZES = (MOST_CELLS, 24, 14, 8, 4)
_FIRST_WORK, _GROWTH = 1_000_000, 6
_MOST_WORK, _MOST_COUNTED_WORK = 10**11, 10_000_000  # with a time limit, and without


class Proof(NamedTuple):
    value: float
    kind: str  # none, alone, fixed or core
    cells: Ints


class Prover(ABC):
    """With `adopt`, a better plan that turns up for a small network becomes the `best`."""

    proof: Proof

    def __init__(self, instance: Instance, couplings: Couplings, best: Assignment, adopt: bool) -> None:
        self.best, self._instance, self._couplings, self._adopt = best, instance, couplings, adopt
        self._work, self._settled = _FIRST_WORK, set[bytes]()
        self._links: Ints | None = None

    @property
    @abstractmethod
    def closed(self) -> bool: ...

    def tighten(self, short_for: Floats, budget: Budget, passes: int = 100) -> None:
        """Try cores, with more work for each in every pass. `short_for` tells which links a search found hard."""
        instance, urgent = self._instance, self._urgent(short_for)
        most_work = _MOST_COUNTED_WORK if budget.deadline_s == math.inf else _MOST_WORK
        orders: list[Ints] | None = None
        for _ in range(passes):
            if self.closed or budget.seconds_left <= 0:
                return
            whole = np.arange(instance.cell_count)
            if is_small(instance) and self._try(whole, urgent, budget) != PAUSED:
                return
            orders = orders or core_orders(instance, self._couplings, self._margin_db, urgent)
            paused = is_small(instance)
            for order in orders:
                for size in sorted({min(size, len(order)) for size in _SIZES}, reverse=True):
                    if self.closed or (size == len(whole) and is_small(instance)):
                        continue
                    if (status := self._try(order[:size], urgent, budget)) != PAUSED:
                        break
                    paused |= status == PAUSED
            if not paused or self._work * _GROWTH > most_work:
                return
            if budget.seconds_left > 0:
                self._work *= _GROWTH

    def shrink(self, budget: Budget) -> None:
        """Leave out the cells that the proof does not need: many at a time, and then one by one."""
        if self.proof.kind != "core" or self._links is None:
            return
        size = max(len(self.proof.cells) // 4, 1)
        while size and budget.seconds_left > 0:
            for dropped in np.array_split(self.proof.cells, math.ceil(len(self.proof.cells) / size)):
                links = self._links[~np.isin(self._instance.cell[self._links], dropped)]
                if (
                    len(links)
                    and budget.seconds_left > 0
                    and self._proves(core := Subproblem(self._instance, links), budget)
                ):
                    self._record(self.proof.value, core)
            size //= 2

    def _try(self, cells: Ints, urgent: Ints, budget: Budget) -> int:
        links = links_of(self._instance, cells, urgent)
        if links.tobytes() in self._settled or budget.seconds_left <= 0:
            return FOUND
        if (status := self._search(Subproblem(self._instance, links), budget)) != PAUSED:
            self._settled.add(links.tobytes())
        return status

    def _urgent(self, short_for: Floats) -> Ints:
        weakest = self.best.weakest
        return weakest[np.argsort(-short_for[weakest], kind="stable")]

    def _record(self, value: float, core: Subproblem) -> None:
        self.proof, self._links = Proof(value, "core", core.cells), core.links

    def _plan_of(self, core: Subproblem, answer: Answer) -> Assignment | None:
        if not self._adopt or answer.tuning is None or len(core.links) < len(self._instance.row):
            return None
        return with_best_powers(self._instance, answer.tuning, thorough=True)

    @property
    @abstractmethod
    def _margin_db(self) -> float: ...

    @abstractmethod
    def _search(self, core: Subproblem, budget: Budget) -> int:
        """PAUSED if more work on this core might tighten the proof."""

    @abstractmethod
    def _proves(self, core: Subproblem, budget: Budget) -> bool: ...


class MarginProver(Prover):
    def __init__(self, instance: Instance, couplings: Couplings, best: Assignment, adopt: bool) -> None:
        super().__init__(instance, couplings, best, adopt)
        cell = int(instance.alone_db.argmin())
        self.proof = Proof(float(instance.alone_db[cell]) + _EASE_DB, "alone", np.array([cell]))
        if (fixed := instance.choices.sum(axis=1) == 1).any():
            found = with_best_powers(
                instance, np.where(fixed, instance.choices.argmax(axis=1), OUT), best.power, thorough=True
            )
            if found.limit_db + _LEAST_TIGHTENING_DB < self.proof.value or fixed.all():
                self.proof = Proof(found.limit_db + _EASE_DB, "fixed", np.flatnonzero(fixed))
            if fixed.all() and found.margin_db > best.margin_db:
                self.best = found
        if self.proof.value >= EXTREME_DB:
            self.proof = Proof(math.inf, "none", np.array([], np.int64))

    @property
    def closed(self) -> bool:
        if self.proof.kind == "fixed" and len(self.proof.cells) == self._instance.cell_count:
            return True
        return min(self.proof.value, EXTREME_DB) <= self._margin_db + PROVEN_DB

    @property
    def _margin_db(self) -> float:
        return max(self.best.margin_db, NO_SIGNAL_DB)

    def _search(self, core: Subproblem, budget: Budget) -> int:
        """A bisection, which asks after each better plan whether that one can be beaten at all."""
        low_db, status = -math.inf, FOUND  # the highest margin that this core did not rule out
        whole = self._adopt and len(core.links) == len(self._instance.row)
        target_db = -math.inf if whole else min(self.proof.value, EXTREME_DB) - _LEAST_TIGHTENING_DB
        while not self.closed:
            beating_db = self._margin_db + PROVEN_DB
            target_db = max(target_db, beating_db)
            answer = core.ask(target_db, self._work, budget)
            if answer.impossible:
                self._record(target_db, core)
            else:
                low_db, status = target_db, max(status, answer.status)
                if (found := self._plan_of(core, answer)) and found.margin_db > self.best.margin_db:
                    self.best = found
            high_db = min(self.proof.value, EXTREME_DB)
            untried = low_db < self._margin_db + PROVEN_DB
            if not untried and high_db - low_db < 2 * _LEAST_TIGHTENING_DB:
                break
            target_db = (
                -math.inf if untried and target_db > beating_db else (max(low_db, self._margin_db) + high_db) / 2
            )
        return status

    def _proves(self, core: Subproblem, budget: Budget) -> bool:
        return core.ask(self.proof.value, self._work, budget).impossible


class ChannelProver(Prover):
    def __init__(
        self, instance: Instance, couplings: Couplings, best: Assignment, adopt: bool, required_db: float
    ) -> None:
        super().__init__(instance, couplings, best, adopt)
        self._required_db = required_db
        channels = instance.choices.reshape(instance.cell_count, -1, instance.ways).max(axis=2)
        fixed = np.flatnonzero((channels.sum(axis=1) == 1) & ~instance.stays)
        apart = fixed[np.unique(channels[fixed].argmax(axis=1), return_index=True)[1]]
        least = 0 if instance.stays.all() else 1
        self.proof = Proof(len(apart), "fixed", apart) if len(apart) > 1 else Proof(least, "none", apart[:0])

    @property
    def closed(self) -> bool:
        return self.proof.value >= len(self._instance.channels(self.best.tuning))

    @property
    def _margin_db(self) -> float:
        return self._required_db

    def _search(self, core: Subproblem, budget: Budget) -> int:
        while not self.closed:
            answer = core.ask(self._required_db, self._work, budget, channels=int(self.proof.value))
            if not answer.impossible:
                if (found := self._plan_of(core, answer)) and found.margin_db >= self._required_db:
                    self.best = found
                return answer.status
            self._record(self.proof.value + 1, core)
        return FOUND

    def _proves(self, core: Subproblem, budget: Budget) -> bool:
        return core.ask(self._required_db, self._work, budget, channels=int(self.proof.value) - 1).impossible
