"""Heights. One belongs to a link's end, so a mast that carries several antennas stays one node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import ABOVE_SEA, Height, height_kind
from graphplat.formats.columns.vocabulary import units_of
from graphplat.model.arrays import Floats, Ints

SAME_M = 0.01  # two records agree within a centimetre
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0  # the shore of the Dead Sea, and Everest

# What a height counts from. Where records differ, the highest of these holds.
UNSAID, MAST, STATED_GROUND, SEA = 0.0, 1.0, 2.0, 3.0


class Heights(NamedTuple):
    """For each row, or for each end of each link. NaN where there is none."""

    total_m: Floats
    ground_m: Floats  # the part that is the terrain's, where the table tells
    datum: Floats

    @classmethod
    def unknown(cls, count: int) -> Heights:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.full(count, UNSAID))


def read_heights(
    fields: Fields, end: str | None, unit_m: float = 1.0, *, on_earth: bool, feed: bool = False
) -> Heights:
    """`unit_m` is that of a column which names none. A `feed` has heights only if every placed node has one."""
    prefix = f"{end}_" if end else ""
    z, ground = f"{prefix}z", f"{prefix}ground"

    def metres(field: str) -> Floats:
        if field not in fields:
            return np.full(len(fields), np.nan)
        values = fields.read(field, units_of(fields.vocabulary.declared(z))).values if feed else fields.values(field)
        values = values * (1.0 if fields.chosen[field].unit else unit_m)
        if on_earth and (odd := (values < _LOWEST_M) | (values > _HIGHEST_M)).any():
            fields.refuse(odd & (not feed), field, "is beyond any land. Empty the cell, or name the column's unit")
            values[odd] = np.nan
        return values

    z_m, ground_m = metres(z), metres(ground)
    kind = height_kind(fields.name(z)) if z in fields else Height.Z
    if ground in fields and z in fields and (fields.chosen[ground].by_flag or kind not in ABOVE_SEA):
        kind = Height.MAST
    datum = np.full(len(fields), SEA if kind in ABOVE_SEA else UNSAID if kind is Height.Z else MAST)
    if f"{prefix}height_above" in fields:
        above = fields.names(f"{prefix}height_above")
        datum = np.select([above == "sea", above == "ground"], [SEA, STATED_GROUND], datum)
    if z not in fields and ground in fields and not end:
        return Heights(ground_m, ground_m, np.full(len(fields), SEA))
    return _on_ground(Heights(z_m, ground_m, datum), ground_m)


def _on_ground(heights: Heights, ground_m: Floats) -> Heights:
    """With each mast standing on this ground, where that is known."""
    stands = ((heights.datum == MAST) | (heights.datum == STATED_GROUND)) & ~np.isnan(ground_m)
    return Heights(
        np.where(stands, heights.total_m + ground_m, heights.total_m),
        np.where(stands, ground_m, heights.ground_m),
        np.where(stands, SEA, heights.datum),
    )


def settle_heights(listed: Heights, ends: Ints, own: Heights, masts: bool, notes: list[str]) -> tuple[Floats, Heights]:
    """The height of each node, and those of each link's two ends.

    The links give their `own`, which hold where they have any. If they have a column of `masts`, the ground alone is
    no height. A node with none is as high as its highest end.
    """
    # An end with no node is -1, which picks what is appended.
    node = Heights(*(np.append(values, np.nan)[ends] for values in listed))
    from_node = np.isnan(own.total_m)
    below_m = np.where(np.isnan(node.ground_m) & (node.datum == SEA), node.total_m, node.ground_m)
    same = np.abs(own.total_m - node.total_m) <= SAME_M
    at_end = _on_ground(own, np.where(from_node | same.all(), np.nan, below_m))
    if (at_end.datum != own.datum).any():
        notes.append("The heights in the table of links were added to the ground's heights in the table of nodes.")
    elif unmet := len(np.setdiff1d(ends[~from_node & ~same & ~np.isnan(node.total_m)], ends[same])):
        notes.append(f"Nodes whose links give other heights than the node's own: {unmet:,}. The links' were used.")
    ground_m = np.where(np.isnan(own.ground_m), node.ground_m, own.ground_m)
    datum = np.where(own.datum >= STATED_GROUND, own.datum, node.datum)
    inherited = _on_ground(Heights(node.total_m, ground_m, datum), own.ground_m)
    if masts:
        inherited.total_m[node.total_m == node.ground_m] = np.nan
    elif (bare := np.isnan(node.total_m) & ~np.isnan(own.ground_m)).any():
        inherited.total_m[bare], inherited.datum[bare] = own.ground_m[bare], SEA
    settled = Heights(*(np.where(from_node, *pair) for pair in zip(inherited, at_end, strict=True)))
    highest_m = np.full(len(listed.total_m) + 1, np.nan)
    if not from_node.all() or not np.isnan(own.ground_m).all():
        np.fmax.at(highest_m, ends.ravel(), settled.total_m.ravel())
    return np.where(np.isnan(listed.total_m), highest_m[:-1], listed.total_m), settled
