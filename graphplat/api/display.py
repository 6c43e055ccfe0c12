"""How the command line and the dashboard write a value."""

import json
import math
from numbers import Integral, Real
from typing import Any

from graphplat.model.fields import NONE
from graphplat.model.radio import OPTIONS, OUTDOOR, SETTINGS, Radio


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
    """Plain values under the keywords' names. A rate table is given whole, and any other file by its name."""
    values = {name: getattr(radio, name) for name in SETTINGS}
    settings = {name: getattr(value, "name", value) for name, value in values.items()}
    settings["rates"] = radio.rates and radio.rates.to_dict()
    if radio.gains is not None and radio.gains.measured_at_dbm is not None:
        settings["measured_at_dbm"] = radio.gains.measured_at_dbm
    return settings


def radio_summary(radio: Radio) -> str:
    """α and β, the model that follows from the links, and whatever was given."""
    settings = radio_settings(radio) | {"rates": radio.rates and radio.rates.name}
    if radio.terrain is not None and radio.propagation != OUTDOOR:
        settings["terrain"] = NONE
    always = ("beta",) if radio.gains is not None else ("alpha", "beta")
    phrases = []
    for name, option in OPTIONS.items():
        value = settings.get(name)
        told = name in (*radio.given, "propagation", "dedicated_radios", "measured_at_dbm")
        if name in always or (told and value is not None and value != option.default):
            phrases.append(option.phrase.format(value))
        elif name in radio.given and value in (None, NONE):
            phrases.append(f"no {option.label.lower()}")
    return ", ".join(phrases)
