"""Terrain: the path kernel against its plain NumPy twin, and the reading of growing networks.

python benchmarks/terrain.py [--sites 250 500 1000] [--ghz 5.5] [--twin-paths 2000]
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import graphplat
from graphplat.compiled import thread_count
from graphplat.formats.rasters import opened_grid
from graphplat.model.propagation.itu.p526 import diffraction_db
from graphplat.model.propagation.terrain.ground import Ground

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests import hills

CLIENTS = 24
CELLS_FOR_1000_SITES = 600  # along a side: 55 km by 39 km


def race(folder, twin_paths, ghz):
    heights, rng = hills.hills_m(CELLS_FOR_1000_SITES, CELLS_FOR_1000_SITES), np.random.default_rng(0)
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
    twin_db = [hills.path_loss_db(heights, ends[first[path]], ends[second[path]], ghz) for path in sample]
    twin_rate = twin_paths / (time.perf_counter() - start)
    apart_db = np.abs([diffraction_db(paths.geometry[path], ghz * 1000) for path in sample] - np.array(twin_db)).max()
    print(f"paths of {paths.points.mean():.0f} points on average, {thread_count()} threads")
    print(f"kernel {kernel_rate:,.0f} paths/s, NumPy {twin_rate:,.0f} paths/s: {kernel_rate / twin_rate:.1f} ×")
    print(f"they differ by at most {apart_db:.1g} dB")


def read(folder, sites, ghz):
    """An ISP whose area grows with its sites."""
    side = round(CELLS_FOR_1000_SITES * (sites / 1000) ** 0.5)
    heights = hills.hills_m(side, side)
    table = hills.isp(heights, sites // (CLIENTS + 1), CLIENTS, mhz=ghz * 1000)
    source = hills.write_tiff(folder / f"{sites}.tif", heights)
    start = time.perf_counter()
    terrain = graphplat.read_network(table, terrain=source).terrain
    return terrain, time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sites", type=int, nargs="+", default=[250, 500, 1000])
    parser.add_argument("--ghz", type=float, default=5.5)
    parser.add_argument("--twin-paths", type=int, default=2000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        race(Path(name), args.twin_paths, args.ghz)
        read(Path(name), 100, args.ghz)  # loads the kernels
        for sites in args.sites:
            terrain, seconds = read(Path(name), sites, args.ghz)
            count, pairs = len(terrain.path_keys), len(terrain.sites) * (len(terrain.sites) - 1) // 2
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
            print(
                f"{len(terrain.sites):6,} sites: {count:9,} of {pairs:9,} paths in {seconds:6.2f} s, "
                f"{seconds / count * 1e6:.1f} µs a path, {peak_mb:,.0f} MB at the peak"
            )


if __name__ == "__main__":
    main()
