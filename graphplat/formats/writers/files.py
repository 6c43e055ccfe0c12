"""Writing networks, plans and tables in the format that a file's suffix names."""

from __future__ import annotations

import gzip
import io
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells.parsers.layers import gis_library
from graphplat.formats.reading import FilePath
from graphplat.formats.writers import layouts
from graphplat.formats.writers.atomic import check_replaceable, replacing
from graphplat.formats.writers.conflict_graphs import conflict_table, write_dimacs, write_metis
from graphplat.formats.writers.layouts import Feature
from graphplat.formats.writers.maps import write_geojson, write_geopackage
from graphplat.formats.writers.markup import write_graphml, write_kml
from graphplat.formats.writers.radios import radio_flags, setting_file
from graphplat.formats.writers.tables import (
    json_records,
    write_csv,
    write_json,
    write_json_list,
    write_parquet,
    write_workbook,
)
from graphplat.model.fields import ENDS
from graphplat.model.network import Network
from graphplat.model.plan import Plan

if TYPE_CHECKING:
    from graphplat.conflict.edges import Edges

_TABLES = (".csv", ".tsv", ".json", ".parquet", ".xlsx")
_BOOKS = (".json", ".xlsx")  # which hold several tables
_MAPS = (".geojson", ".kml", ".gpkg")
_CONFLICT_GRAPHS = {".col": write_dimacs, ".dimacs": write_dimacs, ".graph": write_metis, ".metis": write_metis}
_SUFFIXES = {
    "table": _TABLES,
    "plan": (*_TABLES, *_MAPS, ".graphml"),
    "network": (*_TABLES, *_MAPS, ".graphml", *_CONFLICT_GRAPHS),
    "conflict graph": (*_TABLES, ".graphml", *_CONFLICT_GRAPHS),
}


def check_writable(path: FilePath, kind: str, network: Network | None = None) -> None:
    """Raise before a long solve what writing a "network", "plan" or "table" would raise after it."""
    suffix = _suffix(path, kind)
    if network is not None and suffix in _MAPS:
        _check_mappable(network, path, suffix)
    if suffix == ".gpkg":
        gis_library("Writing a GeoPackage")
    check_replaceable(path)


def is_conflict_graph(path: FilePath) -> bool:
    return _suffix(path, "network") in _CONFLICT_GRAPHS


def write_table(frame: pd.DataFrame, path: FilePath, sheet: str = "table", *, named: bool = True) -> None:
    suffix = _suffix(path, "table")
    with _writing(path, named) as file:
        if suffix == ".xlsx":
            write_workbook(file, {sheet: frame})
        elif suffix == ".parquet":
            write_parquet(file, frame)
        elif suffix == ".json":
            write_json_list(file, json_records(frame))
            file.write("\n")
        else:
            write_csv(file, frame, "\t" if suffix == ".tsv" else ",")


def table_paths(path: FilePath, names: Iterable[str]) -> dict[str, Path]:
    """A workbook or JSON file holds every table. Otherwise it holds the first, and out.NAME.csv each of the others."""
    suffix, path = _suffix(path, "table"), Path(path)
    if suffix in _BOOKS:
        return dict.fromkeys(names, path)
    cut = path.name.lower().rindex(suffix)
    first, *others = names
    return {first: path, **{name: path.with_name(f"{path.name[:cut]}.{name}{path.name[cut:]}") for name in others}}


def write_tables(tables: Mapping[str, pd.DataFrame], path: FilePath) -> None:
    if (suffix := _suffix(path, "table")) in _BOOKS:
        with _writing(path) as file:
            (write_json if suffix == ".json" else write_workbook)(file, tables)
    else:
        for name, one in reversed(table_paths(path, tables).items()):
            write_table(tables[name], one, named=one == Path(path))


def write_plan(plan: Plan, network: Network, path: FilePath) -> None:
    """One row, line or edge for each transmission."""
    suffix = _suffix(path, "plan")
    if suffix in _TABLES:
        write_table(plan.transmissions, path, "transmissions")
        return
    rows, links = layouts.transmission_table(plan.transmissions, network)
    if suffix in _MAPS:
        _write_map(network, {"transmissions": layouts.line_features(network, rows, links)}, path, suffix)
    else:
        _write_graph(network, rows.replace(np.inf, np.nan), path)


def write_flows(plan: Plan, path: FilePath) -> None:
    assert plan.flows is not None
    write_table(layouts.flow_table(plan.flows), path, "flows")


