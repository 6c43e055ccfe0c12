"""A user's function as a policy. It names links, and may leave their channels, rates and powers to us."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.methods.candidates import Candidates
from graphplat.methods.interface import Slot
from graphplat.methods.options import SolveOptions
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.powers.oblivious import fixed_powers_mw, fixed_tau
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.tolerances import RELATIVE_TOLERANCE
from graphplat.simulation.options import OwnPolicy
from graphplat.simulation.policies.base import Memo, Policy, transmissions_of, with_real_powers
from graphplat.simulation.reception import SILENCE, Transmissions

_KEYS = ("link", "channel", "rate", "power_dbm")


class UserPolicy(Policy):
    """A channel's set gets powers that serve it, if any do. If none do, it sends at oblivious power, and some fail."""

    def __init__(self, function: OwnPolicy, candidates: Candidates, options: SolveOptions, *, fading: bool) -> None:
        super().__init__(function=getattr(function, "__name__", type(function).__name__))
        self._function, self._candidates, self._ids = function, candidates, candidates.network.link_ids.tolist()
        self._control, self._fading = options.power == "control", fading
        self._fixed_mw = fixed_powers_mw(candidates, fixed_tau(candidates.network.radio, options))
        self._by_members: Memo[Transmissions] = Memo()

    def choose(self, weight: Floats) -> Transmissions:
        lengths = weight.astype(np.int64) if (weight % 1 == 0).all() else weight
        chosen = self._function(dict(zip(self._ids, lengths.tolist(), strict=True)))
        if isinstance(chosen, str | Mapping) or not isinstance(chosen, Iterable):
            raise InputError(f"The policy must return a list of links, not {chosen!r:.60}.")
        used: Counter[int] = Counter()
        asked: dict[tuple[int, int], tuple[int, float]] = {}
        for item in chosen:
            member, power_dbm = self._read(item if isinstance(item, Mapping) else {"link": item}, used)
            place = self._candidates.link[member], self._candidates.channel[member]
            if asked.setdefault(place, (member, power_dbm))[0] == member:
                used.update((self._candidates.sender_pool[member], self._candidates.receiver_pool[member]))
        if not asked:
            return SILENCE
        members, powers_dbm = map(np.array, zip(*sorted(asked.values()), strict=True))
        if np.isnan(powers_dbm).all():
            return self._by_members.get(members, lambda: self._powered(members))
        if np.isnan(powers_dbm).any():
            raise InputError("The policy must give power_dbm for all links of a slot, or for none.")
        return transmissions_of(self._candidates, members, powers_dbm)

    def _read(self, item: Mapping[str, Any], used: Counter[int]) -> tuple[int, float]:
        """The first candidate that agrees with the item, and if there is a choice one whose radios are free."""
        candidates, network = self._candidates, self._candidates.network
        for key, value in item.items():
            if key not in _KEYS:
                raise unknown_name("key of a transmission", str(key), _KEYS)
            if key != "link" and not (isinstance(value, Real) and np.isfinite(float(value))):
                raise InputError(f"The policy's {key} must be a number, not {value!r}.")
        if (link := network.link_row.get(name := str(item.get("link")))) is None:
            raise InputError(f"The policy chose a link that does not exist. {unknown_name('link', name, self._ids)}")
        own = np.arange(candidates.first[link], candidates.first[link + 1])
        if "channel" in item:
            own = own[network.channels[candidates.channel[own]] == item["channel"]]
        if "rate" in item:
            own = own[np.isclose(candidates.rate[own], item["rate"], RELATIVE_TOLERANCE, 0)]
        if len(own) == 0:
            how = "".join(f" at {key} {item[key]:g}" for key in ("channel", "rate") if key in item)
            raise InputError(f"The policy chose link {name}{how}, which cannot transmit even alone.")
        alike = own[
            (candidates.channel[own] == candidates.channel[own[0]]) & (candidates.rate[own] == candidates.rate[own[0]])
        ]
        member = min(alike.tolist(), key=lambda one: self._busy_ends(one, used))
        return member, float(item.get("power_dbm", np.nan))

    def _busy_ends(self, member: int, used: Counter[int]) -> int:
        pools = self._candidates.sender_pool[member], self._candidates.receiver_pool[member]
        return sum(int(used[pool] >= self._candidates.pool_size[pool]) for pool in pools)

    def _powered(self, members: Ints) -> Transmissions:
        power_dbm = np.empty(len(members))
        for rows in groups(self._candidates.channel[members]):
            least_mw = least_powers_mw(self._candidates, members[rows]) if self._control else None
            slot = Slot(members[rows], self._fixed_mw[members[rows]] if least_mw is None else least_mw)
            adjust = self._fading and least_mw is not None
            power_dbm[rows] = with_real_powers(self._candidates, slot, adjust=adjust).power_dbm
        return transmissions_of(self._candidates, members, power_dbm)
