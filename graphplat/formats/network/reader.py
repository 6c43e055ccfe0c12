"""Reading a network, and accounting for every record."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import among, objects, text_array
from graphplat.formats.columns.chooser import LINK_FIELDS, NODE_FIELDS
from graphplat.formats.columns.fields import Fields, read_properties
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.network.distances import Distances
from graphplat.formats.network.links import (
    RECORD_COLUMN,
    kept_by_where,
    link_ids,
    read_beta,
    unused_names,
    with_link_id,
)
from graphplat.formats.network.nodes import Nodes, gather, named_only, read_node_records
from graphplat.formats.network.positions import REASONS, UNPLACED
from graphplat.formats.network.remarks import remarks
from graphplat.formats.network.tables import NetworkTables, find_network_tables
from graphplat.formats.reading import SKIP_REASONS, Loaded, ReadOptions, Source
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.network import Network, numbered
from graphplat.model.radio import Radio
from graphplat.model.space import Space

_ROUNDING_ON_EARTH_M = 1e-6  # between two spellings of one point, such as longitudes 180 and -180


def read_network(source: Source, options: ReadOptions | None = None, radio: Radio | None = None) -> Loaded:
    """The network in a file, DataFrame or graph. Raises InputError, naming the file, row and cause."""
    with progress.stage("Reading the network"):
        notes: list[str] = []
        tables = find_network_tables(source, options or ReadOptions(), notes)
        return _load(tables, radio or Radio(), notes)


def _load(tables: NetworkTables, radio: Radio, notes: list[str]) -> Loaded:
    every, spare = _split_records(tables.links)
    options = every.options
    fate = np.zeros(len(every), dtype=np.int64)
    for reason, rows in every.table.unfit.items():
        fate[np.isin(every.table.rows, rows)] = REASONS.index(reason)
    fate[~kept_by_where(every)] = REASONS.index("filtered")

    # Only the records that are wanted have to make sense.
    wanted = np.flatnonzero(fate == 0)
    links = with_link_id(_rows_of(every, wanted))
    values = {
        "link_ids": link_ids(links, wanted),
        "weight": links.amounts("weight"),
        "demand": links.amounts("demand", units.MEGABITS),
        "own_beta": read_beta(links),
        "link_properties": read_properties(links),
    }
    nodes, ends, flaws = _read_nodes(tables, links, spare)
    fate[wanted], culprit = _check_ends(tables, nodes, ends, flaws)
    sound = np.flatnonzero(fate[wanted] == 0)
    network = _network(nodes, ends[sound], tables.distances, radio, sound, values)
    length_m = np.full(len(every), np.nan)
    length_m[wanted[sound]] = network.length_m
    fate[length_m > (options.max_length_m or np.inf)] = REASONS.index("too_long")
    fate[length_m <= _ROUNDING_ON_EARTH_M * nodes.on_earth] = REASONS.index("zero_length")
    if len(kept := np.flatnonzero(fate[wanted] == 0)) < len(sound):
        network = _network(nodes, ends[kept], tables.distances, radio, kept, values)

    side = np.full(len(every), -1)
    side[wanted] = culprit
    records = _skipped_records(replace(every, chosen=links.chosen), fate, side, length_m)
    skipped = {reason: count for reason in SKIP_REASONS if (count := int((fate == REASONS.index(reason)).sum()))}
    _refuse_losses(every, records, skipped, network)
    notes += remarks(network, tables.document, options, lambda link: links.table.place(kept[link]))
    if "sender" not in links and nodes.declared.any() and (stray := kept[~nodes.declared[ends[kept]].all(axis=1)]).size:
        notes.append(
            f"{links.table.place(stray[0])} does not end exactly at listed nodes. Links with such an end, which "
            f"became a node of its own: {len(stray):,}. Snap an end to its node to join them."
        )
    if options.both_ways:
        network = _with_reverses(network, notes)
    read_from = {
        field: one.name(field) for one in (*(nodes for nodes, _ in tables.nodes[::-1]), links) for field in one.chosen
    }
    columns = {
        field: read_from[field]
        for field in (*LINK_FIELDS, *NODE_FIELDS)
        if field in read_from and "position" not in field
    }
    return Loaded(network, skipped, records, columns, tuple(dict.fromkeys(notes)))


def _rows_of(fields: Fields, rows: Ints) -> Fields:
    return replace(fields, table=fields.table.take(rows))


def _split_records(fields: Fields) -> tuple[Fields, Fields | None]:
    """The links, and the rows of an exported table that only hold a node."""
    if RECORD_COLUMN not in fields:
        return fields, None
    is_node = among(fields.text(RECORD_COLUMN), ["node"])
    return _rows_of(fields, np.flatnonzero(~is_node)), _rows_of(fields, np.flatnonzero(is_node))


def _read_nodes(tables: NetworkTables, links: Fields, spare: Fields | None) -> tuple[Nodes, Ints, Ints]:
    """The nodes, and for each link and end, its node or -1, and why the row itself does not place it."""
    groups = [read_node_records(fields, document) for fields, document in tables.nodes]
    if tables.distances:
        groups.append(named_only(tables.distances.source, text_array(tables.distances.ids)))
    if spare is not None:
        groups.append(read_node_records(spare, tables.document, "sender"))
    groups += [read_node_records(links, tables.document, end, declared=False) for end in ENDS]
    nodes, rows = gather(groups, links.notes)
    return nodes, np.column_stack(rows[-2:]), np.column_stack([group.flaw for group in groups[-2:]])


def _check_ends(tables: NetworkTables, nodes: Nodes, ends: Ints, flaws: Ints) -> tuple[Ints, Ints]:
    """Each link's fate before its length is known, and which end is to blame."""
    flaw = nodes.flaw
    if tables.distances:
        flaw = np.where(_matrix_rows(nodes, tables.distances) < 0, UNPLACED, 0)
    # An end with no node is -1, which picks what is appended.
    flaws = np.where(ends < 0, flaws, np.append(flaw, 0)[ends])
    unknown = (flaws == UNPLACED) & ~np.append(nodes.declared, False)[ends]
    if not tables.nodes and not tables.distances:
        unknown[:] = False
    elif "sender" not in tables.links:
        unknown &= ends >= 0
    flaws[unknown] = REASONS.index("unknown_node")
    culprit = np.where(flaws > 0, flaws, len(REASONS)).argmin(axis=1)
    fate = flaws[np.arange(len(ends)), culprit]
    # Ends that are one node only by their position make a link of zero length.
    if "sender" in tables.links:
        fate[(ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0) & ~unknown[:, 0]] = REASONS.index("self_loop")
    return fate, np.where((fate > 0) & (fate != REASONS.index("self_loop")), culprit, -1)


