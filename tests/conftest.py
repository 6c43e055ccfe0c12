"""Fixtures for every test: a real Neo4j in a scratch home, and no way to reach the user's own."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from graphplat.store.server import control
from graphplat.store.server.home import Home

settings.register_profile("repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def scratch_folder(tmp_path_factory, worker_id):
    """GRAPHPLAT_HOME for one worker. GRAPHPLAT_TEST_HOME names one to keep, with its server, between runs."""
    kept = os.environ.get("GRAPHPLAT_TEST_HOME")
    if kept and worker_id != "master":
        kept = str(Path(kept) / worker_id)
    folder = Path(kept) if kept else tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.delenv("GRAPHPLAT_HOME", raising=False)
        default = Home.current()
        patch.setenv("GRAPHPLAT_HOME", str(folder))
        home = Home.current()
        if home == default:
            pytest.exit("Tests empty their database, so GRAPHPLAT_TEST_HOME must not be your own home.")
        yield folder
        if not kept:
            control.stop(home)


@pytest.fixture(scope="session")
def scratch_home(scratch_folder):
    """The scratch home's path, with its managed server running."""
    control.start(Home(scratch_folder.resolve() / "neo4j"))
    return scratch_folder


@pytest.fixture
def connection(scratch_home):
    """A connection to the scratch server, whose database is empty."""
    from graphplat.store.client.address import Address
    from graphplat.store.client.connection import Connection

    # Naming the home keeps this safe whatever a test has done to the environment.
    with Connection(Address.managed(Home(scratch_home.resolve() / "neo4j"))) as opened:
        with opened.session() as session:
            session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5000 ROWS").consume()
        yield opened


@pytest.fixture
def usual_ctrl_c():
    """Python's own handler, which a worker or a background job does not have."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
