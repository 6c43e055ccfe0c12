"""Reading a table of links, against the same in release 1.1.0.

python benchmarks/reading.py [--links N] [--against COMMIT]

Each side reads two files in a process of its own: positions alone, and named ends on the Earth with their equipment.
A time is the best of five reads, after the first has imported what it needs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from first_run import ROOT, unpacked

RELEASE = "d8f097f"
READ = """
import sys, timeit, graphplat
print(min(timeit.repeat(lambda: graphplat.read_network(sys.argv[1]), number=1, repeat=6)[1:]))
"""


def tables(count):
    random = np.random.default_rng(0)
    sender = random.uniform(0, 20_000, (2, count))
    receiver = sender + random.uniform(-100, 100, (2, count))
    ids = {"id": [f"l{link}" for link in range(count)]}
    metres = dict(zip(("sx", "sy", "rx", "ry"), (*sender, *receiver), strict=True))
    yield "positions", pd.DataFrame(ids | metres | {"weight": random.uniform(1, 100, count)}).round(3)
    ends = {}
    for end, (east_m, north_m) in (("sender", sender), ("receiver", receiver)):
        ends[end] = [f"{end[0]}{link}" for link in range(count)]
        ends |= {f"{end}_lat": 57 + north_m / 111_000, f"{end}_lon": 11 + east_m / 60_000}
    radios = {"frequency_mhz": random.choice([5180, 5200], count), "power_dbm": 20, "gain_dbi": 23, "status": "active"}
    yield "equipment", pd.DataFrame(ids | ends | radios).round(8)


def read_s(source, file):
    environment = os.environ | {"PYTHONPATH": str(source)}
    command = [sys.executable, "-c", READ, file]
    return float(subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--links", type=int, default=200_000)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        earlier = unpacked(arguments.against, Path(name))
        for kind, table in tables(arguments.links):
            table.to_csv(file := Path(name, f"{kind}.csv"), index=False)
            now_s, then_s = read_s(ROOT, file), read_s(earlier, file)
            print(f"{kind}: {now_s:.2f} s, and {then_s:.2f} s at {arguments.against}: {now_s / then_s:.2f} of the time")


if __name__ == "__main__":
    main()
