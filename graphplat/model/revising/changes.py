"""Changing a network: by rows that are matched on their ids, by removals, and by adopting an assignment."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Ints, Texts, objects
from graphplat.model.decibels import to_db
from graphplat.model.fields import ENDS
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.revising.records import (
    AXES,
    END_HEIGHTS,
    Records,
    Rows,
    is_stated,
    kind_of,
    network_of,
    node_grounds,
    records_of,
)

_PLACES = {"flat": "in metres", "earth": "on the Earth", "matrix": "by a matrix", "none": "by measured gains alone"}
_SAME_PATH = 0.01  # of its length, which changes a signal by 0.1 dB
_TUNING = ("frequency_mhz", "bandwidth_mhz", "power_dbm", "channel", "phase")


def changed(
    network: Network,
    links: Rows | None = None,
    nodes: Sequence[Rows] = (),
    remove: Collection[str] = (),
    remove_node: Collection[str] = (),
) -> Network:
    """A known id changes only the cells that are filled, and a new one is added. A node is removed with its links.

    The links may place their ends, in fields such as `sender_x` or `receiver_lat`.
    """
    records = records_of(network)
    for kind, known, given, removed in (
        ("link", network.link_row, [] if links is None else [links], remove),
        ("node", network.node_row, nodes, remove_node),
    ):
        if unknown := [name for name in removed if name not in known]:
            raise unknown_name(kind, unknown[0], known)
        for rows in given:
            rows.refuse(_among(rows.ids, removed), "is both in the table and to be removed")
    for rows in nodes:
        records = replace(records, nodes=_overlaid(records.nodes, _in_space(rows, network)))
    if links is not None:
        links.refuse(_ends_among(links, remove_node), "ends at a node that is to be removed")
        _refuse_half_changes(network, links)
        records = _with_links(records, _in_space(links, network))
    kept = records.links.take(~(_among(records.links.ids, remove) | _ends_among(records.links, remove_node)))
    records = replace(records, links=kept, nodes=records.nodes.take(~_among(records.nodes.ids, remove_node)))
    return with_levels_renewed(network, network_of(records, _without_nodes(network.radio, remove_node), network.name))


def adopted(network: Network, plan: Plan) -> Network:
    """With an assignment's channels, powers and settings as the deployed ones, so that it audits as the plan does."""
    if plan.problem != "assign":
        raise InputError(
            f"{plan.run or 'This plan'} comes from {plan.problem}, which shares out time. Only a plan of assign "
            "gives every radio a channel and a power that it can be deployed with."
        )
    network, sent = replace(network, radio=plan.radio), plan.transmissions
    if strangers := [link for link in sent["link"] if link not in network.link_row]:
        raise unknown_name("link", strangers[0], network.link_row)
    rows = np.array([network.link_row[link] for link in sent["link"]], dtype=np.int64)
    gains = network.radio.gains
    numbered = "channel" in network.links or (gains is not None and bool(gains.channels))
    columns = {name: network.links[name].copy() for name in _TUNING if name in sent and (name != "channel" or numbered)}
    for name, values in columns.items():
        values[rows] = sent[name].to_numpy(float)
    tuned = network.with_columns(**columns)
    # Links that had no frequencies would now choose another model than the one that the plan holds in.
    for name in ("propagation", *SETTINGS):
        if getattr(tuned.radio, name) != (planned := getattr(network.radio, name)):
            tuned = tuned.with_radio(**{name: planned})
    # A power limit that is the highest loaded power would fall with every plan.
    if (tuned.max_power_dbm < network.max_power_dbm).any() and np.isfinite(top_dbm := network.max_power_dbm.max()):
        tuned = tuned.with_radio(max_power_dbm=float(top_dbm))
        if "max_power_dbm" in network.links:
            tuned = tuned.with_columns(max_power_dbm=network.max_power_dbm)
    return tuned.with_columns(
        noise_dbm=network.links["noise_dbm"] + to_db(tuned.bandwidth_mhz / network.bandwidth_mhz),
        received_dbm=network.links["received_dbm"] + _level_change_db(network, tuned),
    )


