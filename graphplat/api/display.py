"""How the command line and the dashboard write a value."""

import json
import math
from numbers import Integral, Real
from typing import Any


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
