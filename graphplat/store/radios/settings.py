"""Radio settings as properties of a Network, a Run or a Simulation, and back."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from typing import Any, NoReturn

import numpy as np

from graphplat.errors import InputError
from graphplat.model.fields import NONE
from graphplat.model.patterns import PatternFile
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.rates import PRESETS, RateTable

_OUTLINE = "graphplat_outline"


class Outline:
    """A file that holds arrays, as a listing knows it. It equals that file, and has only its single values."""

    def __init__(self, facts: Mapping[str, Any]) -> None:
        vars(self).update(facts, _facts=facts)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A listing holds only an outline of {self._facts['name']}, with no {name}.")

    def __eq__(self, other: object) -> bool:
        return hasattr(other, "to_dict") and _digest(other) == self._facts["digest"]

    def __hash__(self) -> int:
        return hash(self._facts["digest"])

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"<Outline of {self._facts['name']}>"

    def to_dict(self) -> dict[str, Any]:
        return dict(self._facts)


def radio_properties(radio: Radio) -> dict[str, Any]:
    """What Cypher reads: every setting in force, with a file by its name."""
    values = _editable(radio) | {"given": sorted(radio.given)}
    values["pattern_file"] = _as_json(radio.pattern.to_dict()) if isinstance(radio.pattern, PatternFile) else None
    values["measured_channels"] = None if radio.gains is None else list(radio.gains.channels) or None
    return values


def head_properties(radio: Radio) -> dict[str, Any]:
    """With the copy that listings read, which a query does not change by setting the others."""
    values = radio.to_dict()
    for name, value in values.items():
        if _holds_arrays(value):
            record = getattr(radio, name)
            facts = {key: one for key, one in value.items() if isinstance(one, str | int | float | None)}
            values[name] = {_OUTLINE: {**facts, "name": record.name, "digest": _digest(record)}}
    return radio_properties(radio) | {"graphplat_radio": _as_json(values)}


def listed_radio(head: Mapping[str, Any]) -> Radio:
    values = json.loads(head["graphplat_radio"])
    for name, value in values.items():
        if isinstance(value, dict) and _OUTLINE in value:
            values[name] = _outline_of(SETTINGS[name].record)(value[_OUTLINE])
    return Radio.from_dict(values)


def edited_settings(head: Mapping[str, Any], stored: Radio) -> dict[str, Any]:
    """Those properties of a Network that have been set or removed in Cypher."""
    written = _editable(stored)
    newer = SETTINGS.keys() - json.loads(head["graphplat_radio"]).keys() - head.keys()  # than the revision
    return {name: head.get(name) for name in written.keys() - newer if head.get(name) != written[name]}


def parsed_settings(edited: Mapping[str, Any]) -> dict[str, Any]:
    """As `Radio.changed` takes them. Of the files, only a rate table can be written in Cypher."""
    if not isinstance(rates := edited.get("rates"), str):
        return dict(edited)
    try:
        return {
            **edited,
            "rates": None if rates == NONE else PRESETS.get(rates) or RateTable.from_dict(json.loads(rates)),
        }
    except (TypeError, ValueError, LookupError):
        raise InputError(f"Its rates must be one of {', '.join(PRESETS)}, or a table as JSON text.") from None


def _editable(radio: Radio) -> dict[str, Any]:
    values = {name: getattr(value := getattr(radio, name), "name", value) for name in SETTINGS}
    if radio.rates is not None and not isinstance(radio.rates, Outline) and not _holds_arrays(radio.rates.to_dict()):
        values["rates"] = _as_json(radio.rates.to_dict())
    return values


def _as_json(value: Any) -> str:
    return json.dumps(value, default=lambda item: item.tolist())


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, np.ndarray) or (isinstance(value, dict) and any(map(_holds_arrays, value.values())))


def _digest(record: Any) -> str:
    from graphplat.store.snapshots.packing import digest  # it loads pandas

    return str(getattr(record, "digest", None) or digest(record.to_dict()))


@cache
def _outline_of(record: type) -> type:
    return type(f"{record.__name__}Outline", (Outline, record), {})
