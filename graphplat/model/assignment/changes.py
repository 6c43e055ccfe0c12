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

    def __post_init__(self) -> None:
        for name in ("links", "from_mhz", "to_mhz"):  # JSON gives lists
            object.__setattr__(self, name, tuple(getattr(self, name)))

    def __str__(self) -> str:
        before = [_tuning(self.from_channel, self.from_mhz)] if self.from_mhz or self.from_channel is not None else []
        stays = self.from_channel == self.to_channel and not self.from_mhz
        after = _tuning(self.to_channel, self.to_mhz) + ", at the spectrum's width" * stays
        return f"{self.cell}: {' → '.join([*before, after])}"


def _tuning(channel: int | None, frequency_mhz: tuple[float, ...]) -> str:
    listed = " / ".join(f"{one:.10g}" for one in frequency_mhz) + " MHz"
    return listed if channel is None else f"channel {channel}" + f" ({listed})" * bool(frequency_mhz)
