"""Every method's objective, bound, gap and time, with default settings.

python benchmarks/quality.py [--instances 4] [--first-seed 0] [--problems select,schedule]
python benchmarks/quality.py --hard [--instances 2] [--network FILE] [--ref-loss-db 40]

The plain cases are the paper's 400-link networks and its ideal radio. The hard ones add rates, power limits and hubs.
"""

import argparse
import logging
from itertools import product

import pandas as pd

import graphplat

METHODS = "sinr,greedy,graph,kesselheim,weight-classes"
KINDS = [(10, 1), (50, 1), (100, 1), (250, 1), (100, 30)]  # longest link, highest threshold
LIMITS = {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3, "skip_infeasible": True}
HARD_CASES = {
    "schedule, limits": ("schedule", LIMITS),
    "fractional, shannon": ("fractional", {"rates": "shannon"}),
    "fractional, 802.11n, limits": ("fractional", {"rates": "802.11n", **LIMITS}),
    "select, shannon": ("select", {"rates": "shannon"}),
}
HARD_KINDS = {"up to 100 m": {"lmax": 100}, "up to 250 m": {"lmax": 250}, "hubs": {"kind": "hubs"}}
FIGURES = ["objective", "bound", "gap %", "seconds"]


def measure(problem, network, **keywords):
    plan = getattr(graphplat, problem)(network, **keywords)
    return dict(zip(FIGURES, (plan.objective, plan.bound, 100 * plan.gap, plan.seconds), strict=True))


def plain(problems, methods, seeds):
    rows = []
    for problem, method in product(problems, methods):
        if (problem, method) == ("schedule", "weight-classes"):
            continue
        measure(problem, graphplat.generate(n=100, lmax=250), method=method, iterations=50)
        for (lmax, beta_max), seed in product(KINDS, seeds):
            network = graphplat.generate(n=400, lmax=lmax, seed=seed, beta_max=beta_max)
            case = {"problem": problem, "method": method, "lmax": lmax, "beta_max": beta_max}
            rows.append(case | measure(problem, network, method=method))
    runs = pd.DataFrame(rows)
    print(f"Means over {len(seeds) * len(KINDS)} networks")
    print(runs.groupby(["problem", "method"], sort=False)[FIGURES].mean().round(2).to_string())
    print(f"\nsinr, by kind of network: means over {len(seeds)} each")
    sinr = runs[runs["method"] == "sinr"]
    print(sinr.groupby(["problem", "lmax", "beta_max"], sort=False)[FIGURES].mean().round(2).to_string())


def hard(networks, ref_loss_db):
    rows = []
    for case, (problem, keywords) in HARD_CASES.items():
        measure(problem, graphplat.generate(n=100, lmax=250), iterations=5, **keywords)
        for kind, network in networks:
            sinr, greedy = (
                measure(problem, network, method=method, ref_loss_db=ref_loss_db, **keywords)
                for method in ("sinr", "greedy")
            )
            rows.append({"case": case, "network": kind, **sinr, "÷ greedy": sinr["objective"] / greedy["objective"]})
    print(pd.DataFrame(rows).groupby(["case", "network"], sort=False).mean().round(3).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, help="of each kind of network")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--problems", default="select,schedule")
    parser.add_argument("--methods", default=METHODS)
    parser.add_argument("--hard", action="store_true", help="sinr beside greedy, under rates and power limits")
    parser.add_argument("--network", help="a file to take the place of the generated networks in the hard cases")
    parser.add_argument("--ref-loss-db", type=float, help="for the hard cases")
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    seeds = range(args.first_seed, args.first_seed + (args.instances or (2 if args.hard else 4)))
    if not args.hard:
        plain(args.problems.split(","), args.methods.split(","), seeds)
    elif args.network:
        hard([(args.network, graphplat.read_network(args.network))], args.ref_loss_db)
    else:
        kinds = product(HARD_KINDS.items(), seeds)
        hard([(name, graphplat.generate(n=400, seed=seed, **kind)) for (name, kind), seed in kinds], args.ref_loss_db)


if __name__ == "__main__":
    main()