def write_conflicts(network: Network, edges: Edges, path: FilePath) -> None:
    suffix = _suffix(path, "conflict graph")
    if suffix in _TABLES:
        write_table(conflict_table(network, edges), path, "conflicts")
        return
    with _writing(path) as text:
        if suffix == ".graphml":
            links = layouts.link_table(network)[["id", *ENDS, "weight", "demand"]]
            write_graphml(text, links, conflict_table(network, edges), ("source", "target"), directed=False)
        else:
            _CONFLICT_GRAPHS[suffix](text, network, edges)


def write_network(network: Network, path: FilePath) -> None:
    """What the format cannot hold goes into files beside it, and a warning gives the flags that load them."""
    check_writable(path, "network", network)
    suffix, beside = _suffix(path, "network"), {}
    parts = {name: part for name, value in network.radio.keywords.items() if (part := setting_file(value))}
    matrix = {} if network.space.matrix_m is None else {"distances": layouts.distance_table(network)}
    if matrix and suffix not in _BOOKS:
        parts["distances"] = ".distances.csv", partial(write_csv, frame=matrix["distances"])
    for name, (ending, write) in parts.items():
        beside[name] = Path(path).with_name(Path(os.fspath(path).removesuffix(".gz")).stem + ending)
        with _writing(beside[name], named=False) as text:
            write(text)
    if suffix in _MAPS:
        links = layouts.link_table(network, heights=False)
        lines = layouts.line_features(network, links, np.arange(network.link_count))
        _write_map(network, {"links": lines, "nodes": layouts.point_features(network)}, path, suffix)
    elif suffix in _BOOKS:
        write_tables({"links": layouts.link_table(network), "nodes": layouts.node_table(network), **matrix}, path)
    elif suffix == ".graphml":
        _write_graph(network, layouts.link_table(network), path)
    else:
        write_table(layouts.network_table(network), path)
    flags = radio_flags(network.radio, beside)
    if "distances" in beside:
        flags.insert(0, f"--distances {shlex.quote(str(beside['distances']))}")
    if flags:
        progress.warn(f"To load {path} as the same network, pass {' '.join(flags)}.")


def _write_graph(network: Network, links: pd.DataFrame, path: FilePath) -> None:
    with _writing(path) as text:
        write_graphml(text, layouts.node_table(network), links, ENDS, directed=True)


def _write_map(network: Network, layers: dict[str, Iterator[Feature]], path: FilePath, suffix: str) -> None:
    _check_mappable(network, path, suffix)
    on_earth = network.space.geodetic is not None
    with _writing(path) as file:
        if suffix == ".gpkg":
            write_geopackage(file, layers, on_earth)
        elif suffix == ".kml":
            write_kml(file, chain(*layers.values()))
        else:
            write_geojson(file, chain(*layers.values()), on_earth)
    if not on_earth:
        progress.warn(f"{path} is in metres on a plane. A GIS program can draw it, but a web map cannot.")


def _check_mappable(network: Network, path: FilePath, suffix: str) -> None:
    if network.space.points_m is None:
        instead = "measured gains" if network.space.matrix_m is None else "distances"
        raise InputError(f"Cannot write {path}: the network has {instead} but no positions. Write .json or .graphml.")
    if suffix == ".kml" and network.space.geodetic is None:
        raise InputError(
            f"Cannot write {path}: KML needs latitudes and longitudes, and the network is in metres on a plane. "
            "Write .geojson, or load it with --crs if its coordinates are projected."
        )


def _suffix(path: FilePath, kind: str) -> str:
    suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix not in _SUFFIXES[kind]:
        raise InputError(
            f"Cannot write {path}: the suffix gives the format, and a {kind} takes {', '.join(_SUFFIXES[kind])}."
        )
    return suffix


@contextmanager
def _writing(path: FilePath, named: bool = True) -> Iterator[Any]:
    """A stream of bytes or of text, as the format needs."""
    name = os.fspath(path).lower()
    with progress.stage(f"Writing {Path(path).name}"), replacing(path, named=named) as to, to.open("wb") as file:
        stream = io.BytesIO() if name.endswith(".gz") else file  # a workbook needs to seek
        if name.removesuffix(".gz").endswith((".xlsx", ".parquet", ".gpkg")):
            yield stream
        else:
            yield (text := io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline=""))
            text.detach()
        if isinstance(stream, io.BytesIO):
            file.write(gzip.compress(stream.getbuffer(), compresslevel=6, mtime=0))
