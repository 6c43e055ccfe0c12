"""What a solve returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from graphplat.errors import counted
from graphplat.model.assignment.changes import Change
from graphplat.model.assignment.spectrum import Spectrum
from graphplat.model.assignment.traffic import Traffic
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.radio import Radio
from graphplat.model.tolerances import OPTIMAL_GAP

if TYPE_CHECKING:
    import pandas as pd

    from graphplat.model.network import Network

# Slots and antennas count from 1. `beta` is the threshold in force, before the margin.
PLAN_COLUMNS = (
    "slot",
    "duration",
    "link",
    "channel",
    "sender_antenna",
    "receiver_antenna",
    "power_dbm",
    "beta",
    "rate",
    "sinr_db",
)
END_COLUMNS = ("sender", "receiver")  # node ids, which follow from the link and so are not stored
REQUEST_COLUMNS = ("source", "target", "weight", "demand")
# `links` holds a tuple of link ids, in order along one path.
FLOW_COLUMNS = ("source", "target", "flow", "links")

# The objectives of each problem in slots, and of `assign`, whose one slot has rules of its own.
GOALS = {
    problem: tuple(goal for goal, objective in OBJECTIVES.items() if objective.problem == problem)
    for problem in dict.fromkeys(objective.problem for objective in OBJECTIVES.values())
}
ASSIGN_GOALS = GOALS.pop("assign")
MAXIMISED_GOALS = frozenset(goal for goal, objective in OBJECTIVES.items() if objective.maximised)
OPTIMAL_GAP_DB = 0.01  # margins that differ by less are equal, as they are when printed
_WIDE_GAP = 0.25


@dataclass(frozen=True)
class Bound:
    """A value that no plan can beat in the physical model, and what proves it."""

    value: float
    reason: str
    links: tuple[str, ...] = ()  # the clique, where one sets the bound
    node: str | None = None  # the node, where its antennas set it


def with_ends(transmissions: pd.DataFrame, network: Network) -> pd.DataFrame:
    rows = [network.link_row[link] for link in transmissions["link"].tolist()]
    return transmissions.assign(**{end: network.node_ids[getattr(network, end)[rows]] for end in END_COLUMNS})


def relative_gap(objective: float, bound: float) -> float:
    """The distance from a plan to its bound, as a share of the bound."""
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(bound) if bound else math.inf


def gap_of(goal: str, objective: float, bound: float) -> float:
    """A difference for a margin or a sum of logarithms, and else a share of the bound."""
    kind = OBJECTIVES[goal]
    as_difference = (kind.in_db or kind.logarithmic) and objective != bound
    return abs(objective - bound) if as_difference else relative_gap(objective, bound)


def is_optimal(goal: str, objective: float, bound: float) -> bool:
    if OBJECTIVES[goal].logarithmic:  # the solve, which knows the weights, gives a bound that is met the same value
        return objective == bound
    return gap_of(goal, objective, bound) <= (OPTIMAL_GAP_DB if OBJECTIVES[goal].in_db else OPTIMAL_GAP)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """An audited plan, with a bound on the best that any plan can do."""

    problem: str
    goal: str
    method: str
    transmissions: pd.DataFrame  # PLAN_COLUMNS, END_COLUMNS, and then those of its own problem
    objective: float
    bound: float
    bound_reason: str
    bound_links: tuple[str, ...] = ()
    bound_node: str | None = None
    feasible: bool
    worst_margin_db: float  # infinite when nothing interferes and there is no noise
    power_range_db: float  # the widest within one slot and channel
    seconds: float
    radio: Radio
    assumed: tuple[str, ...] = ()  # what it rests on that neither the file nor a setting gave
    # power, seed, iterations, time_limit_s, stopped_by, and what the method chose, such as gamma and tau
    settings: dict[str, Any] = field(default_factory=dict)
    skipped_links: tuple[str, ...] = ()  # links that cannot close even alone
    requests: pd.DataFrame | None = None  # REQUEST_COLUMNS
    flows: pd.DataFrame | None = None  # FLOW_COLUMNS
    network: str | None = None
    run: str | None = None  # its id, once stored

    @property
    def gap(self) -> float:
        return gap_of(self.goal, self.objective, self.bound)

    @property
    def optimal(self) -> bool:
        return is_optimal(self.goal, self.objective, self.bound)

    @property
    def spectrum(self) -> Spectrum | None:
        """What an assignment chose its channels from."""
        return Spectrum.from_dict(self.settings["spectrum"]) if "spectrum" in self.settings else None

    @property
    def rules(self) -> dict[str, Any]:
        """What an assignment is held to, as keywords of its audit."""
        settings = {"lock": self.settings.get("lock"), "scale": self.settings.get("scale", 1.0)}
        return {"spectrum": self.spectrum, "excused": self.skipped_links, **settings}

    @property
    def changes(self) -> tuple[Change, ...]:
        """The cells that an assignment takes off their loaded frequencies."""
        return tuple(Change(**change) for change in self.settings.get("changes", ()))

    @property
    def placed(self) -> tuple[Change, ...]:
        """The cells that had no frequency, where others had."""
        return tuple(Change(**change) for change in self.settings.get("placed", ()))

    @property
    def traffic(self) -> Traffic | None:
        """What an assignment with rates carries."""
        return Traffic.from_dict(self.settings["traffic"]) if "traffic" in self.settings else None

    def __repr__(self) -> str:
        return f"<Plan {self.problem} by {self.method}: {describe(self.goal, self.objective, self.bound)}>"


def describe(goal: str, objective: float, bound: float) -> str:
    """A result in a few words, such as "34 slots, optimal"."""
    value, gap = objective_in_words(goal, objective), gap_in_words(goal, objective, bound)
    return f"{value}, and {gap}" if gap.startswith("no ") else f"{value}, {gap}"


def objective_in_words(goal: str, objective: float) -> str:
    if thing := OBJECTIVES[goal].counts:
        return counted(round(objective), thing)
    if objective == math.inf:
        return "unlimited"
    return f"{objective:z.2f} dB" if OBJECTIVES[goal].in_db else _figure(objective)


def gap_in_words(goal: str, objective: float, bound: float) -> str:
    """A narrow gap as a share. A wide one says more about the bound than the plan, so the bound itself is given."""
    gap, kind = gap_of(goal, objective, bound), OBJECTIVES[goal]
    if is_optimal(goal, objective, bound):
        return "optimal"
    if kind.in_db and gap < math.inf:
        return f"within {max(gap, 0.01):.2f} dB of the best possible"
    if kind.logarithmic and gap < math.inf:
        return f"no plan is above {bound:.6g}"
    if not 0 < bound < math.inf:
        return "no bound is proven"
    if kind.counts:
        return f"no plan has fewer than {bound:,.0f}"
    if gap <= _WIDE_GAP:
        return f"within {max(gap, 0.001):.1%} of the best possible"
    return f"no plan is {'above' if kind.maximised else 'below'} {_figure(bound)}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
