"""What each problem can optimise."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Objective:
    problem: str
    caption: str
    maximised: bool
    in_db: bool = False  # its gap is then a difference, and not a share of the bound
    logarithmic: bool = False  # its gap is then a difference too, and it may be below 0
    counts: str | None = None  # the thing, where it is a whole number of them
    needs_rates: bool = False


# The first of each problem is its default.
OBJECTIVES = {
    "weight": Objective(problem="select", caption="Selected weight", maximised=True),
    "slots": Objective(problem="schedule", caption="Slots", maximised=False, counts="slot"),
    "completion": Objective(problem="schedule", caption="Weighted completion time", maximised=False),
    "length": Objective(problem="fractional", caption="Schedule length", maximised=False),
    "total": Objective(problem="route", caption="Total flow", maximised=True),
    "fair": Objective(problem="route", caption="Fair share", maximised=True),
    "proportional": Objective(problem="route", caption="Σ weight × ln(flow)", maximised=True, logarithmic=True),
    "margin": Objective(problem="assign", caption="Worst margin", maximised=True, in_db=True),
    "channels": Objective(problem="assign", caption="Channels", maximised=False, counts="channel"),
    "traffic": Objective(problem="assign", caption="Served traffic", maximised=True, needs_rates=True),
    "headroom": Objective(problem="assign", caption="Headroom", maximised=True, needs_rates=True),
}
