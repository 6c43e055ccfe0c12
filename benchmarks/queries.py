"""Profile every shipped query on a large network: rows, database hits, and the server's CPU time.

    python benchmarks/queries.py [LINKS]

It uses the managed server in GRAPHPLAT_HOME, which must be set: give it a scratch folder. Networks are kept there, so
a second run only profiles. A quadratic query runs on a small network, and is reported in pairs a second.
"""

import os
import sys

import psutil

from graphplat.api.database import Database
from graphplat.store.client.address import Address
from graphplat.store.client.connection import Connection
from graphplat.store.queries.running import shipped_queries, typed_parameters
from graphplat.store.server.control import start
from graphplat.store.server.home import Home
from graphplat.store.statements import statement

SMALL = 4000


def prepared(database, links):
    """Parameters for a network of the paper's distribution, with two channels and two schedules."""
    name = f"profile-{links}"
    if name not in [network.name for network in database.networks()]:
        database.generate(name, n=links, lmax=100, seed=0, channels=2)
    while len(runs := database.runs(name)) < 2:
        database.schedule(name, method="graph", time_limit=5 + 5 * len(runs))
    return {"network": name, "run": runs[0].id, "other_run": runs[1].id, "link": "l7"}


def database_hits(step):
    return step.get("dbHits", 0) + sum(map(database_hits, step.get("children", ())))


def profile(connection, server, query, known):
    required = {each.name: known[each.name] for each in query.parameters if each.required}
    began = sum(server.cpu_times()[:2])
    with connection.session(fetch_size=10_000) as session:
        result = session.run(f"PROFILE {query.text}", typed_parameters(query.name, required))
        rows = sum(1 for _ in result)
        hits = database_hits(result.consume().profile)
    return rows, hits, sum(server.cpu_times()[:2]) - began


def main(links=100_000):
    if not os.environ.get("GRAPHPLAT_HOME") or os.environ.get("NEO4J_URI"):
        sys.exit("Set GRAPHPLAT_HOME to a scratch folder, and unset NEO4J_URI.")
    with Database() as database:
        large, small = prepared(database, links), prepared(database, SMALL)
    server = psutil.Process(start(Home.current()).pid)
    print(f"{'query':24}{'network':>18}{'rows':>10}{'db hits':>12}{'CPU s':>8}")
    with Connection(Address.managed(Home.current())) as connection:
        for name, query in shipped_queries().items():
            known = small if query.quadratic else large
            rows, hits, cpu_s = profile(connection, server, query, known)
            line = f"{name:24}{known['network']:>18}{rows:>10,}{hits:>12,}{cpu_s:>8.1f}"
            if query.quadratic:
                [size] = connection.read(statement("server/interfering_pairs"), run=known["run"])
                line += f"  {size['pairs'] / cpu_s:,.0f} pairs a second"
            print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
