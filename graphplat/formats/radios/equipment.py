"""The declared columns of a link table: which headers hold them, and their values. Nodes may state some too."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import squashed
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.vocabulary import ENDS, EXACT, NETWORK, meanings
from graphplat.formats.columns.words import words
from graphplat.formats.radios import wifi
from graphplat.model.columns import LINK_FIELDS

# Heights have a reader of their own.
DECLARED = {name: field for name, field in LINK_FIELDS.items() if name not in ("ground_m", "height_above")}
TRAFFIC = ("weight", "demand", "beta")
# What one radio has, and so a node may state.
OF_RADIOS = DECLARED.keys() - {*TRAFFIC, "hop", "radio", "received_dbm", "extra_loss_db", "phase"}
# With no end in its name, a column holds for both ends, but for these.
SENDERS_ALONE = ("azimuth_deg", "tilt_deg", "radio")
_PLANES = ("horizontal", "vertical")
REVERSE = "reverse_"  # before a field of the link that runs the other way


def with_link_columns(fields: Fields, names: Collection[str]) -> Fields:
    """With a column for each of these fields that the table has."""
    chooser = fields.chooser()
    for field in (DECLARED[name] for name in names):
        common, *sided = chooser.sides(field.name)
        if field.column == "end":
            chooser.settle(field.columns[0], sided[0] or common)
            chooser.settle(field.columns[1], sided[1] or (common if field.name not in SENDERS_ALONE else []))
        elif field.name in TRAFFIC and not field.at_receiver:  # a "source weight" is that of a node
            chooser.settle(field.name, common)
        else:
            chooser.settle(field.name, common or sided[0])
            if fields.options.both_ways and (field.name in chooser.chosen or field.name in fields.given):
                # Beside a plain "signal", a "remote signal" is that of the way back.
                chooser.settle(REVERSE + field.name, sided[1] or (sided[0] if common and field.at_receiver else []))
    if "beta" in chooser.chosen and chooser.chosen["beta"].rank == EXACT and "beta" not in fields.given:
        chooser.settle("second_beta", [one for one in chooser.candidates("beta") if "beta" in words(chooser.name(one))])
    seek_width = "bandwidth_mhz" in names and fields.vocabulary is NETWORK
    return wifi.with_channel_columns(replace(fields, chosen=chooser.chosen), seek_width)


def with_node_columns(fields: Fields, names: Collection[str]) -> Fields:
    chooser = fields.chooser()
    chooser.choose(*(name for name in DECLARED if name in names))
    return wifi.with_channel_columns(replace(fields, chosen=chooser.chosen), "bandwidth_mhz" in names)


def read_columns(fields: Fields) -> dict[str, Any]:
    """The checked values of each declared column that the table has."""
    columns: dict[str, Any] = {}
    for name in fields.chosen:
        if (field := NETWORK.declared(name)).name in DECLARED:
            columns[name] = fields.names(name) if field.kind is str else fields.values(name)
    if (second := columns.pop("second_beta", None)) is not None:
        fields.refuse(np.abs(second / columns["beta"] - 1) > 0.01, "second_beta", "disagrees with the beta beside it")
        columns["beta"] = np.where(np.isnan(columns["beta"]), second, columns["beta"])
    for name in (name for name in columns if name.endswith("polarisation")):
        codes, cells = pd.factorize(columns[name])
        plain = [
            next((word[0].upper() for word in _PLANES if word.startswith(cell.casefold())), cell) for cell in cells
        ]
        columns[name] = np.array([*plain, None], dtype=object)[codes]
    if "frequency_mhz" in columns and "bandwidth_mhz" in columns:
        fields.check_widths(columns["frequency_mhz"], columns["bandwidth_mhz"])
        columns["frequency_mhz"] = wifi.centre_mhz(fields, columns)
    return columns


def with_shared_radios(fields: Fields, columns: dict[str, Any]) -> dict[str, Any]:
    """An access point is one radio. Any other name of a radio that repeats has to be called one."""
    for name in DECLARED["radio"].columns:
        is_vague = name in fields and name not in fields.given and squashed(fields.name(name)) != squashed(name)
        if is_vague and not {"id", "name", "no"}.intersection(words(fields.name(name))):
            repeated = pd.Series(columns[name]).duplicated().to_numpy() & pd.notna(columns[name])
            if repeated.any():
                both = [one for one in DECLARED["radio"].columns if one in fields]
                raise fields.table.error(
                    int(repeated.argmax()),
                    f"column {quoted(fields.name(name))} repeats {quoted(columns[name][repeated.argmax()])}, which may "
                    "be a model, or one radio that links share. For a model, pass "
                    f"{' '.join(map(column_flag, both))}, and for a radio, pass "
                    f"{' '.join(column_flag(one, fields.name(one)) for one in both)}",
                )
    for end in ENDS:
        name = f"{end}_radio"
        if name not in columns and name not in fields.given and (shown := next(_access_point(fields, end), None)):
            # Where positions alone tell the APs, a mast may have several.
            keys = [] if shown == end else [one for one in ("frequency_mhz", f"{end}_azimuth_deg") if one in columns]
            parts = zip(["ap"] * len(fields), *([f"{value:g}" for value in columns[key]] for key in keys), strict=True)
            columns = {**columns, name: np.array([" ".join(part) for part in parts], dtype=object)}
    return columns


def _access_point(fields: Fields, end: str) -> Iterator[str]:
    """The fields that tell which node an end is, if their names call it an AP."""
    for field in (end, f"{end}_lat", f"{end}_x"):
        if field in fields and any(one.end == "ap" for one in meanings(fields.name(field))):
            yield field
