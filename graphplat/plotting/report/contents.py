"""What a report holds, and how its columns are headed and rounded."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphplat.model.budget import TERMS, term_text
from graphplat.plotting.map.link_map import LinkMap, MapOptions
from graphplat.plotting.renderers.picture import save_picture

_MAP_PX = (560, 440)
_LABELS = {
    "receive_mhz": ("Receives on", "MHz"),
    "fields": ("What differs", ""),
    **{name: (term.label, term.unit) for name, term in TERMS.items()},
}
_DECIMALS = {"m": 0, "MHz": 4, "dB": 1, "dBm": 1, "dBi": 1}  # by unit


class Section(NamedTuple):
    title: str  # also the name of its sheet
    note: str
    table: pd.DataFrame  # `old_` and `new_` may stand before a column's name


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    verdict: str
    passed: bool | None  # None if it could not be judged
    facts: dict[str, str]
    assumed: tuple[str, ...]
    map_png: bytes
    sections: list[Section]
    footer: str


def map_picture(link_map: LinkMap, colour: str | None) -> bytes:
    drawing = link_map.draw(MapOptions(colour=colour), link_map.overview(_MAP_PX))
    picture = io.BytesIO()
    save_picture(
        drawing, "", " ".join(filter(None, (drawing.thinning, link_map.caveat, link_map.outliers))), picture, "png"
    )
    return picture.getvalue()


def quantity(column: str) -> str:
    return column.removeprefix("old_").removeprefix("new_")


def label_and_unit(name: str) -> tuple[str, str]:
    return _LABELS.get(name, (name.replace("_", " ").capitalize(), ""))


def decimals(name: str) -> int:
    return _DECIMALS.get(label_and_unit(name)[1], 2)


def rounded(name: str, value: Any) -> Any:
    """A number to its quantity's decimals, or a text. None for a gap."""
    if isinstance(value, np.generic):
        value = value.item()
    if pd.isna(value):
        return None
    if not isinstance(value, float):
        return value
    if math.isinf(value) or name == "availability":
        text = term_text(name if name in TERMS else "margin_db", value, with_unit=False)
        return float(text) if text[0].isdigit() else text
    return round(value, decimals(name)) + 0.0  # never −0
