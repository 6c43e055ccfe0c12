"""What release 2.0.0 stored: every setting and column, revisions, and each kind of result."""

from pathlib import Path

import numpy as np
import pytest

import graphplat

# Written by tests/store/write_fixture.py. Never write it again: every later release must restore this very file.
VERSION_3 = Path(__file__).parents[1] / "data" / "version-3.zip"


def assert_runs_audit_as_stored(database):
    for run in database.runs():
        stored_db = database.plan(run).transmissions["sinr_db"]
        for engine in "python", "cypher":
            audit = database.audit(run, engine=engine)
            assert audit.feasible, (run.id, run.network, engine)
            np.testing.assert_allclose(audit.sinr_db, stored_db, atol=1e-6)


def test_a_network_among_hills_has_its_history_without_its_rasters(connection):
    with graphplat.connect() as database:
        database.restore(VERSION_3, network="isp")
        history = [(one.name, one.links, one.runs) for one in database.history("isp")]
        assert history == [("isp@1", 8, 1), ("isp@2", 8, 0), ("isp", 6, 1)]
        assert set(database.network("isp").link_properties["owner"]) == {"north"}
        assert_runs_audit_as_stored(database)
        adopted = database.plan(database.runs("isp@1")[0])
        np.testing.assert_allclose(database.audit("isp@2", deployed=True).sinr_db, adopted.transmissions["sinr_db"])


@pytest.mark.slow
def test_every_run_still_has_the_sinr_that_was_stored(connection):
    with graphplat.connect() as database:
        contents = database.restore(VERSION_3)
        assert (len(contents.networks), contents.runs, contents.simulations) == (11, 17, 2)
        assert_runs_audit_as_stored(database)
        replay, routed = map(database.simulation, database.simulations())
        assert (replay.run, len(routed.requests)) == (database.runs("paper")[0].id, 1)
        assert database.analysis("paper") is not None
