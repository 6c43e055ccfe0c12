"""How pages name runs and settings."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

from graphplat.api.database import RunInfo, SimulationInfo
from graphplat.api.display import radio_settings, shown
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.plan import gap_in_words, gap_of, is_optimal
from graphplat.model.radio import Radio
from graphplat.plotting.captions import caption, policy_name, simulation_caption

# An assignment keeps its changes among its settings, and has no use for counts of channels and antennas.
_NOT_FOR_ASSIGN = ("changes", "placed", "channels", "antennas")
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


def objective(goal: str, value: float) -> str:
    return f"{value:z.2f} dB" if goal == "margin" and math.isfinite(value) else shown(value)


def simulated(info: SimulationInfo) -> str:
    return sentence(simulation_caption(info)).rstrip(".")


def gap(run: RunInfo) -> tuple[str, str]:
    """As a figure, and in a sentence. A wide gap says more about the bound than the plan, so it gets no share."""
    if is_optimal(run.goal, run.objective, run.bound):
        return "0 dB" if run.goal == "margin" else "0%", "No plan is better."
    words, distance = gap_in_words(run.goal, run.objective, run.bound), gap_of(run.goal, run.objective, run.bound)
    if words == gap_in_words(run.goal, run.objective, math.inf):
        return "Unknown", "No bound is proven."
    if words.startswith("within"):
        if run.goal == "margin":
            return f"{max(distance, 0.01):.2f} dB", "From the plan to the bound."
        return percent(max(distance, 0.001)), "From the plan to the bound, as a share of the bound."
    low, high = sorted((run.objective, run.bound))
    figure = counted(round(high - low), run.goal.removesuffix("s")) if run.goal in ("slots", "channels") else "Wide"
    return figure, f"The best possible lies between {shown(low)} and {shown(high)}."


def percent(share: float) -> str:
    return "" if math.isnan(share) else f"{100 * share:.3g}%" if share >= 1e-5 or share == 0 else "< 0.001%"


def megahertz(frequency_mhz: float) -> str:
    return "" if math.isnan(frequency_mhz) else f"{frequency_mhz:,.10g}"


def run_label(run: RunInfo) -> str:
    return f"{run.id} · {run.method} · {_uncapitalised(result(run).partition(', ')[0])}"


def simulation_label(info: SimulationInfo) -> str:
    return f"{info.id} · {simulation_caption(info)}"


def deployed_note(view: View) -> str:
    settings = f"the settings of {view.against}" if view.against else "the network's own settings"
    return f"The loaded frequencies and powers, with every radio always on, under {settings}."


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
    return _settings(run.radio, **{"problem": run.problem, "goal": run.goal, "method": run.method, **run.settings})


def simulation_settings(info: SimulationInfo) -> dict[str, str]:
    return _settings(info.radio, **{"policy": policy_name(info), "scale": info.scale, **info.settings})


def _settings(radio: Radio, /, **chosen: Any) -> dict[str, str]:
    settings = {**chosen, **radio_settings(radio), "rates": radio.rates and radio.rates.name}
    settings["channels"] = channel_count(radio)
    settings["spectrum"] = chosen.get("spectrum", {}).get("name")
    hidden = _NOT_FOR_ASSIGN if "spectrum" in chosen else ()
    settings.pop("warnings", None)
    kept = {name: value for name, value in settings.items() if value is not None and name not in hidden}
    return {setting_name(name): shown(value) for name, value in kept.items()}


def channel_count(radio: Radio) -> str:
    """Gains that were measured by channel bring their own channels."""
    measured = radio.gains.channels if radio.gains is not None else ()
    return f"{len(measured):,}, as measured" if measured else shown(radio.channels)


def _uncapitalised(phrase: str) -> str:
    return phrase[:1].lower() + phrase[1:]
