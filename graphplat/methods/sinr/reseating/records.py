"""What the kernels of the search read and write.

A cell is one channel of one slot, numbered slot × channels + channel. A seat is a cell with a level.
"""

from __future__ import annotations

from typing import NamedTuple

from graphplat.model.arrays import Flags, Floats, Ints

NONE = -1
# Rows of a cell's `Cells.figures`: the power that a member needs and the one that it sends; what a unit of interference
# at its receiver adds to its need, and which share of its headroom that takes.
NEEDED, POWER, GROWTH, STRAIN = range(4)
# Rows of `Tally.links`. The first two are in rate × slots, and the weight rises while a link is short.
WANTED, SERVED, WEIGHT = range(3)


class Terms(NamedTuple):
    """The problem. Gains have a plane for each channel, or one for all."""

    gain_in: Floats  # planes × victims × sources, with 0 for a link's own signal
    gain_out: Floats  # planes × sources × victims
    level: Floats  # these three are those of `Ladders`
    place: Ints
    first: Ints
    channels: int


class Cells(NamedTuple):
    """The members of each cell and their least powers, which solve p = max(floor, F·p + need × noise)."""

    size: Ints
    level: Ints  # cells × capacity
    link: Ints  # unsigned, which spares kernels the test for a negative index
    raised: Flags  # above its floor
    figures: Floats  # cells × 4 × capacity
    # (I − F)⁻¹ transposed, with only the raised members' columns in F. The rows of the others are not kept.
    inverse: Floats
    wear: Floats  # by cell: how much precision its subtractions may have cost
    position: Ints  # links × cells: where the link is among the members, or NONE
    push: Floats  # two working vectors, by member
    rise: Floats


class Tally(NamedTuple):
    """The state of the search apart from interference, and its working arrays."""

    links: Floats  # 3 × links
    open: Flags  # by slot
    free: Ints  # pools × slots: radios not in use
    random: Ints  # the generator's state
    changes: Ints  # (cell, level) for a seat to take, and (cell, ~link) for one to leave
    offers: Floats  # a column for each slot and ladder of a link
    seats: Ints  # likewise
    trial: Floats  # vectors by member, for one forced move
    evicted: Ints  # (cell, ~link, position if it is eliminated) for each victim of that move
