"""A user's function as a method. From weights by link id, it names the links that are to share a slot.

It may leave their channels, rates and powers to us. The simulator's own policies are such functions too.
"""

from __future__ import annotations

import inspect
import traceback
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, some_of, unknown_name
from graphplat.methods.budget import Budget
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Incumbent, Slot
from graphplat.methods.options import OwnFunction, SolveOptions, function_name
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.powers.oblivious import fixed_powers_mw, fixed_tau
from graphplat.methods.powers.polish import polished
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.audit.sinr import audit
from graphplat.model.audit.verdict import AuditError
from graphplat.model.decibels import from_db, to_db
from graphplat.model.tolerances import RELATIVE_TOLERANCE

_KEYS = ("link", "channel", "rate", "power_dbm")


class _CannotCloseError(InputError):
    pass


class Chooser:
    """Calls the function, and reads its answer as candidates."""

    def __init__(self, function: OwnFunction, candidates: Candidates, options: SolveOptions) -> None:
        self.name, self._function, self._candidates = function_name(function), function, candidates
        self._ids = candidates.network.link_ids.tolist()
        self._more = (candidates.network,) if _takes_network(function) else ()
        self._control = options.power == "control"
        self._fixed_mw = fixed_powers_mw(candidates, fixed_tau(candidates.network.radio, options))

    def choose(self, weight: Floats) -> tuple[Ints, Floats | None]:
        """The members, and their powers in dBm if it gave any."""
        whole = (weight % 1 == 0).all() and weight.max() < 2**53
        weights = dict(zip(self._ids, (weight.astype(np.int64) if whole else weight).tolist(), strict=True))
        try:
            chosen = self._function(weights, *self._more)
            listed = list(chosen) if _is_list(chosen) else None  # a generator runs only now
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[:2][-1]  # in the function itself, if it began
            raise InputError(
                f"{self.name} raised {type(error).__name__}: {error} ({where.filename}, line {where.lineno})."
            ) from error
        if listed is None:
            raise InputError(f"{self.name} must return a list of links, not {chosen!r:.60}.")
        return _read_links(self._candidates, listed, self.name)

    def powers_dbm(self, members: Ints, *, adjust: bool) -> Floats:
        """A channel's set gets powers that serve it, if any do. If none do it gets oblivious ones, and some fail.

        To `adjust` the powers buys margin.
        """
        power_mw = np.empty(len(members))
        for rows in groups(self._candidates.channel[members]):
            least_mw = least_powers_mw(self._candidates, members[rows]) if self._control else None
            slot = Slot(members[rows], self._fixed_mw[members[rows]] if least_mw is None else least_mw)
            power_mw[rows] = polished(self._candidates, [slot], adjust=adjust and least_mw is not None)[0].power_mw
        return to_db(power_mw)


class OwnMethod:
    """Every set is audited as it comes, and none is mended: the result is the function's own."""

    def __init__(self, function: OwnFunction, candidates: Candidates, options: SolveOptions) -> None:
        self._candidates, self._chooser = candidates, Chooser(function, candidates, options)
        self.settings: dict[str, Any] = {"function": self._chooser.name}

    def heavy_sets(
        self,
        weight: Floats,
        budget: Budget,
        *,
        once: bool,
        incumbent: Incumbent | None = None,
        starts: Sequence[Slot] = (),
    ) -> list[Slot]:
        return [self._slot(np.where(self._candidates.best_rate > 0, weight, 0.0), once=once)]

    def cover(self, budget: Budget, *, urgency: Floats | None = None, incumbent: Incumbent | None = None) -> list[Slot]:
        """A link weighs 1, or its urgency, until it has a slot."""
        link, waiting = self._candidates.link, self._candidates.best_rate > 0
        slots: list[Slot] = []
        with progress.stage(f"Filling slots by {self._chooser.name}", total=int(waiting.sum())) as stage:
            while waiting.any():
                weight = urgency if urgency is not None and urgency[waiting].any() else 1.0
                slots.append(self._slot(np.where(waiting, weight, 0.0), once=True))
                waiting[link[slots[-1].members]] = False
                stage.done += len(slots[-1].members)
        return slots

    def _slot(self, weight: Floats, *, once: bool) -> Slot:
        """Without the links that weigh nothing."""
        candidates, name = self._candidates, self._chooser.name
        members, power_dbm = self._chooser.choose(weight)
        wanted = weight[candidates.link[members]] > 0
        members = members[wanted]
        if once and weight.any() and len(members) == 0:
            waiting = some_of(candidates.network.link_ids[weight > 0])
            raise InputError(f"{name} chose none of the links whose weight is above 0: {waiting}.")
        if once and (repeats := np.bincount(candidates.link[members]) > 1).any():
            link = candidates.network.link_ids[repeats.argmax()]
            raise InputError(f"{name} chose link {link} on several channels, and this problem allows it one.")
        if power_dbm is None:
            power_dbm = self._chooser.powers_dbm(members, adjust=False)
        else:
            power_dbm, self.settings["power"] = power_dbm[wanted], "own"
        if len(members) and not (verdict := audit(candidates.network, _table(candidates, members, power_dbm))).feasible:
            raise AuditError(f"{name} chose links that cannot share a slot. {verdict.faults[0].message}", verdict)
        return Slot(members, from_db(power_dbm))


