"""The audit of radios that never pause: an assignment, or a network as deployed.

A cell's links take turns. Every radio of another cell sends all the time, and is heard as the loudest of its links.
In a synchronised frame, links of different phases never meet.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.assignment.cells import Cells, cells_of
from graphplat.model.assignment.tuning import Tuning, always_on
from graphplat.model.audit import faults
from graphplat.model.audit.assigned import Assigned
from graphplat.model.audit.cell_rules import cell_faults, needed_db
from graphplat.model.audit.verdict import WEAKEST_LINKS, Audit, Interferer, Reception
from graphplat.model.decibels import from_db, to_db
from graphplat.model.fading.loads import Loads, relative_noise
from graphplat.model.fields import NONE
from graphplat.model.network import Network
from graphplat.model.patterns import Mask
from graphplat.model.propagation.bands import band_shares, leakage_isolation
from graphplat.model.propagation.tuned import UNMEASURED, as_tuned, gain_positions
from graphplat.model.tolerances import TOLERANCE_DB

_BLOCK_PAIRS = 1 << 17
_EXPLAINED_LINKS = 2000  # each takes a pass over its band, so only the worst get their interferers named


def audit_assignment(network: Network, transmissions: pd.DataFrame, **rules: Any) -> Audit:
    """Every sum is exact. The `rules` are the keywords of `Assigned`."""
    with progress.stage("Auditing", len(transmissions)) as step:
        plan = Assigned(network, transmissions, **rules)
        network, rows = plan.network, plan.rows
        air = _Receivers(network, plan.cells, rows)
        sinr_db = air.sinr_db(step)
        ids, margin_db = network.link_ids[rows.link], sinr_db - to_db(rows.beta)
        threshold_db = needed_db(network, rows, plan.least_sinr)
        order = np.argsort(sinr_db - threshold_db, kind="stable")
        failing = order[(sinr_db < threshold_db - TOLERANCE_DB)[order]].tolist()
        weakest = np.argsort(margin_db, kind="stable")[:WEAKEST_LINKS].tolist()
        heard = {row: air.interferers(row) for row in {*weakest, *failing[:_EXPLAINED_LINKS]}}
    below = (
        faults.below_threshold(None, ids[row], float(sinr_db[row]), float(threshold_db[row]), heard.get(row, ()))
        for row in failing
    )
    powers = rows.power_dbm[np.isfinite(rows.power_dbm)]
    verdict = Audit(
        faults=(*below, *cell_faults(plan)),
        sinr_db=sinr_db,
        left_out=tuple(network.link_ids[np.bincount(rows.link, minlength=network.link_count) == 0]),
        worst_margin_db=float(margin_db.min(initial=np.inf)),
        power_range_db=float(np.ptp(powers)) if len(powers) else 0.0,
        links=tuple(ids),
        weakest=tuple(Reception(ids[row], float(sinr_db[row]), float(margin_db[row]), heard[row]) for row in weakest),
    )
    return plan.completed(verdict)


def always_on_interferers(
    network: Network, transmissions: pd.DataFrame, row: int, most: int = 5
) -> tuple[Interferer, ...]:
    """What the link at position `row` hears from other cells: each radio by the loudest of its links."""
    network = always_on(network)
    return _Receivers(network, cells_of(network), Tuning.of(network, transmissions)).interferers(row, most)


def always_on_loads(network: Network, rows: Tuning) -> Iterator[Loads]:
    """For fading. The threshold is that of the row's rate, with no margin."""
    beta = from_db(needed_db(network, rows, rows.beta) - network.radio.margin_db)
    return _Receivers(network, cells_of(network), rows).loads(beta)


