"""What an address asks the map to show: its filters, and the link, path or bound that it marks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.view import View
from graphplat.errors import InputError
from graphplat.model.arrays import Floats, Ints
from graphplat.model.assignment.cells import cells_of
from graphplat.model.audit.always_on import always_on_interferers
from graphplat.model.audit.sinr import strongest_interferers
from graphplat.model.network import Network
from graphplat.plotting.colours import ACCENT, INK, NODE, UNBOUNDED, WARNING
from graphplat.plotting.map.colourings import colourings_of
from graphplat.plotting.map.link_map import LinkMap, MapOptions, Mark
from graphplat.plotting.map.tiles import Mercator

_MOST_MARKED = 1500
STRONGEST = 5  # of a link's interferers are listed and marked


@dataclass(frozen=True, eq=False)
class ChosenLink:
    row: int
    transmission: int | None  # the row of the plan that the details are about
    # link, separation, shared_node, link_row; the closest first; of the chosen slot, if any; None with no slots
    conflicts: pd.DataFrame | None
    interferers: pd.DataFrame  # link, received_dbm; all of them, the strongest first


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    subject: Subject
    link_map: LinkMap
    projection: Mercator | None
    options: MapOptions
    may_solve: bool
    complaint: str | None = None  # about a filter that had to be ignored
    chosen: ChosenLink | None = None
    group: Mark | None = None  # search results, a cell, a routed path, or the links that set the bound
    marked_m: Floats | None = None

    @property
    def view(self) -> View:
        return self.subject.view


def scene_for(backend: Backend, view: View) -> Scene:
    subject = backend.subject(view)
    if subject.network is None:
        raise InputError("There are no networks.")
    geodetic = backend.network(subject.network).space.geodetic
    tiled = backend.tiles is not None and geodetic is not None and view.tiles != "off"
    projection = Mercator.centred_on(geodetic) if tiled and geodetic is not None else None
    link_map = backend.shown_map(subject, projection)
    try:
        options, complaint = _filters(link_map, view), None
    except InputError as error:
        options, complaint = MapOptions(), f"{error} The map is not filtered."
    scene = Scene(
        subject=subject,
        link_map=link_map,
        projection=projection,
        options=options,
        may_solve=not backend.read_only,
        complaint=complaint,
    )
    if view.link is not None:
        found = _search(link_map.network, view.link)
        if len(found) == 1:
            return _with_link(backend, scene, int(found[0]))
        return _with_group(scene, Mark("Found", found, ACCENT, 2.5)) if len(found) else scene
    if (node := link_map.network.node_row.get(view.node or "")) is not None:
        return _with_group(scene, Mark("Links of the node", _links_at(link_map.network, [node]), ACCENT, 2.0), [node])
    if link_map.always_on and (member := link_map.network.link_row.get(view.cell or "")) is not None:
        return _with_group(scene, cell_mark(link_map.network, member))
    if link_map.plan is not None and view.mark == "bound":
        return _with_group(scene, *bound_mark(link_map))
    if link_map.plan is not None and view.mark == "changes":
        links = tuple(link for change in (*link_map.plan.changes, *link_map.plan.placed) for link in change.links)
        return _with_group(scene, Mark("To retune or place", _rows(link_map.network, links), WARNING, 2.0))
    flows = link_map.plan.flows if link_map.plan else None
    if flows is not None and view.mark is not None and view.mark.isdecimal() and 1 <= int(view.mark) <= len(flows):
        path = _rows(link_map.network, flows["links"].iloc[int(view.mark) - 1])
        return _with_group(scene, Mark(f"Path {view.mark}", path, WARNING), [link_map.network.sender[path[0]]])
    return scene


def bound_mark(link_map: LinkMap) -> tuple[Mark, list[int]]:
    """The clique that sets the plan's bound, or else the links of the node that does, and that node."""
    network, plan = link_map.network, link_map.plan
    assert plan is not None
    nodes = [] if plan.bound_node is None else [network.node_row[plan.bound_node]]
    links = _rows(network, plan.bound_links) if plan.bound_links else _links_at(network, nodes)
    return Mark("Sets the bound", links, WARNING, 2.0), nodes


def cell_mark(network: Network, member: int) -> Mark:
    cells = cells_of(network)
    return Mark(f"Cell {cells.names[cells.of_link[member]]}", cells.links[cells.of_link[member]], UNBOUNDED, 2.0)


def _filters(link_map: LinkMap, view: View) -> MapOptions:
    colour = view.color if view.color in colourings_of(link_map) else None
    if not link_map.transmits:
        return MapOptions(colour=colour)
    options = MapOptions(
        colour=colour,
        slot=view.whole_number("slot"),
        channel=view.whole_number("channel"),
        margin_below_db=view.number("margin"),
    )
    link_map.filtered(options)  # refuses a slot or channel that the run lacks
    return options


