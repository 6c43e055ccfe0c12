"""Names for the array types in signatures."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def objects(values: Iterable[Any]) -> Texts:
    """An array of one dimension, even when the values are lists."""
    return np.fromiter(values, dtype=object)


def spans(starts: Ints, counts: Ints) -> Ints:
    """The ranges start, start + 1, … of the given lengths, end to end."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def groups(labels: Ints) -> list[Ints]:
    """The positions that hold each label, in increasing order of label."""
    if len(labels) == 0:
        return []
    order = np.argsort(labels, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(labels[order])) + 1))


def unused_names(wanted: Sequence[str] | Texts, used: Iterable[str]) -> Texts:
    taken = set(used)
    if not taken:
        return np.asarray(wanted, dtype=object)
    names = []
    for name in wanted:
        while name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    return objects(names)
