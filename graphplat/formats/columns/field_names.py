"""The fields that tables have, and what --column says about them."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from graphplat.errors import InputError, unknown_name
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import squashed
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, LOOSE, meanings

# A height is z, on top of the ground's where that has a column of its own.
PLACE_FIELDS = ("x", "y", "lat", "lon", "z", "ground", "position")
_OWN_FIELDS = ("antennas", "channels")
NODE_FIELDS = ("node_id", *PLACE_FIELDS, *_OWN_FIELDS)
END_FIELDS = tuple(f"{end}_{field}" for end in ENDS for field in (*PLACE_FIELDS, *_OWN_FIELDS))
LINK_FIELDS = ("id", *ENDS, *END_FIELDS, "beta", "beta_db", "weight", "demand")
PLAN_FIELDS = ("slot", "duration", "link", "channel", "sender_antenna", "receiver_antenna", "power_dbm", "rate")
BAND_FIELDS = ("frequency_mhz", "bandwidth_mhz")
_ANTENNA_FIELDS = ("pattern", "gain_dbi", "diameter_m", "beamwidth_deg", "azimuth_deg", "tilt_deg", "radio")
# These stay properties of the links, until a radio option needs them.
RADIO_FIELDS = (*BAND_FIELDS, "power_dbm", "hop", *(f"{end}_{field}" for end in ENDS for field in _ANTENNA_FIELDS))
ALL_FIELDS = frozenset(
    {*NODE_FIELDS, *LINK_FIELDS, *PLAN_FIELDS, *RADIO_FIELDS, "sinr_db", "flow", "links", "return_mhz"}
)
# What --column can name in each of the tables that go with a network.
SIDE_TABLE_FIELDS = {
    "plan": (*PLAN_FIELDS, *BAND_FIELDS, *ENDS, "beta", "beta_db"),
    "requests": (*ENDS, "weight", "demand"),
    "rates": ("sinr_db", "rate", "link"),
    "spectrum": ("channel", *BAND_FIELDS, "return_mhz"),
}


def given_columns(columns: Mapping[str, str | int], fields: Collection[str]) -> dict[str, str]:
    """What --column says about these fields. It takes any usual name for a field, such as sx or from_lat."""
    # rx is the receiver's x, unless it comes with tx and no ry.
    radios = {"tx", "rx"} <= set(columns) and "ry" not in columns
    named = {"receiver" if radios and key == "rx" else _field_named(key): name for key, name in columns.items()}
    if "id" in named and len(named) > 1 and named.keys() - {"id"} <= set(NODE_FIELDS[1:]):
        named["node_id"] = named.pop("id")  # among a node's fields, it is the node's
    return {field: str(name).strip() for field, name in named.items() if field in fields}


def _field_named(key: str) -> str:
    if key in ALL_FIELDS:
        return key
    for field, word, rank, *_ in sorted(meanings(key), key=lambda meaning: (meaning.rank, meaning.field == "node")):
        ends = {ENDS[pair.index(word)] for pair in END_WORDS if word in pair}
        if rank < LOOSE and word is None:
            return field
        if rank < LOOSE and len(ends) == 1:
            return ends.pop() + ("" if field == "node" else f"_{field}")
    raise unknown_name("--column field", key, sorted(ALL_FIELDS))


def column_named(table: Table, name: str, flag: str) -> int:
    """By its name as written, then in any case and spacing, then without its unit, then by its position from 1."""
    for form in (str, squashed, _without_remark):
        forms = [form(one) for one in table.names]
        if (sought := name if form is str else squashed(name)) and sought in forms:
            return forms.index(sought)
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise InputError(f"{table.source}, {flag}: {unknown_name('column', name, filter(None, table.names))}")


def _without_remark(name: str) -> str:
    return squashed(re.sub(r"[(\[].*", "", name))
