"""What differs between two states of a network: as loaded, or as a plan sets it. Links are matched by id."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.model.arrays import Flags, Texts
from graphplat.model.assignment.cells import Cells, cells_of
from graphplat.model.assignment.tuning import deployed_table, loaded_channels
from graphplat.model.audit.always_on import audit_assignment
from graphplat.model.decibels import to_db
from graphplat.model.fields import ENDS
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan

_TUNING = ("frequency_mhz", "bandwidth_mhz", "power_dbm")
_BY_LINK = (*_TUNING, "margin_db", "rate")
# Figures that are closer count as equal. The query run_difference has the same.
_TOLERANCES = {"power_dbm": 0.005}
_ROUNDING = 1e-6


class State(NamedTuple):
    """With no plan, the network as it is deployed."""

    network: Network
    plan: Plan | None = None

    @property
    def slotted(self) -> bool:
        return self.plan is not None and self.plan.goal not in ASSIGN_GOALS


def by_link(old: State, new: State) -> pd.DataFrame:
    """A row for each link that was added, removed or changed, whose `fields` name what differs.

    What only follows from other links is no change: a margin, and the rate of a radio that is always on. A link with
    several transmissions has their highest power and rate, and their worst margin.
    """
    old, new = _under_one_radio(old, new), _under_one_radio(new, old)
    before, after = _link_values(old), _link_values(new)
    links = after.index.append(before.index.difference(after.index, sort=False))
    change = np.select([~links.isin(before.index), ~links.isin(after.index)], ["added", "removed"], "changed")
    before, after = before.reindex(links), after.reindex(links)
    more = ["slots", "channels", "airtime"] if old.slotted or new.slotted else []
    if not more and _known_by_channel(before, after, "channels"):
        more = ["channels"]
    if before["phase"].notna().any() or after["phase"].notna().any():
        more.append("phase")
    differing = {name: _differs(before[name], after[name]) for name in (*_TUNING, *more)}
    if old.slotted and new.slotted:
        differing["rate"] = _differs(before["rate"], after["rate"])
    if old.network is not new.network and (old.plan is None or new.plan is None):
        was, now = (_description(state.network).reindex(links) for state in (old, new))
        for name in was.columns.union(now.columns, sort=False):
            values = (side.reindex(columns=[name])[name] for side in (was, now))
            differing[name] = differing.get(name, False) | _differs(*values)  # a property may have a name of ours
    marks = pd.DataFrame(differing).to_numpy() & (change == "changed")[:, None]
    rows = np.flatnonzero(marks.any(axis=1) | (change != "changed"))
    names = np.array(list(differing))
    columns = {"link": links[rows], "change": change[rows], **_side_by_side(before, after, [*_BY_LINK, *more], rows)}
    return pd.DataFrame({**columns, "fields": [", ".join(names[marks[row]]) for row in rows]})


def by_radio(old: State, new: State) -> pd.DataFrame:
    """The radios to set, in an order that keeps each in reach: within a cell, the far ones before the near one.

    A radio has the frequency that it sends on, or else receives on, and the highest power of its links.
    """
    if old.slotted or new.slotted:
        raise InputError("--by radio is for radios that keep their channels: networks, and runs of assign.")
    before, after = _radio_values(old), _radio_values(new)
    radios = after.index.append(before.index.difference(after.index, sort=False))
    before, after = before.reindex(radios), after.reindex(radios)
    names = list(_TUNING)
    if any(_differs(side["receive_mhz"], side["frequency_mhz"]).any() for side in (before, after)):
        names.append("receive_mhz")
    if _known_by_channel(before, after, "channel"):
        names.append("channel")
    if before["phase"].notna().any() or after["phase"].notna().any():
        names.append("phase")
    cell = after["cell"].fillna(before["cell"]).to_numpy()
    rows = np.flatnonzero(np.any([_differs(before[name], after[name]) for name in names], axis=0))
    rows = rows[np.argsort(pd.factorize(cell[rows])[0], kind="stable")]
    places = {name: radios.get_level_values(name)[rows] for name in ("node", "radio")}
    steps = {"step": np.arange(len(rows)) + 1, "cell": cell[rows]}
    return pd.DataFrame({**steps, **places, **_side_by_side(before, after, names, rows)})


def _under_one_radio(state: State, other: State) -> State:
    """Beside an assignment for it, a network is judged under that plan's settings, so that the margins compare."""
    if state.plan is None and other.plan is not None and not other.slotted and state.network is other.network:
        return State(replace(state.network, radio=other.plan.radio))
    return state


def _side_by_side(before: pd.DataFrame, after: pd.DataFrame, names: list[str], rows: np.ndarray) -> dict[str, Texts]:
    sides = {"old": before, "new": after}
    return {f"{side}_{name}": values[name].to_numpy()[rows] for name in names for side, values in sides.items()}


def _differs(before: pd.Series, after: pd.Series) -> Flags:
    if before.dtype.kind == after.dtype.kind == "f":
        tolerance = _TOLERANCES.get(str(before.name), _ROUNDING)
        return ~np.isclose(before, after, rtol=0, atol=tolerance, equal_nan=True)
    return ((before.astype(object) != after.astype(object)) & (before.notna() | after.notna())).to_numpy(copy=True)


def _known_by_channel(before: pd.DataFrame, after: pd.DataFrame, channel: str) -> bool:
    return any((side[channel].notna() & side["frequency_mhz"].isna()).any() for side in (before, after))


