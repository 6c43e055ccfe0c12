"""Start, stop and inspect the managed server."""

from __future__ import annotations

import re
import secrets
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from graphplat import progress
from graphplat.errors import DatabaseError
from graphplat.store.server import config
from graphplat.store.server.home import Home, write_private
from graphplat.store.server.process import POLL_S, end, find_process, is_alive, recorded_process, spawn

_START_TIMEOUT_S = 600  # recovery after a crash in a large write can take minutes
_PORT_ATTEMPTS = 3
_READY = re.compile(r"\bINFO\s+Started\.$", re.MULTILINE)
_WRITE_FAILED = re.compile("Could not append transaction|encountered a critical error")
_STOPPING = re.compile(r"\bINFO\s+Stopping\.\.\.$", re.MULTILINE)


@dataclass(frozen=True)
class RunningServer:
    pid: int
    uri: str
    password_file: Path


def ready_server(home: Home) -> RunningServer | None:
    """The server if it takes queries. The pid file is written last, so the process that it names is ready."""
    process = recorded_process(home)
    return _describe(home, process) if process else None


def start(home: Home) -> RunningServer:
    """The server, ready for queries. Quick when it is already up."""
    try:
        if server := ready_server(home):
            return server
        home.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with _alone_in(home):
            process = find_process(home)
            if process is None or not _becomes_ready(home, process):
                process = _launch(home)
            write_private(home.pid_file, f"{process.pid}\n")
            return _describe(home, process)
    except OSError as error:
        raise DatabaseError(
            f"Cannot start Neo4j: {error.strerror or error} ({error.filename or home.folder}). "
            "GRAPHPLAT_HOME chooses where its data goes, and GRAPHPLAT_CACHE its downloads."
        ) from error


def stop(home: Home) -> bool:
    """Stop the server, and say whether it was running."""
    if not home.folder.is_dir():
        return False
    try:
        with _alone_in(home):
            process = find_process(home)
            home.pid_file.unlink(missing_ok=True)
            if process:
                with progress.stage("Stopping Neo4j"):
                    # After a failed write, a clean stop waits for space and then garbles the end of Neo4j's log.
                    end(process, at_once=home.disk_is_full() or bool(_WRITE_FAILED.search(_log_text(home))))
            return process is not None
    except (OSError, psutil.AccessDenied) as error:
        raise DatabaseError(f"Cannot stop the Neo4j server in {home.folder}: {error}.") from error


@contextmanager
def _alone_in(home: Home) -> Iterator[None]:
    """One command at a time starts or stops a server. The system frees the lock of one that is killed."""
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        lock = FileLock(home.lock)
        try:
            stack.enter_context(lock.acquire(blocking=False))
        except Timeout:
            with progress.stage("Waiting for another command that is starting or stopping Neo4j"):
                stack.enter_context(lock)
        yield


def _describe(home: Home, process: psutil.Process) -> RunningServer:
    port = config.configured_port(home)
    if port is None:
        raise DatabaseError(f"{home.config} is missing or damaged. Run `graphplat db stop`, then try again.")
    return RunningServer(process.pid, f"bolt://{config.HOST}:{port}", home.password_file)


def _launch(home: Home) -> psutil.Process:
    from graphplat.store.server.jars import verified_jars

    sizes, jars = config.memory(), verified_jars()
    home.pid_file.unlink(missing_ok=True)
    home.config.parent.mkdir(exist_ok=True)
    # Keeping the last port keeps other clients' saved connections working.
    port = _free_port(config.configured_port(home) or 0)
    for _ in range(_PORT_ATTEMPTS):
        write_private(home.config, config.config_text(port, sizes))
        if not home.password_file.exists():
            _set_password(home)
        process = spawn(home, config.server_command(home, jars, sizes))
        if _becomes_ready(home, process):
            return process
        if "already in use" not in _log_text(home):
            break
        port = _free_port(0)  # another program took it between our look and the server's
    raise DatabaseError(f"Neo4j did not start: {_last_cause(_log_text(home))} Its log is {home.log}.")


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
        if sys.platform == "linux":
            # Connections of the last run may linger. Elsewhere this option would also hide another listener.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((config.HOST, preferred))
        except (OSError, OverflowError):
            probe.bind((config.HOST, 0))
        return probe.getsockname()[1]


def _set_password(home: Home) -> None:
    # Neo4j takes an initial password only when it has no record of users. That record holds none of the user's data.
    for folder in home.system_database:
        if folder.exists():
            folder.rename(home.folder / f"old-system-{folder.parent.name}-{time.time_ns()}")
    password = secrets.token_hex(24)
    home.initial_user.parent.mkdir(parents=True, exist_ok=True)
    write_private(home.initial_user, config.initial_user_text(password))
    write_private(home.password_file, password)


def _becomes_ready(home: Home, process: psutil.Process) -> bool:
    """Wait until the server takes queries, or ends."""
    deadline = time.monotonic() + _START_TIMEOUT_S
    with progress.stage("Starting Neo4j"):
        while is_alive(process):
            if has_started(home):
                return True
            if home.disk_is_full():  # Neo4j would wait for space
                end(process, at_once=True)
                raise DatabaseError(f"Cannot start Neo4j: the disk under {home.folder} is full. Free some space.")
            if time.monotonic() > deadline:
                raise DatabaseError(f"Neo4j is still starting after {_START_TIMEOUT_S} s. Its log is {home.log}.")
            time.sleep(POLL_S)
    return False


def has_started(home: Home) -> bool:
    """Whether the latest start came as far as taking queries, and no stop has begun since."""
    text = _log_text(home)
    return bool(_READY.search(text)) and not _STOPPING.search(text)


def _log_text(home: Home) -> str:
    with suppress(FileNotFoundError):
        return home.log.read_text(encoding="utf-8", errors="replace")
    return ""


def _last_cause(output: str) -> str:
    """The root of a Java stack trace, or else the last thing printed."""
    lines = [line for line in output.splitlines() if line.strip() and not line[0].isspace()]
    causes = [line.removeprefix("Caused by: ") for line in lines if line.startswith("Caused by: ")]
    errors = [line for line in lines if "ERROR" in line]
    return (causes or errors or lines or ["it printed nothing"])[-1].rstrip(". ") + "."
