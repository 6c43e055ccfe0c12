"""Heights. One belongs to a link's end, so a mast that carries several antennas stays one node."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import ABOVE_GROUND, Height, height_kind
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.model.arrays import Floats, Ints

SAME_M = 0.01  # two records agree within a centimetre
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0  # the shore of the Dead Sea, and Everest


class Heights(NamedTuple):
    """For each row, or NaN."""

    total_m: Floats
    ground_m: Floats  # the part that is the terrain's, where the table tells
    above_ground: bool = False  # the total still lacks the terrain's part

    @classmethod
    def unknown(cls, count: int) -> Heights:
        return cls(np.full(count, np.nan), np.full(count, np.nan))


def read_heights(fields: Fields, end: str | None, unit_m: float, read: Callable[[str, units.Units], Floats]) -> Heights:
    """`unit_m` is that of a column which names none."""
    prefix, unknown = f"{end}_" if end else "", Heights.unknown(len(fields))
    if not all(
        f"{one}z" in fields or f"{one}ground" in fields for one in ([f"{one}_" for one in ENDS] if end else [""])
    ):
        return unknown
    z, ground = f"{prefix}z", f"{prefix}ground"
    z_m, ground_m = (
        unit_m * read(one, units.lengths_in(unit_m)) if one in fields else unknown.total_m for one in (z, ground)
    )
    if z not in fields:
        return Heights(ground_m, ground_m)
    if ground not in fields:
        kind = height_kind(fields.name(z))
        on_mast = kind in ABOVE_GROUND or (kind is Height.PLAIN and "height" in fields.name(z).casefold())
        return Heights(z_m, z_m if kind in (Height.GROUND, Height.ALTITUDE) else ground_m, on_mast)
    if (half := np.flatnonzero(np.isnan(z_m) != np.isnan(ground_m))).size:
        fields.notes.append(
            f"{fields.table.place(half[0])} has only one of {quoted(fields.name(ground))} and "
            f"{quoted(fields.name(z))}, which add up. Rows where the other counted as 0 m: {len(half):,}."
        )
    return Heights(np.where(np.isnan(z_m), ground_m, z_m + np.nan_to_num(ground_m)), ground_m)


def note_implausible_heights(fields: Fields, prefix: str, height_m: Floats) -> None:
    """On the Earth. Tables often have -9999 or 32767 for a height that is not known."""
    if (odd := np.flatnonzero((height_m < _LOWEST_M) | (height_m > _HIGHEST_M))).size:
        field = f"{prefix}z" if f"{prefix}z" in fields else f"{prefix}ground"
        fields.notes.append(
            f"{fields.table.place(odd[0])}: column {quoted(fields.name(field))} gives a height of "
            f"{height_m[odd[0]]:,.0f} m. Heights beyond any land: {len(odd):,}. "
            "Empty such cells, or put the unit in the column's name."
        )


def settle_heights(listed: Heights, ends: Ints, own: list[Heights], notes: list[str]) -> tuple[Floats, Floats]:
    """The height of each node and of each link's two ends, or NaN.

    `own` are those that the senders and the receivers give. A node with none is as high as its highest end.
    """
    end_m = np.where(ends >= 0, np.column_stack([one.total_m for one in own]), np.nan)
    # An end with no node is -1, which picks what is appended.
    node_m, ground_m = (np.append(values, np.nan) for values in (listed.total_m, listed.ground_m))
    differs = np.abs(end_m - node_m[ends]) > SAME_M
    if differs.any() and all(one.above_ground for one in own) and np.isfinite(ground_m).any():
        end_m = end_m + np.nan_to_num(ground_m[ends])
        notes.append("The heights in the table of links were added to the ground's heights in the table of nodes.")
    elif unmet := len(np.setdiff1d(ends[differs], ends[~differs])):
        notes.append(
            f"Nodes whose links give other heights than the node's own: {unmet:,}. The links' were used. "
            "To use the nodes', pass --column sender_height="
        )
    highest_m = np.full(len(node_m), np.nan)
    np.fmax.at(highest_m, ends.ravel(), end_m.ravel())
    return np.where(np.isnan(node_m), highest_m, node_m)[:-1], end_m
