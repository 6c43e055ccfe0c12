"""What release 1.1.0 stored: real radios of every kind, an assignment and a simulation."""

from pathlib import Path

import numpy as np
import pytest

import graphplat

# Never write it again: every later release must restore this very file.
VERSION_2 = Path(__file__).parents[1] / "data" / "version-2.zip"
LINKS = {"dual_band": 12, "hopping": 10, "isp": 24, "on_masts": 12, "panels": 14, "survey": 10}


@pytest.fixture
def restored(connection):
    with graphplat.connect() as database:
        database.restore(VERSION_2)
        yield database


def test_every_run_still_has_the_sinr_that_was_stored(restored):
    assert {network.name: network.links for network in restored.networks()} == LINKS
    for name in LINKS:
        [run] = restored.runs(name)
        stored_db = restored.plan(run).transmissions.sinr_db
        for engine in "python", "cypher":
            audit = restored.audit(run, engine=engine)
            assert audit.feasible
            np.testing.assert_allclose(audit.sinr_db, stored_db, atol=1e-6)


def test_the_assignment_and_the_simulation_are_whole(restored):
    plan = restored.plan("assign-6a3bfc")
    assert (plan.objective, plan.optimal) == (pytest.approx(22.0695, abs=1e-4), True)
    assert set(plan.transmissions.frequency_mhz) == {5500, 5520, 5540, 5560}
    [summary] = restored.simulations("survey")
    simulation = restored.simulation(summary.id)
    assert (simulation.policy, simulation.slots, simulation.scale) == ("max-weight", 200, 0.05)
    assert (simulation.arrived, simulation.delivered, simulation.backlog) == (93, 92, 1)
