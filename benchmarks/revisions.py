"""What revisions cost, on one scratch server.

A small `graphplat update` beside a `graphplat load` of the same links, as whole commands. A solve's reading with its
look for edits, beside reading the same graph with none. That reading with many revisions, beside one. And a revision's
size on disk.
"""

import argparse
import statistics
import subprocess
import sys
import time

import numpy as np
import pandas as pd
from scratch import scratch_server

import graphplat
from graphplat.store import catalogue
from graphplat.store.client.connection import Connection
from graphplat.store.layout import Kind, span
from graphplat.store.networks.reading import fetch_network
from graphplat.store.networks.renewing import current
from graphplat.store.pages import read_pages, read_vertices
from graphplat.store.server import control
from graphplat.store.server.home import Home


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(*words):
    subprocess.run([sys.executable, "-m", "graphplat", *map(str, words)], check=True, stdout=subprocess.DEVNULL)


def compare(title, ours, peer_title, peer, rounds):
    """In turns, after one of each to warm up."""
    times = np.array([(seconds(ours), seconds(peer)) for _ in range(rounds + 1)])[1:]
    first, second = np.median(times, axis=0)
    ratio = statistics.median(times[:, 0] / times[:, 1])
    print(f"{title} {first:.3f} s, {peer_title} {second:.3f} s: ratio {ratio:.2f}", flush=True)


def read_checked(connection, name):
    """As a new command does, which knows nothing of the graph yet."""
    return fetch_network(connection, current(connection, name))


def read_unchecked(connection, name):
    """The links, the nodes and the ends as columns, as release 1.1 read them before it made a network of them."""
    info = catalogue.find_network(connection, name)
    own = {"links": span(info.key, Kind.LINK), "nodes": span(info.key, Kind.NODE)}
    with catalogue.reading(connection, info):
        tables = [
            read_vertices(connection, info.key, *one) for one in ((Kind.LINK, info.links), (Kind.NODE, info.nodes))
        ]
        ends = list(read_pages(connection, "read_link_ends", info.key, Kind.NODE, info.nodes, **own))
    return [np.array(values) for table in (*tables, *ends) for values in table.values()]


def store_bytes(home):
    """Stopping the server writes everything out."""
    control.stop(home)
    return sum(
        file.stat().st_size for file in (home.folder / "data" / "databases" / "neo4j").rglob("*") if file.is_file()
    )


def measure(folder, home, options):
    network = graphplat.generate(n=options.links, lmax=100.0)
    graphplat.export(network, folder / "links.csv")
    names, changes = (f"copy{number}" for number in range(1000)), iter(range(2, 1000))

    def small_change():
        return pd.DataFrame({"id": network.link_ids[:3], "weight": next(changes)})

    def update():
        small_change().to_csv(folder / "change.csv", index=False)
        command("update", "many", folder / "change.csv")

    for name in "one", "many":
        command("load", folder / "links.csv", "--name", name)
    compare(
        "update", update, "load", lambda: command("load", folder / "links.csv", "--name", next(names)), options.rounds
    )

    before, added = store_bytes(home), 0
    with graphplat.connect() as database:
        while database.find("many").revision < options.revisions:
            database.update("many", small_change())
            added += 1
        edges = database.find("many").edges
    megabytes = (store_bytes(home) - before) / 1e6 / max(added, 1)
    print(f"A revision of {options.links:,} links and {edges:,} edges takes {megabytes:.1f} MB", flush=True)

    with Connection.open() as connection:
        one, many = (lambda name=name: read_checked(connection, name) for name in ("one", "many"))
        for _ in range(options.rounds):  # a new server is slow at first
            one()
        rounds = 3 * options.rounds
        compare("reading and checking", one, "reading alone", lambda: read_unchecked(connection, "one"), rounds)
        compare(f"with {options.revisions} revisions", many, "with one", one, rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=10_000)
    parser.add_argument("--revisions", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with scratch_server() as (folder, _):
        measure(folder, Home.current(), options)


if __name__ == "__main__":
    main()
