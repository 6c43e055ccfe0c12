"""Radio settings as properties of a Network or a Run, and back."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NoReturn

from graphplat.model.measurements import MeasuredGains
from graphplat.model.patterns import PatternFile
from graphplat.model.radio import SETTINGS, Radio

REAL_RADIO = {name: one.default for name, one in SETTINGS.items() if one.group not in ("Model", "Radio")}


class GainsSummary(MeasuredGains):
    """Measured gains as a listing knows them. It equals the table that it stands for, and has none of its rows."""

    def __init__(self, summary: dict[str, Any]) -> None:
        vars(self).update(summary, channels=tuple(summary["channels"]), _summary=summary)

    def __len__(self) -> int:
        return int(self._summary["rows"])

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A listing holds only a summary of its measured gains, with no {name}.")

    def to_dict(self) -> dict[str, Any]:
        return dict(self._summary)


def is_real(radio: Radio) -> bool:
    """Whether it has a setting that format 1 lacks."""
    return any(getattr(radio, name) != default for name, default in REAL_RADIO.items())


def radio_properties(radio: Radio) -> dict[str, Any]:
    """Of measured gains, only their name and a summary."""
    values, gains = replace(radio, gains=None).to_dict(), radio.gains
    values["rates"] = values["rates"] and json.dumps(values["rates"], default=float)
    if isinstance(radio.pattern, PatternFile):
        values.update(pattern=radio.pattern.name, pattern_file=json.dumps(values["pattern"], default=float))
    if gains is not None:
        about = {name: getattr(gains, name) for name in ("name", "channels", "measured_at_dbm", "digest")}
        values.update(gains=gains.name, graphplat_gains=json.dumps({**about, "rows": len(gains)}, default=float))
        values["measured_channels"] = list(gains.channels) or None
    return values


def stored_radio(head: Mapping[str, Any]) -> Radio:
    values = {name: head.get(name, one.default) for name, one in SETTINGS.items()} | {"given": head.get("given")}
    values["rates"] = values["rates"] and json.loads(values["rates"])
    if "pattern_file" in head:
        values["pattern"] = json.loads(head["pattern_file"])
    values["gains"] = GainsSummary(json.loads(head["graphplat_gains"])) if "graphplat_gains" in head else None
    return Radio.from_dict(values)
