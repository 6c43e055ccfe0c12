"""Losses that were measured between nodes or links, or computed by another program."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphplat.model.arrays import Floats, Ints, Texts

EVERY_CHANNEL = -1
_NO_COUPLING_DB = 10_000.0  # a gain of exactly 0, in a figure that any format can hold


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeasuredGains:
    """One row at most for each sender, receiver and channel. Two tables are equal when they hold the same rows."""

    name: str
    sender: Texts  # node ids
    receiver: Texts
    channel: Ints  # its number, or EVERY_CHANNEL for a row that holds wherever the pair has no other
    loss_db: Floats  # the whole loss, antennas included
    measured_at_dbm: float | None = None  # the power behind the losses, where they came from RSSI
    # The ids are of links: each row is from the sender of one to the receiver of another, and no other pair couples.
    by_link: bool = False

    def __len__(self) -> int:
        return len(self.loss_db)

    def __repr__(self) -> str:
        return f"<MeasuredGains {self.name}: {len(self):,} rows>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MeasuredGains) and (self.digest, self.by_link) == (other.digest, other.by_link)

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def channels(self) -> tuple[int, ...]:
        """Empty if no row names a channel."""
        return tuple(np.unique(self.channel[self.channel != EVERY_CHANNEL]).tolist())

    @cached_property
    def highest_loss_db(self) -> float:
        """That of a pair that was not measured, unless the radio gives another."""
        return _NO_COUPLING_DB if self.by_link else float(self.loss_db.max(initial=0.0))

    @cached_property
    def digest(self) -> str:
        rows = zip(self.sender, self.receiver, self.channel.tolist(), self.loss_db.tolist(), strict=True)
        return hashlib.sha256(ascii(sorted(rows)).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return {"name": self.name, **columns, "measured_at_dbm": self.measured_at_dbm, "by_link": self.by_link}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> MeasuredGains:
        return cls(**{**values, **{name: np.array(values[name], dtype=kind) for name, kind in _COLUMNS.items()}})


_COLUMNS: dict[str, Any] = {"sender": object, "receiver": object, "channel": np.int64, "loss_db": float}
