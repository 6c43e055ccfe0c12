"""The cores and the memory at hand. Work states its memory before it begins, and is refused if it cannot fit."""

from __future__ import annotations

import os
from pathlib import Path

import psutil

from graphplat.errors import InputError

_CONTAINER_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
_GB = 1e9
_SURE_BYTES = 50e6  # less than Python itself takes, and not worth the question


def thread_count() -> int:
    """The cores that this process may use, unless GRAPHPLAT_THREADS says otherwise."""
    setting = os.environ.get("GRAPHPLAT_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def machine_bytes() -> int:
    """Of the machine, or of the container."""
    limits = (path.read_text().strip() for path in _CONTAINER_LIMITS if os.access(path, os.R_OK))
    return min([psutil.virtual_memory().total, *(int(limit) for limit in limits if limit.isdigit())])


def free_bytes() -> int:
    """What this process can still take: of the machine, of its container, and under `ulimit -v`."""
    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available, machine_bytes() - used.rss]
    if hasattr(process, "rlimit") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free.append(most - used.vms)
    return max(0, min(free))


def require_memory(needed_bytes: float, work: str, way_out: str) -> None:
    """Refuse `work`, such as "Assigning 25,000 links", if it needs more than is free. `way_out` is a sentence."""
    if needed_bytes > _SURE_BYTES and needed_bytes > (free := free_bytes()):
        raise InputError(
            f"{work} needs about {needed_bytes / _GB:,.1f} GB of memory, and {free / _GB:,.1f} GB is free. {way_out}"
        )
