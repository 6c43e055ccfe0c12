"""Refinement: from which γ on the independent sets of the conflict graph are feasible, judged by a sample."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphplat import progress
from graphplat.analysis.family import Family
from graphplat.compiled import kernel
from graphplat.conflict.function import default_tau
from graphplat.methods.candidates import Candidates
from graphplat.methods.powers.control import least_powers_mw
from graphplat.methods.powers.oblivious import fixed_powers_mw
from graphplat.model.arrays import Flags, Floats, Ints
from graphplat.model.decibels import from_db, to_db
from graphplat.model.network import Network
from graphplat.model.tolerances import FAR_FIELD_DB, TOLERANCE_DB

# Feasibility is not monotone in γ, so every step is tried, from the lowest up.
GAMMAS = tuple(float(f"{2 ** (step / 4):.3g}") for step in range(-16, 49))
_HEADROOM = 2.0  # edges are found this far ahead of the γ in hand


class _Scan(NamedTuple):
    gamma: float | None  # the first at which every sample held
    failed_gamma: float | None  # the last at which one did not
    failed_set: Ints
    highest_gamma: float


def oblivious_refinement(network: Network, family: Family, samples: int, seed: int) -> dict[str, Any]:
    """Under P ∝ s^(τ·α), with τ in the middle of the paper's interval. Each link must be its own one candidate."""
    candidates, tau = Candidates.of(network), default_tau(network.radio)
    power_mw = fixed_powers_mw(candidates, tau)
    bearable_mw = power_mw / candidates.need * from_db(TOLERANCE_DB)

    def drowned(links: Ints) -> int | None:
        """The link that fares worst, if it fails."""
        heard_mw = partial(network.propagation.received_mw, links, power_mw[links])
        upper_mw = heard_mw(links, np.arange(len(links)), tolerance_db=FAR_FIELD_DB)
        with np.errstate(divide="ignore", invalid="ignore"):
            load = upper_mw / bearable_mw[links]
        for suspect in np.argsort(-load)[: np.count_nonzero(load > 1), None]:
            if heard_mw(links[suspect], suspect)[0] > bearable_mw[links[suspect[0]]]:
                return int(links[suspect[0]])
        return None

    scan = _scan(network, family, samples, seed, lambda links: drowned(links) is None)
    counterexample = None
    if len(scan.failed_set) and (victim := drowned(scan.failed_set)) is not None:
        others = scan.failed_set[scan.failed_set != victim]
        heard_mw = power_mw[others] * network.propagation.gain(others, np.array([victim]))
        loudest = np.argsort(-heard_mw, kind="stable")
        loudest = loudest[: np.searchsorted(np.cumsum(heard_mw[loudest]), bearable_mw[victim], side="right") + 1]
        links = np.r_[victim, others[loudest]]
        threshold_db = float(to_db(network.beta[victim]))
        sinr_db = threshold_db + float(to_db(power_mw[victim] / candidates.need[victim] / heard_mw[loudest].sum()))
        counterexample = {
            "gamma": scan.failed_gamma,
            "link": network.link_ids[victim],
            "sinr_db": sinr_db if np.isfinite(sinr_db) else None,
            "threshold_db": threshold_db,
            "links": network.link_ids[links].tolist(),
            "feasible_with_power_control": least_powers_mw(candidates, links) is not None,
        }
    return {**_described(scan, network, samples), "tau": tau, "counterexample": counterexample}


def controlled_refinement(network: Network, family: Family, samples: int, seed: int) -> dict[str, Any]:
    """Under the best powers for each set. The network must be small enough for that to be decided exactly."""
    candidates = Candidates.of(network)

    def feasible(links: Ints) -> bool:
        return len(links) < 2 or least_powers_mw(candidates, links) is not None

    scan = _scan(network, family, samples, seed, feasible)
    links = network.link_ids[_minimal(scan.failed_set, feasible)].tolist()
    counterexample = {"gamma": scan.failed_gamma, "links": links} if links else None
    return {**_described(scan, network, samples), "counterexample": counterexample}


def _described(scan: _Scan, network: Network, samples: int) -> dict[str, Any]:
    return {
        "samples": samples,
        "links": network.link_count,
        "gamma": scan.gamma,
        "highest_gamma_tried": scan.highest_gamma,
    }


def _scan(network: Network, family: Family, samples: int, seed: int, feasible: Callable[[Ints], bool]) -> _Scan:
    """Each sample is one random order of the links, from which every γ takes its own maximal independent set."""
    failed_set: Ints = np.empty(0, dtype=np.int64)
    failed_gamma, reach, start = None, 0.0, 0
    with progress.stage("Sampling independent sets") as stage:
        for gamma in GAMMAS:
            stage.detail = f"γ = {gamma:g}"
            if gamma > reach:
                reach = max(_HEADROOM * gamma, 1.0)
                if family.too_dense(network, reach):
                    break
                graph = _both_ways(network, family, reach)
            # The order that failed last is the likeliest to fail again.
            for sample in (*range(start, samples), *range(start)):
                links = maximal_independent_set(network, graph, gamma, np.random.default_rng([seed, sample]))
                if not feasible(links):
                    failed_gamma, failed_set, start = gamma, links, sample
                    break
            else:
                return _Scan(gamma, failed_gamma, failed_set, gamma)
    return _Scan(None, failed_gamma, failed_set, failed_gamma or 0.0)


def _both_ways(network: Network, family: Family, gamma: float) -> tuple[Ints, Ints, Floats]:
    """Where each link's neighbours begin, the neighbours, and their separations."""
    edges = family.edges(network, gamma)
    link = np.r_[edges.lower, edges.higher]
    order = np.argsort(link)
    first = np.searchsorted(link[order], np.arange(network.link_count + 1))
    return first, np.r_[edges.higher, edges.lower][order], np.tile(edges.separation, 2)[order]


def maximal_independent_set(
    network: Network, graph: tuple[Ints, Ints, Floats], gamma: float, rng: np.random.Generator
) -> Ints:
    """Links that share a node conflict at any γ."""
    order, barred = rng.permutation(network.link_count), np.zeros(network.link_count, dtype=bool)
    ends = np.column_stack([network.sender, network.receiver])
    _take_in_turn(*graph, gamma, order, ends, barred, np.zeros(network.node_count, dtype=bool))
    return np.flatnonzero(~barred)


@kernel
def _take_in_turn(
    first: Ints, neighbour: Ints, separation: Floats, gamma: float, order: Ints, ends: Ints, barred: Flags, busy: Flags
) -> None:
    for link in order:
        barred[link] |= busy[ends[link, 0]] | busy[ends[link, 1]]
        if not barred[link]:
            busy[ends[link, 0]] = busy[ends[link, 1]] = True
            for place in range(first[link], first[link + 1]):
                barred[neighbour[place]] |= separation[place] <= gamma


def _minimal(links: Ints, feasible: Callable[[Ints], bool]) -> Ints:
    """A part of an infeasible set that no link can leave without making it feasible."""
    size = len(links) // 2
    while size:
        start = 0
        while start < len(links):
            rest = np.delete(links, slice(start, start + size))
            links, start = (links, start + size) if feasible(rest) else (rest, start)
        size //= 2
    return links
