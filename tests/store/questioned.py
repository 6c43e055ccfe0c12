"""Stored networks and hand-made runs for the tests of Cypher's answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from graphplat.model.audit.rows import Rows
from graphplat.model.audit.sinr import audit
from graphplat.model.plan import PLAN_COLUMNS, Plan
from graphplat.model.space import Space
from graphplat.store.audit.engine import cypher_audit
from graphplat.store.catalogue import find_network
from graphplat.store.queries.running import run_query
from tests.store.samples import store, store_run

SPACES = ("flat", "earth", "matrix")


def in_space(network, space):
    """The same links in three dimensions, spread over a continent, or in a city-block metric."""
    points = network.space.points_m.copy()
    points[:, 2] = np.random.default_rng(1).uniform(0, 30, len(points))
    if space == "earth":
        return replace(network, space=Space.on_earth(points * [0.05, 0.1, 1] + [35, -10, 0]))
    if space == "matrix":
        return replace(network, space=Space.metric(np.abs(points[:, None] - points).sum(axis=2)))
    return replace(network, space=Space.flat(points))


def with_own_hardware(network, seed=0):
    """Some nodes have their own antennas and channels, and some links their own threshold."""
    rng = np.random.default_rng(seed)
    choices = [(), (), (1,), (1, 2), (2, 6), (1, 2, 6)]
    return replace(
        network,
        own_antennas=rng.integers(0, 4, network.node_count),
        own_channels=tuple(choices[pick] for pick in rng.integers(len(choices), size=network.node_count)),
    ).with_columns(
        beta=rng.choice([np.nan, 0.5, 4.0], network.link_count), demand=rng.uniform(0, 2, network.link_count)
    )


def stored(connection, network, name="net"):
    network = replace(network, name=name)
    store(connection, network, replace=True)
    return network


def random_plan(network, seed=0, slots=4, channels=(1,), share=1.0):
    """Transmissions with no regard for the rules."""
    rng = np.random.default_rng(seed)
    links = rng.permutation(network.link_ids)[: int(share * network.link_count)]
    return pd.DataFrame(
        {
            "slot": rng.integers(1, slots + 1, len(links)),
            "link": links,
            "channel": rng.choice(channels, len(links)),
            "power_dbm": rng.uniform(-10, 30, len(links)),
        }
    )


def stored_run(connection, network, table, **fields):
    """The table as a run, whatever its audit says, with the Python engine's SINR."""
    rows = Rows.of(network, table, None)
    filled = {name: getattr(rows, name) for name in PLAN_COLUMNS if name != "sinr_db"}
    transmissions = pd.DataFrame({**filled, "link": table["link"].to_numpy(), "sinr_db": audit(network, table).sinr_db})
    figures = dict.fromkeys(("objective", "bound", "worst_margin_db", "power_range_db", "seconds"), 0.0)
    kind = {"problem": "schedule", "goal": "slots", "method": "graph", "bound_reason": "", "feasible": True}
    plan = Plan(transmissions=transmissions, radio=network.radio, **{**figures, **kind, **fields})
    return store_run(connection, find_network(connection, network.name), plan)


def agreed(connection, network, table, **rules):
    python, cypher = audit(network, table, **rules), cypher_audit(connection, network, table, **rules)
    assert cypher.engine == "cypher"
    assert cypher.sinr_db == pytest.approx(python.sinr_db, abs=1e-8)
    assert cypher.worst_margin_db == pytest.approx(python.worst_margin_db, abs=1e-8)
    assert cypher.power_range_db == pytest.approx(python.power_range_db)
    assert cypher.left_out == python.left_out
    assert [(f.kind, f.message, f.slot, f.link) for f in cypher.faults] == [
        (f.kind, f.message, f.slot, f.link) for f in python.faults
    ]
    for ours, theirs in zip(cypher.faults, python.faults, strict=True):
        assert [link for link, _ in ours.interferers] == [link for link, _ in theirs.interferers]
        assert [dbm for _, dbm in ours.interferers] == pytest.approx([dbm for _, dbm in theirs.interferers])
    return cypher


def ask(connection, name, **parameters):
    result = run_query(connection, name, parameters)
    return pd.DataFrame(result.rows, columns=result.columns, dtype=object)
