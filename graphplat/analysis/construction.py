"""The paper's lower bound: a feasible set that no conflict graph of its kind can split into few independent sets."""

from __future__ import annotations

import math

import numpy as np

from graphplat.conflict.adjacency import required_delta
from graphplat.errors import InputError
from graphplat.model.network import Network
from graphplat.model.radio import Radio

_FARTHEST_M = 2.0**52  # beyond it, floating point soon has no two positions one metre apart
_ROOM = 1.01


def lower_bound_network(count: int, radio: Radio) -> Network:
    """Unit links on a line, pairwise adjacent at every γ ≥ 1, yet feasible together under square-root power.

    Link j stands √(c·s_j·s_(j-1)) beyond link j - 1, where c^(α/2) is 4 × the margin. With P ∝ s^(α/2), the links on
    each side then use up at most 1/4 + 1/16 + … of what it can bear. Its effective length s_j is about the least that
    makes it adjacent to the first link, and so to all: s_j^δ ≈ c·s_(j-1).
    """
    delta = required_delta(Network.from_ends(np.zeros((1, 2)), np.ones((1, 2)), radio=radio))
    c = (4 * radio.margin) ** (2 / radio.alpha)
    places_m, sizes_m = [0.0], [1.0]
    while len(places_m) < count:
        size_m = c * sizes_m[-1]
        while (place_m := places_m[-1] + 1 + math.sqrt(c * size_m * sizes_m[-1])) < _FARTHEST_M:
            if _ROOM * math.ceil(place_m) ** 2 <= size_m ** (1 + delta):
                break
            size_m *= _ROOM
        else:
            raise InputError(
                f"The lower-bound construction grows doubly exponentially. At δ = {delta:.4g}, floating point holds "
                f"{len(places_m)} of its links, so --n can be {len(places_m)} at most. A larger --epsilon allows more."
            )
        places_m.append(float(math.ceil(place_m)))
        sizes_m.append(size_m)
    senders_m = np.array(places_m)[:, None]
    return Network.from_ends(senders_m, senders_m + 1, beta=np.array(sizes_m) ** radio.alpha, radio=radio)
