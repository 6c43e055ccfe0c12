"""A quicker import of the Neo4j driver, for commands that handle no tables."""

import importlib
import sys


def import_driver_without_pandas() -> None:
    """The driver imports pandas and pyarrow if it can, to accept their types. That doubles the time of a short command.

    This changes the driver for the whole process, so only the command line calls it.
    """
    hidden = [name for name in ("pandas", "pyarrow") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]
