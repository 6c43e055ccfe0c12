"""Phrases that several commands print."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from graphplat.api.display import shown
from graphplat.errors import counted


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
