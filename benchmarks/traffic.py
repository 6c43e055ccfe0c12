"""assign --objective traffic beside its greedy baseline, on a large wireless ISP.

python benchmarks/traffic.py [--towers 100] [--objective traffic] [--unsynchronised] [--seed 0]

Towers stand about 5 km apart. Each has four sectors with about eight clients, on the 5 GHz channels of up to 80 MHz.
It exits 1 unless the default method beats greedy, within 60 s and 2 GB.
"""

import argparse
import logging
import resource
import time

import numpy as np
import pandas as pd

import graphplat

RADIO = {"rates": "802.11ac", "margin_db": 3, "isolation_db": 70, "min_power_dbm": -10, "max_power_dbm": 27}
# The lower edge of each block of 80 MHz, and its EIRP limit.
BLOCKS = {5170: 36, 5250: 30, 5490: 30, 5570: 30, 5735: 36}
SPACING_M, REACH_M, MOST_SECONDS, MOST_GB = 5000, 3500, 60, 2


def isp_links(towers, seed):
    rng, columns = np.random.default_rng(seed), int(np.ceil(np.sqrt(towers)))
    tower_m = SPACING_M * np.c_[divmod(np.arange(towers), columns)] + rng.uniform(-1500, 1500, (towers, 2))
    azimuth_deg = (rng.uniform(0, 90, (towers, 1)) + 90 * np.arange(4)).ravel().round()
    sector = np.repeat(np.arange(4 * towers), rng.integers(2, 15, 4 * towers))
    tower, count = sector // 4, len(sector)
    bearing = np.radians(azimuth_deg[sector] + rng.uniform(-45, 45, count))
    away_m = REACH_M * np.sqrt(rng.uniform(0.01, 1, count))[:, None] * np.c_[np.sin(bearing), np.cos(bearing)]
    mast = pd.DataFrame(tower_m[tower].round(), columns=["x", "y"]).assign(
        id=[f"tower{one}" for one in tower],
        z=rng.integers(25, 50, towers)[tower],
        radio=[f"sector{one % 4}" for one in sector],
        gain_dbi=17,
        beamwidth_deg=90,
        azimuth_deg=azimuth_deg[sector],
    )
    home = pd.DataFrame((tower_m[tower] + away_m).round(), columns=["x", "y"])
    home = home.assign(id=[f"home{one}" for one in range(count)], z=6, gain_dbi=25)
    demand = rng.choice([10, 20, 40], count)
    ways = [
        pd.concat([sender.add_prefix("sender_"), receiver.add_prefix("receiver_")], axis=1).assign(demand=asked)
        for sender, receiver, asked in ((mast, home, demand), (home, mast, demand / 5))
    ]
    return pd.concat(ways, ignore_index=True)


def spectrum():
    rows = [
        (low_mhz + width_mhz * (place + 0.5), width_mhz, eirp_dbm)
        for low_mhz, eirp_dbm in BLOCKS.items()
        for width_mhz in (20, 40, 80)
        for place in range(80 // width_mhz)
    ]
    table = pd.DataFrame(rows, columns=["frequency_mhz", "bandwidth_mhz", "max_eirp_dbm"])
    return table.assign(channel=((table["frequency_mhz"] - 5000) // 5).astype(int))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towers", type=int, default=100)
    parser.add_argument("--objective", choices=["traffic", "headroom"], default="traffic")
    parser.add_argument("--unsynchronised", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    options = {"objective": args.objective, "synchronised": not args.unsynchronised, **RADIO}
    graphplat.assign(isp_links(2, 0), spectrum(), iterations=100, **options)  # loads the kernels
    links, plans = isp_links(args.towers, args.seed), {}
    for method in ("greedy", "sinr"):
        started_s = time.monotonic()
        plan = plans[method] = graphplat.assign(links, spectrum(), method=method, **options)
        seconds, carried = time.monotonic() - started_s, plan.traffic
        print(
            f"{method:6} serves {carried.served:,.0f} of {carried.asked:,.0f} Mbit/s with a headroom of "
            f"{carried.headroom:.3f} (bound {plan.bound:,.5g}, gap {plan.gap:.1%}), in {seconds:.1f} s"
        )
    ratio, peak_gb = (
        plan.objective / plans["greedy"].objective,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    )
    print(f"{args.towers} towers, {len(links):,} links: sinr has {ratio:.3f} times greedy's, in {peak_gb:.2f} GB")
    raise SystemExit(ratio <= 1 or seconds > MOST_SECONDS or peak_gb > MOST_GB)


if __name__ == "__main__":
    main()
