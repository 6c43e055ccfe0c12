"""What is worth saying about a network that loaded."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from graphplat.errors import some_of
from graphplat.formats.cells import units
from graphplat.formats.cells.parsers.json_files import NOT_RADIO
from graphplat.formats.cells.parsers.kml import FOLDER
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import squashed
from graphplat.formats.columns.field_names import LINK_FIELDS
from graphplat.formats.columns.unread import note_unread_options, unread_heights, unread_names
from graphplat.formats.network.doubts import note_error_cells, note_stated_systems
from graphplat.formats.network.positions import has_positions
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.reading import Unread
from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network
from graphplat.model.radio import Radio

ABSURD_LENGTH_M = 200_000.0  # the horizon between two 600 m summits
_MEDIUM_COLUMNS = ("type", "linktype", "medium", "media", "status", "kind", "technology", FOLDER)
_BEYOND_ANY_MAP_M = 1e8  # a Gauss-Krüger easting with its zone before it reaches 6e7
_EARTH_RADIUS_M = 6_371_000.0  # a sphere serves for a gap that is given to two digits
_ONE_MAST_M = 2.0  # a position that is rounded to five decimals moves by up to a metre
_SHORT_IN_DEGREES = 3.0  # as metres too short for a link, and as degrees about the length of a long one


def remarks(network: Network, tables: NetworkTables, place: Callable[[int], str]) -> Iterator[str]:
    """`place` gives the file and row of a link."""
    document, options = tables.document, tables.links.options
    if document.undirected and not options.both_ways:
        yield f"{document.source} is undirected. Each record became one directed link; --both-ways adds the reverses."
    length_m = network.length_m
    if options.max_length_m is None and (absurd := int((length_m > ABSURD_LENGTH_M).sum())):
        longest = int(length_m.argmax())
        yield (
            f"{place(longest)}: link {quoted(network.link_ids[longest])} is {length_m[longest] / 1000:,.0f} km long. "
            f"Links over {ABSURD_LENGTH_M / 1000:.0f} km, which suggest a mistyped or swapped position: {absurd:,}. "
            f"--max-length-m {ABSURD_LENGTH_M:.0f} skips them."
        )
    space = network.space
    if space.points_m is not None and space.geodetic is None and not _states_metres(tables):
        yield from _degrees_as_metres(network, space.points_m[~np.isnan(space.points_m[:, 0]), :2])
    if space.geodetic is not None and _look_like_radians(space.geodetic[~np.isnan(space.geodetic[:, 0]), :2]):
        yield (
            "Every position lies in the open sea near (0°, 0°). If they are in radians, end the names of their "
            "columns in _rad."
        )
    rows = space.points_m if space.matrix_m is None else space.matrix_m
    if rows is not None and (unplaced := int(np.isnan(rows).all(axis=1).sum())):
        yield f"Nodes kept with no position, and so with no link: {unplaced:,}."
    yield from _media(network, tables)
    yield from _shared_places(network, tables)
    has_own_ids = "id" in tables.links and tables.links.name("id") == "id"
    if document.drawn and not has_own_ids:
        ends = np.column_stack([network.sender, network.receiver])
        if "sender" not in tables.links:  # the way that a line was drawn says little
            ends.sort(axis=1)
        repeats = np.flatnonzero(pd.DataFrame(ends).duplicated())
        if len(repeats):
            yield (
                f"{place(repeats[0])} repeats the ends of an earlier line. "
                f"Such lines, each a link of its own: {len(repeats):,}."
            )


def review_columns(tables: NetworkTables, radio: Radio) -> tuple[Unread, ...]:
    """Warns of what in the columns' names was not understood or not read, and returns what else could be read."""
    links, placed = tables.links, tables.distances is None and tables.has_positions
    for fields in (links, *(nodes for nodes, _ in tables.nodes)):
        note_stated_systems(fields).note_unknown_words()
        note_error_cells(fields)
    note_unread_options(links, LINK_FIELDS)
    unread = unread_heights(links, at_ends=True) if placed else []
    if not tables.nodes:
        unread += unread_names(links, at_ends=True)
    for nodes, _ in tables.nodes:
        note_unread_options(nodes, ("antennas", "channels"))
        if placed and has_positions(nodes):
            unread += unread_heights(nodes, at_ends=False)
        unread += unread_names(nodes, at_ends=False)
    return tuple(unread)


def _states_metres(tables: NetworkTables) -> bool:
    for fields in (tables.links, *(nodes for nodes, _ in tables.nodes)):
        if fields.crs or any(field[-1] == "x" and one.unit in units.METRES for field, one in fields.chosen.items()):
            return True
    return False


