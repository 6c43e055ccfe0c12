"""A max-weight slot beside a call to select(iterations=1), from a light load to far beyond the capacity.

python benchmarks/simulate.py [--n 400] [--slots 500]
"""

import argparse
import logging
import statistics
import sys

import graphplat

RADIOS = {"free powers": {}, "limits": {"noise_dbm": -92, "min_power_dbm": -10, "max_power_dbm": 20, "margin_db": 3}}
SCALES = (0.1, 0.45, 1.0, 3.0)
LEAST_RATIO = 20
SELECTS = 5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=400)
    parser.add_argument("--slots", type=int, default=500)
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    ratios = []
    for name, radio in RADIOS.items():
        network = graphplat.generate(n=args.n, **radio)
        # Neither clock counts the time that kernels take to compile.
        calls = (graphplat.select(network, iterations=1, skip_infeasible=True) for _ in range(SELECTS))
        select_s = statistics.median(plan.seconds for plan in calls)
        print(f"{args.n:,} links, {name}: select takes {1000 * select_s:.0f} ms")
        for scale in SCALES:
            found = graphplat.simulate(network, scale=scale, slots=args.slots, skip_infeasible=True)
            slot_s = found.seconds / found.slots
            ratios.append(select_s / slot_s)
            print(
                f"  scale {scale:<4g}  {1000 * slot_s:5.2f} ms a slot, 1/{ratios[-1]:.0f} of that, "
                f"for {found.transmissions / found.slots:.0f} transmissions; {found.failed} failed"
            )
    if min(ratios) < LEAST_RATIO:
        sys.exit(f"A slot takes more than 1/{LEAST_RATIO} of a call to select.")


if __name__ == "__main__":
    main()
