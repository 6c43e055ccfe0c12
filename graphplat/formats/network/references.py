"""Ends that refer to their node by something other than its id, and nodes that refer to a site for their position."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from ipaddress import ip_interface

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.errors import InputError
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import (
    TextColumn,
    cell_values,
    filled,
    first_repeat,
    flags,
    matching,
    objects,
    squashed,
    text_array,
    texts,
)
from graphplat.formats.columns.chooser import Match
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.heights import ABOVE_SEA, choose_height, height_kind
from graphplat.formats.columns.vocabulary import AXES, ENDS, holds
from graphplat.formats.columns.words import words
from graphplat.formats.network.positions import read_positions

_ADDRESS_WORDS = {
    *("address", "addresses", "addr", "addrs", "alias", "aliases", "interfaces"),
    *("mac", "macs", "bssid", "ip", "ips", "ipv"),
}
_NAME_COLUMNS = ("name", "hostname", "label")
_MAC = re.compile(r"[0-9a-f]{2}([:.-]?[0-9a-f]{2}){5}", re.IGNORECASE)
_OTHERS_ADDRESS = re.compile("gateway|nexthop|parent|peer|neighbo|remote|dns|uplink")
_SITE_WORDS = re.compile("site|location|tower|mast|station|place|building|pop|node|host")


def end_ids(links: Fields) -> TextColumn:
    return pa.concat_arrays([links.text(end) for end in ENDS])


def holds_ends(nodes: Fields, ends: TextColumn) -> bool:
    return pc.is_in(ends.filter(filled(ends)), nodes.text("node_id")).true_count > 0


def with_resolved_ends(links: Fields, nodes: Fields, *further: Fields) -> tuple[Fields, Fields]:
    """The links and the first table of nodes, with each end as its node's id."""
    ends, ids = end_ids(links), nodes.text("node_id")
    listed = pa.concat_arrays([one.text("node_id") for one in (nodes, *further)])
    if not (unknown := filled(ends) & ~flags(pc.is_in(ends, listed))).any():
        return links, nodes
    if (first := _first_list_position(links, nodes, ends, unknown)) is not None:
        if "node_id" not in nodes:
            ids = text_array([str(first + at) for at in range(len(nodes))])
            nodes = nodes.with_column("node_id", "position in the list", ids, Match(0, 0))
        ends = ids.take(ends.cast(pa.int64()).to_numpy() - first)
    else:
        owners, named = owners_of_addresses(nodes.table, ids.to_pylist()), ends.to_pylist()
        found = {at: owner for at in np.flatnonzero(unknown).tolist() if (owner := owners.get(address(named[at])))}
        if found:
            at = min(found)
            links.notes.append(
                f"{links.table.place(at % len(links))} names node {quoted(found[at])} by its other address "
                f"{quoted(named[at])}. Ends that were found so: {len(found):,}."
            )
        ends = text_array([found.get(at, end) for at, end in enumerate(named)])
    return links.with_cells({"sender": ends[: len(links)], "receiver": ends[len(links) :]}), nodes


def owners_of_addresses(nodes: Table, ids: list[str]) -> dict[str, str]:
    """The id of the one node that lists each address, as NetJSON does in local_addresses."""
    claims = {(address(node), node) for node in ids}
    for name, column in zip(nodes.names, nodes.columns, strict=True):
        if squashed(name) in _NAME_COLUMNS:  # a number is too easily another node's
            claims |= {one for one in zip(texts(column).to_pylist(), ids, strict=True) if not one[0].isdecimal()}
        if _ADDRESS_WORDS & set(words(name)) and not _OTHERS_ADDRESS.search(squashed(name)):
            for node, cell in zip(ids, texts(column).to_pylist(), strict=True):
                claims |= {(address(one), node) for one in re.split(r"""[\s,;|\[\]{}"']+""", cell)}
    counts = Counter(one for one, _ in claims)
    return {one: node for one, node in claims if counts[one] == 1 and one and node}


def address(text: str) -> str:
    """In one spelling: a MAC address with no marks, and an IP address with no length of prefix."""
    if _MAC.fullmatch(text):
        return squashed(text)
    if "/" in text or ":" in text:
        with suppress(ValueError):
            return str(ip_interface(text).ip)
    return text


def _first_list_position(links: Fields, nodes: Fields, ends: TextColumn, unknown: np.ndarray) -> int | None:
    """0 or 1, if the ends are places in the list of nodes, as D3 has them. Where they only may be, it refuses."""
    if ("node_id" in nodes and nodes.chosen["node_id"].by_flag) or not matching(ends, r"0|[1-9]\d{0,8}").all():
        return None
    numbers = ends.cast(pa.int64()).to_numpy()
    first = int(numbers.max() == len(nodes))
    if numbers.min() < first or numbers.max() > len(nodes):
        return None
    in_json = links.table.row_word == "link"
    # With neither the first nor the last node among them, only JSON's custom tells where the count begins.
    starts = in_json or first == 1 or numbers.min() == 0
    if starts and (unknown.all() or (in_json and not numbers[unknown].any())):
        links.notes.append(f"{links.table.source}: the ends were read as positions in the list of nodes, from {first}.")
        return first
    if starts and not links.options.skip_bad:
        raise InputError(
            f"{links.table.source}: some ends are no node's id, but all could be positions in the list of nodes. "
            "To skip their links, pass --skip-bad, and to read them so, pass --column node_id="
        )
    return None


def placed_by_site(nodes: Fields, sites: Fields) -> Fields | None:
    """The nodes with the positions of the sites that one of their columns names, if one does."""
    keys = [
        text
        for name, column in zip(sites.table.names, sites.table.columns, strict=True)
        if holds(name, "node_id") and not first_repeat(text := texts(column))
    ]
    best, site_rows, most = "", None, 0
    for at in nodes.free:
        name, text = nodes.table.names[at], texts(nodes.table.columns[at])
        # Numbers match by chance, so their column has to say that it names a site.
        if matching(text, r"\d*").all() and not _SITE_WORDS.search(squashed(name)):
            continue
        for key in keys:
            rows = pc.index_in(pc.if_else(filled(text), text, None), key)
            if (found := len(rows) - rows.null_count) > max(most, filled(text).sum() / 2):
                best, site_rows, most = name, rows, found
    if site_rows is None:
        return None
    read_positions(replace(sites, notes=[], is_feed=False))  # so that a mistake is reported in its own row
    choose_height(chooser := nodes.chooser())
    nodes = replace(nodes, chosen=chooser.chosen)
    for field, of_site in _taken_from_site(nodes, sites).items():
        column = objects([*cell_values(sites.column(of_site)), None])[site_rows.fill_null(-1).to_numpy()]
        nodes = nodes.with_column(field, sites.name(of_site), column, sites.chosen[of_site])
    nodes.notes.extend(list(sites.notes))
    nodes.notes.append(f"{nodes.table.source}: each node was placed at the site that its {quoted(best)} names.")
    return replace(nodes, table=replace(nodes.table, crs=sites.table.crs, keeps_crs=sites.table.keeps_crs))


def _taken_from_site(nodes: Fields, sites: Fields) -> dict[str, str]:
    """Each field with the site's that fills it. A radio with a height of its own takes only the ground's."""
    taken = {field: field for field in (*AXES, "z", "ground") if field in sites}
    if "z" in nodes:
        z, ground = taken.pop("z", None), taken.pop("ground", None)
        ground = ground or (z if z and height_kind(sites.name(z)) in ABOVE_SEA else None)
        if ground and "ground" not in nodes and height_kind(nodes.name("z")) not in ABOVE_SEA:
            taken["ground"] = ground
    return taken
