"""What a network's links state, as typed columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphplat.model.arrays import Flags, Ints
from graphplat.model.columns import COLUMNS


@dataclass(frozen=True, eq=False)
class LinkTable:
    """Numbers are floats with NaN where nothing is stated, and texts are objects with None. No array may be written.

    `columns` has those that some link of the whole network states, by their names in `COLUMNS`.
    """

    count: int
    columns: Mapping[str, Any]

    @classmethod
    def of(cls, count: int, **columns: Any) -> LinkTable:
        """Each column is an array, or one value for every link."""
        return cls(count, {}).with_columns(**columns)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __getitem__(self, name: str) -> Any:
        return self.columns[name] if name in self.columns else _column(name, None, self.count)

    def states(self, name: str) -> Flags:
        """By link."""
        return _is_stated(self[name])

    def filled(self, name: str, default: Any) -> Any:
        """A new array, with `default` where nothing is stated. That may be None, or an array."""
        return np.where(self.states(name), self[name], _column(name, default, self.count))

    def with_columns(self, **columns: Any) -> LinkTable:
        """None removes a column."""
        new = {name: _column(name, values, self.count) for name, values in columns.items()}
        empty = {name for name, values in new.items() if not _is_stated(values).any()}
        merged = {**self.columns, **new}
        return LinkTable(self.count, {name: merged[name] for name in COLUMNS if name in merged.keys() - empty})

    def subset(self, links: Ints) -> LinkTable:
        """It keeps every column, so that a part of a network has the model of the whole."""
        count = len(np.arange(self.count)[links])
        return LinkTable(count, {name: _column(name, values[links], count) for name, values in self.columns.items()})


def _column(name: str, values: Any, count: int) -> Any:
    column = np.array(np.broadcast_to(np.asarray(values, object if COLUMNS[name].kind is str else float), count))
    column.flags.writeable = False
    return column


def _is_stated(values: Any) -> Flags:
    return np.not_equal(values, None) if values.dtype == object else ~np.isnan(values)  # type: ignore[call-overload]
