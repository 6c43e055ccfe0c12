"""The audit of a schedule, against exact all-pairs sums in Numba on the same number of threads.

python benchmarks/audit.py --n 100000 [--method sinr --time-limit 120] [--no-baseline]
"""

import argparse
import time

import numba
import numpy as np

import graphplat
from graphplat.machine import thread_count
from graphplat.model.audit.sinr import audit
from graphplat.model.tolerances import TOLERANCE_DB


@numba.njit(parallel=True, fastmath=True)
def exact_sir_db(sx, sy, rx, ry, power_mw, alpha):
    sir_db = np.empty(len(sx))
    for i in numba.prange(len(sx)):
        heard = 0.0
        for j in range(len(sx)):
            if j != i:
                heard += power_mw[j] * ((sx[j] - rx[i]) ** 2 + (sy[j] - ry[i]) ** 2) ** (-alpha / 2)
        signal = power_mw[i] * ((sx[i] - rx[i]) ** 2 + (sy[i] - ry[i]) ** 2) ** (-alpha / 2)
        sir_db[i] = 10 * np.log10(signal / max(heard, 1e-300))
    return sir_db


def baseline(network, table):
    link, power_mw = table["link"].map(network.link_row).to_numpy(), 10 ** (table["power_dbm"].to_numpy() / 10)
    x, y, _ = network.space.points_m.T
    sir_db = np.empty(len(table))
    for rows in table.groupby("slot").indices.values():
        sender, receiver = network.sender[link[rows]], network.receiver[link[rows]]
        sir_db[rows] = exact_sir_db(x[sender], y[sender], x[receiver], y[receiver], power_mw[rows], network.radio.alpha)
    return sir_db


def timed(function, repeats):
    """The best wall time, the processor time of that run, and the result."""
    runs = []
    for _ in range(repeats):
        wall, processor = time.perf_counter(), time.process_time()
        result = function()
        runs.append((time.perf_counter() - wall, time.process_time() - processor))
    return *min(runs), result


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--n", type=int, default=100_000)
    parser.add_argument("--method", default="graph", help="the method whose schedule is audited")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--no-baseline", action="store_true", help="for sizes at which all pairs take too long")
    args = parser.parse_args()

    network = graphplat.generate(n=args.n, lmax=100, seed=0)
    table = graphplat.schedule(network, method=args.method, time_limit=args.time_limit).transmissions
    sizes = table["slot"].value_counts().to_numpy()
    pairs = float(sizes @ sizes)
    print(f"{args.n:,} links in {len(sizes)} slots by {args.method}, {pairs:.3g} pairs, {thread_count()} threads")
    seconds, processor_s, verdict = timed(lambda: audit(network, table, goal="slots"), 3)
    print(f"audit      {seconds:8.3f} s ({processor_s:.3f} s of processor), {seconds / args.n * 1e6:.2f} µs a link")
    if args.no_baseline:
        return

    numba.set_num_threads(min(thread_count(), numba.config.NUMBA_NUM_THREADS))
    baseline(network, table.head(100))
    exact_s, exact_processor_s, exact_db = timed(lambda: baseline(network, table), 1)
    print(
        f"all pairs  {exact_s:8.3f} s ({exact_processor_s:.3f} s of processor), {pairs / exact_s / 1e6:.0f} M pairs/s"
    )
    print(f"speed-up   {exact_s / seconds:8.1f} × ({exact_processor_s / processor_s:.1f} × in processor time)")
    below_db = (exact_db - verdict.sinr_db)[np.isfinite(verdict.sinr_db)]
    print(f"reported SINR is {below_db.min():z.4f} to {below_db.max():.4f} dB below the exact one")
    failing = {fault.link for fault in verdict.faults}
    print("same verdict for every link:", failing == set(table["link"][exact_db < -TOLERANCE_DB]))


if __name__ == "__main__":
    main()
