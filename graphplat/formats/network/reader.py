"""Reading a network, and accounting for every record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError
from graphplat.formats.cells.documents import read_document
from graphplat.formats.columns.given import refuse_unknown_fields
from graphplat.formats.columns.heights import SAME_M, Heights
from graphplat.formats.columns.properties import read_properties
from graphplat.formats.columns.vocabulary import ENDS, NETWORK
from graphplat.formats.network.doubts import check_heights, check_hops, check_scale, check_tilts, with_stated_system
from graphplat.formats.network.link_values import link_ids, read_stated
from graphplat.formats.network.links import RECORD_COLUMN, split_records
from graphplat.formats.network.nodes import Nodes, gather
from graphplat.formats.network.positions import REASONS
from graphplat.formats.network.remarks import remarks
from graphplat.formats.network.skips import reasons_of_ends, reasons_of_records, refuse_losses, skipped_records
from graphplat.formats.network.tables import NetworkTables, find_network_tables
from graphplat.formats.radios.equipment import DECLARED, REVERSE, TRAFFIC
from graphplat.formats.radios.gains.reader import links_of, read_link_gains
from graphplat.formats.radios.gains.traces import trace_network
from graphplat.formats.reading import SKIP_REASONS, Loaded, ReadOptions, Source
from graphplat.model.arrays import Flags, Ints, Texts, unused_names
from graphplat.model.fitted_gains import for_network
from graphplat.model.link_table import LinkTable
from graphplat.model.network import Network, Origin, numbered
from graphplat.model.radio import Radio
from graphplat.model.reverses import with_reverses
from graphplat.model.space import Space

_ROUNDING_ON_EARTH_M = 1e-6  # between two spellings of one point, such as longitudes 180 and -180
_HELPER_FIELDS = ("position", " part ", RECORD_COLUMN)


def read_network(
    source: Source,
    options: ReadOptions | None = None,
    radio: Radio | None = None,
    keywords: Mapping[str, Any] | None = None,
) -> Loaded:
    """The network in a file, DataFrame or graph. Raises InputError, naming the file, row and cause.

    The command's `keywords` may hold settings that are not to be the network's own, but bear on what the file needs.
    """
    options, radio, keywords = options or ReadOptions(), radio or Radio(), keywords or {}
    if sum(isinstance(one, str) and one == "-" for one in (source, options.nodes, options.distances)) > 1:
        raise InputError("Only one file can come from standard input.")
    refuse_unknown_fields(options.columns, NETWORK)  # now, or no sheet would seem to fit
    with progress.stage("Reading the network"):
        notes: list[str] = []
        document = None if source is None or isinstance(source, np.ndarray) else read_document(source, options, notes)
        if document is None or document.arrays:  # a matrix alone is the gains between its own links
            if source is not None:
                radio = radio.changed(gains=read_link_gains(document or source, options))
            document = links_of(radio.gains)
        elif document.traced_channels is not None:
            document, gains = trace_network(document, options, keywords.get("measured_at_dbm"), notes)
            radio = radio.changed(gains=radio.gains or gains)
        elif options.min_rssi_dbm is not None:
            raise InputError(f"--min-rssi-dbm picks the links of a k7 trace, and {document.source} is none.")
        tables = find_network_tables(document, options, radio.gains, notes)
        tables = replace(tables, links=with_stated_system(tables.links), nodes=[*map(with_stated_system, tables.nodes)])
        return _load(tables, radio, {**radio.keywords, **keywords}, notes)


def _load(tables: NetworkTables, radio: Radio, settings: Mapping[str, Any], notes: list[str]) -> Loaded:
    every, spare = split_records(tables.links)
    options = every.options
    reasons = reasons_of_records(every)

    # Only the records that are wanted have to make sense.
    wanted = np.flatnonzero(reasons == 0)
    tables = replace(tables, links=every.take(wanted))
    listings = [(one, None) for one in (*tables.nodes, *([tables.distances.nodes] if tables.distances else []))]
    try:
        tables, columns, radios = read_stated(tables)
    except InputError as error:
        if not settings.get("ideal"):
            raise
        (tables, columns, radios), radio = read_stated(tables, TRAFFIC), radio.changed(ideal=True)
        notes.append(f"Under --ideal, no column of equipment was read. The cause: {error}")
    links = tables.links
    nodes = gather([*listings, (spare, "sender")] if spare else listings, radios, links)
    side = np.full(len(every), -1)
    reasons[wanted], side[wanted] = reasons_of_ends(tables, nodes)
    ids, properties = link_ids(links, wanted), read_properties(links)

    def network_of(rows: Ints) -> Network:
        origin = Origin(f"{links.table.source}, {links.table.row_word}", links.table.rows[rows])
        table = _link_table(columns, nodes, rows)
        own = {"link_ids": ids[rows], "link_properties": _in_use(properties, rows)}
        return _network(tables, nodes, rows, links=table, radio=radio, origin=origin, **own)

    sound = np.flatnonzero(reasons[wanted] == 0)
    network = network_of(sound)
    length_m = np.full(len(every), np.nan)
    length_m[wanted[sound]] = network.length_m
    reasons[length_m > (options.max_length_m or np.inf)] = REASONS.index("too_long")
    reasons[length_m <= _ROUNDING_ON_EARTH_M * nodes.on_earth] = REASONS.index("zero_length")
    if len(kept := np.flatnonzero(reasons[wanted] == 0)) < len(sound):
        network = network_of(kept)

    records = skipped_records(replace(every, chosen=links.chosen), reasons, side, length_m)
    skipped = {reason: count for reason in SKIP_REASONS if (count := int((reasons == REASONS.index(reason)).sum()))}
    refuse_losses(tables, every, records, skipped, nodes)
    check_scale(network, tables)
    if settings.get("terrain") is None:  # which has its own ground, and a mast for each end that states none
        check_heights(network, nodes.end_heights, kept)
    if not settings.get("ideal"):
        check_tilts(network, links, nodes.end_heights.antenna_m[kept])
        check_hops(network, links)
    listed = nodes.declared[nodes.ends[kept]]
    notes += remarks(network, tables, stray=~(listed[:, 0] & listed[:, 1]) & nodes.declared.any())
    if options.both_ways:
        backward = {name.removeprefix(REVERSE): one[kept] for name, one in columns.items() if REVERSE in name}
        network = with_reverses(network, backward, notes)
    if radio.gains is not None:
        left_out = records[["id"] if radio.gains.by_link else list(ENDS)].to_numpy().ravel()
        network = network.with_radio(gains=for_network(radio.gains, network, left_out))
    read_from = {field: one.name(field) for one in (links, *tables.nodes[::-1]) for field in one.chosen}
    shown = {field: name for field, name in read_from.items() if not any(word in field for word in _HELPER_FIELDS)}
    return Loaded(network, skipped, records, shown, tuple(dict.fromkeys(notes)))


def _link_table(columns: dict[str, Any], nodes: Nodes, rows: Ints) -> LinkTable:
    """What a link does not state, its nodes may: each for its own end, and for the link whichever has it."""
    table = LinkTable.of(len(rows), **{name: one[rows] for name, one in columns.items() if REVERSE not in name})
    for field in (DECLARED[name] for name in nodes.stated if name in DECLARED):
        for side in (1, 0) if field.at_receiver else (0, 1):
            column, own = field.columns[side % len(field.columns)], nodes.stated[field.name][nodes.ends[rows, side]]
            table = table.with_columns(**{column: table.filled(column, own)})
    for side, end in enumerate(ENDS):
        heights = Heights(*(part[rows, side] for part in nodes.end_heights)).link_columns()
        table = table.with_columns(**{f"{end}_{name}": values for name, values in heights.items()})
    return table


def _network(tables: NetworkTables, nodes: Nodes, rows: Ints, **of_links: Any) -> Network:
    """Declared nodes stay in their order. The others follow as these links meet them."""
    ends = nodes.ends[rows]
    met = pd.unique(ends.ravel())
    kept = np.concatenate([np.flatnonzero(nodes.declared), met[~nodes.declared[met]]])
    row = np.zeros(len(nodes.ids), dtype=np.int64)
    row[kept] = np.arange(len(kept))
    ids = nodes.ids[kept]
    unnamed: Flags = pd.isna(ids)
    if unnamed.any():
        ids[unnamed] = unused_names(numbered("n", unnamed.sum()), ids[~unnamed])
    antennas = np.nan_to_num(nodes.stated["antennas"][kept].astype(float)) if "antennas" in nodes.stated else None
    lists = tuple(own or () for own in nodes.stated["channels"][kept]) if "channels" in nodes.stated else ()
    own_m, node_m = nodes.end_heights.antenna_m[rows], nodes.position[ends, 2]
    apart = np.abs(own_m - node_m) > SAME_M
    return Network(
        node_ids=ids,
        nodes_named=not unnamed.all() or bool(nodes.declared.any()),
        space=_space(tables, nodes, kept),
        sender=row[ends[:, 0]],
        receiver=row[ends[:, 1]],
        end_heights_m=np.where(apart, own_m, node_m) if apart.any() else None,
        own_antennas=antennas.astype(np.int64) if antennas is not None and antennas.any() else None,
        own_channels=tuple(tuple(sorted(set().union(*own))) for own in lists) if any(lists) else None,
        antenna_channels=tuple(own * (len(own) > 1) for own in lists) if any(len(own) > 1 for own in lists) else None,
        node_properties=_in_use(nodes.properties, kept),
        **of_links,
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