def with_levels_renewed(before: Network, after: Network) -> Network:
    """A measured level that was not given anew follows its link's power and frequency, and goes if its path changes.

    It sets the link's signal, so a stale one would pass a link at any power and length.
    """
    if "received_dbm" not in after.links:
        return after
    earlier = np.array([before.link_row.get(link, -1) for link in after.link_ids])
    rows = np.flatnonzero((earlier >= 0) & (after.links["received_dbm"] == before.links["received_dbm"][earlier]))
    old, new = before.subset(earlier[rows]), after.subset(rows)
    moved = abs(new.length_m - old.length_m) > _SAME_PATH * old.length_m
    for end in ENDS:
        moved |= new.node_ids[getattr(new, end)] != old.node_ids[getattr(old, end)]
    received_dbm = after.links["received_dbm"].copy()
    received_dbm[rows] += np.where(moved, np.nan, _level_change_db(old, new))
    return after.with_columns(received_dbm=received_dbm)


def _level_change_db(before: Network, after: Network) -> Any:
    """How far each link's own signal moves, so that a measured level keeps its residual."""
    change_db = after.links["power_dbm"] - before.links["power_dbm"]
    retuned = np.flatnonzero(
        before.links.states("received_dbm") & (abs(after.frequency_mhz - before.frequency_mhz) > 0)
    )
    if len(retuned) and before.radio.gains is None:
        from graphplat.model.propagation.tuned import as_tuned  # it loads Numba

        in_clear_air = before.with_radio(availability=None)
        new, old = (
            as_tuned(in_clear_air, retuned, one.frequency_mhz[retuned]).own_gain(retuned) for one in (after, before)
        )
        change_db[retuned] += to_db(new / old)
    return change_db


def _refuse_half_changes(network: Network, given: Rows) -> None:
    """A new id with no ends is more likely a slip, and a new channel would not count beside the old frequency."""
    row = np.array([network.link_row.get(link, -1) for link in given.ids], dtype=np.int64)
    places = (f"sender_{axis}" for axes in AXES.values() for axis in axes)
    has_sender = np.any([is_stated(given[name]) for name in ("sender", *places)], axis=0)
    if (unknown := (row < 0) & ~has_sender).any():
        raise InputError(f"{unknown_name('link', given.ids[unknown][0], network.link_row)} A new one needs its ends.")
    if network.radio.gains is None or not network.radio.gains.channels:
        moves = np.abs(given["channel"].astype(float) - network.links["channel"][row]) > 0
        keeps_frequency = network.links.states("frequency_mhz")[row] & ~is_stated(given["frequency_mhz"])
        given.refuse((row >= 0) & moves & keeps_frequency, "has a new channel, so it needs its frequency_mhz too")


def _in_space(rows: Rows, network: Network) -> Rows:
    """Positions must be of the network's kind. A node's height is its z on a plane, and else may be a property."""
    space, axes = kind_of(network.space), {name.rpartition("_")[2] for name in rows.fields}
    for kind in ("flat", "earth"):
        if kind != space and axes.intersection(AXES[kind][:2]):
            advice = " --crs says what its x and y are." if space == "earth" else ""
            raise InputError(
                f"The table has positions {_PLACES[kind]}, and {network.name or 'the network'} places its nodes "
                f"{_PLACES[space]}.{advice}"
            )
    fields, others = dict(rows.fields), dict(rows.others)
    if "height" in fields and space == "flat":
        fields["z"] = fields.pop("height")
    elif "height" in fields and not AXES[space]:
        others["height"] = fields.pop("height")
    return Rows(rows.kind, fields, others)


def _among(values: Texts, names: Collection[str]) -> Any:
    wanted = set(names)
    return np.fromiter(map(wanted.__contains__, values.tolist()), bool, len(values))


def _ends_among(links: Rows, nodes: Collection[str]) -> Any:
    return _among(links["sender"], nodes) | _among(links["receiver"], nodes)


def _overlaid(old: Rows, new: Rows) -> Rows:
    row_of, last = dict(old.row_of), new.row_of
    new.refuse((last[name] != row for row, name in enumerate(new.ids)), "is listed twice")
    rows = np.array([row_of.setdefault(name, len(row_of)) for name in new.ids], dtype=np.int64)

    def merged(before: dict[str, Texts], given: dict[str, Texts]) -> dict[str, Texts]:
        columns = {name: np.full(len(row_of), None) for name in before | given}
        for name, values in before.items():
            columns[name][: len(old)] = values
        for name, values in given.items():
            filled = is_stated(values)
            columns[name][rows[filled]] = values[filled]
        return columns

    return Rows(old.kind, merged(old.fields, new.fields), merged(old.others, new.others))


