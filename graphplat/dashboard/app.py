"""The Dash application: the frame around the pages, and the choice of page from the address."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from dash import ClientsideFunction, Dash, Input, Output, dcc, html, set_props
from flask import Flask, Response, jsonify

from graphplat.dashboard.backend import Backend, Subject
from graphplat.dashboard.components import deleting, exports, forms, tables, uploads
from graphplat.dashboard.components.failures import explained, failure, log_if_unexpected
from graphplat.dashboard.components.widgets import Content, attributes, empty_state, link_button, view_menu
from graphplat.dashboard.jobs import panel as job_panel
from graphplat.dashboard.options import with_labels
from graphplat.dashboard.pages import analysis, compare, cypher, history, load, networks, simulate, solve
from graphplat.dashboard.pages.map import page as map_page
from graphplat.dashboard.pages.results import page as results_page
from graphplat.dashboard.pages.results import run
from graphplat.dashboard.server.access import HEALTH_PATH, Access, confine_pages, guard
from graphplat.dashboard.view import DEPLOYED, NO_RUN, View
from graphplat.dashboard.wording import of_revision, run_label, simulation_label
from graphplat.errors import DatabaseError

_HEALTH_CHECK_MS = 3000
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


class Page(NamedTuple):
    title: str
    layout: Callable[[Backend, Subject], Content]
    shows: tuple[str, ...] = ()  # the fields of the view that it is about
    writes: bool = False


PAGES = {
    "": Page("Networks", networks.layout),
    "map": Page("Map", map_page.layout, ("network", "run")),
    "run": Page("Run", results_page.layout, ("network", "run")),
    "solve": Page("Solve", solve.layout, ("network",), writes=True),
    "simulate": Page("Simulate", simulate.layout, ("network",), writes=True),
    "compare": Page("Compare", compare.layout, ("network", "run", "against")),
    "analysis": Page("Analysis", analysis.layout, ("network", "run")),
    "history": Page("History", history.layout, ("network",)),
    "cypher": Page("Cypher", cypher.layout),
    "load": Page("Load a file", load.layout, writes=True),
}


def create_app(backend: Backend, access: Access) -> Dash:
    server: Any = Flask(__name__, static_folder=None)  # Dash's annotation leaves out the server that it documents
    guard(server, access)
    # Some of these are Dash's defaults, stated so that no DASH_* variable in the environment changes them.
    app = Dash(
        __name__,
        server=server,
        title="graphplat",
        update_title=None,
        index_string=_INDEX,
        url_base_pathname="/",
        serve_locally=True,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
        suppress_callback_exceptions=True,  # each page's components exist only while it is shown
        on_error=_report,
    )
    app.layout = _frame(backend)
    _register_navigation(app, backend)
    job_panel.register(app, backend.jobs)
    uploads.register(app)
    forms.register(app)
    for module in (networks, load, history, map_page, run, solve, simulate, deleting, exports, analysis, cypher):
        module.register(app, backend)
    tables.serve_downloads(server)
    _serve_health(server, backend)
    confine_pages(server, app.csp_hashes(), backend.tiles.origin if backend.tiles else None)
    return app


def _frame(backend: Backend) -> html.Div:
    brand = html.A(
        [html.Img(src="/assets/icon.svg", alt="graphplat"), html.Span("graphplat")], href="/", className="brand"
    )
    top = [
        brand,
        html.Nav(id="tabs", **attributes(aria_label="Pages")),
        html.Span("Read-only", className="badge") if backend.read_only else None,
        html.Div(id="context", className="context"),
    ]
    return html.Div(
        [
            *(dcc.Store(id=name) for name in ("address", "route", "rendered", "move")),
            dcc.Interval(id="health-clock", interval=_HEALTH_CHECK_MS),
            dcc.Download(id="download"),
            html.Div(id="trouble", className="notice bad", role="alert"),
            html.Header(top, className="top"),
            html.Div(id="fault"),
            html.Main(id="page"),
        ],
        className="shell",
    )


def _register_navigation(app: Dash, backend: Backend) -> None:
    def in_browser(name: str, *wiring: Any, **options: Any) -> None:
        app.clientside_callback(ClientsideFunction("navigation", name), *wiring, **options)

    in_browser("route", Output("route", "data"), Input("address", "data"))
    in_browser("settle", Input("rendered", "data"), prevent_initial_call=True)
    in_browser("follow", Input("move", "data"), prevent_initial_call=True)
    in_browser("checkHealth", Input("health-clock", "n_intervals"), prevent_initial_call=True)

    @app.callback(
        Output("page", "children"),
        Output("tabs", "children"),
        Output("context", "children"),
        Output("rendered", "data"),
        Output("fault", "children"),
        Input("route", "data"),
    )
    def render(route: dict[str, str]) -> tuple[Any, ...]:
        view = View.parse(route["address"])
        page = PAGES.get(view.page)
        menus, chosen, trouble = None, {}, None
        home = link_button("See the networks", "/")
        try:
            if page is None:
                content = empty_state("There is no such page", "Check the address.", home)
            else:
                if page.writes:
                    backend.require_writable()
                subject = backend.subject(view, about_a_run="run" in page.shows)
                view, menus = subject.view, _menus(backend, page, subject)
                chosen = {name: getattr(view, name) for name in page.shows}
                content = _content(backend, page, subject)
        except DatabaseError as error:
            trouble = str(error)
            content = empty_state("Waiting for the database", trouble)
        except Exception as error:
            # Left to `_report`, a first page would say "Loading" for ever, with no tabs to leave it by.
            log_if_unexpected(error)
            content = empty_state("This view cannot be shown", explained(error), home)
            view = view if menus else View(page=view.page)
        title = " · ".join(filter(None, (page and page.title, chosen.get("network"), "graphplat")))
        rendered = {"asked": route["address"], "chosen": chosen, "title": title, "trouble": trouble}
        return content, _tabs(backend, view), menus, rendered, None


def _content(backend: Backend, page: Page, subject: Subject) -> Content:
    network = subject.network
    if not page.shows or (network is not None and page.layout is history.layout):
        return page.layout(backend, subject)
    if network is None:
        return networks.layout(backend, subject)
    if subject.broken:
        mend = link_button("Open its history", View(page="history", network=network.name).address, primary=True)
        return empty_state("An edit has broken this network", with_labels(subject.broken), mend)
    return page.layout(backend, subject)


def _tabs(backend: Backend, view: View) -> list[html.A]:
    current = "" if view.page == "load" else view.page
    return [
        html.A(page.title, href=view.on(name), **attributes(aria_current="page" if name == current else "false"))
        for name, page in PAGES.items()
        if name != "load" and not (page.writes and backend.read_only)
    ]


def _menus(backend: Backend, page: Page, subject: Subject) -> Content:
    if not page.shows or subject.network is None:
        return None
    names = {info.name: info.name for info in subject.networks}
    network = subject.network
    names.setdefault(str(subject.view.network), str(subject.view.network))
    runs = {each.id: run_label(each) + of_revision(each, network) for each in subject.runs}
    runs |= {each.id: simulation_label(each) + of_revision(each, network) for each in subject.simulations}
    if "run" in page.shows and (subject.deployed or backend.is_tuned(subject.network)):
        runs[DEPLOYED] = "As deployed"
    runs[NO_RUN] = "No run"
    history_of = View(page="history", network=network.name).address
    # Another run keeps the map where it is, but not the filters, which it may have no slots for.
    of_the_run = ("slot", "channel", "margin", "mark", "cell", "against")
    return [
        None if network.latest else html.A(f"Older revision {network.revision}", href=history_of, className="badge"),
        view_menu("Network", "network", names, subject.view.network, clears=View.all_fields()),
        view_menu("Run", "run", runs, subject.view.run or NO_RUN, clears=of_the_run) if "run" in page.shows else None,
    ]


def _serve_health(server: Flask, backend: Backend) -> None:
    @server.get(HEALTH_PATH)
    def health() -> Response:
        text, status = ("the database is away\n", 503) if backend.trouble() else ("ok\n", 200)
        return Response(text, status, mimetype="text/plain")

    @server.get("/status")
    def status() -> Response:
        return jsonify(trouble=backend.trouble())


def _report(error: Exception) -> None:
    """Dash's last resort for a callback that failed. Without it the page would stay as it was, and say nothing."""
    log_if_unexpected(error)
    set_props("fault", {"children": failure(error)})
