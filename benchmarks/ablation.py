"""What each search behind `sinr` and each bound adds: the cases of quality.py, with one part switched off at a time.

python benchmarks/ablation.py [--instances 1] [--first-seed 0] [--parts WORD,WORD] [--networks WORD]

A search and its bound run in turn, each for the default time limit in processor time, so other work on the machine
matters little. Only the side that lacks a part is run again.
"""

import argparse
import logging
import os
import time
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
from quality import HARD_CASES, HARD_KINDS, KINDS, LIMITS

import graphplat
from graphplat.methods.baselines.slot_by_slot import GreedyMethod
from graphplat.methods.budget import Budget
from graphplat.model.plan import Bound


def generated(kinds, times=1):
    """By name, a function of the seed. Small networks come several times, since each says little."""
    return [
        (name, lambda seed, shape=shape, nth=nth: graphplat.generate(**{"n": 400, "seed": times * seed + nth, **shape}))
        for (name, shape), nth in product(kinds.items(), range(times))
    ]


def all_alike(_):
    """Each of 240 links hears every other 17 dB below its own signal."""
    links = pd.DataFrame({"sender": [f"s{n}" for n in range(240)], "receiver": [f"r{n}" for n in range(240)]})
    return graphplat.read_network(links, gains=links.assign(loss_db=60), unmeasured_loss_db=77)


PLAIN = generated({f"up to {lmax} m, β ≤ {beta}": {"lmax": lmax, "beta_max": beta} for lmax, beta in KINDS})
HARD = generated(HARD_KINDS)
THREE_RATES = pd.DataFrame({"sinr_db": [1, 6, 11], "rate": [1, 2, 4]})
ONE_POWER = {"noise_dbm": -60, "min_power_dbm": 20, "max_power_dbm": 20}
CASES = {
    "select": ("select", {}, PLAIN),
    "schedule": ("schedule", {}, PLAIN),
    **{case: (problem, keywords, HARD) for case, (problem, keywords) in HARD_CASES.items()},
    # The rest are not in quality.py.
    "select, limits": ("select", LIMITS, HARD),
    "select, oblivious": ("select", {"power": "oblivious"}, HARD),
    "completion": ("schedule", {"objective": "completion"}, HARD),
    "select, one power": ("select", {"rates": THREE_RATES, **ONE_POWER}, [("240 links alike", all_alike)]),
    "select, in 0.05 s": (
        "select",
        {"rates": "802.11n", "time_limit": 0.05, **LIMITS},
        generated({"20 links": {"n": 20, "lmax": 250}}, 6),
    ),
    "schedule, in 0.05 s": ("schedule", {"time_limit": 0.05, **LIMITS}, generated({"a mesh": {"kind": "mesh"}}, 3)),
    "schedule, small": (
        "schedule",
        {},
        generated({"30 links": {"n": 30, "lmax": 900}, "100 links": {"n": 100, "lmax": 500}}, 6),
    ),
    "fractional, small": (
        "fractional",
        {"rates": "802.11ax", **LIMITS},
        generated({"24 links": {"n": 24, "lmax": 250}}, 3),
    ),
}
SCHEDULES = ("schedule", "schedule, limits", "schedule, small")
FRACTIONAL = ("fractional, shannon", "fractional, 802.11n, limits")
METHOD, BOUNDS = "methods.sinr.method.SinrMethod", "problems.bounds"


def nothing(*_, **__):
    return []


