"""Serving the dashboard over HTTP."""

from __future__ import annotations

import errno
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import waitress

from graphplat.dashboard.app import create_app
from graphplat.dashboard.backend import Backend
from graphplat.dashboard.components.uploads import MOST_UPLOAD_BYTES
from graphplat.dashboard.server.access import Access
from graphplat.errors import InputError

USUAL_PORT = 8050
_THREADS = 8


@contextmanager
def listening_socket(host: str, port: int | None) -> Iterator[socket.socket]:
    """With no port given, the usual one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        try:
            listener = socket.create_server((host, USUAL_PORT if port is None else port), family=family)
        except OSError as error:
            if port is not None or error.errno != errno.EADDRINUSE:
                raise
            listener = socket.create_server((host, 0), family=family)
    except (OSError, OverflowError, TypeError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "another program has it. Choose another with --port" if taken else str(error).partition(" (while")[0]
        raise InputError(f"Cannot listen on {host}, port {port or USUAL_PORT}: {cause}.") from None
    with listener:
        yield listener


@contextmanager
def serving(backend: Backend, access: Access, listener: socket.socket) -> Iterator[str]:
    """Serves on other threads while the block runs, and gives the address to open."""
    # It warns whenever a request has to wait, which a page that loads its scripts all at once always does.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        create_app(backend, access).server,
        sockets=[listener],
        threads=_THREADS,
        ident="graphplat",
        max_request_body_size=7 * MOST_UPLOAD_BYTES,  # a form has up to five files, and base64 adds a third
    )
    loop = Thread(target=server.run, name="graphplat dashboard", daemon=True)
    loop.start()
    host = "localhost" if access.host in ("0.0.0.0", "::", "") else access.host
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    finally:
        backend.jobs.cancel_all()
        server.task_dispatcher.shutdown(timeout=1)
        # Sockets may be closed only on the thread that polls them.
        server.trigger.pull_trigger(lambda: server.asyncore.close_all(server._map))
        loop.join(timeout=2)
