"""The memory that each kind of work estimates before it begins, as a ratio to the growth of its peak.

python benchmarks/memory.py [--scale 1]

Each runs in a process of its own, after a small one of its kind has loaded the kernels. Linux only.
"""

import argparse
import logging
import multiprocessing
import resource
import tempfile
from pathlib import Path
from unittest import mock

import psutil

import graphplat
from graphplat import machine

RADIO = {"noise_dbm": -92, "max_power_dbm": 20, "skip_infeasible": True}
# The number of links, and what is done with so many and with their file.
WORK = {
    "generate": (1_000_000, lambda n, _: graphplat.generate(n=n)),
    "read": (300_000, lambda _, path: graphplat.read_network(path)),
    "order": (10_000, lambda n, _: graphplat.order(graphplat.generate(n=n), gamma=20_000)),
    "schedule": (100_000, lambda n, _: graphplat.schedule(graphplat.generate(n=n), time_limit=5, **RADIO)),
    "select with channels and rates": (
        2000,
        lambda n, _: graphplat.select(graphplat.generate(n=n), channels=256, rates="802.11n", time_limit=5, **RADIO),
    ),
    "simulate": (50_000, lambda n, _: graphplat.simulate(graphplat.generate(n=n), slots=100, scale=0.01, **RADIO)),
}


class Recorder(float):
    """Stands in for the free memory, and notes what is compared with it."""

    most = 0.0

    def __lt__(self, needed):
        Recorder.most = max(Recorder.most, needed)
        return False


def measured(name, links, folder):
    logging.getLogger("graphplat").setLevel(logging.ERROR)
    WORK[name][1](1200, folder / "small.csv")
    before = psutil.Process().memory_info().rss
    with mock.patch.object(machine, "free_bytes", Recorder):
        WORK[name][1](links, folder / "large.csv")
    return Recorder.most, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def write_files(links, folder):
    for name, count in (("small.csv", 1200), ("large.csv", links)):
        graphplat.export(graphplat.generate(n=count), folder / name)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of the numbers of links")
    scale = parser.parse_args().scale
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        pool.apply(write_files, (int(scale * WORK["read"][0]), Path(folder)))
        for name, (links, _) in WORK.items():
            estimate, grown = pool.apply(measured, (name, int(scale * links), Path(folder)))
            figures = f"{estimate / 1e6:,.0f} MB estimated, {estimate / grown:.2f} of {grown / 1e6:,.0f}"
            print(f"{name}, {int(scale * links):,} links: {figures}")


if __name__ == "__main__":
    main()
