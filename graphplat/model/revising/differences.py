"""Every cell and setting in which two states of a network differ."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import Texts
from graphplat.model.columns import COLUMNS
from graphplat.model.network import Network
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.revising.records import Rows, cells, records_of

DIFFERENCE_COLUMNS = ("kind", "id", "change", "field", "old", "new")
Difference = tuple[str, str, str, str | None, Any, Any]


def differences(before: Network, after: Network) -> pd.DataFrame:
    """A row for each link or node that was added or removed, and for each cell or setting that was changed."""
    old, new = records_of(before), records_of(after)
    rows = (
        *_of_rows(_with_defaults(old.links, before), _with_defaults(new.links, after)),
        *_of_rows(old.nodes, new.nodes),
        *_of_settings(before.radio, after.radio),
    )
    return pd.DataFrame(rows, columns=list(DIFFERENCE_COLUMNS), dtype=object)


def summary(table: pd.DataFrame) -> str:
    """Such as "2 links added, 1 node changed, margin_db 3"."""
    rows = table[table["kind"] != "setting"].drop_duplicates(["kind", "id"])
    counts = rows.groupby(["kind", "change"], sort=False).size()
    parts = [f"{size:,} {kind}{'' if size == 1 else 's'} {change}" for (kind, change), size in counts.items()]
    settings = table.loc[table["kind"] == "setting", "id"].tolist()
    return ", ".join([*parts, *([f"{', '.join(settings)} set"] if settings else [])])


def _with_defaults(links: Rows, network: Network) -> Rows:
    return links.with_fields(**{name: cells(getattr(network, name)) for name in ("weight", "demand")})


def _of_rows(old: Rows, new: Rows) -> Iterator[Difference]:
    kind, old_row, new_row = old.kind.lower(), old.row_of, new.row_of
    yield from ((kind, name, "added", None, None, None) for name in new.ids if name not in old_row)
    yield from ((kind, name, "removed", None, None, None) for name in old.ids if name not in new_row)
    both = [name for name in new.ids if name in old_row]
    old, new = (
        rows.take(np.array([at[one] for one in both], np.int64)) for rows, at in ((old, old_row), (new, new_row))
    )
    found: list[tuple[Any, ...]] = []
    nothing = np.full(len(both), None)
    for first, second in ((old.fields, new.fields), (old.others, new.others)):
        for name in (first | second).keys() - ({"matrix_row"} if first is old.fields else set()):
            was: Texts = first.get(name, nothing)
            now: Texts = second.get(name, nothing)
            whole = first is old.fields and name in COLUMNS and COLUMNS[name].kind is int
            for row in np.flatnonzero(was != now):
                values = (int(value) if whole and value is not None else value for value in (was[row], now[row]))
                found.append((row, name, *values))
    for row, name, value_was, value_now in sorted(found, key=lambda one: one[:2]):
        yield kind, both[row], "changed", name, value_was, value_now


def _of_settings(old: Radio, new: Radio) -> Iterator[Difference]:
    for name in SETTINGS:
        was, now = getattr(old, name), getattr(new, name)
        if was != now or (name in old.given) != (name in new.given):
            shown = (getattr(value, "name", value) for value in (was, new.keywords.get(name, now)))
            yield "setting", name, "changed", name, next(shown), next(shown)
