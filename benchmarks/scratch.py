"""A Neo4j server of a benchmark's own."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from graphplat.store.server import control
from graphplat.store.server.home import Home


@contextmanager
def scratch_server():
    """Gives a folder for files, and the id of the server's process. Every command inside uses that server."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["GRAPHPLAT_HOME"] = str(Path(folder) / "home")
        try:
            yield Path(folder), control.start(Home.current()).pid
        finally:
            control.stop(Home.current())
