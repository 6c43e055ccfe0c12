"""What holds of every simulation, and small networks for them."""

import numpy as np
import pandas as pd

import graphplat
from tests.networks import links_at


def simulate(network, plan=None, **keywords):
    return conserving(graphplat.simulate(network, plan, **keywords))


def conserving(found):
    """Packets are conserved: in all, in each flow and at each sample. The backlog is counted in the queues."""
    flows = found.links if found.requests is None else found.requests
    assert found.arrived == found.delivered + found.backlog
    assert (flows["backlog"] >= 0).all()
    assert flows[["arrived", "delivered", "backlog"]].sum().tolist() == [found.arrived, found.delivered, found.backlog]
    history = found.history
    assert (history["arrived"] == history["delivered"] + history["backlog"]).all()
    assert history.iloc[-1].tolist() == [found.slots, found.backlog, found.arrived, found.delivered]
    return found


def line(hops, **radio):
    """n0 → n1 → …, 10 m apart."""
    return links_at(*[(10 * hop, 0, 10 * hop + 10, 0) for hop in range(hops)], **radio)


def diamond(**radio):
    """From n0 to n2 by way of n1 or n3, with every link both ways."""
    corners = [(0, 0), (50, 40), (100, 0), (50, -40)]
    sides = [(*corners[side], *corners[(side + 1) % 4]) for side in range(4)]
    return links_at(*sides, *[(*side[2:], *side[:2]) for side in sides], **radio)


def requests(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "demand"])


def with_demand(network, *demand):
    return network.with_columns(demand=np.array(demand, dtype=float))
