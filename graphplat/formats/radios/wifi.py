"""The ways in which tools and registers write a band."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from graphplat.formats.cells.values import filled, matching, texts
from graphplat.formats.columns.chooser import SAMPLE_ROWS, Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import USUAL
from graphplat.formats.columns.words import words
from graphplat.model.arrays import Floats
from graphplat.model.assignment.wifi import centres_mhz

# Such as VHT80, and the designator 28M0D7W of ITU Radio Regulations, Appendix 1.
_WIDTHS = {
    r"(?i:v?ht|he|eht)(\d+)[-+]?": r"\1 MHz",
    r"(\d{1,3})([KMG])(\d{0,2})[A-Z][0-9X][A-Z][A-Z-]{0,2}": r"\1.\30 \2Hz",
}
_OF_MODES = {"mode", "htmode", "emission", "designator"}


def with_channel_columns(fields: Fields, seek_width: bool) -> Fields:
    """With a mode or an emission designator as its width. Beside a frequency, a channel such as B3 is a label."""
    chosen, columns = dict(fields.chosen), list(fields.table.columns)
    if "bandwidth_mhz" in fields:
        places = [chosen["bandwidth_mhz"].column]
    elif seek_width and "bandwidth_mhz" not in fields.given:
        places = [at for at, name in enumerate(fields.table.names) if _OF_MODES.intersection(words(name))]
    else:
        places = []
    for place in places:
        if matching(texts(columns[place][:SAMPLE_ROWS]), "|".join(_WIDTHS)).any():
            for code, width in _WIDTHS.items():
                columns[place] = pc.replace_substring_regex(texts(columns[place]), f"^{code}$", width)
            chosen.setdefault("bandwidth_mhz", Match(USUAL, place))
    if "channel" in fields and "frequency_mhz" in fields and not chosen["channel"].by_flag:
        text = fields.text("channel")
        if (filled(text) & ~matching(text, r"-?\d{1,6}(\.0)?")).any():
            del chosen["channel"]
            fields = replace(fields, given=[*fields.given, "channel"])
    return replace(fields, table=replace(fields.table, columns=columns), chosen=chosen)


def centre_mhz(fields: Fields, columns: Mapping[str, Any]) -> Floats:
    """Beside its channel's number, the frequency of a wide channel may be that of its primary 20 MHz."""
    frequency_mhz, width_mhz = columns["frequency_mhz"], columns["bandwidth_mhz"]
    if (channel := columns.get("channel")) is None:
        return frequency_mhz
    centres = centres_mhz(frequency_mhz, width_mhz, channel)
    either_side = np.isnan(centres) & ~np.isnan(frequency_mhz)
    fields.refuse(either_side, "channel", "may be the primary half of a wider band, or its centre. Give the centre")
    if (moved := np.abs(centres - frequency_mhz) > 0).any():
        row = int(moved.argmax())
        fields.notes.append(
            f"{fields.table.place(row)}: channel {channel[row]:g} is the primary of a band centred on "
            f"{centres[row]:g} MHz. Links that were centred so: {moved.sum():,}."
        )
    return centres
