"""A user's function as a policy."""

from __future__ import annotations

from graphplat.methods.candidates import Candidates
from graphplat.methods.options import OwnFunction, SolveOptions
from graphplat.methods.own import Chooser
from graphplat.model.arrays import Floats
from graphplat.simulation.policies.base import Memo, Policy, transmissions_of
from graphplat.simulation.reception import SILENCE, Transmissions


class UserPolicy(Policy):
    """It may send any set. Those of its transmissions that do not hold, fail."""

    def __init__(self, function: OwnFunction, candidates: Candidates, options: SolveOptions, *, fading: bool) -> None:
        self._candidates, self._chooser, self._fading = candidates, Chooser(function, candidates, options), fading
        self._by_members: Memo[Transmissions] = Memo()
        super().__init__(function=self._chooser.name)

    def choose(self, weight: Floats) -> Transmissions:
        members, power_dbm = self._chooser.choose(weight)
        if len(members) == 0:
            return SILENCE
        if power_dbm is not None:
            return transmissions_of(self._candidates, members, power_dbm)
        return self._by_members.get(
            members,
            lambda: transmissions_of(self._candidates, members, self._chooser.powers_dbm(members, adjust=self._fading)),
        )
