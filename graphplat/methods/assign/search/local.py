"""The search for margin, as the methods drive it: `state` has its invariant, and `moves` its moves."""

from __future__ import annotations

import numpy as np

from graphplat.methods.assign.couplings import Couplings
from graphplat.methods.assign.instance import OUT, Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.assign.search.lifting import lift_each
from graphplat.methods.assign.search.moves import DRAWS, UNDONE, retune_each, walk
from graphplat.methods.assign.search.state import SHORT_COST, Layout, Rules, empty_state, refresh
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db

CHANGE_COST = 0.6 * SHORT_COST  # a change is worth it if it mends a link
FINEST = 0.003  # of a power: 0.013 dB
_SWEEPS = 60  # after a change of target
# With no noise, powers need some to stand on: this share of what the weakest link can bear.
_LEAST_NOISE = 1e-3
_MOVES_AT_ONCE, _WORK_AT_ONCE, _CELLS_AT_ONCE = 1000, 20_000_000, 200  # each a tenth of a second at most


class LocalSearch:
    def __init__(self, instance: Instance, couplings: Couplings, like: LocalSearch | None = None) -> None:
        self.instance, self.couplings = instance, couplings
        shared = {name: getattr(couplings, name) for name in ("radio_entries", "victim", "gain", "into")}
        shared |= {name: getattr(instance, name) for name in ("cell_first", "radio_first", "cell", "radio")}
        self.layout = Layout(
            **shared,
            sender=couplings.sender,
            band_of=np.ascontiguousarray(instance.band_of),
            layer=couplings.layer[instance.gain_band],
            overlap=np.ascontiguousarray(instance.overlap),
            signal=instance.signal / couplings.unit[:, None],
            noise=np.empty_like(instance.noise),
            least_power=instance.least_power,
            allowed=np.ascontiguousarray(instance.choices),
            is_change=np.ascontiguousarray(instance.is_change),
        )
        self.state = empty_state(instance.cell_count, len(instance.radio_first) - 1, len(instance.row))
        self.rules = Rules(1.0, FINEST, instance.max_changes, CHANGE_COST)
        self.moves = 0
        # What each link hears from beyond its couplings.
        self._rest: Floats = np.zeros(len(instance.row)) if like is None else like._rest

    @property
    def tuning(self) -> Ints:
        return self.state.tuning

    @property
    def all_reach_target(self) -> bool:
        return bool((self.state.heard * self.state.scale <= 1).all())

    def hold_to(self, instance: Instance) -> None:
        """The same instance with other halves. A `start` must follow."""
        self.instance, self.layout = instance, self.layout._replace(allowed=np.ascontiguousarray(instance.choices))

    def start(self, tuning: Ints, target_db: float, tolerance: float = FINEST) -> None:
        """A cell whose tuning is not allowed is out."""
        cells = np.arange(len(tuning))
        self.state.tuning[:] = np.where((tuning != OUT) & self.layout.allowed[cells, tuning], tuning, OUT)
        self.state.power[:] = 0.0
        self.aim(target_db, tolerance)

    def aim(self, target_db: float, tolerance: float = FINEST) -> None:
        self.rules = self.rules._replace(target=from_db(float(target_db)), tolerance=float(tolerance))
        unit = self.couplings.unit
        noise = np.maximum(self.instance.noise, _LEAST_NOISE * unit.min() / self.rules.target)
        self.layout.noise[:] = noise / unit[:, None] + self._rest[:, None]
        refresh(self.layout, self.rules, self.state, _SWEEPS)

    def retune(self, cells: Ints, opening_cost: Floats | None = None) -> None:
        """Those that are out and must change go first, so that no others use up their changes."""
        opening_cost = np.zeros(len(self.instance.tuning_channel)) if opening_cost is None else opening_cost
        urgent = (self.tuning[cells] == OUT) & ~self.instance.can_keep[cells]
        cells = np.r_[cells[urgent], cells[~urgent]]
        for first in range(0, len(cells), _CELLS_AT_ONCE):
            some = cells[first : first + _CELLS_AT_ONCE]
            retune_each(self.layout, self.rules, self.state, some, opening_cost, self.instance.ways)

    def walk(self, moves: int, rng: np.random.Generator, budget: Budget) -> bool:
        """Whether every link reaches the target within so many moves."""
        free, undo, reached = np.zeros(len(self.instance.tuning_channel)), np.zeros((UNDONE, 2), np.int64), False
        while moves > 0 and not reached and budget.seconds_left > 0:
            draws = rng.random((min(moves, _MOVES_AT_ONCE), DRAWS))
            done, reached = walk(self.layout, self.rules, self.state, draws, free, undo, _WORK_AT_ONCE)
            moves, self.moves = moves - done, self.moves + max(done, 1)
        return reached

    def assignment(self) -> Assignment:
        """The present tunings by exact gains, which also tell what the couplings leave out."""
        found = with_best_powers(self.instance, self.tuning, self.state.power[self.instance.radio])
        if self.couplings.into.shape[1] < len(self.state.power):
            coupled = self.state.heard - self.state.noise
            noise = self.instance.noise[np.arange(len(coupled)), self.state.band]
            beyond = (found.heard - noise) / self.couplings.unit - coupled
            # What a short link hears may be capped, so there the difference says nothing.
            self._rest = np.where(self.state.heard * self.state.scale > 1, self._rest, np.maximum(beyond, 0.0))
        return found

    def lift(self, lifted: Assignment, floor_db: float, change_cost: float, cells: Ints) -> int:
        """One pass of `lift_each` from these powers. Returns how many cells moved."""
        instance, state = self.instance, self.state
        rules = self.rules._replace(target=from_db(float(floor_db)), change_cost=change_cost)
        state.tuning[:], state.power[:] = lifted.tuning, np.maximum.reduceat(lifted.power, instance.radio_first[:-1])
        self.layout.noise[:] = instance.noise / self.couplings.unit[:, None]
        refresh(self.layout, rules, state, 0)
        self.layout.noise[:] += np.maximum(lifted.heard / self.couplings.unit - state.heard, 0.0)[:, None]
        refresh(self.layout, rules, state, 0)
        limit = np.maximum(state.heard * state.scale / state.power[instance.radio], 1.0)
        return lift_each(self.layout, rules, state, cells, limit, np.array([state.power, 0 * state.power]))