class _Receivers:
    """Powers are taken relative to the highest, so that no plan file can overflow them."""

    def __init__(self, network: Network, cells: Cells, rows: Tuning) -> None:
        self._network, self._link, self._bands, self._phase = network, rows.link, rows.bands, rows.phase
        self._cell, self._radio = cells.of_link[rows.link], cells.sending_radio[rows.link]
        sending = np.isfinite(rows.power_dbm)
        self._top_dbm = rows.power_dbm[sending].max() if sending.any() else 0.0
        self._power_dbm = np.where(sending, rows.power_dbm, -np.inf)
        self._power = np.maximum(from_db(self._power_dbm - self._top_dbm), np.where(sending, np.finfo(float).tiny, 0.0))
        self._sources = np.flatnonzero(sending)[np.argsort(self._radio[sending], kind="stable")]
        self._propagation = as_tuned(network, rows.link, rows.frequency_mhz)
        self._mask = NONE if np.isnan(rows.frequency_mhz).all() else network.radio.mask
        self._noise_mw = rows.background_mw(network)
        self._position = gain_positions(network, rows.channel)
        self._own_gain = np.where(
            self._position == UNMEASURED, 0.0, self._propagation.own_gain(self._link, self._position)
        )

    def sinr_db(self, step: progress.Stage) -> Floats:
        heard = np.zeros(len(self._link))

        def add_up(block: tuple[Ints, Ints, Floats]) -> None:
            heard[block[0]] = self._by_radio(*block).sum(axis=1)
            step.done += len(block[0])

        in_threads(add_up, self._blocks())
        noise_dbm = to_db(self._noise_mw)
        unwanted_dbm = np.logaddexp2((to_db(heard) + self._top_dbm) / to_db(2.0), noise_dbm / to_db(2.0)) * to_db(2.0)
        with np.errstate(invalid="ignore"):
            sinr_db = self._power_dbm + to_db(self._own_gain) - unwanted_dbm
        return np.where(np.isnan(sinr_db), -np.inf, sinr_db)

    def interferers(self, row: int, most: int = 5) -> tuple[Interferer, ...]:
        sources, share = self._overlapping(row)
        heard = self._heard(np.array([row]), sources, share)[0]
        order = np.argsort(-heard, kind="stable")[: np.count_nonzero(heard)]
        top = order[np.sort(np.unique(self._radio[sources[order]], return_index=True)[1])[:most]]
        heard_dbm = to_db(heard[top]) + self._top_dbm - self._network.radio.ref_loss_db
        return tuple(map(Interferer, self._network.link_ids[self._link[sources[top]]], heard_dbm.tolist()))

    def loads(self, beta: Floats) -> Iterator[Loads]:
        signal, noise = self._power * self._own_gain, relative_noise(self._noise_mw, self._top_dbm)
        for rows, sources, share in self._blocks():
            yield Loads.of(
                rows, beta[rows], signal[None, rows], self._by_radio(rows, sources, share)[None], noise[rows]
            )

    def _by_radio(self, victims: Ints, sources: Ints, share: Floats) -> Floats:
        """victims × the radios of these sources, each heard as the loudest of its links."""
        heard, radios = self._heard(victims, sources, share), np.flatnonzero(np.diff(self._radio[sources], prepend=-1))
        return np.maximum.reduceat(heard, radios, axis=1) if len(sources) else heard

    def _blocks(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Victims on one band and phase, with the sources that reach into it."""
        for victims in groups(
            np.unique(np.column_stack([*self._bands, self._phase]), axis=0, return_inverse=True)[1].ravel()
        ):
            sources, share = self._overlapping(victims[0])
            for block in np.array_split(victims, min(len(victims), 1 + len(victims) * len(sources) // _BLOCK_PAIRS)):
                yield block, sources, share

    def _overlapping(self, row: int) -> tuple[Ints, Floats]:
        share = self._shares(self._mask, self._sources, row)
        share[self._phase[self._sources] + self._phase[row] == 3] = 0.0
        return self._sources[share > 0], share[share > 0]

    def _shares(self, mask: str | Mask, sources: Ints, victim: int) -> Floats:
        centre_mhz, width_mhz = self._bands
        return band_shares(mask, centre_mhz[sources], width_mhz[sources], centre_mhz[victim], width_mhz[victim])

    def _heard(self, victims: Ints, sources: Ints, share: Floats) -> Floats:
        """victims × sources, for victims on one band. A measured gain is that of the source's channel."""
        gain = np.empty((len(victims), len(sources)))
        for same in groups(self._position[sources]):
            position = max(self._position[sources[same[0]]], 0)
            gain[:, same] = self._propagation.gain(self._link[sources[same]], self._link[victims, None], position)
        gain[np.isinf(gain) & (self._shares(NONE, sources, victims[0]) == 0)] = leakage_isolation(self._network.radio)
        return np.where(self._cell[victims, None] == self._cell[sources], 0.0, gain * share * self._power[sources])