def _search(network: Network, text: str) -> Ints:
    """The link with this id, or else the links of the node with it, or else those with the text in either."""
    for wanted in (text, text.strip()):
        if wanted in network.link_row:
            return np.array([network.link_row[wanted]])
        if wanted in network.node_row:
            return _links_at(network, [network.node_row[wanted]])
    part = text.strip().casefold()
    links, nodes = (
        [row for row, name in enumerate(ids) if part in name.casefold()] for ids in (network.link_ids, network.node_ids)
    )
    return np.union1d(np.array(links, dtype=np.int64), _links_at(network, nodes))


def _with_group(scene: Scene, group: Mark, nodes: list[int] | None = None) -> Scene:
    if len(group.links) == 0:
        return scene
    marks = [group._replace(links=group.links[:_MOST_MARKED])]
    options = replace(scene.options, marks=marks, ringed_nodes=nodes or (), muted=True)
    return replace(scene, options=options, group=group, marked_m=scene.link_map.ends_m(group.links))


def _with_link(backend: Backend, scene: Scene, row: int) -> Scene:
    link_map, network = scene.link_map, scene.link_map.network
    shown = [int(link_map.shown_by(options)[row]) for options in (scene.options, MapOptions())]
    transmission = next((each for each in shown if each >= 0), None)
    strongest = always_on_interferers if link_map.always_on else strongest_interferers
    heard = [] if transmission is None else strongest(network, link_map.transmissions, transmission, network.link_count)
    interferers = pd.DataFrame(list(heard), columns=["link", "received_dbm"]).astype({"received_dbm": float})
    in_slot = (
        np.flatnonzero(link_map.shown_by(scene.options) >= 0) if scene.options.slot else np.empty(0, dtype=np.int64)
    )
    if link_map.always_on:
        conflicts, rivals = None, cell_mark(network, row)._replace(name="Its cell", width_px=1.3)
    else:
        conflicts = _conflicts(backend, scene, row)
        conflicts = conflicts[conflicts["link_row"].isin(in_slot)] if scene.options.slot else conflicts
        rivals = Mark("Conflicts", conflicts["link_row"].to_numpy()[:_MOST_MARKED], UNBOUNDED, 1.3)
    chosen = ChosenLink(row, transmission, conflicts, interferers)
    loudest = _rows(network, interferers["link"].head(STRONGEST))
    marks = [
        Mark(f"Slot {scene.options.slot}", in_slot[:_MOST_MARKED], NODE, 1.3),
        rivals,
        Mark("Strongest interferers", loudest, ACCENT, 2.5),
        Mark("This link", np.array([row]), INK, 3.5),
    ]
    options = replace(scene.options, marks=[mark for mark in marks if len(mark.links)], beams_of=row, muted=True)
    return replace(scene, options=options, chosen=chosen, marked_m=_surroundings_m(link_map, row, loudest))


def _surroundings_m(link_map: LinkMap, row: int, interferers: Ints) -> Floats:
    """Two corners around a link, which take in its strongest interferer unless that would shrink the link to a dot."""
    ends_m = link_map.ends_m(np.array([row]))
    middle_m, length_m = (
        ends_m.mean(axis=0),
        np.fmax(link_map.network.length_m[row], np.hypot(*(ends_m[1] - ends_m[0]))),
    )
    reach_m = abs(link_map.tails_m[interferers[:1]] - middle_m).max(initial=0.0)
    return middle_m + np.clip(reach_m, length_m, 20 * length_m) * np.array([[-1], [1]])


def _conflicts(backend: Backend, scene: Scene, row: int) -> pd.DataFrame:
    """The stored edges of the conflict graph, and the links that need a lone antenna at one of this link's ends."""
    network = scene.link_map.network
    info, stored = scene.subject.network, pd.DataFrame(columns=["link", "separation"])
    if info is not None and info.gamma is not None:
        answer = backend.database.query("link_conflicts", {"network": info.name, "link": network.link_ids[row]})
        # The query counts antennas as the network does, and a run may have more.
        listed = pd.DataFrame(answer.rows, columns=answer.columns).rename(columns={"other": "link"})
        stored = listed[stored.columns].dropna()
    stations = network.stations
    lone = [end for end in (stations.sender[row], stations.receiver[row]) if stations.size[end] == 1]
    sends, receives = np.isin(stations.sender, lone), np.isin(stations.receiver, lone)
    rivals = np.setdiff1d(np.flatnonzero(sends | receives), [row])
    node = np.where(sends, network.sender, network.receiver)[rivals]
    sharing = pd.DataFrame({"link": network.link_ids[rivals], "shared_node": network.node_ids[node]})
    table = stored.astype({"link": "str", "separation": float}).merge(sharing.astype("str"), how="outer", on="link")
    table = table.iloc[np.lexsort((table["separation"], table["shared_node"].isna()))]
    return table.assign(link_row=_rows(network, table["link"]))


def _rows(network: Network, link_ids: pd.Series | tuple[str, ...]) -> Ints:
    return np.array([network.link_row[link] for link in link_ids], dtype=np.int64)


def _links_at(network: Network, nodes: list[int]) -> Ints:
    return np.flatnonzero(np.isin(network.sender, nodes) | np.isin(network.receiver, nodes))
