"""Queues under a policy or a plan, with no database."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack

from graphplat.api.auditing import always_on_network
from graphplat.api.keywords import (
    SimulateKeywords,
    TableKeywords,
    TextKeywords,
    check_keywords,
    given,
    radio_changes,
    read_options,
)
from graphplat.api.repeating import recorded
from graphplat.api.sources import as_network, under_radio
from graphplat.api.table_options import network_options
from graphplat.errors import InputError
from graphplat.formats.radios.settings import with_changes
from graphplat.formats.reading import Source
from graphplat.formats.side_tables import read_requests
from graphplat.methods.options import SolveOptions
from graphplat.model.fading.records import Fading
from graphplat.model.network import Network
from graphplat.model.plan import ASSIGN_GOALS, Plan
from graphplat.model.simulation import Simulation
from graphplat.simulation.options import SimulationOptions
from graphplat.simulation.simulate import Settings
from graphplat.simulation.simulate import simulate as simulated

OF_MAX_WEIGHT = ("method", "gamma", "iterations")
_OF_POLICIES = ("policy", "requests", *OF_MAX_WEIGHT, "power", "tau", "skip_infeasible")


def simulate(network: Network | Source, plan: Plan | None = None, **keywords: Unpack[SimulateKeywords]) -> Simulation:
    """Poisson packets at `scale` × demand, served by a `policy`, or by a plan as a frame that repeats.

    The policy is "max-weight", "longest-queue", or a function from {link id: queue length} to a list of links.
    """
    return Trials(keywords).run(as_network(network, keywords), plan)


class Trials:
    """A simulation whose options have passed every check that needs no network."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        check_keywords(keywords, SimulateKeywords)
        _refuse(keywords, ("start",), "is for a solve. To replay a run, give it in place of the network")
        options = SimulationOptions(**given(keywords, SimulationOptions))
        if options.find_capacity and keywords.get("scale") is not None:
            raise InputError("--find-capacity searches for the scale, so it takes no --scale.")
        if options.policy != "max-weight":
            _refuse(keywords, OF_MAX_WEIGHT, "is for --policy max-weight")
        self._settings = Settings(
            options, SolveOptions(**given(keywords, SolveOptions)), Fading(**given(keywords, Fading))
        )
        network_options(keywords)
        self._keywords, self._radio = dict(keywords), radio_changes(keywords)
        self._reading = read_options(keywords, TextKeywords, TableKeywords)

    def run(self, network: Network, plan: Plan | None) -> Simulation:
        return self.job(network, plan)()

    def job(self, network: Network, plan: Plan | None) -> Callable[[], Simulation]:
        """It needs no file, since a cluster's workers may not see ours."""
        if not isinstance(plan, Plan | None):
            raise InputError(f"plan takes the Plan that a solve returned, not a {type(plan).__name__}.")
        if plan is not None:
            _refuse(self._keywords, _OF_POLICIES, "is for a network, and a run is replayed as it is")
            network = under_radio(network, plan.radio)
        requests = self._keywords.get("requests")
        requests = None if requests is None else read_requests(requests, network, self._reading)
        network = (always_on_network if plan and plan.goal in ASSIGN_GOALS else with_changes)(network, self._radio)
        run = partial(simulated, network, self._settings, plan=plan, requests=requests, stop=self._keywords.get("stop"))
        keywords = self._keywords | self._radio | {"requests": requests}
        return lambda: recorded(run(), keywords)


def _refuse(keywords: Mapping[str, Any], names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if keywords.get(name) is not None and keywords[name] is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}.")