def _degrees_as_metres(network: Network, points: Floats) -> Iterator[str]:
    """A plane of a few metres is drawn from its origin, and a part of the Earth seldom lies there."""
    largest = np.abs(points).max(axis=0)
    if largest.max() > _BEYOND_ANY_MAP_M and (largest <= (180e7, 90e7)).all() and not (points % 1).any():
        yield "x and y were read as metres, but are too large for any map. For degrees times 10⁷, pass --crs EPSG:4326."
    if largest.max() > 180:
        return
    level = network.space.points_m[:, :2]  # type: ignore[index]
    median = np.median(np.hypot(*(level[network.sender] - level[network.receiver]).T))
    low, high = points.min(axis=0), points.max(axis=0)
    off_origin = (np.maximum(low, -high) > (high - low) / 2).any()
    worldwide = high[0] - low[0] > 180 and largest[1] <= 90
    could_be = (points % 1 != 0).mean() > 1 / 2 and largest.min() <= 90
    if 0 < median < 1 or (could_be and (median < _SHORT_IN_DEGREES or off_origin or worldwide)):
        flags = "--crs EPSG:4326" + " --swap-lat-lon" * bool(largest[1] > 90)
        order = "latitude and longitude" if largest[1] > 90 else "longitude and latitude"
        yield f"x and y were read as metres, but look like degrees. If they are {order}, pass {flags}."


def _look_like_radians(degrees: Floats) -> bool:
    """Made-up positions lie there too, but have few digits."""
    return bool((np.abs(degrees) <= (np.pi / 2, np.pi)).all() and (degrees != degrees.round(5)).mean() > 1 / 2)


def _media(network: Network, tables: NetworkTables) -> Iterator[str]:
    filtered = {squashed(name) for name in tables.links.options.where}
    for name, values in network.link_properties.items():
        if squashed(name) not in _MEDIUM_COLUMNS or squashed(name) in filtered:
            continue
        counts = Counter(values)
        wired = {value: count for value, count in counts.items() if str(value).lower() in NOT_RADIO}
        if name == FOLDER and len(counts) > 1:
            folders = [str(folder) for folder in counts if folder is not None]
            example = next((folder for folder in folders if folder not in wired), folders[0])
            yield (
                f"Lines from {len(counts):,} folders were all loaded as radio links: {some_of(map(quoted, folders))}. "
                f"To keep only some, list them as in --where {shlex.quote(f'{FOLDER}={example}')}"
            )
        elif wired:
            yield (
                f"Links whose {quoted(name)} is {' or '.join(map(quoted, wired))} were loaded as radio links: "
                f"{sum(wired.values()):,}. --where {name}=A,B keeps only the values that you list."
            )


def _shared_places(network: Network, tables: NetworkTables) -> Iterator[str]:
    """Such nodes may all send at once, which one mast with one radio cannot."""
    space = network.space
    if (points := space.points_m if space.geodetic is None else space.geodetic) is None:
        return
    linked = np.flatnonzero(np.bincount(np.concatenate([network.sender, network.receiver])))
    place = pd.Series(points[linked, 0] + 1j * points[linked, 1])
    if (shared := place.duplicated(keep=False).to_numpy()).any():
        first, second = network.node_ids[linked[(place == place[shared.argmax()]).to_numpy()][:2]]
        advice = ""
        if "sender" in tables.links and has_positions(tables.links, "sender_") and not tables.nodes:
            columns = " and ".join(quoted(tables.links.name(end)) for end in ("sender", "receiver"))
            advice = f" If {columns} do not name nodes, pass --column sender="
        yield (
            f"{quoted(first)} and {quoted(second)} stand at one place, but are separate nodes with their own radios. "
            f"Nodes that share a place: {shared.sum():,}.{advice}"
        )
    elif space.geodetic is not None and "sender" not in tables.links and not tables.nodes:
        yield from _nearly_shared_places(network, linked)


def _nearly_shared_places(network: Network, linked: Ints) -> Iterator[str]:
    """Ends with no ids are one node only where their positions are equal."""
    from scipy.spatial import KDTree

    assert network.space.geodetic is not None
    lat, lon = np.radians(network.space.geodetic[linked, :2]).T
    level_m = _EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    gap_m, nearest = KDTree(level_m, balanced_tree=False).query(level_m, k=[2], distance_upper_bound=_ONE_MAST_M)
    if (close := np.flatnonzero(np.isfinite(gap_m))).size:
        first, second = network.node_ids[linked[[close[0], nearest[close[0], 0]]]]
        yield (
            f"{quoted(first)} and {quoted(second)} stand {gap_m[close[0], 0]:.2g} m apart, and so are separate nodes "
            f"with their own radios. Nodes within {_ONE_MAST_M:g} m of another: {len(close):,}. "
            "If they are one mast, give their ends one position."
        )
