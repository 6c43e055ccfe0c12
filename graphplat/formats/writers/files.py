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
from graphplat.formats.writers.geopackage import write_geopackage
from graphplat.formats.writers.layouts import Feature
from graphplat.formats.writers.maps_and_graphs import write_geojson, write_graphml, write_kml
from graphplat.formats.writers.radios import radio_flags, setting_file
from graphplat.formats.writers.tables import (
    json_records,
    write_csv,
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
    with (_binary if suffix in (".xlsx", ".parquet") else _text)(path, named) as file:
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
    if suffix in (".json", ".xlsx"):
        return dict.fromkeys(names, path)
    cut = path.name.lower().rindex(suffix)
    first, *others = names
    return {first: path, **{name: path.with_name(f"{path.name[:cut]}.{name}{path.name[cut:]}") for name in others}}


def write_tables(tables: Mapping[str, pd.DataFrame], path: FilePath) -> None:
    suffix = _suffix(path, "table")
    if suffix == ".xlsx":
        with _binary(path) as file:
            write_workbook(file, tables)
    elif suffix == ".json":
        with _text(path) as text:
            for count, (name, frame) in enumerate(tables.items()):
                text.write((",\n" if count else "{") + f'"{name}": ')
                write_json_list(text, json_records(frame))
            text.write("}\n")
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
        _write_map(
            network, {"transmissions": layouts.line_features(network, rows, links, cut=suffix != ".kml")}, path, suffix
        )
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
    with _text(path) as text:
        if suffix == ".graphml":
            links = layouts.link_table(network)[["id", *ENDS]].assign(weight=network.weight, demand=network.demand)
            write_graphml(text, links, conflict_table(network, edges), ("source", "target"), directed=False)
        else:
            _CONFLICT_GRAPHS[suffix](text, network, edges)


def write_network(network: Network, path: FilePath) -> None:
    """What the format cannot hold goes into files beside it, and a warning gives the flags that load them."""
    check_writable(path, "network", network)
    suffix = _suffix(path, "network")
    parts = {name: part for name, value in network.radio.keywords.items() if (part := setting_file(value))}
    if network.space.matrix_m is not None and suffix not in (".json", ".xlsx"):
        parts["distances"] = ".distances.csv", partial(write_csv, frame=layouts.distance_table(network))
    beside = {name: _beside(path, ending) for name, (ending, _) in parts.items()}
    for name, (_, write) in parts.items():
        with _text(beside[name], named=False) as text:
            write(text)
    if suffix in _MAPS:
        links = layouts.link_table(network, heights=False)
        lines = layouts.line_features(network, links, np.arange(network.link_count), cut=suffix != ".kml")
        _write_map(network, {"links": lines, "nodes": layouts.point_features(network)}, path, suffix)
    elif suffix in (".json", ".xlsx"):
        _write_parts(network, path, suffix)
    elif suffix == ".graphml":
        _write_graph(network, layouts.link_table(network), path)
    else:
        write_table(layouts.network_table(network), path)
    flags = radio_flags(network.radio, beside)
    if "distances" in beside:
        flags.insert(0, f"--distances {shlex.quote(str(beside['distances']))}")
    if flags:
        progress.warn(f"To load {path} as the same network, pass {' '.join(flags)}.")


def _write_parts(network: Network, path: FilePath, suffix: str) -> None:
    parts = {"links": layouts.link_table(network), "nodes": layouts.node_table(network)}
    if network.space.matrix_m is not None:
        parts["distances"] = layouts.distance_table(network)
    if suffix == ".xlsx":
        with _binary(path) as file:
            write_workbook(file, parts)
        return
    with _text(path) as text:
        text.write('{"directed": true')
        for name, frame in parts.items():
            text.write(f',\n"{name}": ')
            rows = chain([list(frame.columns)], frame.itertuples(index=False, name=None))
            write_json_list(text, rows if name == "distances" else json_records(frame))
        text.write("}\n")


def _write_graph(network: Network, links: pd.DataFrame, path: FilePath) -> None:
    with _text(path) as text:
        write_graphml(text, layouts.node_table(network), links, ENDS, directed=True)


def _write_map(network: Network, layers: dict[str, Iterator[Feature]], path: FilePath, suffix: str) -> None:
    _check_mappable(network, path, suffix)
    on_earth = network.space.geodetic is not None
    if suffix == ".gpkg":
        with _binary(path) as file:
            write_geopackage(file, layers, on_earth)
    else:
        with _text(path) as text:
            if suffix == ".kml":
                write_kml(text, chain(*layers.values()))
            else:
                write_geojson(text, chain(*layers.values()), on_earth)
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


def _beside(path: FilePath, suffix: str) -> Path:
    return Path(path).with_name(Path(os.fspath(path).removesuffix(".gz")).stem + suffix)


def _suffix(path: FilePath, kind: str) -> str:
    suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix not in _SUFFIXES[kind]:
        raise InputError(
            f"Cannot write {path}: the suffix gives the format, and a {kind} takes {', '.join(_SUFFIXES[kind])}."
        )
    return suffix


@contextmanager
def _binary(path: FilePath, named: bool = True) -> Iterator[Any]:
    with (
        progress.stage(f"Writing {Path(path).name}"),
        replacing(path, named=named) as temporary,
        temporary.open("wb") as file,
    ):
        if not os.fspath(path).lower().endswith(".gz"):
            yield file
            return
        content = io.BytesIO()  # a workbook needs to seek
        yield content
        file.write(gzip.compress(content.getbuffer(), compresslevel=6, mtime=0))


@contextmanager
def _text(path: FilePath, named: bool = True) -> Iterator[Any]:
    with _binary(path, named) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="")
        yield text
        text.detach()
