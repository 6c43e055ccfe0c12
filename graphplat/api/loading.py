"""From a network that has been read to one that is stored, with an account of what was done."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.api.keywords import MAX_EDGES, STORE_GAMMA, check_number
from graphplat.conflict import function
from graphplat.conflict.edges import Edges
from graphplat.conflict.ordering import ranks
from graphplat.conflict.virtual import virtual_link_count
from graphplat.errors import InputError, some_of
from graphplat.formats.reading import Loaded
from graphplat.model.arrays import Flags
from graphplat.model.network import Network
from graphplat.model.radio import Radio
from graphplat.store.catalogue import NetworkInfo, check_name
from graphplat.store.client.connection import Connection
from graphplat.store.networks.saving import save_network


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadReport:
    """What a load found, and what it did with every record."""

    network: str
    action: str  # stored, replaced, reused (the same content was there already) or dry_run
    links: int
    nodes: int
    edges: int
    virtual_links: int
    gamma: float | None  # up to which edges are stored
    replaced_runs: int = 0
    skipped: dict[str, int]  # by reason
    columns: dict[str, str] = field(repr=False)  # field: the column that it was read from
    notes: tuple[str, ...] = field(repr=False)
    radio: Radio = field(repr=False)
    skipped_records: pd.DataFrame = field(repr=False)


class Load:
    """A network on its way into the database."""

    def __init__(
        self, loaded: Loaded, name: str, source: str, store_gamma: float | None = None, max_edges: int | None = None
    ) -> None:
        from graphplat.conflict.adjacency import why_no_graph

        check_name(name)
        store_gamma = STORE_GAMMA if store_gamma is None else store_gamma
        max_edges = MAX_EDGES if max_edges is None else max_edges
        check_number("--store-gamma", store_gamma)
        check_number("--max-edges", max_edges)
        self.network = replace(loaded.network, name=name)
        self.fingerprint = _fingerprint(self.network)
        has_graph = store_gamma > 0 and why_no_graph(self.network) is None
        self._gamma = float(store_gamma) if has_graph else None
        self._loaded, self._source, self._max_edges = loaded, source, max_edges
        self._virtual_links = virtual_link_count(self.network)

    def repeats(self, info: NetworkInfo) -> bool:
        """Whether storing it would only write again what is there."""
        return (info.fingerprint, info.radio, info.gamma) == (self.fingerprint, self.network.radio, self._gamma)

    def is_stored_as(self, info: NetworkInfo, *, own_gains: bool) -> bool:
        """Whether that is the same deployment. Measurements are part of it where the file itself holds them."""
        gains = self.network.radio.gains if own_gains else None
        return info.fingerprint == self.fingerprint and (gains is None or gains == info.radio.gains)

    def check_size(self) -> None:
        from graphplat.conflict.adjacency import estimate_edges

        self._refuse_beyond_limit(0 if self._gamma is None else estimate_edges(self.network, self._gamma))

    def edges(self) -> Edges | None:
        from graphplat.conflict.adjacency import f_adjacency

        if self._gamma is None:
            return None
        edges = f_adjacency(self.network, self._gamma)
        self._refuse_beyond_limit(len(edges))
        return edges

    def save(self, connection: Connection, *, replace: bool) -> NetworkInfo:
        edges, order = self.edges(), ranks(self.network)
        return save_network(
            connection, self.network, edges, order, replace=replace, fingerprint=self.fingerprint, source=self._source
        )

    def report(self, action: str, edges: int, replaced_runs: int = 0) -> LoadReport:
        return LoadReport(
            network=str(self.network.name),
            action=action,
            links=self.network.link_count,
            nodes=self.network.node_count,
            edges=edges,
            virtual_links=self._virtual_links,
            gamma=self._gamma,
            replaced_runs=replaced_runs,
            skipped=self._loaded.skipped,
            columns=self._loaded.columns,
            notes=(*self._loaded.notes, *_cautions(self.network)),
            radio=self.network.radio,
            skipped_records=self._loaded.skipped_records,
        )

    def _refuse_beyond_limit(self, edges: int) -> None:
        if edges + self._virtual_links <= self._max_edges:
            return
        parts, ways_out = [], ["Raise --max-edges"]
        if edges:
            parts.append(f"about {edges:,} conflict edges at γ = {self._gamma:g}")
            ways_out.append("lower --store-gamma (0 stores no edges, and every method still works)")
        if self._virtual_links:
            parts.append(f"{self._virtual_links:,} virtual links")
            ways_out.append("give --channels and --antennas to each solve instead")
        raise InputError(
            f"{self.network.name!r} has {' and '.join(parts)}, and --max-edges is {self._max_edges:,}. "
            f"{', or '.join(ways_out)}."
        )


def _cautions(network: Network) -> list[str]:
    cautions, radio = [], network.radio
    for cause, links in _unusable_links(network).items():
        cautions.append(f"These links can never transmit, because {cause}: {some_of(network.link_ids[links])}.")
    if function.delta(radio) is None and network.isotropic:
        cautions.append(
            f"α ({radio.alpha:g}) is not above the dimension m ({radio.dimension:g}), so there is no conflict graph "
            "to store and --method graph does not apply. The default method does."
        )
    return cautions


def _unusable_links(network: Network) -> dict[str, Flags]:
    """By cause."""
    stranded = network.link_channels.sum(axis=1) == 0
    apart = (network.node_channels[network.sender] & network.node_channels[network.receiver]).sum(axis=1) == 0
    unheard = "hopping needs them on every channel" if network.radio.hopping else "they were not measured"
    causes = {"their ends share no channel": apart, unheard: stranded & ~apart}
    return {cause: links for cause, links in causes.items() if links.any()}


def _fingerprint(network: Network) -> str:
    """A digest of the deployment, without its name and radio. Positions count as given, not as projected."""
    space = network.space
    columns: list[Any] = [
        space.points_m if space.geodetic is None else space.geodetic,
        space.matrix_m,
        *(getattr(network, name) for name in ("node_ids", "link_ids", "sender", "receiver")),
        list(network.links),
        *network.links.columns.values(),
        *(getattr(network, name) for name in ("own_antennas", "own_channels")),
    ]
    for properties in (network.link_properties, network.node_properties):
        columns += [sorted(properties), *(properties[name] for name in sorted(properties))]
    # Named, and left out when absent, so that what an earlier release stored is still recognised.
    for name in ("end_heights_m", "antenna_channels"):
        if getattr(network, name) is not None:
            columns += [name, getattr(network, name)]
    digest = hashlib.sha256(b"flat" if space.geodetic is None else b"earth")
    with progress.stage("Taking a fingerprint"):
        for column in columns:
            if isinstance(column, np.ndarray) and column.dtype != object:
                digest.update(np.ascontiguousarray(column, "<f8").data)
            else:
                digest.update(ascii(column.tolist() if isinstance(column, np.ndarray) else column).encode())
    return digest.hexdigest()
