"""Which candidate is in which slot. It knows radios and values, and leaves interference to a tracker."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat.compiled import bare_kernel, inline_kernel
from graphplat.methods.candidates import Candidates
from graphplat.model.arrays import Floats, Ints

EMPTY = -1


class Assignment(NamedTuple):
    """A group is one channel of one slot, numbered slot × channels + channel."""

    link: Ints  # by candidate
    channel: Ints
    sender: Ints  # its pool of radios
    receiver: Ints
    value: Floats
    first: Ints  # by link: where its candidates begin
    pool_first: Ints  # by pool: where the links that can use it begin in `pool_links`
    pool_links: Ints
    worth: Floats  # by slot: a candidate there scores value × worth
    channels: int
    once: bool  # a link may be assigned only once
    held: Ints  # groups × links: the candidate, or EMPTY
    copies: Ints  # by link: how often it is assigned
    group_of: Ints  # by link: its group, if `once` and it is assigned
    free_antennas: Ints  # slots × pools


def empty_assignment(candidates: Candidates, value: Floats, worth: Floats, *, once: bool) -> Assignment:
    network = candidates.network
    pools, links = np.r_[candidates.sender_pool, candidates.receiver_pool], np.tile(candidates.link, 2)
    first_use = np.sort(np.unique(pools * network.link_count + links, return_index=True)[1])
    by_pool = first_use[np.argsort(pools[first_use], kind="stable")]
    return Assignment(
        candidates.link,
        candidates.channel,
        candidates.sender_pool,
        candidates.receiver_pool,
        value,
        candidates.first,
        np.searchsorted(pools[by_pool], np.arange(len(candidates.pool_size) + 1)),
        links[by_pool],
        worth,
        len(network.channels),
        once,
        np.full((len(worth) * len(network.channels), network.link_count), EMPTY, dtype=np.int64),
        np.zeros(network.link_count, dtype=np.int64),
        np.zeros(network.link_count, dtype=np.int64),
        np.tile(candidates.pool_size.astype(np.int32), (len(worth), 1)),
    )


def members_of(held: Ints) -> Ints:
    """The candidates in some rows of `Assignment.held`."""
    return held[held != EMPTY]


def score(state: Assignment) -> float:
    by_slot = state.held.reshape(len(state.worth), -1)
    return float(
        sum(worth * state.value[members_of(held)].sum() for worth, held in zip(state.worth, by_slot, strict=True))
    )


@inline_kernel
def assign(state: Assignment, group: int, candidate: int, change: int) -> None:
    """Put a candidate in a group (change 1) or take it out (change -1)."""
    link, slot = state.link[candidate], group // state.channels
    state.held[group, link] = candidate if change > 0 else EMPTY
    state.copies[link] += change
    if change > 0:
        state.group_of[link] = group
    state.free_antennas[slot, state.sender[candidate]] -= change
    state.free_antennas[slot, state.receiver[candidate]] -= change


@bare_kernel
def assign_all(state: Assignment, slot: int, members: Ints, change: int) -> None:
    for member in members:
        assign(state, slot * state.channels + state.channel[member], member, change)
