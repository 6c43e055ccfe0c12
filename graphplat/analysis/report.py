"""The paper's theory, measured on one network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from threadpoolctl import threadpool_limits

from graphplat import progress
from graphplat.analysis.conditions import conditions
from graphplat.analysis.family import MOST_EDGES, Family, Shape, later_graph, length_diversity
from graphplat.analysis.neighbourhoods import largest_among_later
from graphplat.analysis.refinement import controlled_refinement, oblivious_refinement
from graphplat.analysis.tightness import tightness
from graphplat.conflict import function
from graphplat.conflict.colouring import colours
from graphplat.conflict.edges import Edges
from graphplat.conflict.ordering import ranks
from graphplat.errors import InputError
from graphplat.model.arrays import Ints
from graphplat.model.fields import NONE
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.network import Network
from graphplat.model.radio import GAIN_OPTIONS, Radio
from graphplat.model.tolerances import EXACT_AUDIT_SIZE

_SAMPLES = 100
_FEWEST_SAMPLES = 3
_SEARCHED_LINKS = 750
_SAMPLED_LINKS = 1_000_000  # over all samples, which makes them fewer on a large network


def analyze(
    network: Network,
    *,
    f: Shape = "power",
    gamma: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    edges: Callable[[], Edges | None] | None = None,
) -> dict[str, Any]:
    """Plain values, fit for JSON. The graph is the network's own, and sets are tried as in the paper's model.

    `edges` gives the stored graph, which is used where it covers f.
    """
    for flag, value, least in (("--samples", 1 if samples is None else samples, 1), ("--seed", seed, 0)):
        if not (isinstance(value, Integral) and value >= least):
            raise InputError(f"{flag} must be a whole number, {least} or more, not {value!r}.")
    if network.link_count == 0:
        raise InputError("The network has no links to analyse.")
    radio, plain = network.radio, _without_limits(network)
    family = Family.of(network, f, gamma)
    if family.too_dense(network, family.gamma):
        raise InputError(f"At γ = {family.gamma:g} the graph has over {MOST_EDGES:,} edges. Give a lower --gamma.")

    with progress.stage("Analysing"), threadpool_limits(1, user_api="blas"):
        stored = edges() if edges and family.kind == "power" else None
        if stored is None or stored.gamma < family.gamma:
            stored = family.edges(network, family.gamma)
        found = stored.within(family.gamma)
        later, rank = later_graph(found, network.link_count), ranks(network)
        graph = _graph(network, found, later, rank)
        independence = _inductive_independence(network, later, rank)
        busiest = plain.link_row.get(graph["busiest_link"], 0)
        refinement = oblivious_refinement(plain, family, int(samples or _default_samples(plain)), seed)
        region = _around(plain, busiest, EXACT_AUDIT_SIZE)  # as many as power control is decided for exactly
        refinement["power_control"] = controlled_refinement(region, family, int(samples or _SAMPLES), seed)
        covers = tightness(_around(plain, busiest, _SEARCHED_LINKS), family, seed)
    interval = function.tau_interval(radio)
    return {
        "network": network.name,
        "links": network.link_count,
        "seed": int(seed),
        "alpha": radio.alpha,
        "epsilon": radio.epsilon,
        "dimension": radio.dimension,
        "f": {"kind": family.kind, "gamma": family.gamma, "formula": family.formula},
        "length_diversity": length_diversity(network),
        "f_star": family.f_star(length_diversity(network)),
        "x_0": family.x_0,
        "delta_0": function.delta_0(radio),
        "delta": function.conflict_delta(network),
        "tau_interval": interval and list(interval),
        "tau": function.default_tau(radio),
        "graph": graph,
        "inductive_independence": independence,
        "refinement": refinement,
        "tightness": covers,
        "conditions": conditions(network, family, refinement["gamma"]),
    }


def _without_limits(network: Network) -> Network:
    """The same gains on one channel, with one antenna at each node, and no noise, power limits, margin or rates."""
    radio = network.radio
    kept = {name: value for name, value in radio.keywords.items() if name in GAIN_OPTIONS}
    kept |= {"propagation": radio.propagation, "dedicated_radios": radio.dedicated_radios, "hopping": None}
    network = replace(network, radio=Radio().changed(**kept, noise_dbm=NONE), own_channels=None, antenna_channels=None)
    network = replace(network, own_antennas=None).with_columns(min_power_dbm=None, max_power_dbm=None)
    if radio.gains is None:
        return network
    network = network.with_radio(gains=_on_one_channel(radio.gains))
    if not len(measured := np.flatnonzero(network.link_channels[:, 0])):
        raise InputError("None of the links was measured, so there is nothing to analyse.")
    return network.subset(measured)


def _on_one_channel(gains: MeasuredGains) -> MeasuredGains:
    mean = pd.Series(gains.loss_db).groupby([gains.sender, gains.receiver]).mean()
    sender, receiver = (mean.index.get_level_values(end).to_numpy(dtype=object) for end in (0, 1))
    channel = np.full(len(mean), EVERY_CHANNEL)
    return replace(gains, sender=sender, receiver=receiver, channel=channel, loss_db=mean.to_numpy())


def _default_samples(network: Network) -> int:
    return min(_SAMPLES, max(_FEWEST_SAMPLES, _SAMPLED_LINKS // network.link_count))


def _around(network: Network, link: int, count: int) -> Network:
    """This many of the links nearest to one."""
    if network.space.has_distances:
        distance_m = network.space.distance_m(network.sender, network.sender[link])
    else:
        distance_m = network.propagation.distance_m(np.arange(network.link_count), np.array([link]))
    return network.subset(np.sort(np.argsort(distance_m, kind="stable")[:count]))


def _graph(network: Network, edges: Edges, later: csr_array, rank: Ints) -> dict[str, Any]:
    degree = edges.degrees(network.link_count)
    components, component = connected_components(later, directed=False)
    clique, first_fit = largest_among_later(later, rank, independent=False), 1 + int(colours(network, edges).max())
    return {
        "edges": len(edges),
        "degree": {"mean": float(degree.mean()), "median": float(np.median(degree)), "max": int(degree.max())},
        "busiest_link": network.link_ids[degree.argmax()],
        "isolated_links": int((degree == 0).sum()),
        "components": int(components),
        "largest_component": int(np.bincount(component).max()),
        "colours": first_fit,
        "clique": network.link_ids[np.r_[clique.link, clique.members]].tolist(),
        "clique_is_largest": len(clique.members) == min(clique.high, first_fit - 1),
    }


def _inductive_independence(network: Network, later: csr_array, rank: Ints) -> dict[str, Any]:
    """The link itself is an independent set among itself and its later neighbours, so this is at least 1."""
    largest = largest_among_later(later, rank, independent=True)
    return {
        "low": max(len(largest.members), 1),
        "high": max(largest.high, 1),
        "exact": len(largest.members) == largest.high,
        "link": network.link_ids[largest.link],
        "witnesses": network.link_ids[largest.members].tolist(),
    }
