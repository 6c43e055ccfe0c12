"""Terrain: the path kernel against its plain NumPy twin, and the reading of growing networks.

python benchmarks/terrain.py [--sites 500 1000 2000] [--twin-paths 2000]
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import graphplat
from graphplat.machine import thread_count
from graphplat.model.propagation.itu.p526 import diffraction_db
from graphplat.terrain.ground import Ground
from graphplat.terrain.rasters import opened_grid

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests import hills

CLIENTS = 24
SIDE_CELLS = 600  # 55 km by 39 km
GHZ = 5.5


def race(folder, twin_paths):
    heights, rng = hills.hills_m(SIDE_CELLS, SIDE_CELLS), np.random.default_rng(0)
    places = np.array([hills.SOUTH, hills.WEST]) + rng.uniform(0.01, 0.48, (400, 2))
    masts_m, (first, second) = rng.uniform(5, 40, len(places)), np.triu_indices(len(places), 1)
    with opened_grid(hills.write_tiff(folder / "race.tif", heights), places) as grid:
        ground = Ground(grid)
        under_m = ground.heights_m(*places.T)
        sites = np.c_[places, under_m, under_m + masts_m]
        ground.paths(sites[first], sites[second], 4 / 3)  # compiles, and reads the raster as the twin has
        start = time.perf_counter()
        paths = ground.paths(sites[first], sites[second], 4 / 3)
        kernel_rate = len(first) / (time.perf_counter() - start)
    sample, ends = rng.choice(len(first), twin_paths), np.c_[places, masts_m]
    start = time.perf_counter()
    twin_db = [hills.path_loss_db(heights, ends[first[path]], ends[second[path]], GHZ) for path in sample]
    twin_rate = twin_paths / (time.perf_counter() - start)
    apart_db = np.abs([diffraction_db(paths.geometry[path], GHZ * 1000) for path in sample] - np.array(twin_db)).max()
    print(f"paths of {paths.points.mean():.0f} points on average, {thread_count()} threads")
    print(f"kernel {kernel_rate:,.0f} paths/s, NumPy {twin_rate:,.0f} paths/s: {kernel_rate / twin_rate:.1f} ×")
    print(f"they differ by at most {apart_db:.1g} dB")


def isp(sites):
    """At 5 GHz, on the same ground at any size. In free space every pair matters."""
    heights = hills.hills_m(SIDE_CELLS, SIDE_CELLS)
    return heights, hills.isp(heights, sites // (CLIENTS + 1), CLIENTS)


def hops(sites):
    """Short hops with dishes at 80 GHz, on ground that grows with them. Few pairs matter."""
    side, rng = round(SIDE_CELLS * (sites / 4000) ** 0.5), np.random.default_rng(0)
    near = np.array([hills.SOUTH, hills.WEST]) + rng.uniform(0.01, side * hills.CELL_DEG - 0.01, (sites // 2, 2))
    far = near + rng.uniform(-0.008, 0.008, near.shape)
    ends = pd.DataFrame(np.r_[np.c_[near, far], np.c_[far, near]], columns=["tx_lat", "tx_lon", "rx_lat", "rx_lon"])
    radios = {"frequency_mhz": 80_000, "bandwidth_mhz": 500, "power_dbm": 10, "diameter_m": 0.3, "height_m": 30}
    return hills.hills_m(side, side), ends.assign(**radios)


def read(folder, layout, sites):
    heights, table = layout(sites)
    source = hills.write_tiff(folder / "ground.tif", heights)
    start = time.perf_counter()
    terrain = graphplat.read_network(table, terrain=source).terrain
    seconds, count = time.perf_counter() - start, len(terrain.path_keys)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return (
        f"{layout.__name__:4} {sites:,} sites: {count:9,} of {sites * (sites - 1) // 2:10,} paths in {seconds:6.2f} s, "
        f"{seconds / count * 1e6:.1f} µs a path, {peak_mb:,.0f} MB at the peak"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sites", type=int, nargs="+", default=[500, 1000, 2000])
    parser.add_argument("--twin-paths", type=int, default=2000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        race(Path(name), args.twin_paths)
        read(Path(name), hops, 400)  # loads the kernels
        for layout in (isp, hops):
            for sites in args.sites:
                print(read(Path(name), layout, sites))


if __name__ == "__main__":
    main()
