"""An assignment's table with all that it is held to, as either audit engine takes it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import counted
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.assignment.airtime import carried, thresholds
from graphplat.model.assignment.cells import cells_of
from graphplat.model.assignment.halves import FREE, Sites, half_of
from graphplat.model.assignment.limits import Limits
from graphplat.model.assignment.spectrum import SAME_MHZ, Spectrum
from graphplat.model.assignment.tuning import Tuning, always_on, tuned
from graphplat.model.audit.verdict import Audit, Fault
from graphplat.model.decibels import to_db
from graphplat.model.network import Network
from graphplat.model.tolerances import TOLERANCE_DB


class Range(NamedTuple):
    """A limit on one column of the rows. A row with NaN for a value or an end keeps it."""

    kind: str
    column: str
    low: Floats  # by row, with the tolerance
    high: Floats
    finding: Callable[[int], str]  # what is wrong with a row, after its link's name


class Assigned:
    def __init__(
        self,
        network: Network,
        table: pd.DataFrame,
        *,
        spectrum: Spectrum | None = None,
        excused: Sequence[str] = (),
        lock: Sequence[str] | None = (),
        scale: float = 1.0,
    ) -> None:
        """`excused` links need no row. A `lock` of None is for a run that was made under no limits of deployment."""
        self.network, self.spectrum, self.excused, self._scale = always_on(network), spectrum, excused, scale
        self.rows, self.cells = Tuning.of(self.network, table, spectrum), cells_of(self.network)
        self.limits = None if lock is None else Limits(self.network, self.cells, spectrum, lock)

    @cached_property
    def stays(self) -> Flags:
        """By row: whether its cell stays as loaded, outside the spectrum."""
        return np.zeros(len(self.rows.link), bool) if self.limits is None else self.limits.stays[self.rows.link]

    @cached_property
    def least_sinr(self) -> Floats:
        """By row, before the margin. With rates a link must have one."""
        if self.limits is None:
            return self.rows.beta
        return np.fmax(self.rows.beta, thresholds(self.network, self.rows.link, self.rows.bandwidth_mhz)[1])

    @cached_property
    def ranges(self) -> list[Range]:
        if self.limits is None:
            return []
        return [
            *self._licence(self.limits),
            *self._hardware(self.limits),
            *self._locks(self.limits),
            *self._frame(self.limits),
        ]

    @cached_property
    def half(self) -> Ints:
        """By row, and FREE unless the spectrum is paired."""
        if self.spectrum is None or not self.spectrum.paired:
            return np.full(len(self.rows.link), FREE)
        return np.where(self.stays, FREE, half_of(self.spectrum, self.rows.frequency_mhz))

    @cached_property
    def sites(self) -> Sites | None:
        """By row. None where no rule holds."""
        return None if self.limits is None or (self.half == FREE).all() else Sites.of(self.limits, self.rows.link)

    def beyond(self, limit: Range, row: int) -> Fault:
        link = self.network.link_ids[self.rows.link[row]]
        return Fault(kind=limit.kind, message=f"Link {link} {limit.finding(row)}.", link=link)

    def mixed_halves(self, nodes: Sequence[str]) -> Iterator[Fault]:
        """For these sites, which send on both halves and were not loaded so."""
        if self.sites is not None and len(nodes) > (forced := len(self.sites.forced)):
            rings = f" Rings of odd length call for {counted(forced, 'such site')}, and no more." if forced else ""
            for node in nodes:
                message = f"Site {node} sends on both halves of the band, which only --mix-halves allows.{rings}"
                link = self.rows.link[self.network.sender[self.rows.link] == self.network.node_row[node]][0]
                yield Fault(kind="mixed_halves", message=message, link=self.network.link_ids[link])

    def completed(self, verdict: Audit) -> Audit:
        """With all that follows from an engine's SINRs, or from the table alone."""
        network, rows, sender = self.network, self.rows, self.network.sender[self.rows.link]
        verdict = replace(
            verdict,
            faults=tuple(self._with_outside(verdict.faults)),
            staying=tuple(self.cells.names[np.unique(self.cells.of_link[rows.link[self.stays]])]),
            mixed_sites=tuple(network.node_ids[np.intersect1d(sender[self.half == 0], sender[self.half == 1])]),
            radio=network.radio,
            assumed=tuple(self._assumed()),
        )
        if network.radio.rates is None:
            return verdict
        rate, load, traffic = carried(network, self.cells, rows, verdict.sinr_db, self._scale)
        return replace(verdict, rate=rate, load=load, traffic=traffic)

    def _with_outside(self, faults: Sequence[Fault]) -> Iterator[Fault]:
        """Others' transmitters count as noise, and so are no link's interferers. Where they are above it, say so."""
        network, rows = self.network, self.rows
        outside_dbm: dict[str | None, float] = {}
        if network.radio.outside is not None:
            noise_mw = network.noise_on_mw(rows.link, rows.bandwidth_mhz)
            heard_mw = rows.background_mw(network) - noise_mw
            loud = heard_mw > noise_mw
            levels_dbm = to_db(heard_mw[loud]) - network.radio.ref_loss_db
            outside_dbm = dict(zip(network.link_ids[rows.link[loud]], levels_dbm, strict=True))
        for fault in faults:
            if fault.kind == "below_threshold" and fault.link in outside_dbm:
                heard = f"It hears others' transmitters at {outside_dbm[fault.link]:.1f} dBm."
                yield replace(fault, message=f"{fault.message} {heard}")
            else:
                yield fault

    def _assumed(self) -> Iterator[str]:
        network, rows, radio = self.network, self.rows, self.network.radio
        bands = {"link": network.link_ids[rows.link], "frequency_mhz": rows.frequency_mhz}
        widths = {"bandwidth_mhz": np.where(rows.width_known, rows.bandwidth_mhz, np.nan)}
        yield from tuned(network, pd.DataFrame(bands | widths)).assumed
        if radio.synchronised and "downlink_share" not in radio.given:
            yield f"downlink share {radio.downlink_share:g}"
        if "phase" in network.links and not radio.synchronised and "synchronised" not in radio.given:
            yield "no sync"
        if radio.rates is not None and not (stated := network.links.states("demand")).all():
            yield f"demand 1 for {np.sum(~stated):,} of the links" if stated.any() else "demand 1"

    def _licence(self, limits: Limits) -> Iterator[Range]:
        spectrum, rows = self.spectrum, self.rows
        if spectrum is None or np.isinf(spectrum.max_eirp_dbm).all() or np.isnan(rows.frequency_mhz).all():
            return
        role = self.cells.role[rows.link]
        eirp_dbm = spectrum.eirp_limits_dbm(rows.frequency_mhz, rows.bandwidth_mhz, role, rows.channel)
        top_dbm = limits.licensed_dbm(rows.link, eirp_dbm[:, None], rows.frequency_mhz[:, None])[:, 0]

        def finding(row: int) -> str:
            over_db = rows.power_dbm[row] - top_dbm[row]
            limit = f"the {eirp_dbm[row]:g} dBm that {spectrum.name} allows on channel {rows.channel[row]:g}"
            return f"has an EIRP of {eirp_dbm[row] + over_db:.1f} dBm, which is {over_db:.3g} dB above {limit}"

        yield Range("over_eirp", "power_dbm", np.full(len(top_dbm), np.nan), top_dbm + TOLERANCE_DB, finding)

    def _hardware(self, limits: Limits) -> Iterator[Range]:
        rows, step_db = self.rows, self.network.radio.power_step_db
        low_mhz, high_mhz, widest_mhz = (
            np.where(self.stays, np.nan, limit[rows.link])
            for limit in (limits.lowest_mhz, limits.highest_mhz, limits.widest_mhz)
        )

        def untunable(row: int) -> str:
            reach = (
                f"down to {low_mhz[row]:.6g}"
                if rows.frequency_mhz[row] < low_mhz[row]
                else f"up to {high_mhz[row]:.6g}"
            )
            return f"is on {rows.frequency_mhz[row]:.10g} MHz, and its radios tune {reach} MHz"

        def too_wide(row: int) -> str:
            return f"is {rows.bandwidth_mhz[row]:g} MHz wide, and its radios manage {widest_mhz[row]:g} MHz"

        def off_step(row: int) -> str:
            return f"sends at {rows.power_dbm[row]:.9g} dBm, which is no multiple of {step_db:g} dB"

        yield Range("out_of_range", "frequency_mhz", low_mhz - SAME_MHZ, high_mhz + SAME_MHZ, untunable)
        yield Range("out_of_range", "bandwidth_mhz", np.zeros(len(low_mhz)), widest_mhz + SAME_MHZ, too_wide)
        if step_db:
            whole_dbm = np.where(limits.power_locked[rows.link], np.nan, np.round(rows.power_dbm / step_db) * step_db)
            yield Range("off_step", "power_dbm", whole_dbm - TOLERANCE_DB, whole_dbm + TOLERANCE_DB, off_step)

    def _locks(self, limits: Limits) -> Iterator[Range]:
        def lock(column: str, locked: Flags, by_link: Floats, form: str) -> Range:
            loaded, value = np.where(locked, by_link, np.nan)[self.rows.link], getattr(self.rows, column)
            slack = TOLERANCE_DB if column == "power_dbm" else SAME_MHZ

            def finding(row: int) -> str:
                why = "has no channel to tune to, and so stays" if self.stays[row] else "is locked"
                return f"{why} at {form.format(loaded[row])}, and the plan has {form.format(value[row])}"

            return Range("unlocked", column, loaded - slack, loaded + slack, finding)

        kept = limits.channel_locked | limits.stays
        yield lock("channel", kept & np.isnan(limits.loaded_mhz), limits.loaded_channel, "channel {:g}")
        yield lock("frequency_mhz", kept, limits.loaded_mhz, "{:.10g} MHz")
        yield lock("bandwidth_mhz", kept, limits.loaded_width_mhz, "a width of {:g} MHz")
        yield lock("power_dbm", limits.power_locked, limits.loaded_dbm, "{:.9g} dBm")

    def _frame(self, limits: Limits) -> Iterator[Range]:
        """Of a hop's links that may choose, those that send the other way than the first have the other phase."""
        if not self.network.radio.synchronised:
            return
        rows, fixed = self.rows, limits.phase[self.rows.link]
        in_step = np.where(self.cells.side[rows.link] == 0, rows.phase, (3 - rows.phase) % 3)
        lead = (
            pd.Series(np.where(np.isnan(fixed), in_step, np.nan))
            .groupby(self.cells.of_link[rows.link])
            .transform("first")
        )
        due = np.where(np.isnan(fixed), np.where(self.cells.side[rows.link] == 0, lead, (3 - lead) % 3), fixed)

        def finding(row: int) -> str:
            why = "its hop's other links leave it" if np.isnan(fixed[row]) else "it must have"
            return f"sends in phase {rows.phase[row]}, and {why} phase {due[row]:g}"

        yield Range("wrong_phase", "phase", due, due, finding)
