"""The links that couple into each link most."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.propagation.base import Propagation

if TYPE_CHECKING:
    from graphplat.model.network import Network

_BLOCK_PAIRS = 1 << 18


class Couplings(NamedTuple):
    """By victim. Gains are true ones in dB, not ratios to the radio's reference."""

    source: Ints  # victims × count, the strongest first
    gain_db: Floats
    rest_db: Floats  # the sum of the gains from all other links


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
