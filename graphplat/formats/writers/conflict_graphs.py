"""The conflict graph as a table, and for solvers, whose vertex k is the network's k-th link, from 1."""

from __future__ import annotations

import json
from typing import IO, Any

import numpy as np
import pandas as pd

from graphplat.conflict.edges import Edges
from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network

_MOST_TOTAL_WEIGHT = 2**31 - 1  # solvers add weights up in 32 bits
_MOST_DECIMALS = 6


def conflict_table(network: Network, edges: Edges) -> pd.DataFrame:
    """Each pair of links once. It has no separation where only a shared radio joins them."""
    (first, second), ids = _joined(network, edges).nonzero(), network.link_ids
    known = pd.Series(edges.separation, list(np.sort([edges.lower, edges.higher], axis=0)))
    separation = known.reindex(pd.MultiIndex.from_arrays([first, second])).to_numpy()
    return pd.DataFrame({"source": ids[first], "target": ids[second], "separation": separation})


def write_dimacs(file: IO[str], network: Network, edges: Edges) -> None:
    first, second = _joined(network, edges).nonzero()
    _write_legend(file, "c", network, edges)
    file.write(f"p edge {network.link_count} {len(first)}\n")
    file.writelines(map("e {} {}\n".format, (first + 1).tolist(), (second + 1).tolist()))


def write_metis(file: IO[str], network: Network, edges: Edges) -> None:
    joined = _joined(network, edges)
    weights, scale = _whole_weights(network.weight)
    # Some solvers take comments only above the header.
    file.write(f"% A vertex weight is the link's weight times {scale:g}, rounded.\n")
    _write_legend(file, "%", network, edges)
    file.write(f"{network.link_count} {joined.nnz} 10\n")
    both = (joined + joined.T).sorted_indices()
    for weight, neighbours in zip(weights.tolist(), np.split(both.indices + 1, both.indptr[1:-1]), strict=True):
        file.write(" ".join(map(str, [weight, *neighbours.tolist()])) + "\n")


def _joined(network: Network, edges: Edges) -> Any:
    """An upper triangle: the f-adjacent pairs, and those that have to share a radio, which a small γ leaves out."""
    from scipy import sparse

    count, stations = network.link_count, network.stations
    links, ends = np.tile(np.arange(count), 2), np.concatenate([stations.sender, stations.receiver])
    single = stations.size[ends] == 1
    at_radio = sparse.csr_array((np.ones(single.sum()), (links[single], ends[single])), (count, len(stations.size)))
    adjacent = sparse.csr_array((np.ones(len(edges.lower)), (edges.lower, edges.higher)), (count, count))
    return sparse.triu(adjacent + adjacent.T + at_radio @ at_radio.T, k=1, format="csr").sorted_indices()


def _whole_weights(weight: Floats) -> tuple[Ints, float]:
    """Scaled by the least power of ten that makes them whole, or the greatest that fits."""
    room = (_MOST_TOTAL_WEIGHT - len(weight)) / max(weight.sum(), 1e-300)
    most = min(int(np.floor(np.log10(room))), _MOST_DECIMALS)
    exact = (power for power in range(most) if np.allclose(weight * 10**power, np.round(weight * 10**power), 1e-12, 0))
    scale = 10.0 ** next(exact, most)
    return np.maximum(np.round(weight * scale), weight > 0).astype(np.int64), scale


def _write_legend(file: IO[str], mark: str, network: Network, edges: Edges) -> None:
    file.write(f"{mark} Conflict graph at gamma {edges.gamma:g}. The link of each vertex:\n")
    file.writelines(f"{mark} {vertex} {json.dumps(link)}\n" for vertex, link in enumerate(network.link_ids, 1))
