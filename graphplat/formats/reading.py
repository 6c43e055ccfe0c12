"""What a reader is given and what it returns. Importing this is cheap."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from graphplat.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from graphplat.model.network import Network

# A path, "-" for standard input, NamedBytes, a DataFrame or a NetworkX graph.
Source: TypeAlias = Any
FilePath: TypeAlias = str | os.PathLike[str]

MIN_RSSI_DBM = -85.0  # the sensitivity that IEEE 802.15.4 asks of a receiver at 2.4 GHz

# In the order they are tried: a record counts once, under the first that applies.
SKIP_REASONS = {
    "filtered": "left out by --where",
    "not_radio": "marked as not radio",
    "not_a_link": "neither a line nor a point",
    "unknown_node": "an end names an unknown node",
    "self_loop": "both ends are one node",
    "unplaced_node": "an end has no position",
    "half_position": "an end has half a position",
    "placeholder": "an end has a placeholder for a position",
    "zero_length": "zero length",
    "too_long": "longer than --max-length-m",
}


class NamedBytes(NamedTuple):
    """A file that is already in memory, such as an upload."""

    name: str
    data: bytes


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the flag of the same name, but for `columns`, which is `--column`."""

    nodes: Source | None = None
    distances: Source | None = None
    sheet: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    crs: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)  # column: a value or several
    both_ways: bool = False
    strict: bool = False
    skip_bad: bool = False
    max_length_m: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    swap_lat_lon: bool = False
    min_rssi_dbm: float | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}.")
        if self.max_length_m is not None and not (isinstance(self.max_length_m, Real) and self.max_length_m > 0):
            raise InputError(f"--max-length-m must be above 0, not {self.max_length_m!r}.")
        if self.min_rssi_dbm is not None and not (isinstance(self.min_rssi_dbm, Real) and self.min_rssi_dbm < 30):
            raise InputError(f"--min-rssi-dbm must be a level in dBm, such as -85, not {self.min_rssi_dbm!r}.")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, ValueError, TypeError):
                raise InputError(f"--encoding {self.encoding!r} is unknown. Try utf-8, cp1252 or cp1251.") from None


@dataclass(frozen=True, eq=False)
class Loaded:
    """A network, and what became of every record on the way."""

    network: Network
    skipped: dict[str, int]  # by SKIP_REASONS; only those that occurred
    skipped_records: pd.DataFrame  # row, id, sender, receiver, reason, detail
    columns: dict[str, str]  # field: the column that it was read from
    notes: tuple[str, ...]  # readings that the user should know of, as sentences


def parse_columns(flags: Iterable[str]) -> dict[str, str]:
    """`ReadOptions.columns` from texts such as "weight=Priority"."""
    named = assignments(flags, "--column", "field=name, such as weight=Priority")
    return {field: name.strip() for field, name in named.items()}


def parse_where(flags: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """`ReadOptions.where` from texts such as "status=active,planned". A column given twice keeps both lists."""
    where: dict[str, tuple[str, ...]] = {}
    for flag in flags:
        column, values = _assignment(flag, "--where", "column=a,b, such as status=active")
        where[column] = (*where.get(column, ()), *values.strip().split(","))
    return where


def assignments(texts: Iterable[str], flag: str, form: str = "name=value") -> dict[str, str]:
    """From the texts of a repeated flag."""
    found: dict[str, str] = {}
    for name, value in (_assignment(text, flag, form) for text in texts):
        if name in found:
            raise InputError(f"{flag} names {name!r} twice.")
        found[name] = value
    return found


def _assignment(text: str, flag: str, form: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals or not left.strip():
        raise InputError(f"{flag} takes {form}, not {text!r}.")
    return left.strip(), right
