"""The sinr method beside greedy on a large network.

python benchmarks/search.py [--n 100000] [--time-limit 120] [--out FOLDER]
"""

import argparse
import logging
from pathlib import Path

from graphplat.analysis.generate import generate
from graphplat.formats.writers.files import write_plan
from graphplat.methods.options import SolveOptions
from graphplat.problems.solve import solve


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=100_000)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a folder to write the sinr plans to")
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    network = generate(n=args.n, seed=args.seed)
    for problem in ("select", "schedule"):
        solve(generate(n=3000), problem, SolveOptions(iterations=10))
        # With no deadline greedy runs to its end, and its bound, which is not compared, stays short.
        greedy = solve(network, problem, SolveOptions(method="greedy", iterations=0))
        plan = solve(network, problem, SolveOptions(time_limit=args.time_limit))
        print(
            f"{problem} on {args.n:,} links: sinr {plan.objective:,.0f} in {plan.seconds:.0f} s "
            f"(bound {plan.bound:,.0f}), greedy {greedy.objective:,.0f}: {plan.objective / greedy.objective:.3f}×"
        )
        if args.out:
            write_plan(plan, network, args.out / f"{problem}.csv")


if __name__ == "__main__":
    main()
