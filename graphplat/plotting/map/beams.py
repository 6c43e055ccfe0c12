"""The horizontal patterns of a link's two antennas, as outlines around its ends."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.model.network import Network
from graphplat.plotting.colours import DISTINCT

BEAM_RANGE_DB = 60.0  # from the peak down to the mast: enough for a dish's side lobes to show
_ENDS = (("Sender's beam", DISTINCT[6]), ("Receiver's beam", DISTINCT[8]))
# Steps are finest on the axis, where a large dish's main lobe is a fraction of a degree wide.
_TURNS_RAD = np.pi * np.sinh(np.linspace(-4, 4, 721)) / np.sinh(4)


class Beam(NamedTuple):
    name: str
    colour: str
    at_m: Floats
    outline: Floats  # points × (x, y), with the peak at distance 1


def beams(network: Network, link: int, ends_m: Floats) -> Iterator[Beam]:
    """`ends_m` is where the sender and the receiver are drawn. A projection may have turned the link."""
    if network.radio.pattern is None or (points_m := network.space.points_m) is None:
        return
    from graphplat.model.propagation.beams import beam  # it loads Numba

    true_m = points_m[[network.sender[link], network.receiver[link]], :2]
    drawn, true = (np.angle(np.diff(ends @ [1, 1j])) for ends in (ends_m, true_m))
    for end, (name, colour) in enumerate(_ENDS):
        if (found := beam(network, link, end, _TURNS_RAD)) is not None:
            directions, gain_dbi = found
            radius = (1 + (gain_dbi - gain_dbi.max()) / BEAM_RANGE_DB).clip(min=0)
            outline = directions[:, :2] @ [1, 1j] * radius * np.exp(1j * (drawn - true))
            yield Beam(name, colour, ends_m[end], np.c_[outline.real, outline.imag])
