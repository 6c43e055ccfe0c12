"""Link budgets: every term between a sender's power and its receiver's margin, and how far measurements lie off."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.assignment.tuning import Tuning, always_on, deployed_table
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.audit.rows import Rows, channel_positions
from graphplat.model.audit.sinr import audit
from graphplat.model.decibels import from_db, to_db
from graphplat.model.fields import Field
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.model.profiles import link_profile
from graphplat.model.propagation import rain
from graphplat.model.propagation.terms import signal_terms
from graphplat.model.propagation.tuned import as_tuned, gain_positions
from graphplat.model.radio import Radio

FURTHEST_LINKS = 5
_ROUNDING = 1e-9  # interference under this share of the noise cannot be told from rounding


def _term(name: str, label: str, unit: str, help: str) -> tuple[str, Field]:
    return name, Field(name=name, label=label, unit=unit, help=help)


TERMS = dict(
    [
        _term("length_m", "Length", "m", "From antenna to antenna."),
        _term("frequency_mhz", "Frequency", "MHz", "The centre of its band."),
        _term("bandwidth_mhz", "Width", "MHz", "The width of its band."),
        _term("power_dbm", "Power", "dBm", "At the radio."),
        _term("eirp_dbm", "EIRP", "dBm", "The power and the sender's peak gain, less the sender's feeder."),
        _term("sender_gain_dbi", "Sender gain", "dBi", "Towards the receiver."),
        _term("receiver_gain_dbi", "Receiver gain", "dBi", "Towards the sender."),
        _term("free_space_db", "Free space", "dB", "The loss by spreading alone."),
        _term("path_loss_db", "Path loss", "dB", "In place of free space: the power law's, or the measured one."),
        _term("gas_db", "Gases", "dB", "What oxygen and water vapour absorb."),
        _term("terrain_db", "Terrain", "dB", "Diffraction over the ground and the Earth's bulge."),
        _term("clearance", "Clearance", "", "The least, in first Fresnel radii. Below 0 the ground cuts the ray."),
        _term("feeder_db", "Feeders", "dB", "Both ends together."),
        _term("extra_loss_db", "Extra loss", "dB", "As stated, plus the residual where the level was measured."),
        _term("rain_db", "Rain", "dB", "The fade at the availability that was asked for."),
        _term("signal_dbm", "Signal", "dBm", "The power and both gains, less all the losses."),
        _term("noise_dbm", "Noise", "dBm", "In its band."),
        _term("interference_dbm", "Interference", "dBm", "From all that sends at the same time."),
        _term("sinr_db", "SINR", "dB", "As the audit finds it."),
        _term("margin_db", "Margin", "dB", "The SINR over its threshold."),
        _term("availability", "Availability", "%", "The share of the year in which rain leaves it its threshold."),
        _term("measured_dbm", "Measured", "dBm", "Its signal as measured, on its loaded frequency and power."),
        _term("residual_db", "Residual", "dB", "The clear-air prediction less that measurement."),
    ]
)


class Residuals(NamedTuple):
    count: int  # type: ignore[assignment]
    mean_db: float
    spread_db: float  # the standard deviation
    furthest: tuple[tuple[str, float], ...]  # links and their residuals, the largest in size first


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LinkBudgets:
    """`table` has `link`, `slot` for a plan in slots, and those of `TERMS` that apply. Losses are positive."""

    table: pd.DataFrame
    left_out: tuple[str, ...]  # links that have no frequency yet, or that the plan does not serve
    assumed: tuple[str, ...]
    radio: Radio

    def __repr__(self) -> str:
        return f"<LinkBudgets: {len(self.table):,} rows>"

    @property
    def residuals(self) -> Residuals | None:
        """None where no level was measured."""
        by_link = self.table.drop_duplicates("link").set_index("link")
        if "residual_db" not in by_link or (residual_db := by_link["residual_db"].dropna()).empty:
            return None
        furthest = tuple(residual_db[residual_db.abs().nlargest(FURTHEST_LINKS).index].items())
        return Residuals(len(residual_db), float(residual_db.mean()), float(residual_db.std(ddof=0)), furthest)

    def only(self, links: Sequence[str]) -> LinkBudgets:
        table = self.table[self.table["link"].isin(links)].reset_index(drop=True)
        return replace(self, table=table, left_out=tuple(link for link in self.left_out if link in links))


class _Sent(NamedTuple):
    """By transmission."""

    link: Ints
    frequency_mhz: Floats
    bandwidth_mhz: Floats
    power_dbm: Floats
    gain: Floats  # of its own signal
    sinr_db: Floats
    beta: Floats


def link_budgets(network: Network, plan: Plan | None = None, spectrum: Spectrum | None = None) -> LinkBudgets:
    """For each transmission of a plan, under its radio; or for each link as deployed, on the channels of `spectrum`."""
    if plan is not None and plan.radio is not network.radio:
        network = replace(network, radio=plan.radio)
    slots = {}
    if plan is None or plan.goal in ASSIGN_GOALS:
        network = always_on(network)
        table, spectrum = (deployed_table(network), spectrum) if plan is None else (plan.transmissions, plan.spectrum)
        sent = _always_on(network, table, spectrum)
    else:
        sent, slots = _slotted(network, plan), {"slot": plan.transmissions["slot"].to_numpy()}
    terms = _terms(network, sent)
    columns = {name: terms[name] for name in TERMS if name in terms and not np.isnan(terms[name]).all()}
    table = pd.DataFrame({"link": network.link_ids[sent.link], **slots, **columns})
    return LinkBudgets(
        table=table,
        left_out=tuple(np.delete(network.link_ids, sent.link)),
        assumed=network.assumed,
        radio=network.radio,
    )


def term_text(name: str, value: float, *, with_unit: bool = True) -> str:
    """A figure as a planner would round it."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "none" if value < 0 and name == "interference_dbm" else "∞" if value > 0 else "−∞"
    if name == "availability":
        beyond = "above " if value >= rain.MOST_AVAILABILITY else "below " if value <= rain.LEAST_AVAILABILITY else ""
        # Rounded down, so that no link seems to meet a figure that it misses.
        return f"{beyond}{math.floor(round(value * 1e4, 4)) / 1e4:.6g}" + ("%" if with_unit else "")
    unit = TERMS[name].unit
    text = format(value, {"m": ",.0f", "MHz": ",.10g", "": "z.2f"}.get(unit, "z.1f"))
    return f"{text} {unit}".rstrip() if with_unit else text


