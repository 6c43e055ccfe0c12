"""Gains from a table, directed and by channel, and hopping over its channels."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.decibels import from_db
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.kernels import TableForm
from graphplat.model.propagation.modelled import bands_alone, modelled, on_one_band
from graphplat.model.propagation.rain import rain_loss_db

if TYPE_CHECKING:
    from graphplat.model.network import Network


class Tabulated(Propagation):
    def __init__(self, form: TableForm, alpha: float) -> None:
        super().__init__(len(form.sender), alpha)
        self._form, self.channel_count = form, len(form.own)

    @property
    def kernel_form(self) -> TableForm:
        return self._form

    @property
    def before_overlap(self) -> Propagation:
        if not self.channels_alike or len(self._form.scale):  # measured channels leave the links no bands
            return self
        return Tabulated(self._form._replace(model=on_one_band(self._form.model)), self.alpha)

    @cached_property
    def best_channel(self) -> Propagation:
        own = self._form.own
        return self if self.channels_alike else self.reduced(own.max(axis=0), own > 0, highest=False)

    @cached_property
    def worst_channel(self) -> Propagation:
        own = self._form.own
        weakest = own.min(axis=0, initial=np.inf, where=own > 0)
        weakest[np.isinf(weakest)] = 0.0
        return self if self.channels_alike else self.reduced(weakest, own > 0, highest=True)

    def reduced(self, own: Floats, counted: Flags, *, highest: bool) -> Tabulated:
        """One channel with these signals, and the extreme ratios of interference to signal of the `counted` ones."""
        scale = np.divide(own, self._form.own, np.full(counted.shape, np.nan), where=counted & (self._form.own > 0))
        return Tabulated(self._form._replace(own=own[None], scale=scale.T.copy(), highest=highest), self.alpha)


class Hopping(Tabulated):
    """Every set must hold on every channel at the same powers. A link's signal is that of its weakest channel.

    The way back, which the acknowledgements take, counts as so many more channels.
    """

    additive = False

    def __init__(self, table: Tabulated) -> None:
        own = table.kernel_form.own
        super().__init__(table.reduced(own.min(axis=0), own > 0, highest=True).kernel_form, table.alpha)
        self._table = table

    @cached_property
    def optimistic(self) -> Propagation:
        """Each link need only hold on its weakest channel."""
        own = self._table.kernel_form.own
        return self._table.reduced(own.min(axis=0), np.arange(len(own))[:, None] == own.argmin(axis=0), highest=True)

    @cached_property
    def best_channel(self) -> Propagation:
        return self.optimistic

    def visited(self, channel: int) -> list[tuple[Propagation, int]]:
        return [(self._table, each) for each in range(self._table.channel_count)]

    def data_channels(self, channel: int) -> list[tuple[Propagation, int]]:
        return self.visited(channel)[: self._form.gain.shape[1]]

    def _sums_mw(
        self, sources: Ints, power_mw: Floats, victims: Ints, own: Ints, channel: int, tolerance_db: float
    ) -> Floats:
        """On the channel where it is highest for the signal."""
        heard_mw = [table.received_mw(sources, power_mw, victims, own, each) for table, each in self.visited(channel)]
        return np.max(np.array(heard_mw) * self._form.scale[victims].T, axis=0)


def measured(network: Network, gains: MeasuredGains, frequency_mhz: Floats) -> Propagation:
    """A pair that was not measured interferes as its way back does, or as the model says, or at the highest loss."""
    if gains.by_link:
        return _between_links(network, gains, frequency_mhz)
    radio, nodes = network.radio, network.node_count
    if unknown := sorted({*gains.sender, *gains.receiver} - network.node_row.keys()):
        raise InputError(f"{gains.name} measures nodes that the network does not have: {some_of(unknown)}.")
    sender, receiver = (
        np.fromiter(map(network.node_row.__getitem__, ids), np.int64, len(gains))
        for ids in (gains.sender, gains.receiver)
    )
    # Every node is listed with itself, since two radios there are not merely unheard.
    pair, to_itself = sender * nodes + receiver, np.arange(nodes) * (nodes + 1)
    pairs = np.unique(np.r_[pair, receiver * nodes + sender, to_itself])
    entry, common = np.searchsorted(pairs, pair), gains.channel == EVERY_CHANNEL
    loss_db = np.full((len(pairs) + 1, len(network.channels) if gains.channels else 1), np.nan)
    loss_db[entry[common]] = gains.loss_db[common, None]
    used = ~common & np.isin(gains.channel, network.channels)
    loss_db[entry[used], np.searchsorted(network.channels, gains.channel[used])] = gains.loss_db[used]

    own_pairs = np.array([network.sender * nodes + network.receiver, network.receiver * nodes + network.sender])
    own_db, own_back_db = loss_db[np.where(np.isin(own_pairs, pairs), np.searchsorted(pairs, own_pairs), -1)]
    if radio.unmeasured_loss_db is None:
        back_db = loss_db[np.r_[np.searchsorted(pairs, pairs % nodes * nodes + pairs // nodes), -1]]
        loss_db = np.where(np.isnan(loss_db), back_db, loss_db)
    missing_db = np.full((len(loss_db), 1), np.nan if network.models_unmeasured else gains.highest_loss_db)
    if radio.unmeasured_loss_db is not None:
        missing_db[:] = radio.unmeasured_loss_db
    missing_db[np.searchsorted(pairs, to_itself)] = -np.inf if radio.isolation_db is None else radio.isolation_db
    model = modelled(network, frequency_mhz) if network.models_unmeasured else None
    form = TableForm(
        sender=np.require(network.sender, np.int64, ["C", "W"]),
        receiver=np.require(network.receiver, np.int64, ["C", "W"]),
        first=np.searchsorted(pairs, np.arange(nodes + 1) * nodes),
        column=pairs % nodes,
        gain=from_db(radio.ref_loss_db - np.where(np.isnan(loss_db), missing_db, loss_db)),
        own=_own_gain(network, own_db, own_back_db, model, frequency_mhz),
        scale=np.empty((0, 0)),
        highest=True,
        model=bands_alone(network, frequency_mhz) if model is None else model.kernel_form,
    )
    table = Tabulated(form, radio.alpha)
    return Hopping(table) if radio.hopping and not table.channels_alike else table


def _between_links(network: Network, gains: MeasuredGains, frequency_mhz: Floats) -> Propagation:
    """Each link is a row and a column of its own. A part of a network leaves out the rows of the other links."""
    radio, links = network.radio, np.arange(network.link_count)
    if radio.hopping:
        raise InputError("--hopping needs --gains between nodes, since acknowledgements run the other way.")
    source, victim = map(pd.Index(network.link_ids).get_indexer, (gains.sender, gains.receiver))
    rows = np.flatnonzero((source >= 0) & (victim >= 0))
    rows = rows[np.argsort(source[rows] * len(links) + victim[rows])]
    source, victim, loss_db = source[rows], victim[rows], gains.loss_db[rows]
    own_db = np.full((len(links), 1), np.nan)
    own_db[source[source == victim], 0] = loss_db[source == victim]
    missing_db = gains.highest_loss_db if radio.unmeasured_loss_db is None else radio.unmeasured_loss_db
    form = TableForm(
        sender=links,
        receiver=links.copy(),
        first=np.searchsorted(source, np.arange(len(links) + 1)),
        column=victim,
        gain=from_db(radio.ref_loss_db - np.r_[loss_db, missing_db])[:, None].copy(),
        own=_own_gain(network, own_db, own_db, None, frequency_mhz),
        scale=np.empty((0, 0)),
        highest=True,
        model=bands_alone(network, frequency_mhz),
    )
    return Tabulated(form, radio.alpha)


def _own_gain(
    network: Network, loss_db: Floats, back_db: Floats, model: Propagation | None, frequency_mhz: Floats
) -> Floats:
    """channels × links. A link that the table has on no channel has its measured level, or the model's, or none.

    Under hopping the acknowledgements follow. Where their way was not measured, they have the gain of the way there.
    """
    stated, offset_db = network.stated, network.radio.ref_loss_db - rain_loss_db(network, frequency_mhz)
    own, back = (from_db(offset_db - one.T - stated.filled("extra_loss_db", 0.0)) for one in (loss_db, back_db))
    otherwise = from_db(offset_db + stated["received_dbm"] - stated["power_dbm"])
    if model is not None:
        otherwise = model.own_gain(np.arange(network.link_count))
    own = np.nan_to_num(np.where(np.isnan(own).all(axis=0), otherwise, own))
    if network.radio.hopping and network.radio.acknowledgements:
        own = np.vstack([own, np.where(np.isnan(back), own, back)])
    return own.copy(order="C")
