"""Others' transmitters, which no plan changes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple


class Transmitter(NamedTuple):
    """Either a position with an EIRP, or what a scan heard at a node."""

    row: int  # in its file
    frequency_mhz: float
    bandwidth_mhz: float
    position: tuple[float, ...] | None = None  # x, y and z in metres; or latitude, longitude and height
    eirp_dbm: float | None = None
    node: str | None = None
    radio: str | None = None  # None: every radio of the node
    level_dbm: float | None = None
    mast_m: float | None = 0.0  # the part of its height that is above the ground; None if that is above the sea


@dataclass(frozen=True)
class Outside:
    name: str
    transmitters: tuple[Transmitter, ...]
    on_earth: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "transmitters": [one._asdict() for one in self.transmitters],
            "on_earth": self.on_earth,
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Outside:
        listed = (Transmitter(**one) for one in values["transmitters"])
        transmitters = tuple(one._replace(position=one.position and tuple(one.position)) for one in listed)
        return cls(values["name"], transmitters, values["on_earth"])
