"""An assignment that is ready for the solver of any objective, and what such a solver returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.building import build_instance
from graphplat.methods.assign.instance import Instance
from graphplat.methods.budget import Budget
from graphplat.methods.options import SolveOptions
from graphplat.model.arrays import Ints
from graphplat.model.assignment.cells import Cells
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Bound
from graphplat.problems.assign.shortfall import hopeless_links, require_tunings
from graphplat.problems.assign.table import Setting

ADVICE_SHARE = 0.5  # of the time limit, to look for what would do when no plan does


@dataclass(frozen=True)
class AssignOptions:
    spectrum: Spectrum
    goal: str
    search: SolveOptions
    max_changes: int | None = None
    lock: tuple[str, ...] = ()
    scale: float = 1.0

    @property
    def keeps_widths(self) -> bool:
        """A narrower channel buys margin with capacity, so only an objective that counts capacity may choose it."""
        return not OBJECTIVES[self.goal].needs_rates


@dataclass(frozen=True, eq=False)
class Task:
    limits: Limits
    options: AssignOptions
    instance: Instance
    cells: Cells  # those of the instance
    new_budget: Callable[[], Budget]  # the whole time limit, from now
    start: Setting | None = None

    @classmethod
    def of(cls, limits: Limits, options: AssignOptions, new_budget: Callable[[], Budget], keep_widths: bool) -> Task:
        """Without the links that cannot close even alone, if those may be skipped."""

        def built(links: Ints) -> tuple[Instance, Cells]:
            instance = build_instance(limits, links, max_changes=options.max_changes, keep_widths=keep_widths)
            return instance, limits.cells.among(links)

        links = np.arange(limits.network.link_count)
        instance, cells = built(links)
        if len(hopeless := hopeless_links(limits.network, instance, cells, skip=options.search.skip_infeasible)):
            instance, cells = built(np.delete(links, hopeless))
        require_tunings(instance, cells)
        return cls(limits, options, instance, cells, new_budget)

    @property
    def margin_db(self) -> float:
        return self.limits.network.radio.margin_db

    def bound(self, value: float, reason: str, cells: Ints) -> Bound:
        rows = np.sort(self.instance.row[np.isin(self.instance.cell, cells)])
        return Bound(value, reason, tuple(self.limits.network.link_ids[rows]))


class Solved(NamedTuple):
    setting: Setting
    bound: Bound
    cut_short: bool  # whether the search would have gone on with more budget
    gamma_db: float | None = None
