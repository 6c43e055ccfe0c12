"""The whole `graphplat load` command beside a plain one-thread UNWIND of the same graph, on one scratch server.

The command is timed from the start of its process: it reads the CSV file, finds the edges and stores everything. The
baseline is handed the finished graph, and only writes it: rows of 10,000 to a transaction, with an index look-up for
each end of a relationship.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
import uuid

import numpy as np
import pandas as pd
import psutil
from scratch import scratch_server

from graphplat.analysis.generate import generate
from graphplat.conflict.adjacency import f_adjacency
from graphplat.conflict.ordering import ranks
from graphplat.store.client.address import Address
from graphplat.store.client.connection import Connection
from graphplat.store.server.home import Home

GAMMA = 8.0
ROWS = 10_000
WARM_UP_LINKS = 20_000

NODES = """
UNWIND $rows AS row
CREATE (:Node {key: row.key, id: row.id, x: row.x, y: row.y, z: row.z})
"""
LINKS = """
MATCH (network:Network {name: $name})
UNWIND $rows AS row
MATCH (sender:Node {key: row.sender}) USING INDEX sender:Node(key)
MATCH (receiver:Node {key: row.receiver}) USING INDEX receiver:Node(key)
CREATE (sender)-[:SENDS]->(link:Link {
  key: row.key, id: row.id, length: row.length, effective_length: row.effective_length,
  beta: row.beta, weight: row.weight, demand: row.demand, rank: row.rank
})-[:TO]->(receiver), (network)-[:HAS]->(link)
"""
EDGES = """
UNWIND $rows AS row
MATCH (lower:Link {key: row.lower}) USING INDEX lower:Link(key)
MATCH (higher:Link {key: row.higher}) USING INDEX higher:Link(key)
CREATE (lower)-[:ADJACENT {separation: row.separation}]->(higher)
"""
COUNTS = """
MATCH (:Network {name: $name})-[:HAS]->(link:Link)
RETURN count(link) AS links, sum(COUNT { (link)-[:ADJACENT]->() }) AS edges,
  sum(COUNT { (:Node)-[:SENDS]->(link)-[:TO]->(:Node) }) AS ends
"""


def plain_unwind(connection, name, network, edges, order):
    first = connection.read("MATCH (vertex) RETURN count(vertex) AS count")[0]["count"]
    x, y, z = network.space.points_m.T
    nodes = {"key": first + np.arange(network.node_count), "id": network.node_ids, "x": x, "y": y, "z": z}
    links = {
        "key": first + np.arange(network.link_count),
        "sender": first + network.sender,
        "receiver": first + network.receiver,
        "id": network.link_ids,
        "length": network.length_m,
        "effective_length": network.effective_length_m,
        "beta": network.beta,
        "weight": network.weight,
        "demand": network.demand,
        "rank": order,
    }
    pairs = {"lower": first + edges.lower, "higher": first + edges.higher, "separation": edges.separation}
    connection.write("CREATE (:Network {name: $name})", name=name)
    for text, columns in ((NODES, nodes), (LINKS, links), (EDGES, pairs)):
        frame = pd.DataFrame(columns)
        for row in range(0, len(frame), ROWS):
            connection.write(text, name=name, rows=frame[row : row + ROWS].to_dict("records"))


def compare(connection, server, folder, count):
    """Wall and CPU seconds of the command, then of the baseline. The CPU time includes the server's."""
    network = generate(n=count, lmax=100.0)
    edges, order = f_adjacency(network, GAMMA), ranks(network)
    ends = np.hstack([network.space.points_m[nodes, :2] for nodes in (network.sender, network.receiver)])
    table = pd.DataFrame(ends, columns=["sx", "sy", "rx", "ry"]).assign(id=network.link_ids, weight=network.weight)
    table.to_csv(folder / "links.csv", index=False)

    def command(name):
        words = [sys.executable, "-m", "graphplat", "load", folder / "links.csv", "--name", name]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)

    def clocks():
        return np.array([time.perf_counter(), sum(os.times()[:4]) + sum(server.cpu_times()[:2])])

    seconds = []
    for store in (command, lambda name: plain_unwind(connection, name, network, edges, order)):
        name, before = uuid.uuid4().hex, clocks()
        store(name)
        seconds.append(clocks() - before)
        assert connection.read(COUNTS, name=name) == [{"links": count, "edges": len(edges), "ends": count}]
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with scratch_server() as (folder, server_id):
        home = Home.current()
        server = psutil.Process(server_id)
        with Connection(Address.managed(home)) as connection:
            for label in ("Node", "Link"):
                connection.write(f"CREATE INDEX FOR (vertex:{label}) ON (vertex.key)")
            connection.write("CALL db.awaitIndexes()")
            compare(connection, server, folder, min(WARM_UP_LINKS, options.links))
            ratios = []
            for _ in range(options.rounds):
                ours, plain = compare(connection, server, folder, options.links)
                ratios.append(ours[0] / plain[0])
                print(
                    f"graphplat load {ours[0]:5.1f} s ({ours[1]:.1f} CPU s)   "
                    f"plain UNWIND {plain[0]:5.1f} s ({plain[1]:.1f} CPU s)   ratio {ratios[-1]:.2f}",
                    flush=True,
                )
    print(f"{options.links:,} links: median ratio {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
