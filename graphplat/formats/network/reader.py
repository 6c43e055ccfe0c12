"""Reading a network, and accounting for every record."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells import units
from graphplat.formats.cells.documents import read_document
from graphplat.formats.cells.values import among, objects, text_array
from graphplat.formats.columns.field_names import LINK_FIELDS, NODE_FIELDS, RADIO_FIELDS, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.network.end_heights import SAME_M
from graphplat.formats.network.link_values import link_ids, link_properties, read_beta, unused_names, with_link_id
from graphplat.formats.network.links import RECORD_COLUMN
from graphplat.formats.network.nodes import Nodes, gather, named_only, read_node_records
from graphplat.formats.network.positions import REASONS
from graphplat.formats.network.remarks import remarks, review_columns
from graphplat.formats.network.skips import reasons_of_ends, reasons_of_records, refuse_losses, skipped_records
from graphplat.formats.network.tables import NetworkTables, find_network_tables
from graphplat.formats.radios.gains.traces import trace_network
from graphplat.formats.radios.loading import with_radios
from graphplat.formats.radios.reverses import one_way_links, with_ends_exchanged
from graphplat.formats.reading import SKIP_REASONS, Loaded, ReadOptions, Source
from graphplat.model.arrays import Flags, Ints, Texts
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network, Origin, numbered
from graphplat.model.radio import Radio
from graphplat.model.space import Space

_ROUNDING_ON_EARTH_M = 1e-6  # between two spellings of one point, such as longitudes 180 and -180


def read_network(
    source: Source, options: ReadOptions | None = None, radio: Radio | None = None, measured_at_dbm: float = 0.0
) -> Loaded:
    """The network in a file, DataFrame or graph. Raises InputError, naming the file, row and cause."""
    options, radio = options or ReadOptions(), radio or Radio()
    if sum(isinstance(one, str) and one == "-" for one in (source, options.nodes, options.distances)) > 1:
        raise InputError("Only one file can come from standard input.")
    given_columns(options.columns, ())  # refuses an unknown field now, or no sheet would seem to fit
    with progress.stage("Reading the network"):
        notes: list[str] = []
        document = read_document(source, options, notes)
        if document.traced_channels is not None:
            document, gains = trace_network(document, options, measured_at_dbm, notes)
            radio = radio.changed(gains=radio.gains or gains)
        elif options.min_rssi_dbm is not None:
            raise InputError(f"--min-rssi-dbm picks the links of a k7 trace, and {document.source} is none.")
        tables = find_network_tables(document, options, radio.gains is not None, notes)
        return with_radios(_load(tables, radio, notes))


def _load(tables: NetworkTables, radio: Radio, notes: list[str]) -> Loaded:
    every, spare = _split_records(tables.links)
    options = every.options
    reasons = reasons_of_records(every)

    # Only the records that are wanted have to make sense.
    wanted = np.flatnonzero(reasons == 0)
    links = with_link_id(every.take(wanted))
    values = {
        "link_ids": link_ids(links, wanted),
        "weight": links.amounts("weight"),
        "demand": links.amounts("demand", units.MEGABITS),
        "beta": read_beta(links),
        "link_properties": link_properties(links),
    }
    nodes = _read_nodes(tables, links, spare)
    side = np.full(len(every), -1)
    reasons[wanted], side[wanted] = reasons_of_ends(tables, nodes)
    sound = np.flatnonzero(reasons[wanted] == 0)
    network = _network(tables, nodes, sound, values, radio)
    length_m = np.full(len(every), np.nan)
    length_m[wanted[sound]] = network.length_m
    reasons[length_m > (options.max_length_m or np.inf)] = REASONS.index("too_long")
    reasons[length_m <= _ROUNDING_ON_EARTH_M * nodes.on_earth] = REASONS.index("zero_length")
    if len(kept := np.flatnonzero(reasons[wanted] == 0)) < len(sound):
        network = _network(tables, nodes, kept, values, radio)

    records = skipped_records(replace(every, chosen=links.chosen), reasons, side, length_m)
    skipped = {reason: count for reason in SKIP_REASONS if (count := int((reasons == REASONS.index(reason)).sum()))}
    refuse_losses(every, records, skipped, network.link_count)
    tables = replace(tables, links=links)
    network = replace(network, origin=Origin(f"{links.table.source}, {links.table.row_word}", links.table.rows[kept]))
    notes += remarks(network, tables, lambda link: links.table.place(kept[link]))
    stray = kept[~nodes.declared[nodes.ends[kept]].all(axis=1)]
    if "sender" not in links and nodes.declared.any() and len(stray):
        notes.append(
            f"{links.table.place(stray[0])} does not end exactly at listed nodes. Links with such an end, which "
            f"became a node of its own: {len(stray):,}. Snap an end to its node to join them."
        )
    unread = review_columns(tables, radio)
    if options.both_ways:
        network = _with_reverses(network, notes)
    return Loaded(network, skipped, records, _columns_read(tables), tuple(dict.fromkeys(notes)), unread)


def _columns_read(tables: NetworkTables) -> dict[str, str]:
    every = (*(nodes for nodes, _ in tables.nodes[::-1]), tables.links)
    read_from = {field: fields.name(field) for fields in every for field in fields.chosen}
    fields = (*LINK_FIELDS, *NODE_FIELDS, *RADIO_FIELDS)
    return {field: read_from[field] for field in fields if field in read_from and "position" not in field}


def _split_records(fields: Fields) -> tuple[Fields, Fields | None]:
    """The links, and the rows of an exported table that only hold a node."""
    if RECORD_COLUMN not in fields:
        return fields, None
    is_node = among(fields.text(RECORD_COLUMN), ["node"])
    return fields.take(np.flatnonzero(~is_node)), fields.take(np.flatnonzero(is_node))


def _read_nodes(tables: NetworkTables, links: Fields, spare: Fields | None) -> Nodes:
    groups = [read_node_records(fields, document) for fields, document in tables.nodes]
    if tables.distances:
        groups.append(named_only(tables.distances.source, text_array(tables.distances.ids)))
    if spare is not None:
        groups.append(read_node_records(spare, tables.document, "sender"))
    groups += [read_node_records(links, tables.document, end, declared=False) for end in ENDS]
    return gather(groups, links.notes)


def _network(tables: NetworkTables, nodes: Nodes, links: Ints, values: dict[str, Any], radio: Radio) -> Network:
    """Declared nodes stay in their order. The others follow as these links meet them."""
    ends = nodes.ends[links]
    met = pd.unique(ends.ravel())
    kept = np.concatenate([np.flatnonzero(nodes.declared), met[~nodes.declared[met]]])
    row = np.zeros(len(nodes.ids), dtype=np.int64)
    row[kept] = np.arange(len(kept))
    ids = nodes.ids[kept]
    unnamed: Flags = pd.isna(ids)
    ids[unnamed] = unused_names(numbered("n", unnamed.sum()), ids[~unnamed])
    antennas = None if nodes.antennas is None else nodes.antennas[kept]
    lists = () if nodes.channels is None else tuple(own or () for own in nodes.channels[kept])
    own_m, node_m = nodes.end_heights_m[links], nodes.position[ends, 2]
    apart = np.abs(own_m - node_m) > SAME_M
    return Network(
        node_ids=ids,
        space=_space(tables, nodes, kept),
        sender=row[ends[:, 0]],
        receiver=row[ends[:, 1]],
        end_heights_m=np.where(apart, own_m, node_m) if apart.any() else None,
        own_antennas=antennas if antennas is not None and antennas.any() else None,
        own_channels=tuple(tuple(sorted(set().union(*own))) for own in lists) if any(lists) else None,
        antenna_channels=tuple(own * (len(own) > 1) for own in lists) if any(len(own) > 1 for own in lists) else None,
        link_properties=_in_use(values["link_properties"], links),
        node_properties=_in_use(nodes.properties, kept),
        radio=radio,
        link_ids=values["link_ids"][links],
        links=LinkTable.of(len(links), **{name: values[name][links] for name in ("weight", "demand", "beta")}),
    )


def _space(tables: NetworkTables, nodes: Nodes, kept: Ints) -> Space:
    if tables.distances:
        at = tables.distances.rows_of(nodes.ids[kept])
        return Space.metric(np.pad(tables.distances.matrix_m, (0, 1), constant_values=np.nan)[np.ix_(at, at)])
    if not tables.has_positions:
        return Space()
    position = nodes.position[kept]
    return Space.on_earth(position[:, [1, 0, 2]]) if nodes.on_earth else Space.flat(position)


def _in_use(properties: dict[str, Texts], rows: Ints) -> dict[str, Texts]:
    taken = {name: values[rows] for name, values in properties.items()}
    return {name: values for name, values in taken.items() if any(value is not None for value in values)}


def _with_reverses(network: Network, notes: list[str]) -> Network:
    one_way = one_way_links(network)
    notes.append(f"Reverse links added by --both-ways: {len(one_way):,}.")
    reverse_ids = unused_names((f"{link}-reverse" for link in network.link_ids[one_way]), network.link_ids)
    both = network.subset(np.concatenate([np.arange(network.link_count), one_way]))
    heights_m = network.end_heights_m
    return replace(
        both,
        end_heights_m=None if heights_m is None else np.concatenate([heights_m, heights_m[one_way, ::-1]]),
        link_properties=with_ends_exchanged(both.link_properties, network.link_count, notes),
        link_ids=objects([*network.link_ids, *reverse_ids]),
        sender=np.concatenate([network.sender, network.receiver[one_way]]),
        receiver=np.concatenate([network.receiver, network.sender[one_way]]),
    )
