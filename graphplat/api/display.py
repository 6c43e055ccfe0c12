"""How the command line and the dashboard write a value."""

import json
import math
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from graphplat.model.equipment import PatternFile
from graphplat.model.radio import Radio


def shown(value: Any) -> str:
    """A value as it reads best in a table or a sentence."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value)
        if not math.isfinite(number):
            return "" if math.isnan(number) else str(number).replace("inf", "∞")
        return f"{number:,.0f}" if 1000 <= abs(number) < 1e15 else f"{number:z.4g}"
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)


def as_in_cypher(value: Any) -> str:
    """A value of a query's answer, with enough digits for a latitude."""
    if isinstance(value, float):
        return f"{value:.8g}"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def radio_settings(radio: Radio) -> dict[str, Any]:
    """Plain values under the keywords' names, with a file of patterns or gains by its name alone."""
    settings = replace(radio, pattern=None, gains=None).to_dict()
    if radio.pattern is not None:
        settings["pattern"] = radio.pattern.name if isinstance(radio.pattern, PatternFile) else radio.pattern
    if radio.gains is not None:
        settings["gains"] = radio.gains.name
        if radio.gains.measured_at_dbm is not None:
            settings["measured_at_dbm"] = radio.gains.measured_at_dbm
    return settings
