"""Every keyword that a form can give, and how a page words it. The radio's are declared in the model."""

from __future__ import annotations

import re
from typing import Any

from graphplat.api.keywords import MAX_EDGES, STORE_GAMMA
from graphplat.formats.reading import MIN_RSSI_DBM, NamedBytes
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.assignment.wifi import SPECTRA
from graphplat.model.fading.records import FADINGS
from graphplat.model.fields import NONE, Field
from graphplat.model.radio import OPTIONS

READING, SEARCH = "Reading the file", "Search"
_FORMATS = (
    "CSV, Excel, Parquet, JSON, GeoJSON, KML, a zipped shapefile, GeoPackage, GeoParquet, GraphML, GML, NetJSON, "
    "meshviewer.json or a k7 trace."
)


def _field(name: str, label: str, explanation: str, **more: Any) -> Field:
    return Field(name=name, label=label, help=explanation, **more)


def _file(name: str, label: str, explanation: str, **more: Any) -> Field:
    return _field(name, label, explanation, kind=str, record=NamedBytes, **more)


_OF_FILES = (
    _file("links", "Links", _FORMATS),
    _file("source", "Changed links", "A table with an id in each row, and only the columns that change."),
    _file("nodes", "Nodes", "Their ids and positions, where the links name their ends."),
    _file("distances", "Distances", "A node-by-node matrix in metres, in place of positions.", group=READING),
    _field("name", "Name", "What the network is stored as.", kind=str, unset="the file's name"),
    _field("replace", "Replace", "Make this the next revision of a network of the same name.", kind=bool),
    _field("skip_bad", "Skip bad records", "Leave out those that name an unknown node or lack a position.", kind=bool),
    _field("both_ways", "Both ways", "Add the reverse of each link that has none.", kind=bool, group=READING),
    _field("swap_lat_lon", "Swap latitude and longitude", "", kind=bool, group=READING),
    _field("strict", "Strict", "Refuse the file rather than skip any record.", kind=bool, group=READING),
    _field("where", "Keep only", "Such as status=active,planned.", kind=list, unset="every record", group=READING),
    _field("columns", "Columns", "Such as weight=Priority.", kind=list, unset="by their headers", group=READING),
    _field("crs", "Coordinate system", "Such as EPSG:3006.", kind=str, unset="the file's own", group=READING),
    _field("sheet", "Sheet", "Or a GeoPackage's layer.", kind=str, unset="the first", group=READING),
    _field("encoding", "Encoding", "Such as cp1251.", kind=str, unset="detected", group=READING),
    _field("decimal", "Decimal mark", "", kind=str, choices=("point", "comma"), unset="detected", group=READING),
    _field("max_length_m", "Longest link", "Longer ones are skipped.", unit="m", unset="no limit", group=READING),
    _field("min_rssi_dbm", "Weakest link", "In a trace.", unit="dBm", default=MIN_RSSI_DBM, group=READING),
    _field("store_gamma", "Store conflicts up to γ", "0 stores none.", default=STORE_GAMMA),
    _field("max_edges", "Most edges to store", "", kind=int, unset=f"{MAX_EDGES:,}"),
    _field("remove", "Links to remove", "Their ids.", kind=list, unset="none"),
    _field("remove_node", "Nodes to remove", "Their ids. Their links go too.", kind=list, unset="none"),
    _field("note", "Note", "What changed and why, for the history.", kind=str),
)
_OF_SOLVES = (
    _field("goal", "Goal", "", kind=str),
    _field("start", "Start from", "", kind=str),
    _file("requests", "Requests", "A table of source and target nodes, and optionally weight and demand."),
    _file("spectrum", "Spectrum", "A table of channel, frequency_mhz and bandwidth_mhz.", choices=tuple(SPECTRA)),
    _field("max_changes", "Cells to retune, at most", "New cells are placed freely.", kind=int, unset="no limit"),
    _field("lock", "Locked cells", "They keep their channels and powers.", kind=list, unset="none"),
    _field("method", "Method", "", kind=str, choices=tuple(METHOD_POWERS), default=SolveOptions.method),
    _field("power", "Power", "How powers are set.", kind=str, choices=METHOD_POWERS["sinr"], unset="the method's own"),
    _field("time_limit", "Time limit", "", unit="s", unset="automatic"),
    _field("seed", "Seed", "", kind=int, default=SolveOptions.seed, group=SEARCH),
    _field("iterations", "Iterations", "They make a search repeat exactly.", kind=int, unset="no limit", group=SEARCH),
    _field("gamma", "γ", "Of the graph method's conflict graph.", unset="searched", group=SEARCH),
    _field("tau", "τ", "Of oblivious power.", unset="searched", group=SEARCH),
    _field("skip_infeasible", "Skip links that cannot close", "", kind=bool, default=False, group=SEARCH),
)
_OF_SIMULATIONS = (
    _field("load", "Load", "", kind=str),
    _field("policy", "Policy", "", kind=str, unset=f"max-weight by {SolveOptions.method}"),
    _field("scale", "Scale", "The factor on every demand.", default=1),
    _field("slots", "Slots", "", kind=int, unset="as many as it takes"),
    _field("fading", "Fading", "", kind=str, choices=(NONE, *FADINGS), default=NONE),
    _field("shadowing_db", "Shadowing σ", "", unit="dB", unset="none"),
)
FIELDS = {**OPTIONS, **{each.name: each for each in (*_OF_FILES, *_OF_SOLVES, *_OF_SIMULATIONS)}}
RADIO_GROUPS = tuple(dict.fromkeys(each.group for each in OPTIONS.values()))

_LABELS_BY_FLAG = {each.flag: each.label for each in FIELDS.values()} | {
    "--column": FIELDS["columns"].label,
    "--objective": FIELDS["goal"].label,
}
_FLAG_OR_COMMAND = re.compile(r"`graphplat [^`]*`|(?<![\w-])--[a-z][a-z-]*")


def in_group(group: str) -> list[str]:
    return [name for name, each in FIELDS.items() if each.group == group]


def label_of(name: str) -> str:
    """With its unit. A setting that only a method reports has no field."""
    if (declared := FIELDS.get(name)) is None:
        return name.replace("_", " ").capitalize()
    return f"{declared.label}, {declared.unit}" if declared.unit else declared.label


def with_labels(message: str) -> str:
    """A message of the API, with each flag as the label of its field. A whole command stays as it is."""

    def label(found: re.Match[str]) -> str:
        return f"“{_LABELS_BY_FLAG[found[0]]}”" if found[0] in _LABELS_BY_FLAG else found[0]

    return _FLAG_OR_COMMAND.sub(label, message)
