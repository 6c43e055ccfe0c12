"""Load, schedule and audit a large network of dishes: the time of each as a ratio to the same links without antennas.

python benchmarks/directional.py [--links 20000] [--cypher]

It runs the command line against a Neo4j of its own, and gives the peak memory of the command and the server together.
"""

import argparse

from million import run
from scratch import scratch_server

from graphplat.analysis.generate import generate
from graphplat.formats.writers.files import write_network

DISHES = ("--propagation", "free-space", "--frequency-mhz", "28000", "--pattern", "dish", "--diameter-m", "0.3")


def steps(table, name, flags, engines, server_id):
    """Each step's seconds and peak memory, and the number of slots."""
    figures = {"load": run("load", str(table), "--name", name, *flags, server_id=server_id)[1:]}
    plan, *figures["schedule"] = run("schedule", name, server_id=server_id)
    for engine in engines:
        figures[f"audit in {engine}"] = run("audit", plan["run"], "--engine", engine, server_id=server_id)[1:]
    return figures, plan["objective"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=20_000)
    parser.add_argument("--cypher", action="store_true", help="also audit in Cypher, which takes many minutes")
    args = parser.parse_args()
    engines = ("python", "cypher") if args.cypher else ("python",)
    with scratch_server() as (folder, server_id):
        table = folder / "links.csv"
        write_network(generate(n=300), table)
        for name, flags in ("warm-plain", ()), ("warm-dishes", DISHES):
            steps(table, name, flags, engines, server_id)
        write_network(generate(n=args.links), table)
        dishes, slots = steps(table, "dishes", DISHES, engines, server_id)
        plain, _ = steps(table, "plain", (), engines, server_id)
    print(f"{args.links:,} links with dishes, in {slots:.0f} slots")
    for step, (seconds, peak_gb) in dishes.items():
        print(f"{step}: {seconds:.1f} s, {seconds / plain[step][0]:.1f}× that without antennas; peak {peak_gb:.1f} GB")


if __name__ == "__main__":
    main()
