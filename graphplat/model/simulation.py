"""What a simulation returns. Amounts are in packets, and times in slots."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Protocol

from graphplat.model.radio import Radio

if TYPE_CHECKING:
    import pandas as pd

POLICIES = ("max-weight", "longest-queue")  # the first is the default
REPLAY, OWN_POLICY = "replay", "own"
TABLES = ("links", "requests", "history", "trials")
VERDICTS = {True: "yes", False: "no", None: "cannot tell"}  # by `stable`

_TRAFFIC = ("arrived", "delivered", "backlog", "mean_backlog", "throughput", "mean_delay_slots", "p95_delay_slots")
_AIR = ("transmissions", "failed", "outage")
# Where packets cross several hops they arrive at requests, and a link's delay is the wait for that one hop.
LINK_COLUMNS = ("link", "sender", "receiver", *_TRAFFIC, "stable", *_AIR)
HOP_COLUMNS = ("link", "sender", "receiver", "delivered", "throughput", "mean_delay_slots", *_AIR)
REQUEST_COLUMNS = ("source", "target", "demand", *_TRAFFIC, "stable")
HISTORY_COLUMNS = ("slot", "backlog", "arrived", "delivered")  # the last two are running totals
TRIAL_COLUMNS = ("scale", "slots", "stable", "mean_backlog", "throughput", "mean_delay_slots")
SWEEP_COLUMNS = (
    "id",
    "policy",
    "method",
    "scale",
    "slots",
    *_TRAFFIC,
    "failed",
    "stable",
    "capacity",
    "capacity_low",
    "capacity_high",
    "capacity_limit",
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation:
    """In a table, `stable` holds True, False or None, and a figure with nothing to measure is NaN."""

    policy: str  # one of POLICIES, REPLAY or OWN_POLICY
    method: str | None  # of max-weight
    scale: float
    slots: int  # as many as were simulated
    arrived: int
    delivered: int
    backlog: int
    mean_backlog: float
    throughput: float  # delivered in a slot
    mean_delay_slots: float | None  # None when nothing was delivered
    p95_delay_slots: int | None
    transmissions: int
    failed: int  # of the transmissions
    stable: bool | None  # None: it cannot tell
    stability: str  # what the test found, as a sentence
    capacity: float | None = None  # `capacity_low`, where the search came within 10%
    capacity_low: float | None = None  # the highest scale that a search found stable; the figures are of that trial
    capacity_high: float | None = None  # the lowest that it found unstable, or the limit
    capacity_limit: float | None = None  # proven: no policy is stable above it
    limit_reason: str | None = None
    interrupted: bool = False
    seconds: float
    set_up_seconds: float | None = None  # of those, before the first slot
    settings: dict[str, Any] = field(default_factory=dict)  # plain values: seed, fading, shadowing_db, power, …
    radio: Radio
    assumed: tuple[str, ...] = ()  # what it rests on that neither the file nor a setting gave
    links: pd.DataFrame  # LINK_COLUMNS, or HOP_COLUMNS where there are requests; in the network's order
    requests: pd.DataFrame | None = None  # REQUEST_COLUMNS
    history: pd.DataFrame  # HISTORY_COLUMNS, at about a thousand even steps or fewer
    trials: pd.DataFrame | None = None  # TRIAL_COLUMNS, of the search for the capacity
    network: str | None = None
    run: str | None = None  # the id of the run that was replayed
    id: str | None = None  # its own, once stored

    def summary(self) -> dict[str, Any]:
        """Everything but the radio and the tables, as plain values."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.name not in ("radio", *TABLES)}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name in TABLES if (table := getattr(self, name)) is not None}

    def __repr__(self) -> str:
        return f"<Simulation of {self.policy}: {describe(self)}>"


class Summary(Protocol):
    """A Simulation, or what a store lists of one."""

    @property
    def scale(self) -> float: ...
    @property
    def stable(self) -> bool | None: ...
    @property
    def capacity(self) -> float | None: ...
    @property
    def capacity_low(self) -> float | None: ...
    @property
    def capacity_high(self) -> float | None: ...


def describe(one: Summary) -> str:
    """A result in a few words, such as "stable at scale 0.2"."""
    if one.capacity is not None:
        return f"capacity {one.capacity:.4g}"
    if one.capacity_low is not None:
        return f"capacity between {one.capacity_low:.4g} and {one.capacity_high:.4g}"
    verdict = "cannot tell if stable" if one.stable is None else "stable" if one.stable else "unstable"
    return f"{verdict} at scale {one.scale:.4g}"
