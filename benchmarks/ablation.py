"""What each search behind `sinr` and each bound adds: the cases of quality.py, with one part switched off at a time.

python benchmarks/ablation.py [--instances 1] [--first-seed 0] [--parts WORD,WORD] [--time-limit 5]

A search and its bound run in turn, each for the time limit in processor time, so other work on the machine matters
little. Only the side that lacks a part is run again.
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

from quality import HARD_CASES, HARD_KINDS, KINDS, LIMITS

import graphplat
from graphplat.methods.budget import Budget
from graphplat.model.plan import Bound

PLAIN = {f"up to {lmax} m, β ≤ {beta}": {"lmax": lmax, "beta_max": beta} for lmax, beta in KINDS}
# The last two networks are not in quality.py: one has a few links in a slot, and one is within reach of a full proof.
CROWDED = {"up to 1,500 m": {"lmax": 1500}, "60 links up to 900 m": {"n": 60, "lmax": 900}}
CASES = {
    "select": ("select", {}, PLAIN),
    "schedule": ("schedule", {}, PLAIN),
    **{case: (problem, keywords, HARD_KINDS) for case, (problem, keywords) in HARD_CASES.items()},
    "select, limits": ("select", LIMITS, HARD_KINDS),
    "schedule, crowded": ("schedule", {}, CROWDED),
}
SCHEDULES = ("schedule", "schedule, limits", "schedule, crowded")
FRACTIONAL = ("fractional, shannon", "fractional, 802.11n, limits")
METHOD, BOUNDS = "methods.sinr.method.SinrMethod", "problems.bounds"


def nothing(*_, **__):
    return []


# Each part: the cases that use it, and what to put in the place of which name.
SEARCHES = {
    "Schur annealing, for weight": (("select", "select, shannon"), f"{METHOD}._schur_applies", False),
    "Schur annealing, for slots": (("schedule", "schedule, crowded"), f"{METHOD}._schur_applies", False),
    "link by link, for slots": (SCHEDULES + FRACTIONAL, f"{METHOD}._gains", None),
    "link by link, for weight": (("select, limits",), f"{METHOD}._gains", None),
    "power iteration": (("select, limits", FRACTIONAL[1]), f"{METHOD}._neighbours", None),
    "resampled slots": (FRACTIONAL, "methods.sinr.reseating.sharing.EqualSlots.varied", nothing),
}
PROOFS = {
    "splitting": (SCHEDULES, f"{BOUNDS}.neighbourhood.Neighbourhood._split", nothing),
    "rank sets": (SCHEDULES + FRACTIONAL, f"{BOUNDS}.length.rank_sets", nothing),
    "exact prices": (SCHEDULES + FRACTIONAL, f"{BOUNDS}.neighbourhood.Neighbourhood.proofs", nothing),
    "semidefinite prices": (SCHEDULES + FRACTIONAL, f"{BOUNDS}.length.FEW_LINKS", float("inf")),
    "cliques": (SCHEDULES, f"{BOUNDS}.length.heavy_cliques", nothing),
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


def solved(case, network, sides, time_limit_s):
    problem, keywords, _ = CASES[case]
    with ExitStack() as patches:
        for module in ("select", "schedule", "column_generation.shortest"):
            patches.enter_context(patch(f"graphplat.problems.{module}.alongside", sides))
        return getattr(graphplat, problem)(network, time_limit=time_limit_s, **keywords)


def losses(part, seeds, time_limit_s, whole):
    """By network, how much worse the objective or the bound is without the part, in per cent."""
    cases, name, replacement = (SEARCHES | PROOFS)[part]
    for case, seed in product(cases, seeds):
        for kind, shape in CASES[case][2].items():
            network = graphplat.generate(**{"n": 400, "seed": seed, **shape})
            if (case, kind, seed) not in whole:
                whole[case, kind, seed] = (sides := Sides()), solved(case, network, sides, time_limit_s)
            sides, plan = whole[case, kind, seed]
            known = Sides(proved=sides.proved) if part in SEARCHES else Sides(searched=sides.searched)
            with patch(f"graphplat.{name}", replacement):
                without = solved(case, network, known, time_limit_s)
            figure = "objective" if part in SEARCHES else "bound"
            had, has = getattr(plan, figure), getattr(without, figure)
            sign = 1 if (plan.problem == "select") == (part in PROOFS) else -1
            print(f"  {part}: {case}, {kind}, seed {seed}: {figure} {had:.5g} → {has:.5g}", flush=True)
            yield sign * 100 * (has - had) / had, f"{case}, {kind}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=1, help="of each kind of network")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--parts", default="", help="only those whose name holds one of these words")
    parser.add_argument("--time-limit", type=float, default=5.0)
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    os.environ["GRAPHPLAT_THREADS"] = "1"
    seeds, whole, rows = range(args.first_seed, args.first_seed + args.instances), {}, []
    with patch("graphplat.compiled.time", SimpleNamespace(monotonic=time.thread_time)):
        for word, part in product(args.parts.split(","), SEARCHES | PROOFS):
            if word in part:
                found = list(losses(part, seeds, args.time_limit, whole))
                mean, (most, where) = sum(loss for loss, _ in found) / len(found), max(found)
                rows.append(f"| {part} | {len(found)} | {mean:.1f}% | {most:.1f}% | {where} |")
    print("| part | networks | mean loss | greatest | on |\n|---|--:|--:|--:|---|", *rows, sep="\n")


if __name__ == "__main__":
    main()