def _matrix_rows(nodes: Nodes, distances: Distances) -> Ints:
    row = {node: place for place, node in enumerate(distances.ids)}
    return np.array([row.get(node, -1) for node in nodes.ids], dtype=np.int64)


def _network(nodes: Nodes, ends: Ints, distances: Distances | None, radio: Radio, links: Ints, values: dict) -> Network:
    """Declared nodes stay in their order. The others follow as these links meet them."""
    met = pd.unique(ends.ravel())
    kept = np.concatenate([np.flatnonzero(nodes.declared), met[~nodes.declared[met]]])
    row = np.zeros(len(nodes.ids), dtype=np.int64)
    row[kept] = np.arange(len(kept))
    ids = nodes.ids[kept]
    unnamed: Flags = pd.isna(ids)
    ids[unnamed] = unused_names(numbered("n", unnamed.sum()), ids[~unnamed])
    if distances:
        at = _matrix_rows(nodes, distances)[kept]
        space = Space.metric(np.pad(distances.matrix_m, (0, 1), constant_values=np.nan)[np.ix_(at, at)])
    else:
        position = nodes.position[kept]
        space = Space.on_earth(position[:, [1, 0, 2]]) if nodes.on_earth else Space.flat(position)
    antennas = None if nodes.antennas is None else nodes.antennas[kept]
    channels = () if nodes.channels is None else tuple(own or () for own in nodes.channels[kept])
    return Network(
        node_ids=ids,
        space=space,
        sender=row[ends[:, 0]],
        receiver=row[ends[:, 1]],
        own_antennas=antennas if antennas is not None and antennas.any() else None,
        own_channels=channels if any(channels) else None,
        link_properties=_in_use(values["link_properties"], links),
        node_properties=_in_use(nodes.properties, kept),
        radio=radio,
        **{name: column[links] for name, column in values.items() if name != "link_properties"},
    )


