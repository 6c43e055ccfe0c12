"""What an audit finds, whichever engine ran it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from graphplat.errors import NoPlanError
from graphplat.model.arrays import Floats
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.fading.records import Outages
from graphplat.model.radio import Radio

WEAKEST_LINKS = 5


class Interferer(NamedTuple):
    link: str
    received_dbm: float


class Reception(NamedTuple):
    link: str
    sinr_db: float
    margin_db: float
    interferers: tuple[Interferer, ...]  # the strongest first


@dataclass(frozen=True, kw_only=True)
class Fault:
    """One broken rule.

    The kinds are below_threshold, antenna_shared, antenna_missing, channel_missing, repeated_link,
    power_out_of_range, unknown_rate, bad_duration, unserved, too_long, broken_path and over_capacity.
    An assignment may also have split_cell, half_pair, outside_spectrum, over_eirp, out_of_range, unlocked,
    off_step, wrong_phase and mixed_halves.
    """

    kind: str
    message: str
    slot: int | None = None
    link: str | None = None
    sinr_db: float | None = None
    threshold_db: float | None = None  # with the margin
    interferers: tuple[Interferer, ...] = ()  # the strongest first


@dataclass(frozen=True, eq=False, kw_only=True)
class Audit:
    faults: tuple[Fault, ...]
    sinr_db: Floats  # for each row of the plan
    left_out: tuple[str, ...]  # links that never transmit; a fault only where the problem must serve them
    worst_margin_db: float  # SINR over threshold, before the radio's margin is taken off
    power_range_db: float  # the widest within one slot and channel
    engine: str = "python"
    # Only where radios are always on: the link of each row, and the few with the worst margins.
    links: tuple[str, ...] = ()
    weakest: tuple[Reception, ...] = ()
    staying: tuple[str, ...] = ()  # cells that can tune to no channel of the spectrum, and so stay as loaded
    mixed_sites: tuple[str, ...] = ()  # nodes that send on both halves of a paired spectrum
    # And with rates: each row's rate, the load of the airtime that it shares, and the totals.
    rate: Floats | None = None
    load: Floats | None = None
    traffic: Traffic | None = None
    fading: Outages | None = None  # if asked for; an outage is no fault
    radio: Radio | None = None  # that the plan was judged under
    assumed: tuple[str, ...] = ()  # what the verdict rests on that nobody stated

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def worst_outage(self) -> float | None:
        return None if self.fading is None else self.fading.worst_outage

    @property
    def mean_outage(self) -> float | None:
        return None if self.fading is None else self.fading.mean_outage


class AuditError(NoPlanError):
    """A plan failed its audit, and so was neither returned nor stored."""

    def __init__(self, message: str, audit: Audit) -> None:
        super().__init__(message, audit)
        self.audit = audit

    def __str__(self) -> str:
        return str(self.args[0])
