"""The powers that earn the most under a utility: `ascent` finds the hill, and a gradient method its top."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy  # which imports `optimize` on first use, since that takes longer than most solves

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.rates.ascent import DRAWS, TABLE_STEP_DB, Options, State, ascend
from graphplat.methods.rates.delivery import spare_db
from graphplat.model.arrays import Floats, Ints, groups, spans
from graphplat.model.decibels import from_db, to_db
from graphplat.model.link_rates import rate_ladders
from graphplat.model.tolerances import SEARCH_ROOM
from graphplat.model.utility import HIGHEST_DB, LOWEST_DB

_MOST_OPTIONS = 3000  # their gains are a dense matrix
_NEIGHBOURS = 12
_ROUNDS_PER_ITERATION = 10
_IDLE_ROUNDS_PER_OPTION = 1000  # with no gain, after which the search ends
_TEMPERATURE = 0.04  # of a member's mean worth
_LOUDEST = 1e14  # times the noise. Louder would leave no digits for the rest of a sum
_LEAST_SHARE = 1e-12  # of full power
_MOST_CONSTRAINED_MEMBERS = 40  # SLSQP takes the cube of this
_CLIMB_SHARE = 0.9
_GRADIENT_STEPS = 60
_TABLE_DB = np.arange(LOWEST_DB, HIGHEST_DB, TABLE_STEP_DB)


class PowerSearch:
    """For a network with noise and power limits. A fine table is read as the line through its levels."""

    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        self._candidates, self._rng = candidates, rng
        self._lowest, self._option = _options(candidates)

    @staticmethod
    def fits(candidates: Candidates) -> bool:
        """Whether it can choose among all links. If not, it keeps to those of the slot that it starts from."""
        return len(_options(candidates)[0]) <= _MOST_OPTIONS

    def best(self, weight: Floats, start: Slot | None, budget: Budget, *, once: bool) -> Slot:
        """`start` has real powers. Each member of the answer is at the highest level that it reaches."""
        candidates, held = self._candidates, np.zeros(len(self._lowest))
        if start is not None:
            held[self._option[start.members]] = start.power_mw / candidates.ceiling_mw[start.members]
        among = np.flatnonzero(held > 0 if len(held) > _MOST_OPTIONS else held >= 0)
        if start is not None and not 0 < len(among) <= _MOST_OPTIONS:
            return start
        lowest = self._lowest[among]
        gain, neighbours = self._all_couplings if len(among) == len(held) else self._couplings(lowest)
        options = self._describe(lowest, gain, neighbours, weight, once)
        power = _summit(options, self._climb(options, held[among], budget.share(_CLIMB_SHARE)))
        return self._at_levels(lowest[power > 0], power[power > 0])

    def _describe(self, lowest: Ints, gain: Floats, neighbours: Ints, weight: Floats, once: bool) -> Options:
        candidates, network = self._candidates, self._candidates.network
        link, channel, ceiling_mw = candidates.link[lowest], candidates.channel[lowest], candidates.ceiling_mw[lowest]
        rivals = np.unique(link if once else link * len(network.channels) + channel, return_inverse=True)[1]
        pools = np.c_[
            candidates.sender_pool[lowest], candidates.receiver_pool[lowest], rivals + len(candidates.pool_size)
        ]
        signal = network.propagation.own_gain(link, channel) * ceiling_mw / network.noise_mw[link]
        return Options(
            gain=gain,
            signal=signal / network.radio.margin,
            weight=np.array(weight[link], dtype=float),
            least_sinr=candidates.beta[lowest] * SEARCH_ROOM,
            floor=np.maximum(candidates.floor_mw[lowest] / ceiling_mw, _LEAST_SHARE),
            pools=np.ascontiguousarray(pools, np.int64),
            pool_size=np.r_[candidates.pool_size, np.ones(len(lowest), np.int64)],
            neighbours=neighbours,
            rate=self._rate,
        )

    def _climb(self, options: Options, power: Floats, budget: Budget) -> Floats:
        count, values = len(power), np.full(2, -np.inf)
        state = State(
            power=np.zeros(count),
            heard=np.zeros(count),
            worth=np.zeros(count),
            step_db=np.full(count, 3.0),
            in_use=np.zeros(len(options.pool_size), np.int64),
            active=np.zeros(count + 1, np.int64),
            queue=np.zeros(count + 2, np.int64),
            queued=np.zeros(count, dtype=bool),
            kept=power,
            best=power.copy(),
        )
        ascend(options, state, np.empty((0, DRAWS)), 0.0, values)
        done, gained_at, seconds = 0, 0, budget.seconds_left
        while not budget.spent(done) and (done - gained_at) * _ROUNDS_PER_ITERATION < _IDLE_ROUNDS_PER_OPTION * count:
            best, mean_worth = values[1], values[1] / max(np.count_nonzero(state.best), 1)
            temperature = _TEMPERATURE * mean_worth * (1 - budget.share_used(done, seconds))
            iterations = budget.after(done).capped(1 + done // 20)
            iterations = min(iterations, 1 + 500 // count)
            ascend(options, state, self._rng.random((iterations * _ROUNDS_PER_ITERATION, DRAWS)), temperature, values)
            done += iterations
            gained_at = done if values[1] > best * (1 + 1e-4) else gained_at
        return state.best

    def _at_levels(self, lowest: Ints, power: Floats) -> Slot:
        """Without those that reach no level."""
        candidates = self._candidates
        slot = Slot(lowest, np.maximum(power * candidates.ceiling_mw[lowest], candidates.floor_mw[lowest]))
        counts = np.diff(candidates.first)[candidates.link[lowest]]
        row, level = np.repeat(np.arange(len(lowest)), counts), spans(candidates.first[candidates.link[lowest]], counts)
        reached = to_db(candidates.beta[level]) <= spare_db(candidates, slot)[row]
        reached &= self._option[level] == self._option[lowest[row]]
        members = np.full(len(lowest), -1)
        np.maximum.at(members, row[reached], level[reached])
        return Slot(members[members >= 0], slot.power_mw[members >= 0])

    @cached_property
    def _rate(self) -> Floats:
        """A utility is taken one step late, so that the line between two entries never rises before a jump does."""
        network = self._candidates.network
        if network.utility is not None:
            return network.utility.rate(np.maximum(_TABLE_DB - TABLE_STEP_DB, LOWEST_DB))
        [levels], _ = rate_ladders(network, network.radio.rates)
        return np.interp(_TABLE_DB, levels[:, 0], np.maximum.accumulate(levels[:, 1]))

    @cached_property
    def _all_couplings(self) -> tuple[Floats, Ints]:
        return self._couplings(self._lowest)

    def _couplings(self, lowest: Ints) -> tuple[Floats, Ints]:
        """`Options.gain` and `Options.neighbours`. Options of one link are neighbours too, and so change channel."""
        candidates, network = self._candidates, self._candidates.network
        link, gain = candidates.link[lowest], np.zeros((len(lowest), len(lowest)))
        for rows in groups(candidates.channel[lowest]):
            channel = int(candidates.channel[lowest[rows[0]]])
            gain[np.ix_(rows, rows)] = network.propagation.gain(link[rows, None], link[rows], channel)
        gain = np.minimum(gain * candidates.ceiling_mw[lowest, None] / network.noise_mw[link], _LOUDEST)
        gain[link[:, None] == link] = 0.0
        coupling = gain + gain.T
        coupling[link[:, None] == link] = np.inf
        np.fill_diagonal(coupling, -1.0)
        return gain, np.argsort(-coupling, axis=1)[:, : max(1, min(_NEIGHBOURS, len(link) - 1))].copy()


def _options(candidates: Candidates) -> tuple[Ints, Ints]:
    """The lowest level of each link on each channel and pair of pools, and which of those each candidate has."""
    key = np.c_[candidates.link, candidates.channel, candidates.sender_pool, candidates.receiver_pool]
    _, lowest, option = np.unique(key, axis=0, return_index=True, return_inverse=True)
    return lowest, option.ravel()


def _summit(options: Options, power: Floats) -> Floats:
    """Move the members' powers together, which follows the ridges and thresholds that stop one at a time."""
    on = np.flatnonzero(power > 0)
    if not options.weight[on].any():
        return power
    gain, weight, slope = options.gain[np.ix_(on, on)], options.weight[on], np.gradient(options.rate, TABLE_STEP_DB)
    signal_db, least_db = to_db(options.signal[on]), to_db(options.least_sinr[on])

    def sinr_db(power_db: Floats) -> Floats:
        return power_db + signal_db - to_db(1 + from_db(power_db) @ gain)

    def sinr_slopes(power_db: Floats) -> Floats:
        """victims × sources."""
        heard = from_db(power_db)[:, None] * gain
        return np.eye(len(on)) - (heard / (1 + heard.sum(axis=0))).T

    def value(power_db: Floats) -> float:
        reached_db = sinr_db(power_db)
        return float(weight @ (np.interp(reached_db, _TABLE_DB, options.rate) * (reached_db >= least_db)))

    start_db = to_db(power[on])
    unit = value(start_db) / len(on) / 100 or 1.0

    def cost(power_db: Floats) -> tuple[float, Floats]:
        reached_db = sinr_db(power_db)
        rising = (weight * np.interp(reached_db, _TABLE_DB, slope)) @ sinr_slopes(power_db)
        return -float(weight @ np.interp(reached_db, _TABLE_DB, options.rate)) / unit, -rising / unit

    constrained = len(on) <= _MOST_CONSTRAINED_MEMBERS
    thresholds = {"type": "ineq", "fun": lambda power_db: sinr_db(power_db) - least_db - 1e-5, "jac": sinr_slopes}
    found_db = scipy.optimize.minimize(
        cost,
        start_db,
        jac=True,
        method="SLSQP" if constrained else "L-BFGS-B",
        bounds=np.c_[to_db(options.floor[on]), np.zeros(len(on))],
        constraints=[thresholds] if constrained else (),
        options={"maxiter": _GRADIENT_STEPS},
    ).x.clip(to_db(options.floor[on]), 0.0)
    if not value(found_db) > value(start_db):
        return power
    better = power.copy()
    better[on] = from_db(found_db)
    return better