def _tuning(state: State) -> pd.DataFrame:
    """A row for each transmission. What a network does not state stays NaN, since nobody could roll back to it."""
    network, plan = state
    if plan is not None:
        return plan.transmissions.reindex(columns=["link", "channel", "phase", *_TUNING])
    tuned = ~np.isnan(network.frequency_mhz) | network.links.states("bandwidth_mhz")
    values = network.frequency_mhz, np.where(tuned, network.bandwidth_mhz, np.nan), network.links["power_dbm"]
    columns = {"link": network.link_ids, "channel": loaded_channels(network), "phase": network.links["phase"]}
    return pd.DataFrame(columns | dict(zip(_TUNING, values, strict=True)))


def _link_values(state: State) -> pd.DataFrame:
    network, plan = state
    rows = _tuning(state).assign(margin_db=np.nan, rate=np.nan, slot=np.nan, duration=np.nan)
    if plan is not None:
        sent = plan.transmissions
        rows["margin_db"] = sent["sinr_db"] - to_db(sent["beta"].to_numpy())
        if plan.radio.rates is not None:
            rows["rate"] = sent["rate"]
        if state.slotted:
            rows = rows.assign(slot=sent["slot"], duration=sent["duration"]).sort_values(["slot", "channel"])
    elif rows[["frequency_mhz", "channel"]].notna().any(axis=None):
        with suppress(InputError):  # it does not state enough to be judged, and its settings can still be compared
            audit = audit_assignment(network, deployed_table(network))
            judged = [network.link_row[link] for link in audit.links]
            rows.loc[judged, "margin_db"] = audit.sinr_db - to_db(network.beta[judged])
            if audit.rate is not None:
                rows.loc[judged, "rate"] = audit.rate
    links = rows.groupby("link", sort=False)
    values = links[[*_TUNING, "rate", "phase"]].max().assign(margin_db=links["margin_db"].min()).astype(float)
    for name in ("slot", "channel"):
        numbers = rows.dropna(subset=name).set_index("link")[name].astype(int).astype(str).astype(object)
        values[f"{name}s"] = (numbers + " ").groupby(level=0).sum().map(str.rstrip).astype(object)
    return values.assign(airtime=links["duration"].sum(min_count=1))


def _description(network: Network) -> pd.DataFrame:
    """By link, all that the network states of it but its tuning."""
    columns = {name: network.links[name] for name in network.links if name not in _TUNING}
    columns |= {"weight": network.weight, "demand": network.demand}
    space, *points = network.ends
    places = space.points_m if space.geodetic is None else space.geodetic
    for end, point in zip(ENDS, points, strict=True):
        columns[end] = network.node_ids[getattr(network, end)]
        if places is not None:
            columns[f"{end}_position"] = list(map(tuple, places[point].round(9).tolist()))
    if space.matrix_m is not None:
        columns["length_m"] = network.length_m
    return pd.DataFrame(network.link_properties | columns, index=network.link_ids)


def _radio_values(state: State) -> pd.DataFrame:
    """By node and radio, in the order in which to set them."""
    network, rows = state.network, _tuning(state)
    cells, link = cells_of(network), [network.link_row[link] for link in rows["link"]]
    sending = rows.drop(columns="link").astype(float).groupby(cells.sending_radio[link]).max()
    receiving = (
        rows.drop(columns=["link", "power_dbm", "phase"]).astype(float).groupby(cells.receiving_radio[link]).max()
    )
    values = sending.combine_first(receiving)
    values["receive_mhz"] = receiving["frequency_mhz"].combine_first(values["frequency_mhz"])
    return _radios(network, cells).join(values, how="inner").set_index(["node", "radio"])


def _radios(network: Network, cells: Cells) -> pd.DataFrame:
    """The cell, node and name of each radio, those furthest from their cell's near radio first.

    The near one is the radio with the most peers, or else the one whose node has the most links, or else the first.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    own, peer = np.c_[cells.sending_radio, cells.receiving_radio], np.c_[cells.receiving_radio, cells.sending_radio]
    radio, first = np.unique(own, return_index=True)  # each where it first ends a link
    nodes = np.c_[network.sender, network.receiver]
    node, far_node, link = nodes.ravel()[first], nodes[:, ::-1].ravel()[first], first // 2
    peers = coo_array((np.ones(own.size), (own.ravel(), peer.ravel()))).tocsr()
    cell = cells.of_link[link]
    ranked = np.lexsort((first, -np.bincount(nodes.ravel())[node], -np.diff(peers.indptr)[radio]))
    near = radio[ranked[np.unique(cell[ranked], return_index=True)[1]]]
    hops = dijkstra(peers, indices=near, unweighted=True, min_only=True)[radio]
    stated = np.c_[network.links["sender_radio"], network.links["receiver_radio"]].ravel()[first]
    seen: Counter[tuple[int, str]] = Counter()
    names = []
    for at, name, hop, far in zip(node, stated, network.links["hop"][link], network.node_ids[far_node], strict=True):
        name = name or hop or f"to {far}"
        seen[at, name] += 1
        names.append(name if seen[at, name] == 1 else f"{name} ({seen[at, name]})")
    table = pd.DataFrame({"cell": cells.names[cell], "node": network.node_ids[node], "radio": names}, index=radio)
    return table.iloc[np.lexsort((first, -hops, cell))]
