"""Methods by name."""

from __future__ import annotations

from graphplat.conflict.edges import Edges
from graphplat.methods.baselines.slot_by_slot import GreedyMethod, KesselheimMethod, WeightClassesMethod
from graphplat.methods.candidates import Candidates
from graphplat.methods.exact.enumeration import Enumeration
from graphplat.methods.graph.method import GraphMethod
from graphplat.methods.interface import Method
from graphplat.methods.options import SolveOptions
from graphplat.methods.own import OwnMethod
from graphplat.methods.rates.control import RateControl, suits_rate_control
from graphplat.methods.sinr.method import SinrMethod


def build_method(candidates: Candidates, options: SolveOptions, edges: Edges | None = None) -> Method:
    """`edges` is the stored f-adjacency, where it was computed under the same radio settings."""
    if callable(options.method):
        return OwnMethod(options.method, candidates, options)
    match options.method:
        case "graph":
            return GraphMethod(candidates, options, edges)
        case "greedy":
            return GreedyMethod(candidates, options)
        case "kesselheim":
            return KesselheimMethod(candidates, options)
        case "weight-classes":
            return WeightClassesMethod(candidates, options)
        case _:
            if suits_rate_control(candidates, options):
                return RateControl(candidates, options)
            exact = options.power == "control" and not candidates.network.propagation.additive
            return (Enumeration.of(candidates) if exact else None) or SinrMethod(candidates, options)