def can_share(candidates: Candidates, links: Iterable[str | Mapping[str, Any]]) -> bool:
    if not _is_list(links):
        raise InputError(f"can_share takes a list of links, not {links!r:.60}.")
    try:
        members, power_dbm = _read_links(candidates, list(links), "The list")
    except _CannotCloseError:
        return False
    if power_dbm is not None:
        return audit(candidates.network, _table(candidates, members, power_dbm)).feasible
    pools, used = np.unique([candidates.sender_pool[members], candidates.receiver_pool[members]], return_counts=True)
    return bool((used <= candidates.pool_size[pools]).all()) and least_powers_mw(candidates, members) is not None


def _read_links(candidates: Candidates, items: list[Any], who: str) -> tuple[Ints, Floats | None]:
    """Ids or dictionaries as candidates in rising order, and their powers in dBm if they have any."""
    used: Counter[int] = Counter()
    asked: dict[tuple[int, int], tuple[int, float]] = {}
    for item in items:
        own = item if isinstance(item, Mapping) else {"link": item}
        member = _candidate(candidates, own, used, who)
        if (place := (candidates.link[member], candidates.channel[member])) not in asked:
            asked[place] = member, own.get("power_dbm", np.nan)
            used.update((candidates.sender_pool[member], candidates.receiver_pool[member]))
    members, power_dbm = np.array(sorted(asked.values()), dtype=float).reshape(-1, 2).T
    if np.isnan(power_dbm).all():
        return members.astype(np.int64), None
    if np.isnan(power_dbm).any():
        raise InputError(f"{who} must give power_dbm for all links of a slot, or for none.")
    return members.astype(np.int64), power_dbm.copy()


def _candidate(candidates: Candidates, item: Mapping[str, Any], used: Counter[int], who: str) -> int:
    """The first that agrees with the item, and if there is a choice one whose radios are free."""
    network = candidates.network
    for key, value in item.items():
        if key not in _KEYS:
            raise unknown_name("key of a transmission", str(key), _KEYS)
        if key != "link" and not (isinstance(value, Real) and np.isfinite(float(value))):
            raise InputError(f"{who} names a {key}, which must be a number, not {value!r}.")
    if (link := network.link_row.get(name := str(item.get("link")))) is None:
        raise InputError(f"{who} names a link that does not exist. {unknown_name('link', name, network.link_row)}")
    own = np.arange(candidates.first[link], candidates.first[link + 1])
    if "channel" in item:
        own = own[network.channels[candidates.channel[own]] == item["channel"]]
    if "rate" in item:
        own = own[np.isclose(candidates.rate[own], item["rate"], RELATIVE_TOLERANCE, 0)]
    if len(own) == 0:
        how = "".join(f" at {key} {item[key]:g}" for key in ("channel", "rate") if key in item)
        raise _CannotCloseError(f"{who} names link {name}{how}, which cannot transmit even alone.")
    alike = (candidates.channel[own] == candidates.channel[own[0]]) & (candidates.rate[own] == candidates.rate[own[0]])

    def busy_ends(member: int) -> int:
        pools = candidates.sender_pool[member], candidates.receiver_pool[member]
        return sum(int(used[pool] >= candidates.pool_size[pool]) for pool in pools)

    return int(min(own[alike].tolist(), key=busy_ends))


def _table(candidates: Candidates, members: Ints, power_dbm: Floats) -> pd.DataFrame:
    network = candidates.network
    link, channel = network.link_ids[candidates.link[members]], network.channels[candidates.channel[members]]
    columns = {"link": link, "channel": channel, "power_dbm": power_dbm, "beta": candidates.beta[members]}
    # A utility's levels have their rates rounded up, so there the thresholds alone are checked.
    return pd.DataFrame(columns).assign(slot=1, rate=candidates.rate[members] if network.utility is None else 0.0)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _takes_network(function: OwnFunction) -> bool:
    """Whether it has a second positional parameter that needs a value, or that is called `network`."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # some built-in functions have no signature
        return False
    return any(
        second.kind <= second.POSITIONAL_OR_KEYWORD and (second.default is second.empty or second.name == "network")
        for second in parameters[1:2]
    )