def _always_on(network: Network, table: pd.DataFrame, spectrum: Spectrum | None) -> _Sent:
    rows = Tuning.of(network, table, spectrum)
    gain = as_tuned(network, rows.link, rows.frequency_mhz).own_gain(rows.link, gain_positions(network, rows.channel))
    sinr_db = audit_assignment(network, table, spectrum=spectrum).sinr_db
    return _Sent(rows.link, rows.frequency_mhz, rows.bandwidth_mhz, rows.power_dbm, gain, sinr_db, rows.beta)


def _slotted(network: Network, plan: Plan) -> _Sent:
    rows = Rows.of(network, plan.transmissions, plan.goal)
    gain = network.propagation.own_gain(rows.link, channel_positions(network, rows.channel))
    bands = network.frequency_mhz[rows.link], network.bandwidth_mhz[rows.link]
    return _Sent(rows.link, *bands, rows.power_dbm, gain, audit(network, plan.transmissions).sinr_db, rows.beta)


def _terms(network: Network, sent: _Sent) -> dict[str, Floats]:
    radio, link = network.radio, sent.link
    gain_db = to_db(sent.gain) - radio.ref_loss_db
    signal_dbm = sent.power_dbm + gain_db
    terms = signal_terms(network, link, sent.frequency_mhz, sent.power_dbm, gain_db)
    terms |= {
        "length_m": network.length_m[link],
        "frequency_mhz": sent.frequency_mhz,
        "bandwidth_mhz": np.where(np.isnan(sent.frequency_mhz), np.nan, sent.bandwidth_mhz),
        "power_dbm": sent.power_dbm,
        "signal_dbm": signal_dbm,
        "sinr_db": sent.sinr_db,
        "margin_db": sent.sinr_db - to_db(sent.beta),
        "measured_dbm": network.stated["received_dbm"][link],
    }
    noise_mw = network.noise_on_mw(link, sent.bandwidth_mhz) / from_db(radio.ref_loss_db)
    if network.noisy:
        terms["noise_dbm"] = to_db(noise_mw)
    with np.errstate(invalid="ignore"):  # a link with no signal has no SINR to tell its interference by
        heard_mw = from_db(signal_dbm - sent.sinr_db) - noise_mw
        terms["interference_dbm"] = to_db(np.where(heard_mw < _ROUNDING * noise_mw, 0.0, heard_mw))
    if network.terrain is not None:
        profiles = [link_profile(network, *each) for each in zip(link, sent.frequency_mhz, strict=True)]
        terms["clearance"] = np.array([profile.clearance for profile in profiles if profile])
        if radio.gains is None:
            terms["terrain_db"] = np.array([profile.loss_db for profile in profiles if profile])
    if radio.rain_mm_h is not None:
        clear_air_db = terms["margin_db"] + terms.get("rain_db", 0.0)
        terms["availability"] = rain.availability(network, link, sent.frequency_mhz, clear_air_db)
    return terms
