"""What the links of an instance ask for, and the airtime that each rate takes to carry it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.methods.assign.instance import Instance
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.airtime import frame_share, ladders_of
from graphplat.model.decibels import from_db
from graphplat.model.network import Network

GROUPS = 6  # in a cell, of links that share airtime: two frequencies in three phases
_PARTS = 5


class Demand(NamedTuple):
    """Level 0 is no rate. It takes the airtime of level 1, so that loads stay finite while a search mends it."""

    asked: Floats  # by link
    ladder: Ints  # links × bands
    sinr: Floats  # ladders × levels, with the margin, and then infinity
    airtime: Floats  # ladders × levels: for a unit of demand, with the whole frame
    frames: Floats  # by band: 1 over its share of the frame
    group_of: Ints  # links × tunings: which of its cell's groups

    def eased(self, factor: float) -> Demand:
        return self._replace(sinr=self.sinr * factor)

    def blurred(self, width_db: float) -> Demand:
        """With each step between two rates spread in parts over this width, so that slack has a worth."""
        shifts = from_db(width_db * (np.arange(_PARTS) - (_PARTS - 1) / 2) / _PARTS)
        lowest, count = self.sinr[:, 1:2], len(self.sinr)
        sinr = np.maximum((self.sinr[:, 2:-1, None] * shifts).reshape(count, -1), lowest)
        saved, order = np.repeat(np.diff(self.airtime[:, 1:-1]) / _PARTS, _PARTS, axis=1), np.argsort(sinr, axis=1)
        airtime = self.airtime[:, 1:2] + np.take_along_axis(saved, order, axis=1).cumsum(axis=1)
        return self._replace(
            sinr=np.c_[self.sinr[:, :2], np.sort(sinr, axis=1), self.sinr[:, -1]],
            airtime=np.c_[self.airtime[:, :2], airtime, self.airtime[:, -1]],
        )

    def among(self, links: Ints) -> Demand:
        return self._replace(asked=self.asked[links], ladder=self.ladder[links], group_of=self.group_of[links])


class Alone(NamedTuple):
    """cells × tunings, at full power with no other cell. A tuning that leaves a link with no rate has −∞ and ∞."""

    served: Floats
    load: Floats


def demand_of(network: Network, instance: Instance, scale: float) -> Demand:
    link, band = np.nonzero(instance.own_gain > 0)
    ladders = ladders_of(network, instance.row[link], instance.band["bandwidth_mhz"][band])
    ladder = np.zeros(instance.own_gain.shape, np.int64)
    ladder[link, band] = ladders.ladder
    sent = instance.band[instance.band_of]
    returning = sent["frequency_mhz"] != sent["frequency_mhz"][instance.cell_first[instance.cell]]
    return Demand(
        asked=scale * network.demand[instance.row],
        ladder=ladder,
        sinr=np.pad(ladders.sinr * network.radio.margin, ((0, 0), (1, 1)), constant_values=(0, np.inf)),
        airtime=1 / np.pad(ladders.rate, ((0, 0), (1, 1)), "edge"),
        frames=1 / frame_share(network.radio, instance.band["phase"]),
        group_of=np.ascontiguousarray(np.where(returning, 3, 0) + sent["phase"]),
    )


def alone(instance: Instance, demand: Demand) -> Alone:
    links, band = np.arange(len(instance.row))[:, None], instance.band_of
    snr, ladder = (instance.own_gain * instance.top_mw / instance.noise)[links, band], demand.ladder[links, band]
    level = np.sum([snr >= sinr[ladder] for sinr in demand.sinr.T[1:]], axis=0)
    airtime = demand.asked[:, None] * demand.frames[band] * demand.airtime[ladder, level]
    first, in_group = instance.cell_first[:-1], demand.group_of == np.arange(GROUPS)[:, None, None]
    asked, load = (
        np.add.reduceat(np.where(in_group, each, 0.0), first, 1) for each in (demand.asked[:, None], airtime)
    )
    closes = np.logical_and.reduceat(level > 0, first) & instance.choices
    served = (asked / np.maximum(load, 1)).sum(axis=0)
    return Alone(np.where(closes, served, -np.inf), np.where(closes, load.max(axis=0), np.inf))
