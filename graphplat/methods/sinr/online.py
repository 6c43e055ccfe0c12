"""The search for one slot after another, under weights that change a little each time."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np

from graphplat.compiled import bare_kernel
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.oblivious import fixed_powers_mw, fixed_tau
from graphplat.methods.sinr import moves
from graphplat.methods.sinr import tracker as tracking
from graphplat.methods.sinr.assignment import Assignment, assign, assign_all, empty_assignment
from graphplat.methods.sinr.power_iteration import updates
from graphplat.methods.sinr.power_iteration.neighbours import Neighbours
from graphplat.methods.sinr.power_iteration.search import IterationSearch
from graphplat.methods.sinr.schur.complement import Complement
from graphplat.methods.sinr.schur.search import SchurSearch
from graphplat.methods.sinr.search import Search
from graphplat.model.arrays import Floats, Ints

_ONLY_SLOT = np.zeros(1, dtype=np.int64)
_MOST_MOVES = 50  # of an iteration, and one for each link left out: more would mostly repeat moves that were refused
_BARRIER = 0.02  # in units of the mean value: it keeps a set clear of singularity, where nothing else would fit
_MOST_SCHUR_LINKS = 2000  # it keeps every pair's gain
_MOST_ROWS = 640  # of a window, on each channel
_WINDOW_LIFE = 32  # slots, after which a window is built afresh so that rounding cannot build up


class OnlineSearch(Search):
    """The set stays from one call to the next, with what is known of its interference. Some link must have weight."""

    def heavier(self, weight: Floats, iterations: int) -> Slot:
        """The last set without the links that now weigh nothing, filled up and then improved."""
        state, offers = self.state, self._weighed(weight)
        tracker, work, offers = self._resumed(offers, _BARRIER)
        moves.fill(state, tracker, work, offers, _ONLY_SLOT)
        outsiders = offers[~self._assigned(offers)]
        count = iterations * min(_MOST_MOVES, len(outsiders))
        moves.seed_kernels(int(self.rng.integers(2**32)))
        moves.anneal(state, tracker, work, outsiders, _ONLY_SLOT, count, moves.Pace(0.0))
        return self._powered()

    def greedy(self, weight: Floats) -> Slot:
        """From nothing, each candidate that still fits, the heaviest first."""
        self.clear(0)
        waiting = self._weighed(weight)
        while len(waiting):
            tracker, work, offers = self._resumed(waiting, 0.0)
            moves.fill(self.state, tracker, work, offers, _ONLY_SLOT)
            waiting = waiting[len(offers) :]
        return self._powered()

    @abstractmethod
    def _resumed(self, offers: Ints, barrier: float) -> tuple[Any, moves.Workspace, Ints]:
        """Drop the members of no value. Returns a tracker, and as many of the first offers as it can take."""

    @abstractmethod
    def _powered(self) -> Slot: ...

    def _weighed(self, weight: Floats) -> Ints:
        """Set the values, and list the candidates that have one: the highest first, and ties in random order."""
        value = weight[self.state.link] * self.candidates.rate
        offers = self.rng.permutation(np.flatnonzero(value))
        self.state.value[:] = value / value[offers].mean()
        return offers[np.argsort(-value[offers], kind="stable")]

    def _assigned(self, among: Ints) -> Any:
        return self.state.held[self.state.channel[among], self.state.link[among]] == among


def online_search(candidates: Candidates, options: SolveOptions) -> OnlineSearch | None:
    """A link may be on several channels at once. None if the network is too dense to track."""
    network, rng, controlled = candidates.network, np.random.default_rng(options.seed), options.power == "control"
    free = controlled and not network.power_limited
    search: OnlineSearch
    if free and network.link_count <= _MOST_SCHUR_LINKS and network.propagation.channels_alike:
        search = _OnlineSchur(candidates, rng)
    elif (neighbours := Neighbours.of(candidates)) is not None:
        fixed_mw = None if controlled else fixed_powers_mw(candidates, fixed_tau(network.radio, options))
        search = _OnlineIteration(candidates, rng, neighbours, fixed_mw)
    else:
        return None
    search.begin(empty_assignment(candidates, np.ones(len(candidates)), np.ones(1), once=False), [])
    return search


class _OnlineSchur(SchurSearch, OnlineSearch):
    """A pivot costs the square of its window. So where few members change, one window of every candidate is kept
    open; and where many do, a smaller one is opened on those that have value.
    """

    _kept: Complement | None = None
    _age = 0

    def clear(self, slot: int) -> None:
        super().clear(slot)
        self._kept = None

    def _resumed(self, offers: Ints, barrier: float) -> tuple[Any, moves.Workspace, Ints]:
        state, members, most = self.state, self.members(0), _MOST_ROWS * self.state.channels
        leaving, count = members[state.value[members] == 0], len(state.link)
        # About as many will come as go.
        keep = barrier > 0 and count <= most and 2 * len(leaving) * count**2 < len(members) * len(offers) ** 2
        self._age += 1
        if keep and self._kept is not None and self._age < _WINDOW_LIFE:
            _release(state, self._kept, leaving)
            return self._kept, moves.Workspace.of(count + 1), offers
        assign_all(state, 0, leaving, -1)
        offers = offers[:most] if barrier == 0 else self._window_of(offers, most)
        tracker = self._open(np.arange(count) if keep else offers, _ONLY_SLOT, barrier)
        self._kept, self._age = tracker if keep else None, 0
        return tracker, moves.Workspace.of(count + 1), offers

    def _window_of(self, offers: Ints, most: int) -> Ints:
        """Where they are too many, a random choice that leans to heavy candidates, and to members above all."""
        if len(offers) <= most:
            return offers
        unserved = self.state.copies[self.state.link[offers]] == 0
        chance = self.state.value[offers] * self.rng.random(len(offers)) * np.where(unserved, 1.0, 0.25)
        members = np.flatnonzero(self._assigned(offers))
        chance[self.rng.permutation(members)[: most // 2]] = np.inf
        return offers[np.sort(np.argpartition(-chance, most)[:most])]

    def _powered(self) -> Slot:
        """Where rounding has misled the search, the lightest members go."""
        while (slot := self.finish(self.snapshot(0))) is None:
            members = self.members(0)
            assign_all(self.state, 0, members[np.argsort(self.state.value[members])[: 1 + len(members) // 16]], -1)
            self._kept = None
        return slot


class _OnlineIteration(IterationSearch, OnlineSearch):
    def _resumed(self, offers: Ints, barrier: float) -> tuple[Any, moves.Workspace, Ints]:
        state, members = self.state, self.members(0)
        assign_all(state, 0, members[state.value[members] == 0], -1)
        for group in range(state.channels):
            self._recount(group)
            updates.adjust(self._tracker, state, group, True)
        return self._tracker, self._work, offers

    def _powered(self) -> Slot:
        if not self._neighbours.complete:
            self._update_far_field(_ONLY_SLOT)
        return self.snapshot(0)


@bare_kernel
def _release(state: Assignment, tracker: Any, members: Ints) -> None:
    for member in members:
        tracking.release(tracker, state, state.channel[member], member)
        assign(state, state.channel[member], member, -1)
        tracking.commit(tracker, True)
