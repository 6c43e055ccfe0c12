"""How pages name runs and settings."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from graphplat.api.database import RunInfo
from graphplat.api.display import radio_settings, shown
from graphplat.errors import counted
from graphplat.model.plan import relative_gap
from graphplat.model.tolerances import OPTIMAL_GAP
from graphplat.plotting.captions import caption

SETTING_NAMES = {
    "alpha": "Path-loss exponent α",
    "beta": "SINR threshold β",
    "epsilon": "ε",
    "delta": "δ",
    "gamma": "γ",
    "tau": "τ",
    "dimension": "Dimension m",
    "noise_dbm": "Noise, dBm",
    "ref_loss_db": "Loss at 1 m, dB",
    "min_power_dbm": "Lowest power, dBm",
    "max_power_dbm": "Highest power, dBm",
    "margin_db": "Required margin, dB",
    "frequency_mhz": "Frequency, MHz",
    "bandwidth_mhz": "Bandwidth, MHz",
    "gain_dbi": "Antenna gain, dBi",
    "diameter_m": "Dish diameter, m",
    "beamwidth_deg": "Sector beamwidth, °",
    "isolation_db": "Isolation at a mast, dB",
    "measured_at_dbm": "RSSI measured at, dBm",
    "unmeasured_loss_db": "Unmeasured loss, dB",
    "min_rssi_dbm": "Weakest link, dBm",
    "hopping": "Channel hopping",
    "where": "Keep only",
    "crs": "Coordinate system",
    "decimal": "Decimal mark",
    "max_length_m": "Longest link, m",
    "store_gamma": "Store conflicts up to γ",
    "skip_infeasible": "Links that cannot close",
    "start": "Start from",
    "max_changes": "Cells to retune, at most",
    "shadowing_db": "Shadowing σ, dB",
    "time_limit": "Time limit, s",
    "time_limit_s": "Time limit, s",
}


def result(run: RunInfo) -> str:
    return caption(run.goal, run.objective, run.bound)


def gap(run: RunInfo) -> str:
    share = relative_gap(run.objective, run.bound)
    return "0%" if share <= OPTIMAL_GAP else f"{max(share, 0.001):,.1%}".replace("inf%", "∞").replace(".0%", "%")


def run_label(run: RunInfo) -> str:
    return f"{run.id} · {run.method} · {result(run).partition(', ')[0].lower()}"


def size(links: int, nodes: int) -> str:
    return f"{counted(links, 'link')} on {counted(nodes, 'node')}"


def sentence(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:].rstrip(".") + "."


def moment(iso_text: str) -> str:
    return datetime.fromisoformat(iso_text).astimezone().strftime("%Y-%m-%d %H:%M")


def setting_name(name: str) -> str:
    return SETTING_NAMES.get(name) or name.replace("_", " ").capitalize()


def run_settings(run: RunInfo) -> dict[str, str]:
    """Everything that was chosen for a run, by the user or by the method, as text by its name on the page."""
    radio = {**radio_settings(run.radio), "rates": run.radio.rates and run.radio.rates.name}
    settings: dict[str, Any] = {"problem": run.problem, "goal": run.goal, "method": run.method, **run.settings, **radio}
    return {setting_name(name): shown(value) for name, value in settings.items() if value is not None}
