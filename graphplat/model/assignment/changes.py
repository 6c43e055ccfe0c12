"""What a plan asks to be done to a live network."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Change:
    """A cell that is retuned, or placed for the first time. Frequencies are those of its first link, and then back."""

    cell: str
    links: tuple[str, ...]
    from_channel: int | None  # None if it is new, or on frequencies that the spectrum does not have
    from_mhz: tuple[float, ...]  # empty if it is new
    to_channel: int
    to_mhz: tuple[float, ...]
    from_bandwidth_mhz: float | None = None
    to_bandwidth_mhz: float | None = None
    # Of the first link. None where it is not loaded.
    from_power_dbm: float | None = None
    to_power_dbm: float | None = None

    def __post_init__(self) -> None:
        for name in ("links", "from_mhz", "to_mhz"):  # JSON gives lists
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def __str__(self) -> str:
        after = _tuning(self.to_channel, self.to_mhz)
        if self.from_mhz or self.from_channel is not None:
            after = f"{_tuning(self.from_channel, self.from_mhz)} → {after}"
        width = _figures(self.from_bandwidth_mhz, self.to_bandwidth_mhz, "g", "MHz wide")
        power = _figures(self.from_power_dbm, self.to_power_dbm, "z.1f", "dBm")
        return ", ".join(filter(None, (f"{self.cell}: {after}", width, power)))


def _figures(before: float | None, after: float | None, form: str, unit: str) -> str:
    distinct = dict.fromkeys(format(one, form) for one in (before, after) if one is not None)
    return f"{' → '.join(distinct)} {unit}" if distinct else ""


def _tuning(channel: int | None, frequency_mhz: tuple[float, ...]) -> str:
    listed = " / ".join(f"{one:.10g}" for one in frequency_mhz) + " MHz"
    if channel is None:
        return listed
    return f"channel {channel} ({listed})" if frequency_mhz else f"channel {channel}"
