"""assign beside its baselines on a large microwave network.

python benchmarks/assign.py [--hops 5000] [--pairs 8] [--per-km2 2] [--seed 0] [--out FOLDER]

Masts stand at random. Each has a hop to its nearest earlier mast that is not too close, which gives trees with hubs.
It exits 1 unless the default method beats greedy within the default time limit.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
import pandas as pd

import graphplat

RADIO = {"propagation": "free-space", "pattern": "dish", "diameter_m": 0.3, "noise_dbm": -94, "max_power_dbm": 20}
SHORTEST_M, LONGEST_M = 200, 2500


def microwave_links(hops, per_km2, seed):
    rng, masts, ends = np.random.default_rng(seed), np.empty((0, 2)), []
    while len(ends) < hops:
        mast = rng.uniform(0, 1000 * np.sqrt(hops / per_km2), 2).round(1)
        apart_m = np.linalg.norm(masts - mast, axis=1)
        apart_m[apart_m < SHORTEST_M] = np.inf
        if apart_m.min(initial=np.inf) <= LONGEST_M:
            ends.append((len(masts), apart_m.argmin()))
        masts = np.r_[masts, [mast]]
    sender, receiver = np.ravel(ends), np.fliplr(ends).ravel()
    places = dict(zip(("sx", "sy", "rx", "ry"), np.c_[masts[sender], masts[receiver]].T, strict=True))
    return pd.DataFrame({"id": np.arange(2 * hops), "sender": sender, "receiver": receiver, **places})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hops", type=int, default=5000)
    parser.add_argument("--pairs", type=int, default=8)
    parser.add_argument("--per-km2", type=float, default=2, help="masts")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a folder to write the links and the plans to")
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    low_mhz = 27_562.5 + 28 * np.arange(args.pairs)
    spectrum = pd.DataFrame(
        {
            "channel": 1 + np.arange(args.pairs),
            "frequency_mhz": low_mhz,
            "return_mhz": low_mhz + 1008,
            "bandwidth_mhz": 28,
        }
    )
    links, plans = microwave_links(args.hops, args.per_km2, args.seed), {}
    graphplat.assign(microwave_links(60, args.per_km2, 0), spectrum, iterations=100, **RADIO)  # loads the kernels
    for method in ("graph", "greedy", "sinr"):
        plan = plans[method] = graphplat.assign(links, spectrum, method=method, **RADIO)
        print(
            f"{method:6} worst {plan.objective:.2f} dB (bound {plan.bound:.2f}), "
            f"median {plan.transmissions['sinr_db'].median():.1f} dB, "
            f"in {plan.seconds:.1f} s of {plan.settings['time_limit_s']:g}"
        )
        if args.out:
            plan.transmissions.to_csv(args.out / f"{method}.csv", index=False)
    if args.out:
        links.assign(sender_diameter_m=0.3, receiver_diameter_m=0.3).to_csv(args.out / "links.csv", index=False)
    gain_db = plan.objective - plans["greedy"].objective
    print(
        f"{args.hops:,} hops on {args.pairs} pairs: sinr is {gain_db:.2f} dB above greedy. Bound: {plan.bound_reason}"
    )
    raise SystemExit(gain_db <= 0 or plan.seconds > plan.settings["time_limit_s"])


if __name__ == "__main__":
    main()