def _with_links(records: Records, given: Rows) -> Records:
    links = _overlaid(records.links, given)
    row_of, sites, grounds = links.row_of, _Sites(records), node_grounds(records.links)
    rows: Ints = np.array([row_of[name] for name in given.ids], dtype=np.int64)
    for end, own_height in zip(ENDS, END_HEIGHTS, strict=True):
        nodes = links[end].copy()
        places = zip(*(given[f"{end}_{axis}"] for axis in AXES[records.space][:2]), strict=True)
        for row, named, place, height_m in zip(rows, given[end], places, given[own_height], strict=False):
            if place != (None, None):
                nodes[row] = sites.node_at(place, height_m, nodes[row], named is not None, links.ids[row])
        links = links.with_fields(**{end: nodes})
        # A mast that comes without its ground stands on the ground that its node has.
        for row, mast_m, datum in zip(rows, given[own_height], given[f"{end}_height_above"], strict=True):
            if mast_m is not None and datum is None and (ground_m := grounds.get(nodes[row], (None,))[0]):
                links[own_height][row] = ground_m + mast_m
    return replace(records, links=links, nodes=sites.rows())


class _Sites:
    """The nodes, as the positions at the ends of links move them and add to them."""

    def __init__(self, records: Records) -> None:
        self._nodes, self._axes = records.nodes, AXES[records.space]
        self._is_only_a_position = records.is_only_a_position
        self._placed: dict[str, tuple[Any, ...]] = {}
        self._copied: dict[str, str] = {}
        self._new_ids: Iterator[str] = (f"n{number}" for number in count(len(records.nodes)))

    @cached_property
    def _position(self) -> dict[str | None, tuple[Any, ...]]:
        return dict(zip(self._nodes.ids, zip(*(self._nodes[axis] for axis in self._axes), strict=True), strict=True))

    @cached_property
    def _at(self) -> dict[tuple[Any, ...], str | None]:
        return {position[:2]: node for node, position in reversed(self._position.items())}

    def node_at(self, place: tuple[Any, ...], height_m: float | None, node: str | None, named: bool, link: str) -> str:
        """A node that has a name moves. One that has only ever been a position is found or made at the new one."""
        *before, node_m = self._position.get(node, (None, None, None))
        place = tuple(old if new is None else new for old, new in zip(before, place, strict=True))
        if not named and (node is None or self._is_only_a_position(node)) and place != tuple(before):
            if place in self._at:
                return str(self._at[place])
            left, node = node, next(name for name in self._new_ids if name not in self._position)
            self._at[place] = node
            if left is not None:
                self._copied[node] = left
        assert node is not None
        if self._placed.setdefault(node, (*place, height_m if node_m is None else node_m))[:2] != place:
            raise InputError(f"Link {link} puts node {node} at another position than an earlier row does.")
        return node

    def rows(self) -> Rows:
        if not self._placed:
            return self._nodes
        row_of = self._nodes.row_of
        copies = self._nodes.take(np.array([row_of[node] for node in self._copied.values()], dtype=np.int64))
        columns = map(objects, zip(*self._placed.values(), strict=True))
        placed = Rows("Node", {"id": objects(self._placed), **dict(zip(self._axes, columns, strict=True))})
        return _overlaid(_overlaid(self._nodes, copies.with_fields(id=objects(self._copied))), placed)


def _without_nodes(radio: Radio, gone: Collection[str]) -> Radio:
    """Without what was measured at them."""
    if (outside := radio.outside) is not None:
        heard = tuple(one for one in outside.transmitters if one.node not in gone)
        radio = replace(radio, outside=replace(outside, transmitters=heard))
    if (gains := radio.node_gains) is None or not gone:
        return radio
    kept = ~(_among(gains.sender, gone) | _among(gains.receiver, gone))
    rows = {name: getattr(gains, name)[kept] for name in ("sender", "receiver", "channel", "loss_db")}
    return replace(radio, gains=replace(gains, **rows))
