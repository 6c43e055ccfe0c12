"""f-adjacency beside SciPy k-d trees, one for each pair of length classes.

python benchmarks/adjacency.py [--n 100000]
"""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree

from graphplat.analysis.generate import generate
from graphplat.conflict.adjacency import f_adjacency, required_delta
from graphplat.machine import thread_count


def scipy_pairs(network, gamma):
    """One of d_ij and d_ji is at most the root of the limit on their product, so two range searches find every pair."""
    size, delta = network.effective_length_m, required_delta(network)
    senders, receivers = (network.space.points_m[nodes, :2] for nodes in (network.sender, network.receiver))
    length_class = np.log2(size / size.min()).astype(int)
    classes = [np.flatnonzero(length_class == label) for label in np.unique(length_class)]
    trees = [[KDTree(ends[rows], balanced_tree=False) for ends in (senders, receivers)] for rows in classes]
    as_shorter, as_longer = size ** (1 - delta), size ** (1 + delta)

    def between(pair):
        short, long = pair
        radius = np.sqrt(gamma * as_shorter[classes[short]].max() * as_longer[classes[long]].max())
        found = []
        for end, (own, other) in enumerate(((receivers, senders), (senders, receivers))):
            if end and short == long:
                break
            near = trees[short][end].sparse_distance_matrix(trees[long][1 - end], radius, output_type="ndarray")
            i, j, first = classes[short][near["i"]], classes[long][near["j"]], near["v"]
            offset = own.take(i, axis=0) - other.take(j, axis=0)
            second = np.sqrt(np.einsum("ij,ij->i", offset, offset))
            limit = gamma * np.maximum(as_shorter[i] * as_longer[j], as_shorter[j] * as_longer[i])
            # Each pair is kept by the search that saw the lesser of its two distances.
            lesser = (first < second) | ((first == second) & ((i < j) if short == long else end == 0))
            kept = lesser & (first * second <= limit)
            found.append(np.stack([i[kept], j[kept]]))
        return np.concatenate(found, axis=1)

    with ThreadPoolExecutor(thread_count()) as pool:
        return np.concatenate(list(pool.map(between, combinations_with_replacement(range(len(classes)), 2))), axis=1)


def fastest(steps, repeats):
    """Each step's result and least time. They take turns, so that a busy machine slows all alike."""
    results, seconds = [step() for step in steps], np.empty((repeats, len(steps)))
    for repeat in range(repeats):
        for column, step in enumerate(steps):
            start = time.perf_counter()
            step()
            seconds[repeat, column] = time.perf_counter() - start
    return results, seconds.min(axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=100_000)
    parser.add_argument("--gamma", type=float, default=8.0)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    network = generate(n=args.n)
    steps = [lambda: f_adjacency(network, args.gamma), lambda: scipy_pairs(network, args.gamma)]
    (edges, pairs), (ours_s, scipy_s) = fastest(steps, args.repeats)
    codes = [np.sort(np.minimum(i, j) * args.n + np.maximum(i, j)) for i, j in ((edges.lower, edges.higher), pairs)]
    print(f"{args.n:,} links, {len(edges):,} edges at γ = {args.gamma:g}, {thread_count()} threads each")
    print(f"graphplat {ours_s:.3f} s, SciPy {scipy_s:.3f} s: {scipy_s / ours_s:.1f}× faster")
    print("the same edges" if np.array_equal(*codes) else "THE EDGES DIFFER")
    return 0 if np.array_equal(*codes) else 1


if __name__ == "__main__":
    raise SystemExit(main())
