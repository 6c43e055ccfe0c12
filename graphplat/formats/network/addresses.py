"""The other names and addresses that a node goes by."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from ipaddress import ip_interface

from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import cell_text, cell_values, squashed, texts
from graphplat.formats.columns.words import words

_ADDRESS_WORDS = {
    *("address", "addresses", "addr", "addrs", "alias", "aliases", "interfaces"),
    *("mac", "macs", "bssid", "ip", "ips", "ipv"),
}
_NAME_COLUMNS = ("name", "hostname", "label")
_MAC = re.compile(r"[0-9a-f]{2}([:.-]?[0-9a-f]{2}){5}", re.IGNORECASE)
_OTHERS_ADDRESS = re.compile("gateway|nexthop|parent|peer|neighbo|remote|dns|uplink")


def owners_of_addresses(nodes: Table, ids: list[str]) -> dict[str, str]:
    """The id of the one node that lists each address, as NetJSON does in local_addresses."""
    claims = {(address(node), node) for node in ids}
    for name, column in zip(nodes.names, nodes.columns, strict=True):
        if squashed(name) in _NAME_COLUMNS:  # a number is too easily another node's
            claims |= {one for one in zip(texts(column).to_pylist(), ids, strict=True) if not one[0].isdecimal()}
        if _ADDRESS_WORDS & set(words(name)) and not _OTHERS_ADDRESS.search(squashed(name)):
            for node, cell in zip(ids, cell_values(column), strict=True):
                claims |= {(address(one), node) for one in re.split(r"""[\s,;|\[\]{}"']+""", cell_text(cell))}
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
