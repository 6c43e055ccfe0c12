"""The search for fixed or limited powers, and for large networks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.powers import control
from graphplat.methods.sinr import moves
from graphplat.methods.sinr.assignment import EMPTY, Assignment, assign_all, members_of
from graphplat.methods.sinr.power_iteration import updates
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.methods.sinr.search import Search
from graphplat.model.arrays import Flags, Floats, Ints, groups, spans
from graphplat.model.tolerances import SEARCH_ROOM

_SMALL = 30  # links, up to which raises are fine-grained enough to find nearly every feasible set
_UPKEEP_EVERY = 8  # steps
_ITERATIONS_PER_CALL = 10  # between two looks at the clock
# Moves go on for a while between two measurements of the far field, and so allow for it to grow.
_FAR_HEADROOM = 1.15
_FAR_FIELD_ROUNDS = 6
_HINDERING_LOOP_GAIN = 0.05  # from which moving a neighbour may free a slot for a waiting link
# Free powers get a ceiling of this many times the need of the neediest link, or of the neediest neighbour.
_CEILING_OF_ALL, _CEILING_OF_NEIGHBOURS = 1e4, 30
_FIRST_PRICE_SHARE = 0.1  # of a link's value, that its power costs at first
_FILL_ONLY_STEPS = 5  # while the price of power finds its level


class IterationSearch(Search):
    """Where powers are free, they are measured against a made-up noise of 1, which the far field may use up."""

    def __init__(
        self, candidates: Candidates, rng: np.random.Generator, neighbours: Neighbours, fixed_mw: Floats | None
    ) -> None:
        super().__init__(candidates, rng)
        network, count = candidates.network, len(candidates)
        self._neighbours = neighbours
        self.quick = neighbours.complete
        self._small = candidates.network.link_count <= _SMALL
        self._free = fixed_mw is None and not network.power_limited
        self._noise_mw = network.noise_mw if network.power_limited else np.zeros(network.link_count)  # by link
        if fixed_mw is not None:
            self._floor_mw = self._ceiling_mw = fixed_mw
        elif network.power_limited:
            self._floor_mw, self._ceiling_mw = candidates.floor_mw, candidates.ceiling_mw
        else:
            self._floor_mw, self._ceiling_mw = np.zeros(count), self._free_ceiling()
        # The audit's slack is needed twice: the far field is itself measured as an upper bound.
        self._need = candidates.need_with(SEARCH_ROOM if neighbours.complete else control.audit_slack(count) ** 2)

    def begin(self, state: Assignment, slots: Sequence[Slot]) -> None:
        near, links = self._neighbours, len(state.copies)
        overshoot, most_raises = (1.001, 5000) if self._small else (1.08, 150)
        self.state = state
        self._ambient_mw = np.full(state.held.shape, 1.0 if self._free else self._noise_mw)
        self._priced = self._free and not near.complete and len(state.worth) == 1
        self._tracker = updates.PowerIteration(
            first=near.first,
            neighbour=near.neighbour,
            gain_out=near.gain_out,
            gain_in=near.gain_in,
            round_trip=near.round_trip,
            need=self._need,
            floor_mw=self._floor_mw,
            ceiling_mw=self._ceiling_mw,
            price=self._first_price() if self._priced else np.zeros(links),
            overshoot=overshoot,
            most_raises=most_raises,
            power_mw=np.zeros(state.held.shape),
            member_need=np.zeros(state.held.shape),
            interference_mw=self._ambient_mw.copy(),
            loop_gain=np.zeros(state.held.shape),
            undo_log=np.empty((20 * most_raises, 4)),
            counts=np.zeros(2, dtype=np.int64),
            spent=np.zeros(1),
            queue=np.empty(links + most_raises + 2, dtype=np.int64),
            queued=np.zeros(links, dtype=bool),
        )
        self._work = moves.Workspace.of(len(state.link) + 1)
        self._steps = 0
        for index, slot in enumerate(slots):
            moves.fill(state, self._tracker, self._work, self.in_first_fit_order(slot.members), np.array([index]))
        if not near.complete and not self._free:
            self._update_far_field(np.arange(len(slots)))

    def step(self, slots: Ints, pace: moves.Pace, budget: Budget) -> int:
        state, complete, covering = self.state, self._neighbours.complete, pace.value_step > 0
        pool = self._near_waiting() if covering and not complete else np.flatnonzero(state.value > 0)
        if covering or not complete or self._steps % _UPKEEP_EVERY == 0:
            # In slot order, a cover's first slot would take all that it can, and have the most far field.
            order = self.rng.permutation(slots) if covering else slots
            moves.fill(state, self._tracker, self._work, self.in_first_fit_order(pool), order)
        self._steps += 1
        brief = complete or (self._priced and self._steps <= _FILL_ONLY_STEPS)
        iterations = budget.capped(1 if brief else len(state.copies) // (4 * moves.PER_ITERATION))
        for done in range(0, iterations, _ITERATIONS_PER_CALL):
            if len(pool) and not budget.spent():
                count = moves.PER_ITERATION * min(_ITERATIONS_PER_CALL, iterations - done)
                moves.anneal(state, self._tracker, self._work, pool, slots, count, pace)
        if not complete:
            self._update_far_field(slots)
        elif self._steps % _UPKEEP_EVERY == 0:
            for group in self.groups_of(slots):
                self._recount(group)
                updates.adjust(self._tracker, state, group, True)
        return iterations

    def clear(self, slot: int) -> None:
        super().clear(slot)
        for group in self.groups_of(np.array([slot])):
            self._recount(group)

    def snapshot(self, slot: int) -> Slot:
        own = self.groups_of(np.array([slot]))
        return Slot(self.members(slot), self._tracker.power_mw[own][self.state.held[own] != EMPTY])

    def finish(self, snapshot: Slot) -> Slot | None:
        # With a far field, each step has ended in this same check.
        for rows in groups(self.state.channel[snapshot.members]) if self._neighbours.complete else ():
            if not self._served(snapshot.members[rows], snapshot.power_mw[rows])[0].all():
                return None
        return snapshot

    def _served(self, members: Ints, power_mw: Floats) -> tuple[Flags, Floats]:
        """Which members of one group meet their thresholds by the definition, and the interference at each."""
        interference_mw = control.interference_mw(self.candidates, members, power_mw)
        need = self.candidates.need_with(control.audit_slack(len(members)))[members]
        return need * (interference_mw + self.candidates.noise_mw[members]) <= power_mw, interference_mw

    def _near_waiting(self) -> Ints:
        """The candidates of links that have no slot, and of the neighbours that weigh on them."""
        state, near, need = self.state, self._neighbours, self.candidates.least_need
        waiting = self.waiting_links()
        degree = np.diff(near.first)[waiting]
        edges = spans(near.first[waiting], degree)
        others = near.neighbour[edges]
        wanted = np.zeros(len(state.copies), dtype=bool)
        wanted[waiting] = True
        loop_gain = near.round_trip[:, edges].max(axis=0) * need[others] * np.repeat(need[waiting], degree)
        wanted[others[loop_gain > _HINDERING_LOOP_GAIN]] = True
        return np.flatnonzero(wanted[state.link] & (state.value > 0))

    def _free_ceiling(self) -> Floats:
        """A ceiling ends a chain of raises early, and keeps a tight cluster from drowning out distant links."""
        near, candidates = self._neighbours, self.candidates
        if near.complete:
            return np.full(len(candidates), _CEILING_OF_ALL * candidates.need.max())
        neediest = candidates.least_need.copy()
        some = np.flatnonzero(np.diff(near.first))
        if len(some):
            neediest[some] = np.maximum.reduceat(neediest[near.neighbour], near.first[some])
        return _CEILING_OF_NEIGHBOURS * np.maximum(neediest[candidates.link], candidates.need)

    def _first_price(self) -> Floats:
        """A link's neighbours reach a multiple of its size, so what it sends past them goes as power × size^(m − α)."""
        radio, need, value = self.candidates.network.radio, self.candidates.least_need, self.state.value
        reach = need ** min(0.0, radio.dimension / radio.alpha - 1)
        return _FIRST_PRICE_SHARE * reach * value[value > 0].mean() / (need * reach).mean()

    def _recount(self, group: int) -> None:
        updates.recount(self._tracker, self.state, group)
        self._tracker.interference_mw[group] += self._ambient_mw[group]

    def _update_far_field(self, slots: Ints) -> None:
        """Measure the far field, let the powers answer it, and drop the members that still fall short."""
        for group in self.groups_of(slots):
            for turn in range(_FAR_FIELD_ROUNDS):
                members = members_of(self.state.held[group])
                if len(members) == 0:
                    break
                served = self._measure(group, members, first=turn == 0)
                last = turn == _FAR_FIELD_ROUNDS - 1
                if last:
                    assign_all(self.state, group // self.state.channels, members[~served], -1)
                self._recount(group)
                if last or served.all():
                    break
                updates.adjust(self._tracker, self.state, group, turn == 0)

    def _measure(self, group: int, members: Ints, *, first: bool) -> Flags:
        """Set a group's ambient levels from its far field. Outsiders, which are not measured, get the median."""
        links = self.state.link[members]
        served, interference_mw = self._served(members, self._tracker.power_mw[group, links])
        near_mw = self._tracker.interference_mw[group, links] - self._ambient_mw[group, links]
        far_mw = _FAR_HEADROOM * np.maximum(interference_mw - near_mw, 0.0)
        least_mw = 1.0 if self._free else 0.0
        if first:
            self._ambient_mw[group] = np.maximum(self._noise_mw + np.median(far_mw), least_mw)
            if self._priced:
                self._tracker.price[:] *= np.clip(np.median(far_mw), 0.5, 2.0) ** (1 / self.state.channels)
        self._ambient_mw[group, links] = np.maximum(self._noise_mw[links] + far_mw, least_mw)
        return served
