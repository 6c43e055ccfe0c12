"""Phrases that several commands print."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from graphplat.api.display import radio_settings, shown
from graphplat.errors import counted
from graphplat.model.radio import Radio


def radio_summary(radio: Radio) -> str:
    """α and β, and whatever else differs from the paper's model."""
    phrases = {
        "epsilon": "ε {:g}",
        "dimension": "dimension {:g}",
        "channels": "{} channels",
        "antennas": "{} antennas",
        "rates": "rates {[name]}",
        "noise_dbm": "noise {:g} dBm",
        "ref_loss_db": "{:g} dB lost at 1 m",
        "min_power_dbm": "power ≥ {:g} dBm",
        "max_power_dbm": "power ≤ {:g} dBm",
        "margin_db": "margin {:g} dB",
        "propagation": "{} loss",
        "frequency_mhz": "at {:,.10g} MHz",
        "bandwidth_mhz": "{:g} MHz wide",
        "pattern": "pattern {}",
        "gain_dbi": "gain {:g} dBi",
        "diameter_m": "diameter {:g} m",
        "beamwidth_deg": "beamwidth {:g}°",
        "dedicated_radios": "dedicated radios",
        "isolation_db": "isolation {:g} dB",
        "gains": "gains from {}",
        "measured_at_dbm": "measured at {:g} dBm",
        "unmeasured_loss_db": "{:g} dB lost where unmeasured",
        "hopping": "hopping",
    }
    settings = radio_settings(radio)
    changed = (
        phrase.format(settings[name])
        for name, phrase in phrases.items()
        if name in settings and settings[name] != getattr(Radio, name, None)
    )
    return ", ".join([*[f"α {radio.alpha:g}"] * (radio.gains is None), f"β {radio.beta:g}", *changed])


def conflict_graph(edges: int, gamma: float | None) -> str:
    return "no edges stored" if gamma is None else f"{counted(edges, 'edge')}, up to γ {gamma:g}"


def method_summary(method: str, settings: Mapping[str, Any]) -> str:
    chosen = (
        f"{symbol} {shown(settings[name])}"
        for name, symbol in (("gamma", "γ"), ("tau", "τ"))
        if settings.get(name) is not None
    )
    power = "power control" if settings["power"] == "control" else f"{settings['power']} power"
    start = [f"from {settings['start']}"] if "start" in settings else []
    return ", ".join([method, power, *chosen, *start])


def margin_summary(margin_db: float) -> str:
    if math.isinf(margin_db):
        return "unlimited, with no interference and no noise" if margin_db > 0 else "no signal"
    return f"{margin_db:z.2f} dB"


def local_time(created: str) -> str:
    return f"{datetime.fromisoformat(created).astimezone():%Y-%m-%d %H:%M}"
