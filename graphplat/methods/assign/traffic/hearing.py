"""Who hears whom, for the search for traffic.

A sender is a radio with one power for all of its links, each within its own limits: it is heard as the loudest of
them, so a lower power for some would gain nothing. A receiver is the links that end at one antenna. Each receiver keeps
its strongest senders in a list, and the rest as a far field that is summed anew from time to time.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.methods.assign.couplings import equal_rows, in_one_band, loudest_of
from graphplat.methods.assign.instance import APART, OUT, Instance
from graphplat.model.arrays import Floats, Ints, groups, spans

NEAR_SENDERS = 48  # of a receiver, for each of its links
_SAMPLE = 256  # links by whose gains two antennas are told apart
_BLOCK_PAIRS = 1 << 19
_NEIGHBOURS = 8


class Hearing:
    """Gains are over each receiver's `unit`, and over the `tilt` of the band that they were worked out for.

    So they are exact while a sender is on that band, and close on any other.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, links = instance, np.arange(len(instance.row))
        sample = np.unique(np.linspace(0, len(links) - 1, _SAMPLE).astype(np.int64))
        bands = np.unique(instance.gain_band)
        middle = int(bands[np.argsort(instance.band["frequency_mhz"][bands])[len(bands) // 2]])
        lane = equal_rows(np.c_[instance.cell, instance.band_of])[1]
        self.link_sender = np.cumsum(np.diff(np.c_[instance.radio, lane], axis=0, prepend=-1).any(axis=1)) - 1
        self.sender_first = np.searchsorted(self.link_sender, np.arange(self.link_sender[-1] + 2))
        heard = instance.path_gain(middle, sample, links[:, None])
        self.receiver_link, self.link_receiver = equal_rows(
            np.c_[lane, instance.receiving_radio, instance.noise, heard]
        )
        self._antennas = equal_rows(np.c_[self.link_sender, instance.path_gain(middle, links[:, None], sample)])[0]
        self._antenna_first = np.searchsorted(self.link_sender[self._antennas], np.arange(len(self.sender_first)))
        self.unit = np.zeros(len(self.receiver_link))
        np.maximum.at(self.unit, self.link_receiver, (instance.own_gain * instance.top_mw).max(axis=1))
        tilt = {band: _tilt(instance, band, middle, sample[:: 1 + len(sample) // 32]) for band in bands.tolist()}
        self.tilt = np.array([tilt[band] for band in instance.gain_band.tolist()])

        senders = np.arange(len(self.sender_first) - 1)
        self._exact_on = np.full(len(senders), middle)
        self._far = np.empty((len(senders), len(self.unit)), np.float32)
        self.out_first, self.out_receiver = np.zeros(len(senders) + 1, np.int64), np.empty(0, np.uint32)
        self.out_gain = np.empty(0)
        with progress.stage("Finding couplings"):
            self._work_out(senders)
            self._split()

    def make_exact(self, band: Ints, most_pairs: float = np.inf) -> bool:
        """For senders on these bands, unless that takes more gains than `most_pairs`."""
        band = np.where(band == OUT, self._exact_on, self._instance.gain_band[band])
        stale = np.flatnonzero((band != self._exact_on) | ~self._precise)
        if len(stale) * len(self.unit) > most_pairs:
            return False
        if len(stale):
            self._exact_on[stale], self._precise[stale] = band[stale], True
            self._work_out(stale)
            self.in_gain[:] = self.out_gain[self._in_entry]
        return True

    def far_field(self, band: Ints, power_mw: Floats) -> Floats:
        """receivers × bands, with the noise."""
        instance, sending = self._instance, np.flatnonzero(band != OUT)
        sent = (power_mw[sending] * self.tilt[band[sending]]).astype(np.float32)
        by_band = sparse.csr_array((sent, (band[sending], sending)), (len(instance.band), len(band))) @ self._far
        return instance.noise[self.receiver_link] / self.unit[:, None] + by_band.T @ instance.overlap[APART]

    def _work_out(self, senders: Ints) -> None:
        def fill(block: Ints) -> None:
            band, counts = int(self._exact_on[block[0]]), np.diff(self._antenna_first)[block]
            antennas = self._antennas[spans(self._antenna_first[block], counts)]
            gain = self._instance.path_gain(band, antennas[:, None], self.receiver_link)
            gain = loudest_of(gain, np.cumsum(counts) - counts) / (self.unit * self.tilt[band])
            counts = np.diff(self.out_first)[block]
            entries, rows = spans(self.out_first[block], counts), np.repeat(np.arange(len(block)), counts)
            self.out_gain[entries] = gain[rows, self.out_receiver[entries]]
            gain[rows, self.out_receiver[entries]] = 0.0
            self._far[block] = gain

        size = 1 + _BLOCK_PAIRS // len(self.unit)
        by_band = (senders[same] for same in groups(self._exact_on[senders]))
        blocks = [same[at : at + size] for same in by_band for at in range(0, len(same), size)]
        if len(senders) > size:
            in_threads(fill, blocks)
        else:
            for block in blocks:
                fill(block)

    def _split(self) -> None:
        """Move each receiver's strongest senders from the far field to the lists."""
        instance, far = self._instance, self._far
        top_mw = np.maximum.reduceat(instance.top_mw.max(axis=1), self.sender_first[:-1]).astype(np.float32)
        links, near = np.bincount(self.link_receiver), np.zeros(far.shape, bool)
        for same in groups(links):
            for block in np.array_split(same, 1 + len(same) * len(far) // _BLOCK_PAIRS):
                loud = in_one_band(far[:, block].T * top_mw)
                rank = max(len(far) - NEAR_SENDERS * links[same[0]], 0)
                near[:, block] = ((loud >= np.partition(loud, rank)[:, [rank]]) & (loud > 0)).T
        sender, receiver = np.nonzero(near)
        self.out_first = np.searchsorted(sender, np.arange(len(far) + 1))
        self.out_receiver, self.out_gain = receiver.astype(np.uint32), far[near].astype(float)
        far[near], self._precise = 0.0, np.zeros(len(far), bool)
        self.has_far_field = bool(far.any())
        self._in_entry = np.argsort(receiver, kind="stable")
        self.in_first = np.searchsorted(receiver[self._in_entry], np.arange(len(self.unit) + 1))
        self.in_sender, self.in_gain = sender[self._in_entry].astype(np.uint32), self.out_gain[self._in_entry]
        harm = np.minimum(in_one_band(self.out_gain) * top_mw[sender], 1.0) ** 0.5
        cells = instance.cell[self.sender_first[sender]], instance.cell[self.receiver_link[receiver]]
        conflict = sparse.csr_array((harm * links[receiver], cells), (instance.cell_count,) * 2)
        self.conflict = sparse.csr_array(conflict + conflict.T)  # cells × cells: how much they are in each other's way

    def neighbours(self) -> Ints:
        """cells × the few that each is most in conflict with. Where it has fewer, they repeat."""
        found = np.repeat(np.arange(self._instance.cell_count)[:, None], _NEIGHBOURS, axis=1)
        for cell, own in enumerate(found):
            row = slice(*self.conflict.indptr[cell : cell + 2])
            if len(strongest := self.conflict.indices[row][np.argsort(-self.conflict.data[row])]):
                own[:] = np.resize(strongest, _NEIGHBOURS)
        return found


def _tilt(instance: Instance, band: int, middle: int, sample: Ints) -> float:
    """The usual ratio of a gain on this band to that on the middle one."""
    own, usual = (instance.path_gain(one, sample[:, None], sample) for one in (band, middle))
    both = (own > 0) & (usual > 0)
    return float(np.median(own[both] / usual[both])) if both.any() else 1.0