# Each part: the cases that use it, and what to put in the place of which name.
SEARCHES = {
    "Schur annealing, for weight": (("select", "select, shannon"), f"{METHOD}._schur_applies", False),
    "Schur annealing, for slots": (("schedule", "schedule, small"), f"{METHOD}._schur_applies", False),
    "reinsertion, for slots": (SCHEDULES + FRACTIONAL, f"{METHOD}._gains", None),
    "reinsertion, for weight": (("select, limits",), f"{METHOD}._gains", None),
    "power iteration": (("select, oblivious", "select, limits"), f"{METHOD}._neighbours", None),
    "resampled slots": (FRACTIONAL, "methods.sinr.reinsertion.sharing.EqualSlots.varied", nothing),
    "starts at lower rates": (
        ("select, one power", "select, shannon"),
        "methods.sinr.starts.Starts._at_lower_rates",
        nothing,
    ),
    "a start from graph": (("select, shannon", "completion"), "methods.sinr.starts.GraphMethod", GreedyMethod),
    "exact selection": (("select, in 0.05 s",), "methods.exact.slots._MOST_LINKS", 0),
    "exact pricing": (("fractional, small",), "problems.column_generation.pricing.in_reach", nothing),
}
PROOFS = {
    "splitting": (SCHEDULES, f"{BOUNDS}.neighbourhood.Neighbourhood._split", nothing),
    "prices on a core": (SCHEDULES + FRACTIONAL, f"{BOUNDS}.neighbourhood.Neighbourhood.proofs", nothing),
    "semidefinite prices": (SCHEDULES + FRACTIONAL, f"{BOUNDS}.length.FEW_LINKS", float("inf")),
    "cliques": ((*SCHEDULES, "schedule, in 0.05 s"), f"{BOUNDS}.length.heavy_cliques", nothing),
    "cluster cuts": (("select", "select, limits"), f"{BOUNDS}.cuts.Separator._hull_cut", lambda *_: None),
    "branching": (("select", "select, limits"), f"{BOUNDS}.packing.Packing.branch", nothing),
    "semidefinite cut": (("select, shannon",), f"{BOUNDS}.weight._MOST_SIMPLEX_LEVELS", float("inf")),
}
FIRST_LOOK = 0.1  # of the time, for a bound at which the search may stop


@dataclass
class Sides:
    """Stands in for `alongside`. A side that is known is not run again."""

    searched: tuple | None = None  # what the search found, and its objective
    proved: Bound | None = None

    def __call__(self, search, bound, incumbent, budget):
        seconds = budget.seconds_left
        if self.searched is None:
            incumbent.bound = (self.proved or bound(Budget.starting_now(FIRST_LOOK * seconds))).value
            self.searched = search(Budget.starting_now(seconds)), incumbent.objective
        found, incumbent.objective = self.searched
        self.proved = self.proved or bound(Budget.starting_now(seconds))
        return found, self.proved


def solved(case, network, sides):
    problem, keywords, _ = CASES[case]
    with ExitStack() as patches:
        for module in ("select", "schedule", "column_generation.shortest"):
            patches.enter_context(patch(f"graphplat.problems.{module}.alongside", sides))
        return getattr(graphplat, problem)(network, **keywords)


def losses(part, seeds, word, whole):
    """By network, how much further apart the plan and its bound are without the part, in per cent."""
    cases, name, replacement = (SEARCHES | PROOFS)[part]
    for case, seed in product(cases, seeds):
        for position, (kind, build) in enumerate(CASES[case][2]):
            if word not in kind:
                continue
            network, key = build(seed), (case, position, seed)
            if key not in whole:
                whole[key] = (sides := Sides()), solved(case, network, sides)
            sides, plan = whole[key]
            known = Sides(proved=sides.proved) if part in SEARCHES else Sides(searched=sides.searched)
            with patch(f"graphplat.{name}", replacement):
                without = solved(case, network, known)
            figures = " | ".join(f"{one.objective:,.5g} ({one.bound:,.5g})" for one in (plan, without))
            print(f"  {part} | {case}, {kind} | {figures}", flush=True)
            yield 100 * (ratio(without) / ratio(plan) - 1), f"{case}, {kind} | {figures}"


def ratio(plan):
    return max(plan.objective / plan.bound, plan.bound / plan.objective)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=1, help="of each kind of network")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--parts", default="", help="only those whose name holds one of these words")
    parser.add_argument("--networks", default="", help="only those whose name holds this")
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    os.environ["GRAPHPLAT_THREADS"] = "1"
    seeds, whole, rows = range(args.first_seed, args.first_seed + args.instances), {}, []
    with patch("graphplat.compiled.time", SimpleNamespace(monotonic=time.thread_time)):
        for word, part in product(args.parts.split(","), SEARCHES | PROOFS):
            if word in part and (found := list(losses(part, seeds, args.networks, whole))):
                mean = sum(loss for loss, _ in found) / len(found)
                rows.append(f"| {part} | {max(found)[1]} | {mean:.1f}% over {len(found)} |")
    print("| part | where it adds most | with | without | mean loss |\n|---|---|--:|--:|--:|", *rows, sep="\n")


if __name__ == "__main__":
    main()
