"""A choice of tunings with its powers, under exact gains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import in_threads
from graphplat.methods.assign.instance import Instance
from graphplat.methods.assign.powers.balance import Balance, balanced, band_groups, group_of
from graphplat.methods.assign.powers.lifting import lifted
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db, to_db
from graphplat.model.tolerances import POWER_ROOM

_THREADED_PAIRS = 1 << 18
_GROUP_MARGIN_TRADED_DB = 0.1  # by the worst link of a group for the others, if it is not the worst of all
_BOTTLENECK_DB = 0.05


class Effort(NamedTuple):
    """Passes over every pair of links that share a group of bands."""

    least: int
    most: int
    pairs: float  # between those two, as many passes as visit this many

    def passes(self, pairs: int) -> int:
        return int(np.clip(self.pairs / pairs, self.least, self.most))


_QUICK, _THOROUGH, _LIFTING = Effort(25, 300, 4e6), Effort(100, 5000, 2e8), Effort(50, 400, 1e8)


class Assignment(NamedTuple):
    tuning: Ints  # by cell
    power: Floats  # by link: a share of its highest
    margin_db: float  # the worst
    limit_db: float  # no powers give these tunings more
    link_margin_db: Floats
    heard: Floats  # by link: noise and interference, at the powers that it began with if it was not lifted

    @property
    def weakest(self) -> Ints:
        """Links, by how much they hold the margin down: those at the worst margin, from the highest power."""
        return np.lexsort((-self.power, np.maximum(self.link_margin_db, self.margin_db + _BOTTLENECK_DB)))


def with_best_powers(
    instance: Instance, tuning: Ints, start: Floats | None = None, *, thorough: bool = False, floor_db: float = np.inf
) -> Assignment:
    """With the powers of the widest worst margin. Cells with a negative tuning are left out.

    With `floor_db`, the other links are then lifted, and the worst margin may fall as far as that.
    """
    band = instance.bands(tuning)
    members, start = band_groups(instance, band), np.ones(len(band)) if start is None else start
    pairs = sum(len(links) ** 2 for links in members)
    power, need, heard = np.ones(len(band)), np.zeros(len(band)), np.zeros(len(band))

    def settle(links: Ints) -> float:
        group = group_of(instance, band, links)
        found: Balance = balanced(group, start[links], (_THOROUGH if thorough else _QUICK).passes(pairs), thorough)
        power[links] = found.power
        if floor_db < np.inf:
            ceiling = max(
                min(from_db(-floor_db), found.load * from_db(_GROUP_MARGIN_TRADED_DB)), found.load * POWER_ROOM
            )
            better = lifted(group, found.power, ceiling, _LIFTING.passes(pairs))
            if group.load(better) <= ceiling * POWER_ROOM:  # running sums can lose a faint noise
                power[links] = better
        need[links] = group.need(power[links])
        heard[links] = need[links] if floor_db < np.inf else group.need(start[links])
        heard[links] *= instance.signal[links, band[links]]
        return found.least_load

    least_load = max(in_threads(settle, members) if pairs > _THREADED_PAIRS else map(settle, members))
    margin_db = to_db(power) - to_db(need)
    return Assignment(tuning.copy(), power, float(margin_db.min()), float(-to_db(least_load)), margin_db, heard)
