"""What the moves ask about interference, whichever way it is tracked.

`Complement` and `PowerIteration` each answer these calls. Numba picks the answer from the type of `tracker` when it
compiles, so the moves are written once and pay nothing for the choice.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from graphplat.compiled import by_record
from graphplat.methods.sinr.power_iteration import updates
from graphplat.methods.sinr.schur import complement


def _dispatched(for_complement: Any, for_iteration: Any) -> Callable[..., Any]:
    return by_record(lambda kind: for_complement if kind is complement.Complement else for_iteration)


# (tracker, group, candidate) -> whether a move may take it out of that group
movable = _dispatched(complement.movable, updates.movable)
# (tracker, state, group, candidate) -> False if it surely does not fit; costs O(1)
may_fit = _dispatched(complement.may_fit, updates.may_fit)
# (tracker, state, group, candidate, gain) -> whether one that may fit does, at a cost below `gain`; if so it is now in
admit = _dispatched(complement.admit, updates.admit)
# (tracker, state, group, candidate) -> after a refusal, the member whose going would help most for its value, or EMPTY
blocker = _dispatched(complement.blocker, updates.blocker)
# (tracker, state, group, candidate) takes a member out
release = _dispatched(complement.release, updates.release)
# (tracker, state, link, nth, found, count) -> the new count, after adding to `found` the candidates that the going of a
# move's nth ejected link may let in
gather = _dispatched(complement.gather, updates.gather)
# (tracker) -> what the changes since the last commit cost, in units of value
cost = _dispatched(complement.cost, updates.cost)
# (tracker, keep) keeps those changes, or undoes them
commit = _dispatched(complement.commit, updates.commit)
