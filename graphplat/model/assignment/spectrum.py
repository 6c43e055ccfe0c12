"""The channels that an assignment chooses from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.tolerances import TOUCHING_MHZ

SAME_MHZ = 1e-3  # figures this close are one frequency, rounded differently
# The fields of a channel that limit EIRP: for a sector, for its clients and for a hop. The first holds for any of the
# others that is not stated.
EIRP_LIMITS = ("max_eirp_dbm", "max_client_eirp_dbm", "max_hop_eirp_dbm")


class Channel(NamedTuple):
    number: int
    frequency_mhz: float
    bandwidth_mhz: float
    return_mhz: float | None = None
    max_eirp_dbm: float | None = None
    max_client_eirp_dbm: float | None = None
    max_hop_eirp_dbm: float | None = None


@dataclass(frozen=True)
class Spectrum:
    """Every channel is a pair, or none is. A band is one half of a pair, or a whole channel that is not one."""

    name: str
    channels: tuple[Channel, ...]

    def __len__(self) -> int:
        return len(self.channels)

    @property
    def paired(self) -> bool:
        return self.channels[0].return_mhz is not None

    @property
    def halves(self) -> int:
        return 2 if self.paired else 1

    @cached_property
    def numbers(self) -> Ints:
        return np.array([channel.number for channel in self.channels], dtype=np.int64)

    @cached_property
    def frequency_mhz(self) -> Floats:
        """By band. The bands of the channel at position c begin at c × `halves`."""
        return np.array([(one.frequency_mhz, one.return_mhz)[: self.halves] for one in self.channels], float).ravel()

    @cached_property
    def bandwidth_mhz(self) -> Floats:
        return np.repeat([float(channel.bandwidth_mhz) for channel in self.channels], self.halves)

    @cached_property
    def band_channel(self) -> Ints:
        return np.repeat(self.numbers, self.halves)

    @cached_property
    def band_half(self) -> Ints:
        """1 for the upper half of a pair, and else 0."""
        by_channel = self.frequency_mhz.reshape(-1, self.halves)
        return (by_channel > by_channel.min(axis=1, keepdims=True)).ravel().astype(np.int64)

    @cached_property
    def max_eirp_dbm(self) -> Floats:
        """`EIRP_LIMITS` × bands, and infinite where there is no limit."""
        stated = np.array([[getattr(one, name) for one in self.channels] for name in EIRP_LIMITS], float)
        limits = np.where(np.isnan(stated), stated[0], stated)
        return np.repeat(np.where(np.isnan(limits), np.inf, limits), self.halves, axis=1)

    def matches(self, channel: Floats, frequency_mhz: Floats, bandwidth_mhz: Floats) -> Flags:
        """rows × bands: whether the band agrees with all that the row states. NaN states nothing."""
        stated = (channel, frequency_mhz, bandwidth_mhz)
        own = (self.band_channel, self.frequency_mhz, self.bandwidth_mhz)
        return ~np.any([np.abs(rows[:, None] - bands) > SAME_MHZ for rows, bands in zip(stated, own, strict=True)], 0)

    def eirp_limits_dbm(
        self, frequency_mhz: Floats, bandwidth_mhz: Floats, role: Ints | int, channel: Floats | None = None
    ) -> Floats:
        """By row, and infinite on a band that the spectrum lacks. A role is a place in `EIRP_LIMITS`."""
        channel = np.full(len(frequency_mhz), np.nan) if channel is None else channel
        matches = self.matches(channel, frequency_mhz, bandwidth_mhz)
        return np.where(matches.any(axis=1), self.max_eirp_dbm[role, matches.argmax(axis=1)], np.inf)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "channels": [channel._asdict() for channel in self.channels]}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Spectrum:
        return cls(values["name"], tuple(Channel(**channel) for channel in values["channels"]))


def overlap(source_mhz: Any, source_width_mhz: Any, victim_mhz: Any, victim_width_mhz: Any) -> Floats:
    """The share of the source's band that lies inside the victim's."""
    top_mhz = np.minimum(source_mhz + source_width_mhz / 2, victim_mhz + victim_width_mhz / 2)
    shared_mhz = top_mhz - np.maximum(source_mhz - source_width_mhz / 2, victim_mhz - victim_width_mhz / 2)
    return np.where(shared_mhz > TOUCHING_MHZ, shared_mhz / source_width_mhz, 0.0)
