"""Load, schedule by the graph method and audit, at two sizes: the ratio of times, and the peak memory of it all.

python benchmarks/million.py [--small 100000] [--large 1000000]

It runs the command line against a Neo4j of its own, in a temporary folder.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time

import psutil
from scratch import scratch_server

from graphplat.analysis.generate import generate
from graphplat.formats.writers.files import write_network


def memory_gb(process_ids):
    total = 0
    for process_id in process_ids:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += psutil.Process(process_id).memory_info().rss
    return total / 1e9


def run(*words, server_id=None):
    """A command's JSON result, its seconds, and the peak memory of it and the server together."""
    started, peak_gb = time.perf_counter(), 0.0
    with tempfile.TemporaryFile() as output:
        command = subprocess.Popen([sys.executable, "-m", "graphplat", *words, "--json"], stdout=output)
        while command.poll() is None:
            peak_gb = max(peak_gb, memory_gb([command.pid, server_id or command.pid]))
            time.sleep(0.05)
        if command.returncode:
            raise SystemExit(f"graphplat {words[0]} ended with status {command.returncode}")
        output.seek(0)
        return json.load(output), time.perf_counter() - started, peak_gb


def main_job(folder, count, server_id):
    table, name = folder / f"{count}.csv", f"n{count}"
    write_network(generate(n=count), table)
    _, load_s, load_gb = run("load", str(table), "--name", name, server_id=server_id)
    plan, solve_s, solve_gb = run("schedule", name, "--method", "graph", server_id=server_id)
    _, audit_s, audit_gb = run("audit", plan["run"], server_id=server_id)
    print(
        f"{count:,} links: load {load_s:.1f} s, schedule {solve_s:.1f} s ({plan['objective']:.0f} slots), "
        f"audit {audit_s:.1f} s, peak {max(load_gb, solve_gb, audit_gb):.1f} GB",
        flush=True,
    )
    return load_s + solve_s + audit_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=100_000)
    parser.add_argument("--large", type=int, default=1_000_000)
    args = parser.parse_args()
    with scratch_server() as (folder, server_id):
        main_job(folder, args.small // 5, server_id)  # to warm up
        small_s, large_s = (main_job(folder, count, server_id) for count in (args.small, args.large))
    print(f"{large_s / small_s:.1f}× the time for {args.large / args.small:g}× the links")


if __name__ == "__main__":
    main()
