"""Compiling kernels in parallel, while a command waits for Neo4j or for its own first kernel.

Numba compiles one kernel at a time in a process. So other processes solve small examples, and leave their kernels in
the cache, where this command or the next finds them. `python -m graphplat.cli.warm_up` compiles them all.
"""

from __future__ import annotations

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from graphplat import progress
from graphplat.cache import kernel_folder
from graphplat.cli.terminal import TerminalListener
from graphplat.machine import thread_count
from graphplat.version import __version__

# The examples for each command, in queues that run side by side. One that only stores prepares for what comes next,
# and leaves a core to Neo4j meanwhile.
_NEXT = (("schedule",), ("assign", "traffic")) if thread_count() > 2 else (("schedule", "assign"),)
_STORING = (("conflicts",), *_NEXT)
_SHARING = (("schedule", "fractional"), ("length bounds", "select under limits"))
QUEUES: dict[str, tuple[tuple[str, ...], ...]] = {
    "load": _STORING,
    "generate": _STORING,
    "update": _STORING,
    "demo": (("schedule",), ("conflicts",)),
    "schedule": (("schedule",), ("conflicts", "length bounds")),
    "select": (("select",), ("weight bounds",), ("select under limits",)),
    "fractional": _SHARING,
    "route": _SHARING,
    "assign": (("assign", "assign by search"), ("traffic", "schedule")),
    "simulate": (("simulate",), ("schedule",), ("length bounds",)),
    **dict.fromkeys(("audit", "order", "analyze"), (("conflicts",),)),
    "dashboard": (("schedule", "select"), ("conflicts", "assign", "length bounds")),
}
_WAITS = (progress.COMPILING, "Downloading", "Starting Neo4j")
_LIMITS: Any = {"noise_dbm": -92.0, "min_power_dbm": -10.0, "max_power_dbm": 20.0, "margin_db": 3.0}
_TRAFFIC: Any = {"objective": "traffic", "rates": "802.11n", "scale": 50.0}
_FEW = 2  # iterations


class WarmingListener(TerminalListener):
    """Starts the compilers at a command's first long wait, and ends them with it. A command never depends on them."""

    def __init__(self, command: Callable[[], str | None]) -> None:
        super().__init__()
        self._command, self._once = command, threading.Lock()
        self._compilers: list[subprocess.Popen[bytes]] = []

    def begin(self, stage: progress.Stage) -> None:
        super().begin(stage)
        if stage.title.startswith(_WAITS):
            self._start_once()

    def start_if_first_run(self) -> None:
        """With no kernel at all a long wait is sure to come, so the compilers need not wait for the imports."""
        with suppress(RuntimeError):  # the user has no home folder
            if not kernel_folder().exists():
                self._start_once()

    def close(self) -> None:
        for compiler in self._compilers:
            compiler.kill()
            compiler.communicate()
        super().close()

    def _start_once(self) -> None:
        if self._once.acquire(blocking=False):
            with suppress(OSError, RuntimeError):  # with nowhere to write, their work would be lost
                self._start(QUEUES.get(self._command() or "", ()))

    def _start(self, queues: Sequence[Sequence[str]]) -> None:
        if not (waiting := [names for queue in queues if (names := [n for n in queue if not _marker(n).exists()])]):
            return

        kernel_folder().mkdir(parents=True, exist_ok=True)
        if thread_count() > 1 and os.access(kernel_folder(), os.W_OK):
            self._compilers += map(_compiler, waiting[: thread_count()])


def _marker(example: str) -> Path:
    return kernel_folder() / f"{example}-{__version__}.compiled"


def _compiler(examples: Sequence[str]) -> subprocess.Popen[bytes]:
    # -P keeps the user's folder off the path. Ctrl-C is for the command, which goes on to keep its best plan.
    command = [sys.executable, "-P", "-m", "graphplat.cli.warm_up", *examples]
    quiet = subprocess.DEVNULL
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # its idle threads would spin on the other core
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
    )


def examples() -> dict[str, Callable[[], object]]:
    import numpy as np

    import graphplat
    from graphplat.conflict.adjacency import estimate_edges, f_adjacency
    from graphplat.methods.budget import Budget
    from graphplat.methods.candidates import Candidates
    from graphplat.problems.bounds import slots_bound, weight_bound

    mesh = graphplat.generate(kind="mesh", n=90)  # enough that the bounds try every argument
    limited, few = mesh.with_radio(**_LIMITS), Budget(iterations=_FEW)
    hops = (
        graphplat.generate(n=12).with_radio(pattern="dish", gain_dbi=23).with_columns(frequency_mhz=np.full(12, 5500.0))
    )
    senders_m = np.c_[np.arange(3) * 100.0, np.zeros(3)]
    crowded = graphplat.Network.from_ends(senders_m, senders_m + 10, frequency_mhz=2412.0)
    return {
        "conflicts": lambda: [(estimate_edges(network, 1.0), f_adjacency(network, 1.0)) for network in (hops, mesh)],
        "schedule": lambda: graphplat.schedule(limited),
        "assign": lambda: graphplat.assign(crowded, "wifi-2.4", max_changes=1, iterations=_FEW),
        "assign by search": lambda: graphplat.assign(mesh, "wifi-5", beta=1e-3, isolation_db=100, iterations=_FEW),
        "traffic": lambda: graphplat.assign(crowded, "wifi-2.4", max_changes=1, iterations=_FEW, **_TRAFFIC),
        "length bounds": lambda: slots_bound(Candidates.of(limited), few),
        "weight bounds": lambda: weight_bound(Candidates.of(mesh), mesh.weight, few),
        "select": lambda: graphplat.select(mesh, time_limit=0.2),
        "select under limits": lambda: graphplat.select(limited, time_limit=0.2),
        "fractional": lambda: graphplat.fractional(limited, rates="802.11n", skip_infeasible=True, iterations=_FEW),
        "simulate": lambda: graphplat.simulate(limited, scale=0.01, slots=20),
    }


def _leave_with_command() -> None:
    """The pipe closes when the command ends, even by a kill."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main(names: Sequence[str]) -> None:
    if names:
        threading.Thread(target=_leave_with_command, daemon=True).start()
    gc.disable()  # compiling makes millions of objects, and few of them are garbage
    known = examples()
    for name in names or known:
        known[name]()
        _marker(name).touch()


if __name__ == "__main__":
    _main(sys.argv[1:])
