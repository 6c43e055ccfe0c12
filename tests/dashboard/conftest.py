"""A real dashboard over the scratch database, and a real Chromium to look at it."""

import shutil
from contextlib import ExitStack

import pytest

from graphplat.api.database import Database
from graphplat.dashboard.backend import Backend
from graphplat.dashboard.server.access import Access
from graphplat.dashboard.server.serving import listening_socket, serving

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--enable-unsafe-swiftshader",  # WebGL with no graphics card
]
PATIENCE_MS = 60_000  # a first solve compiles its kernels


@pytest.fixture
def database(connection):
    with Database(start=False) as opened:
        yield opened


@pytest.fixture
def serve(database):
    """Starts a dashboard, and gives its address."""
    with ExitStack() as stack:

        def start(access=None, **settings):
            listener = stack.enter_context(listening_socket("127.0.0.1", 0))
            return stack.enter_context(serving(Backend(database, **settings), access or Access(), listener))

        yield start


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        places = ("chromium", "chromium-browser", driver.chromium.executable_path, "google-chrome")
        path = next(filter(None, map(shutil.which, places)), None)
        if path is None:
            pytest.skip("There is no Chromium on PATH. `playwright install chromium` fetches one.")
        launched = driver.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, serve):
    """A tab that fails its test on any console error or request to another machine, unless the test clears them."""
    context = browser.new_context(viewport={"width": 1200, "height": 760})
    context.set_default_timeout(PATIENCE_MS)
    tab = context.new_page()
    tab.errors = []
    tab.on("console", lambda message: message.type == "error" and tab.errors.append(message.text))
    tab.on("pageerror", lambda error: tab.errors.append(str(error)))
    local = ("http://127.0.0.1:", "blob:", "data:", "file:")
    tab.on("request", lambda request: request.url.startswith(local) or tab.errors.append(request.url))
    yield tab
    context.close()
    assert tab.errors == []
