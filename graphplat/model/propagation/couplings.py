"""What a planner looks at: a link's budget, and the links that couple into it most."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.kernels import RECEIVER, SENDER
from graphplat.model.propagation.modelled import Modelled

if TYPE_CHECKING:
    from graphplat.model.network import Network

_BLOCK_PAIRS = 1 << 18


class LinkBudget(NamedTuple):
    """A signal is its power plus both gains, less the loss. Measured losses hold their antennas already."""

    sender_gain_dbi: float
    receiver_gain_dbi: float
    path_loss_db: float


class Couplings(NamedTuple):
    """By victim. Gains are true ones in dB, not ratios to the radio's reference."""

    source: Ints  # victims × count, the strongest first
    gain_db: Floats
    rest_db: Floats  # the sum of the gains from all other links


def link_budget(network: Network, link: int, channel: int = 0) -> LinkBudget:
    """Under hopping, on the link's weakest channel."""
    propagation, own = network.propagation, np.array([link])

    def gain_db(model: Propagation) -> float:
        return float(to_db(model.gain(own, own, channel))[0]) - network.radio.ref_loss_db

    if not isinstance(propagation, Modelled):
        return LinkBudget(0.0, 0.0, -gain_db(propagation))
    path_db = gain_db(propagation.with_omni(SENDER, RECEIVER))
    sender_db, receiver_db = (gain_db(propagation.with_omni(other)) - path_db for other in (RECEIVER, SENDER))
    return LinkBudget(sender_db, receiver_db, -path_db)


def strongest_couplings(network: Network, propagation: Propagation, count: int) -> Couplings:
    """It looks at every pair, a block at a time. `propagation` is the network's, perhaps `before_overlap`."""
    links, count = np.arange(network.link_count), min(count, network.link_count - 1)
    source, gain, rest = np.empty((len(links), count), np.int64), np.empty((len(links), count)), np.empty(len(links))

    def find(victims: Ints) -> None:
        block, rows = propagation.gain(links, victims[:, None]), np.arange(len(victims))[:, None]
        block[rows[:, 0], victims] = -1.0
        top = np.argpartition(block, -max(count, 1), axis=1)[:, len(links) - count :]
        source[victims] = top = top[rows, np.argsort(-block[rows, top], axis=1, kind="stable")]
        gain[victims] = block[rows, top]
        block[rows, top] = block[rows[:, 0], victims] = 0.0
        rest[victims] = block.sum(axis=1)
        stage.done += len(victims)

    with progress.stage("Finding couplings", total=len(links)) as stage:
        in_threads(find, np.array_split(links, min(len(links), 1 + len(links) ** 2 // _BLOCK_PAIRS)))
    return Couplings(source, to_db(gain) - network.radio.ref_loss_db, to_db(rest) - network.radio.ref_loss_db)