def _in_use(properties: dict[str, np.ndarray], rows: Ints) -> dict[str, np.ndarray]:
    taken = {name: values[rows] for name, values in properties.items()}
    return {name: values for name, values in taken.items() if any(value is not None for value in values)}


def _skipped_records(every: Fields, fate: Ints, side: Ints, length_m: Floats) -> pd.DataFrame:
    rows = np.flatnonzero(fate)
    skipped = _rows_of(every, rows)
    names = {
        field: skipped.text(field).to_pylist() if field in skipped else [""] * len(rows) for field in ("id", *ENDS)
    }
    reasons = [REASONS[code] for code in fate[rows]]
    details = []
    for index, (row, reason) in enumerate(zip(rows, reasons, strict=True)):
        detail = SKIP_REASONS[reason]
        if side[row] >= 0:
            end = ENDS[side[row]]
            detail = detail.replace("an end", f"the {end}") + (
                f" ({quoted(node)})" if (node := names[end][index]) else ""
            )
        details.append(detail + (f": {length_m[row]:,.0f} m" if reason == "too_long" else ""))
    return pd.DataFrame({"row": skipped.table.rows, **names, "reason": reasons, "detail": details})


def _refuse_losses(every: Fields, records: pd.DataFrame, skipped: dict[str, int], network: Network) -> None:
    table = every.table
    unasked = records[records["reason"] != "filtered"]
    if not network.link_count:
        counts = "; ".join(f"{SKIP_REASONS[reason]}: {count:,}" for reason, count in skipped.items())
        first = [f"In {table.row_word} {one.row}, {one.detail}." for one in unasked.head(1).itertuples()]
        hints = [note for note in every.notes if note.startswith("--where")]
        if "unknown_node" in skipped or ("unplaced_node" in skipped and every.options.nodes is not None):
            hints.append("If the links name nodes by another column, pass --column node_id=NAME.")
        raise InputError(" ".join([f"{table.source} has no usable link ({counts or 'it has none'}).", *first, *hints]))
    if every.options.strict and len(unasked):
        one = unasked.iloc[0]
        raise InputError(
            f"{table.source}, {table.row_word} {one['row']}: {one['detail']}. "
            f"--strict refuses the file. Without it, {len(unasked):,} of {len(every):,} records are skipped."
        )


def _with_reverses(network: Network, notes: list[str]) -> Network:
    forth = network.sender * network.node_count + network.receiver
    one_way = np.flatnonzero(~np.isin(network.receiver * network.node_count + network.sender, forth))
    notes.append(f"Reverse links added by --both-ways: {len(one_way):,}.")
    reverse_ids = unused_names((f"{link}-reverse" for link in network.link_ids[one_way]), network.link_ids)
    return replace(
        network.subset(np.concatenate([np.arange(network.link_count), one_way])),
        link_ids=objects([*network.link_ids, *reverse_ids]),
        sender=np.concatenate([network.sender, network.receiver[one_way]]),
        receiver=np.concatenate([network.receiver, network.sender[one_way]]),
    )
