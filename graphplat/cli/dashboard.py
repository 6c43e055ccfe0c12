"""The `dashboard` command."""

import os
import signal
import time
import webbrowser
from contextlib import suppress
from threading import Thread
from typing import Annotated

from graphplat.cli.options import option, switch
from graphplat.cli.output import say


def dashboard(
    port: Annotated[int | None, option("The port. Default 8050, or a free one if that is taken.", "N")] = None,
    host: Annotated[
        str, option("The address to listen on. Any but loopback needs GRAPHPLAT_DASHBOARD_TOKEN.", "ADDRESS")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, option("Another host name to answer to, such as a proxy's. Repeatable.", "NAME")
    ] = None,
    read_only: Annotated[bool, switch("--read-only", "Turn off uploads and solves.")] = False,
    tiles: Annotated[
        str | None, option("Draw map tiles from osm, or from an address with {z}, {x} and {y}.", "SOURCE")
    ] = None,
    no_browser: Annotated[bool, switch("--no-browser", "Do not open the browser.")] = False,
) -> None:
    """Explore, solve and compare the stored networks in a browser.

    Examples:
      graphplat dashboard
      graphplat dashboard --port 8100 --read-only --no-browser
      graphplat dashboard --tiles osm
    """
    from graphplat.api.database import Database, connect
    from graphplat.dashboard.backend import Backend
    from graphplat.dashboard.server.access import TOKEN_VARIABLE, Access
    from graphplat.dashboard.server.serving import listening_socket, serving
    from graphplat.plotting.map.tiles import TileSource

    access = Access(host=host, token=os.environ.get(TOKEN_VARIABLE) or None, allowed_hosts=tuple(allow_host or ()))
    source = None if tiles is None else TileSource.named(tiles)
    with listening_socket(host, port) as listener:
        # The managed server is started now and never again, so that an open page does not undo `db stop`.
        connect().close()
        with (
            Database(start=False) as database,
            serving(Backend(database, read_only, source), access, listener) as address,
        ):
            say(f"The dashboard is at {address}", "bold")
            say(
                f"Sign in with the value of {TOKEN_VARIABLE}. " * bool(access.token) + "Press Ctrl-C to stop it.",
                stderr=True,
            )
            if not no_browser:
                # A browser that runs in the terminal would hold this thread until it quits.
                Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            _wait_for_a_signal()


def _wait_for_a_signal() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(3600)
