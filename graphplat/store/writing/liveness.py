"""Whether the writer of a draft is still alive."""

from __future__ import annotations

import hashlib
import os
import socket
import uuid
from functools import cache
from pathlib import Path
from typing import Any

import psutil

RENEWAL_S = 10.0
LEASE_S = 300.0

# The tokens of this process's writers that are at work.
working: set[str] = set()


def this_process() -> dict[str, Any]:
    return {"machine": _machine(), "pid": os.getpid(), "started": psutil.Process().create_time()}


def is_alive(draft: dict[str, Any]) -> bool:
    """Ask the operating system about a writer on this machine, which may be suspended. Elsewhere, go by its lease."""
    if draft["machine"] == _machine():
        if draft["pid"] == os.getpid():
            return draft["writer"] in working
        try:
            process = psutil.Process(draft["pid"])
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            # Another start time means a reused pid, or only a change of the clock, so it proves nothing.
            if abs(process.create_time() - draft["started"]) < 2:
                return True
        except psutil.NoSuchProcess:
            return False
        except psutil.AccessDenied:
            pass
    return bool(draft["silent_s"] < LEASE_S)


@cache
def _machine() -> str:
    """A name shared only by processes that see each other's pids. Containers and other users may not."""
    try:
        place = Path("/proc/sys/kernel/random/boot_id").read_text() + str(Path("/proc/self/ns/pid").readlink())
    except OSError:
        place = str(uuid.getnode())
    return hashlib.sha256(f"{socket.gethostname()} {place} {psutil.Process().username()}".encode()).hexdigest()[:16]
