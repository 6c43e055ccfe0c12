"""What fading acts on: each interferer and the noise, as shares of what a receiver can bear."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import from_db, to_db
from graphplat.model.propagation.base import Propagation

_BLOCK_PAIRS = 1 << 20


class Loads(NamedTuple):
    """With S the signal, a transmission holds while the sum of its row is at most 1.

    The first axis is of the channels that it visits, for equal times: one, unless it hops.
    """

    rows: Ints  # which transmissions these are
    interference: Floats  # channels × rows × interferers: β·I ÷ S
    noise: Floats  # channels × rows: β·N ÷ S

    @classmethod
    def of(cls, rows: Ints, beta: Floats, signal: Floats, heard: Floats, noise: Floats) -> Loads:
        """With no signal, the noise's load is infinite."""
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            per_signal = np.where(signal > 0, beta / signal, 0.0)
            interference = np.nan_to_num(heard * per_signal[..., None], nan=np.inf, posinf=np.inf, copy=False)
            return cls(rows, interference, np.where(signal > 0, noise * per_signal, np.inf))

    @property
    def total(self) -> Floats:
        return self.interference.sum(axis=-1) + self.noise


def loads_on_channel(
    visited: Sequence[tuple[Propagation, int]], link: Ints, power_dbm: Floats, beta: Floats, noise_mw: Floats
) -> Iterator[Loads]:
    """For the transmissions of one slot and channel, a block at a time. `noise_mw` is by link of the network.

    Powers are relative, so none can overflow.
    """
    sending = np.isfinite(power_dbm)
    top_dbm = power_dbm[sending].max() if sending.any() else 0.0
    power = np.where(sending, from_db(power_dbm - top_dbm), 0.0)
    size = max(1, _BLOCK_PAIRS // (len(link) * len(visited)))
    for start in range(0, len(link), size):
        rows = np.arange(start, min(start + size, len(link)))
        gain = np.array([propagation.gain(link, link[rows, None], at) for propagation, at in visited])
        gain[:, rows - start, rows] = gain[:, :, power == 0] = 0.0
        signal = np.array([propagation.own_gain(link[rows], at) for propagation, at in visited]) * power[rows]
        yield Loads.of(rows, beta[rows], signal, gain * power, relative_noise(noise_mw[link[rows]], top_dbm))


def relative_noise(noise_mw: Floats, top_dbm: float) -> Floats:
    with np.errstate(over="ignore"):
        return from_db(to_db(noise_mw) - top_dbm)
