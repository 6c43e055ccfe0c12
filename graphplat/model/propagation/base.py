"""What every method, bound and audit may ask about gain, and which shortcuts it may take."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from graphplat.compiled import in_threads
from graphplat.model.arrays import Floats, Ints
from graphplat.model.propagation import formulas
from graphplat.model.propagation.kernels import KernelForm, fill_gains
from graphplat.model.space import Ends

# After each block a thread may wait 5 ms for the GIL, which a bound holds, so a block must take longer than that.
_BLOCK_PAIRS = 1 << 19


class Propagation(ABC):
    """Gain is by link, since an antenna points along one. It may be asymmetric, 0, or infinite for a clash.

    Gains are ratios to the radio's `ref_loss_db`, whatever a link's own loss at one metre is. So `Network.noise_mw`
    adds to power × gain. A channel is a position in `Network.channels`.
    """

    # Where gain is exactly distance^−α between these ends: far-field sums, spatial indexes and the theory need that.
    metric: Ends | None = None
    channel_count = 1  # of channels with gains of their own
    # Whether what a receiver hears is Σ power × gain. Otherwise that sum is an upper limit, exact for one sender.
    additive = True

    def __init__(self, link_count: int, alpha: float) -> None:
        self.link_count, self.alpha = link_count, alpha

    @property
    @abstractmethod
    def kernel_form(self) -> KernelForm:
        """For `link_gain`."""

    @property
    def channels_alike(self) -> bool:
        return self.channel_count == 1

    @property
    def points_m(self) -> Floats | None:
        """The positions of the `metric`, if it has any. Gain is then at most the power law of a straight line."""
        return None if self.metric is None or self.metric.space.matrix_m is not None else self.metric.space.points_m

    @property
    def optimistic(self) -> Propagation:
        """What a bound may use: an additive model with the same signals, which allows every set that this one does."""
        return self

    @property
    def best_channel(self) -> Propagation:
        """One optimistic channel: it allows every set that any channel does."""
        return self

    @property
    def worst_channel(self) -> Propagation:
        """One pessimistic channel: a set that it allows holds on every channel that its links can use."""
        return self

    @property
    def before_overlap(self) -> Propagation:
        """As if all links shared one band, each with the loss and the antenna gains of its own frequency."""
        return self

    def visited(self, channel: int) -> list[tuple[Propagation, int]]:
        """The additive channels on which a transmission on this one must hold."""
        return [(self, channel)]

    def data_channels(self, channel: int) -> list[tuple[Propagation, int]]:
        """The first of those `visited`, which carry the data. Any others carry its acknowledgements."""
        return self.visited(channel)

    def gain(self, sources: Ints, victims: Ints, channel: int = 0) -> Floats:
        """From each source's sender to each victim's receiver. The two broadcast together, in up to two dimensions."""
        shape = np.broadcast_shapes(np.shape(sources), np.shape(victims))
        pair = [np.require(np.atleast_2d(links), np.int64, ["C", "W"]) for links in (sources, victims)]
        gain = np.empty(np.broadcast_shapes(*(links.shape for links in pair)))
        fill_gains(self.kernel_form, pair[0], pair[1], int(channel), gain)
        return gain.reshape(shape)

    def own_gain(self, links: Ints, channel: Ints | int = 0) -> Floats:
        """Of each link's signal. It is 0 on a channel that the link cannot use."""
        return self._own_gain[channel % self.channel_count, links]

    def received_mw(
        self, sources: Ints, power_mw: Floats, victims: Ints, own: Ints, channel: int = 0, tolerance_db: float = 0.0
    ) -> Floats:
        """For each victim, Σ power × gain over the sources, but for the one at position `own` (-1: none).

        With a tolerance it may be too high by that much. A source that clashes makes a sum infinite, unless silent.
        """
        sending = power_mw > 0
        if not sending.all():
            own = np.append(np.where(sending, np.cumsum(sending) - 1, -1), -1)[own]
            sources, power_mw = sources[sending], power_mw[sending]
        if len(sources) == 0 or len(victims) == 0:
            return np.zeros(len(victims))
        return self._sums_mw(sources, power_mw, victims, own, channel, tolerance_db)

    def distance_m(self, sources: Ints, victims: Ints) -> Floats:
        """Gain on the worst channel, read as a distance. Only under a `metric` is it a true one."""
        with np.errstate(divide="ignore", over="ignore"):
            return formulas.equivalent_distance_m(self.worst_channel.gain(sources, victims), self.alpha)

    @cached_property
    def length_m(self) -> Floats:
        """A link that has no signal counts as the longest of the others."""
        links = np.arange(self.link_count)
        length_m = self.distance_m(links, links)
        return np.minimum(length_m, length_m.max(initial=1.0, where=np.isfinite(length_m)))

    def effective_length_m(self, links: Ints, beta: Floats) -> Floats:
        return formulas.effective_length(self.length_m[links], beta, self.alpha)

    @cached_property
    def _own_gain(self) -> Floats:
        links = np.arange(self.link_count)
        return np.array([self.gain(links, links, channel) for channel in range(self.channel_count)])

    def _sums_mw(
        self, sources: Ints, power_mw: Floats, victims: Ints, own: Ints, channel: int, tolerance_db: float
    ) -> Floats:
        total_mw = np.empty(len(victims))
        block = max(1, _BLOCK_PAIRS // len(sources))

        def add_up(start: int) -> None:
            rows = slice(start, start + block)
            gain = self.gain(sources, victims[rows, None], channel)
            with_own = np.flatnonzero(own[rows] >= 0)
            gain[with_own, own[rows][with_own]] = 0.0
            total_mw[rows] = np.einsum("ts,s->t", gain, power_mw)

        in_threads(add_up, range(0, len(victims), block))
        return total_mw
