"""An antenna's gain all round it, for drawing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.model.decibels import to_db
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.kernels import AHEAD, AT, RECEIVER, RIGHT, SENDER
from graphplat.model.propagation.modelled import Modelled
from graphplat.model.propagation.terrain.form import NO_TERRAIN

if TYPE_CHECKING:
    from graphplat.model.network import Network


def beam(network: Network, link: int, end: int, turns_rad: Floats) -> tuple[Floats, Floats] | None:
    """Unit vectors at these turns to the right of the antenna's axis, and its gain along each in dBi.

    None where the antenna is the same all round. The gain is that of the link's end to an omni one metre away.
    """
    propagation = network.propagation
    if not isinstance(propagation, Modelled):
        return None
    form = propagation.kernel_form
    antenna = form.ends[end, link]
    if antenna[column.KIND] == column.OMNI:
        return None
    directions = np.outer(np.cos(turns_rad), antenna[AHEAD : AHEAD + 3])
    directions += np.outer(np.sin(turns_rad), antenna[RIGHT : RIGHT + 3])
    ends = np.zeros((2, len(turns_rad), column.END_COLUMNS))
    ends[SENDER] = antenna
    ends[SENDER, :, AT : AT + 3], ends[RECEIVER, :, AT : AT + 3] = 0.0, directions
    ends[RECEIVER, :, column.PEAK] = ends[:, :, column.FEEDER] = 1.0
    links = np.repeat(form.links[[link]], len(turns_rad), axis=0)
    links[:, [column.AT_ONE_METRE, column.OWN]], links[:, column.GAS_PER_M] = 1.0, 0.0
    probes = np.arange(len(turns_rad))
    return directions, to_db(
        Modelled(form._replace(ends=ends, links=links, terrain=NO_TERRAIN, on_earth=False)).gain(probes, probes)
    )
