"""Colouring the conflict graph of cells.

Under square-root power, two cells conflict on two tunings if one radio alone leaves a link of the other a margin below
γ. The graph ignores noise and the sum of interference, so γ is searched and exact gains judge each colouring.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.couplings import Couplings, in_one_band, most_constrained_first
from graphplat.methods.assign.greedy import apart_first, loaded_tunings
from graphplat.methods.assign.instance import OUT, Instance
from graphplat.methods.assign.powers.assignment import Assignment, with_best_powers
from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db

_RANGE_DB, _HALVINGS = (-40.0, 120.0), 9  # of γ
_BELOW_MARGIN_DB, _ABOVE_MARGIN_DB = 12.0, 36.0


class _Edges(NamedTuple):
    """Each coupling, once for either of its cells and in their order."""

    link: Ints
    other: Ints
    load: Floats  # signed as gains are


def by_colouring(
    instance: Instance, couplings: Couplings, required_db: float | None, budget: Budget
) -> tuple[Assignment, float]:
    """The best colouring and its γ in dB: for the widest margin, or the fewest channels that give `required_db`."""
    edges, order = _edges(instance, couplings), most_constrained_first(instance, couplings)
    start = (
        loaded_tunings(instance)
        if instance.limits_changes or required_db is None
        else np.full(instance.cell_count, OUT)
    )
    low_db, high_db = (
        _RANGE_DB if required_db is None else (required_db - _BELOW_MARGIN_DB, required_db + _ABOVE_MARGIN_DB)
    )
    tried: list[tuple[tuple[float, ...], Assignment, float]] = []
    while len(tried) < _HALVINGS and not (tried and budget.seconds_left <= 0):
        gamma_db = (low_db + high_db) / 2
        tuning, proper = _first_fit(instance, edges, from_db(-gamma_db), order, start, required_db is None)
        found = with_best_powers(instance, tuning)
        holds = required_db is not None and found.margin_db >= required_db
        low_db, high_db = (gamma_db, high_db) if proper and not holds else (low_db, gamma_db)
        channels = len(instance.channels(tuning)) if holds else np.inf
        tried.append(((-channels, found.margin_db), found, gamma_db))
    return max(tried, key=lambda one: one[0])[1:]


def _edges(instance: Instance, couplings: Couplings) -> _Edges:
    first = instance.radio_first[:-1]
    power = np.minimum.reduceat(couplings.unit, first) ** -0.5
    power = np.maximum(power / power.max(), instance.least_power.min(axis=1)[first])
    source, victim = first[couplings.source], couplings.victim
    load = couplings.gain[len(couplings.gain) // 2] * power[couplings.source] / power[instance.radio[victim]]
    own, other = np.r_[source, victim], np.r_[victim, source]
    order = np.argsort(instance.cell[own], kind="stable")
    return _Edges(own[order], other[order], np.r_[load, load][order])


def _first_fit(
    instance: Instance, edges: _Edges, most_load: float, order: Ints, start: Ints, prefer_loaded: bool
) -> tuple[Ints, bool]:
    """A cell that fits nowhere takes its least conflict, and the colouring is then not proper."""
    edges = _Edges._make(column[in_one_band(edges.load) > most_load] for column in edges)
    first = np.searchsorted(instance.cell[edges.link], np.arange(instance.cell_count + 1))
    rank, channel = np.repeat(np.argsort(apart_first(instance)), instance.ways), instance.tuning_channel
    tuning, proper, opened = start.copy(), True, np.zeros(channel[-1] + 1, bool)
    spare = instance.max_changes - instance.forced_changes
    for cell in order.tolist():
        near = np.arange(first[cell], first[cell + 1])
        near = near[tuning[instance.cell[edges.other[near]]] != OUT]
        other, gain, own = edges.other[near], edges.load[near, None], instance.band_of[edges.link[near]]
        bands = instance.band_of[other, tuning[instance.cell[other]]][:, None]
        load = np.maximum(instance.in_band(gain, bands, own), instance.in_band(gain, own, bands))
        conflict, is_change = load.max(axis=0, initial=most_load), instance.is_change[cell] & instance.can_keep[cell]
        barred = ~instance.choices[cell] | (is_change & (spare <= 0))
        new = ~opened[channel] & (not prefer_loaded)
        tuning[cell] = best = np.lexsort((rank, is_change, new, conflict, barred))[0]
        opened[channel[best]] = True
        proper, spare = proper and conflict[best] <= most_load, spare - is_change[best]
    return tuning, bool(proper)
