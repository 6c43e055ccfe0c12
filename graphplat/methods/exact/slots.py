"""The heaviest slot of a small network, with its powers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.effort import Effort
from graphplat.methods.exact.heaviest import MOST_CANDIDATES, heaviest
from graphplat.methods.exact.subproblem import Subproblem
from graphplat.methods.interface import Slot
from graphplat.methods.powers.control import least_powers_mw
from graphplat.model.arrays import Floats
from graphplat.model.tolerances import SEARCH_ROOM

_MOST_LINKS = 20
_MOST_UNITS = 100


class ExactSlots:
    """Under power control. Once a search has proved too long, no other is tried."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        self._in_reach = candidates.network.link_count <= _MOST_LINKS and 0 < len(candidates) <= MOST_CANDIDATES
        self._subproblems: dict[bool, Subproblem] = {}

    def heaviest(self, value: Floats, budget: Budget, *, once: bool) -> Slot | None:
        """`value` is by candidate. None where the answer is out of reach."""
        if not self._in_reach or budget.spent():
            return None
        if once not in self._subproblems:
            self._subproblems[once] = Subproblem.among(
                self._candidates, np.arange(len(value)), once=once, ease=SEARCH_ROOM
            )
        # Only work is counted, so that the answer does not depend on the clock.
        found = heaviest(self._subproblems[once], value, Effort(replace(budget, deadline_s=math.inf), _MOST_UNITS))
        self._in_reach = found.exact
        members = np.sort(found.members)
        power_mw = least_powers_mw(self._candidates, members) if found.exact else None
        return None if power_mw is None else Slot(members, power_mw)
