"""Random updates and edits in Cypher, against a table that is changed alongside and loaded afresh."""

import numpy as np
import pandas as pd
import pytest

import graphplat

HEAD = "MATCH (net:Network {name: 'net'})"
LINK = f"{HEAD}-[:HAS]->(link {{id: $id}})"
NODE = "CALL (net) {{ MATCH (net)-[:HAS|HAS_SPARE|SENDS|TO*1..2]-({0}:Node {{id: ${0}}}) RETURN {0} LIMIT 1 }}"
GRAPH = """
MATCH (:Network {name: $name})-[:HAS]->(link), (sender)-[:SENDS]->(link)-[:TO]->(receiver)
RETURN link {.*, graphplat_id: null} AS link, sender {.*, graphplat_id: null}, receiver {.*, graphplat_id: null},
  COLLECT {
    MATCH (link)-[edge:ADJACENT|INTERFERES]->(other)
    RETURN [other.id, type(edge), properties(edge)] AS one ORDER BY one[..2]
  }
ORDER BY link.id
"""
CELLS = {"weight": (0.5, 2.0, 4.0), "beta": (0.5, 2.0, 30.0), "owner": ("north", "south")}
EQUIPMENT = {"frequency_mhz": (5180.0, 5200.0), "sender_gain_dbi": (8.0, 23.0), "power_dbm": (10.0, 20.0)}


class Twin:
    """The tables as dictionaries. Each change is made here and, by one road or the other, in the database."""

    def __init__(self, database, connection, seed, real):
        self.database, self.write, self.rng = database, connection.write, np.random.default_rng(seed)
        self.cells = CELLS | (EQUIPMENT if real else {})
        self.axes, self.origin, self.step = (("lat", "lon"), 57.0, 1e-4) if real else (("x", "y"), 0.0, 10.0)
        self.nodes = {f"site{number}": self.place() for number in range(7)}
        self.links = {f"link{number}": self.new_link() for number in range(6)}
        self.made = 0

    def pick(self, values):
        return list(values)[self.rng.integers(len(values))]

    def place(self):
        return {axis: self.origin + self.step * self.rng.uniform(0, 20) for axis in self.axes}

    def new_link(self):
        sender, receiver = self.rng.choice(list(self.nodes), 2, replace=False).tolist()
        cells = {
            name: self.pick(values) for name, values in self.cells.items() if name in EQUIPMENT or self.pick((0, 1))
        }
        return {"sender": sender, "receiver": receiver, **cells}

    def load(self, name):
        self.database.load(table(self.links), name, nodes=table(self.nodes))

    def set_cell(self, in_cypher):
        link, name = self.pick(self.links), self.pick(self.cells)
        cell = {name: self.pick(self.cells[name])}
        self.links[link] |= cell
        if in_cypher:
            self.write(f"{LINK} SET link += $cell", id=link, cell=cell)
        else:
            self.database.update("net", table({link: cell}))

    def move_node(self, in_cypher):
        node, place = self.pick(self.nodes), self.place()
        self.nodes[node] = place
        if in_cypher:
            self.write(f"{HEAD} {NODE.format('node')} SET node += $place", node=node, place=place)
        else:
            self.database.update("net", nodes=table({node: place}))

    def add_customer(self, in_cypher):
        self.made += 1
        name, row, place = f"new{self.made:02}", self.new_link(), self.place()
        self.links[name], self.nodes[name] = {**row, "receiver": name}, place
        if in_cypher:
            cells = {"id": name, **{key: row[key] for key in self.cells if key in row}}
            made = "CREATE (net)-[:HAS]->(link:Link $cells), (node)-[:SENDS]->(link)-[:TO]->(:Node $place)"
            self.write(
                f"{HEAD} {NODE.format('node')} {made}", node=row["sender"], cells=cells, place={"id": name, **place}
            )
        else:
            self.database.update("net", table({name: self.links[name]}), nodes=table({name: place}))

    def remove_link(self, in_cypher):
        link = self.pick(self.links)
        del self.links[link]
        if in_cypher:
            # Its nodes may be left with no link, and then only HAS_SPARE leads to them.
            self.write(f"{LINK} DETACH DELETE link", id=link)
            self.database.find("net")
        else:
            self.database.update("net", remove=link)


def table(rows):
    return pd.DataFrame([{"id": name, **cells} for name, cells in rows.items()])


@pytest.mark.parametrize(
    ("seed", "real"),
    [(1, True), *(pytest.param(seed, seed % 2 == 1, marks=pytest.mark.slow) for seed in range(2, 10))],
)
def test_any_history_ends_as_a_fresh_load_of_its_table_and_keeps_its_runs(connection, seed, real):
    with graphplat.connect() as database:
        twin, plans = Twin(database, connection, seed, real), []
        twin.load("net")
        changes = [
            (change, road) for change in ("set_cell", "move_node", "add_customer", "remove_link") for road in (0, 1)
        ]
        for step, place in enumerate(twin.rng.permutation(len(changes))):
            if step % 3 == 0:
                plans.append(database.select("net", method="greedy", iterations=1))
            getattr(twin, changes[place][0])(changes[place][1])
        twin.load("fresh")

        changed, fresh = (database.query(GRAPH, {"name": name}).rows for name in ("net", "fresh"))
        assert changed == fresh and any(row[3] for row in fresh)
        assert database.network("net").assumed == database.network("fresh").assumed
        for plan in plans:
            for engine in "python", "cypher":
                np.testing.assert_allclose(
                    database.audit(plan.run, engine=engine).sinr_db, plan.transmissions["sinr_db"]
                )
