"""A plan as a policy: a frame of slots that repeats, or cells that are always on."""

from __future__ import annotations

import heapq

import numpy as np

from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.audit.rows import Rows, channel_positions
from graphplat.model.network import Network
from graphplat.simulation.limits import frame_limit
from graphplat.simulation.policies.base import MOST_REMEMBERED, Memo, Policy
from graphplat.simulation.reception import SILENCE, Transmissions
from graphplat.simulation.traffic import Traffic


class Frame(Policy):
    """The plan's slots take turns, each as often as its share of the length and as evenly as can be.

    A link with nothing to send stays silent.
    """

    def __init__(self, network: Network, rows: Rows, traffic: Traffic) -> None:
        super().__init__()
        self._network, self._traffic = network, traffic
        self.proof = "the frame serves every link as that schedule does"
        channel, sound = channel_positions(network, rows.channel), np.ones(len(rows.link), dtype=bool)
        slots = [members for members in groups(rows.slot) if rows.duration[members[0]] > 0]
        whole = Transmissions(rows.link, channel, rows.power_dbm, rows.beta, rows.rate, sound)
        self._slots = [whole.only(members) for members in slots]
        self._memos = [Memo[Transmissions](MOST_REMEMBERED // len(slots)) for _ in slots]
        self._duration = [float(rows.duration[members[0]]) for members in slots]
        self._turns = [0] * len(slots)
        self._due = sorted((0.5 / duration, slot) for slot, duration in enumerate(self._duration))
        # By link: the packets that it can serve in a slot, on average.
        self.service = np.bincount(rows.link, rows.duration * rows.rate, network.link_count) / (
            sum(self._duration) or 1
        )

    def choose(self, weight: Floats) -> Transmissions:
        if not self._due:
            return SILENCE
        slot = self._due[0][1]
        self._turns[slot] += 1
        heapq.heapreplace(self._due, ((self._turns[slot] + 0.5) / self._duration[slot], slot))
        busy = weight[self._slots[slot].link] > 0
        return self._memos[slot].get(busy, lambda: self._slots[slot].only(busy))

    def falls_short(self, scale: float, success: Floats, deficit: float) -> bool:
        """A short slot of the plan may not have had its turn yet."""
        return scale > frame_limit(self._network, self._traffic, self.service * success).value


class SharedAirtime(Policy):
    """An assignment. In each slot, the links of a group share the airtime in proportion to what their queues need.

    Other cells are heard all the time, as in the audit, so each link's outage is known beforehand.
    """

    def __init__(self, group: Ints, rows: Transmissions, outage: Floats) -> None:
        """`rows` have the rates that their phase's share of the frame gives."""
        super().__init__()
        self._group, self._rows, self._outage = group, rows, outage
        self.proof = "no cell leaves airtime unused while packets wait"

    def choose(self, weight: Floats) -> Transmissions:
        busy = np.flatnonzero((weight[self._rows.link] > 0) & (self._rows.rate > 0))
        sent, group = self._rows.only(busy), self._group[busy]
        airtime = weight[sent.link] / sent.rate
        sent.rate, sent.outage = sent.rate * airtime / np.bincount(group, airtime)[group], self._outage[busy]
        return sent

    def falls_short(self, scale: float, success: Floats, deficit: float) -> bool:
        """No link waits for a turn."""
        return True
