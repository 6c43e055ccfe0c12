"""Compiling a schedule's kernels in parallel, while a first command downloads and starts Neo4j.

Numba compiles one kernel at a time in a process. So other processes each run one part of a small schedule, and leave
its kernels in the cache, where the command finds them.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from graphplat.cache import kernel_folder

PARTS = ("search", "bound")
_LINKS = 90  # enough that the bound tries every argument
_LIMITS = {"noise_dbm": -92.0, "min_power_dbm": -10.0, "max_power_dbm": 20.0, "margin_db": 3.0}
_ITERATIONS = 2


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Compile the parts that the cache lacks, until the block ends. A command never depends on it."""
    from graphplat.compiled import thread_count

    compilers = []
    with suppress(OSError, RuntimeError):  # with nowhere to write, their work would be lost
        parts = [part for part in PARTS if not _marker(part).exists()]
        kernel_folder().mkdir(parents=True, exist_ok=True)
        if thread_count() > 1 and os.access(kernel_folder(), os.W_OK):
            compilers = [_started(part) for part in parts]
    try:
        yield
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.communicate()


def _marker(part: str) -> Path:
    return kernel_folder() / f"{part}-{version('graphplat')}.compiled"


def _started(part: str) -> subprocess.Popen[bytes]:
    # -P keeps the user's folder off the path. Ctrl-C is for the command, which goes on to keep its best plan.
    command = [sys.executable, "-P", "-m", "graphplat.cli.warm_up", part]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True)


def _compile(part: str) -> None:
    from graphplat.api.sources import generate
    from graphplat.conflict.adjacency import f_adjacency
    from graphplat.methods.budget import Budget
    from graphplat.methods.candidates import Candidates
    from graphplat.methods.options import SolveOptions
    from graphplat.methods.powers.polish import polished
    from graphplat.methods.registry import build_method
    from graphplat.problems.bounds import slots_bound

    network = generate(kind="mesh", n=_LINKS).with_radio(**_LIMITS)
    candidates, budget = Candidates.of(network), Budget(iterations=_ITERATIONS)
    if part == "bound":
        f_adjacency(network, 1.0)
        slots_bound(candidates, budget)
    else:
        polished(candidates, build_method(candidates, SolveOptions()).cover(budget), adjust=True)
    _marker(part).touch()


def _leave_with_command() -> None:
    """The pipe closes when the command ends, even by a kill."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_leave_with_command, daemon=True).start()
    _compile(sys.argv[1])
