"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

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

# What each problem can optimise; the first is its default.
GOALS = {
    "select": ("weight",),
    "schedule": ("slots", "completion"),
    "fractional": ("length",),
    "route": ("total", "fair"),
}
MAXIMISED_GOALS = frozenset({"weight", "total", "fair"})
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
    return abs(objective - bound) / abs(bound) if bound else float("inf")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """An audited plan, with a bound on the best that any plan can do."""

    problem: str
    goal: str
    method: str
    transmissions: pd.DataFrame  # PLAN_COLUMNS, then END_COLUMNS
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
    # power, seed, iterations, time_limit_s, stopped_by, and what the method chose, such as gamma and tau
    settings: dict[str, Any] = field(default_factory=dict)
    skipped_links: tuple[str, ...] = ()  # links that cannot close even alone
    requests: pd.DataFrame | None = None  # REQUEST_COLUMNS
    flows: pd.DataFrame | None = None  # FLOW_COLUMNS
    network: str | None = None
    run: str | None = None  # its id, once stored

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    @property
    def optimal(self) -> bool:
        return self.gap <= OPTIMAL_GAP

    def __repr__(self) -> str:
        return f"<Plan {self.problem} by {self.method}: {describe(self.goal, self.objective, self.bound)}>"


def describe(goal: str, objective: float, bound: float) -> str:
    """A result in a few words, such as "34 slots, optimal"."""
    value, gap = _figure(objective), gap_in_words(goal, objective, bound)
    if goal == "slots":
        value += " slot" if objective == 1 else " slots"
    return f"{value}, and {gap}" if gap.startswith("no ") else f"{value}, {gap}"


def gap_in_words(goal: str, objective: float, bound: float) -> str:
    """A narrow gap as a share. A wide one says more about the bound than the plan, so the bound itself is given."""
    gap = relative_gap(objective, bound)
    if gap <= OPTIMAL_GAP:
        return "optimal"
    if not 0 < bound < float("inf"):
        return "no bound is proven"
    if goal == "slots":
        return f"no plan has fewer than {bound:,.0f}"
    if gap <= _WIDE_GAP:
        return f"within {max(gap, 0.001):.1%} of the best possible"
    return f"no plan is {'above' if goal in MAXIMISED_GOALS else 'below'} {_figure(bound)}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
