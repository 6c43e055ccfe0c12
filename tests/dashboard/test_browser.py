"""The dashboard as a user meets it, in Chromium, over a real Neo4j."""

import re
from dataclasses import replace

import numpy as np
import pytest

from graphplat.dashboard.app import PAGES
from graphplat.dashboard.components import uploads
from graphplat.dashboard.pages.map import page as map_page
from graphplat.dashboard.server.access import Access
from graphplat.formats.reading import NamedBytes
from graphplat.model.space import Space
from graphplat.plotting.files import write_map
from graphplat.plotting.map.tiles import TileSource
from graphplat.store.server import control
from graphplat.store.server.home import Home
from tests.dashboard.driving import (
    LINKS_CSV,
    ODD_ID,
    ask,
    choose_file,
    click_at,
    click_first_block,
    downloaded,
    downloaded_table,
    expect,
    fill,
    open_tab,
    point_at,
    press,
    reopen,
    unfold,
    until_seen,
)
from tests.networks import links_at, scattered


@pytest.fixture
def town(database):
    database.load(NamedBytes("town.csv", LINKS_CSV.encode()), where={"status": ["active"]})
    return database.schedule("town", method="greedy", iterations=0)


def test_upload_solve_click_compare_query_download_and_reopen(page, serve, database):
    page.goto(serve())
    page.get_by_role("link", name="Load a file").click()
    choose_file(page, "links", "town.csv", LINKS_CSV)
    unfold(page, "Reading the file")
    page.get_by_label("Keep only").fill("status=active")
    press(page, "Load")
    expect(page.get_by_text("Loaded town: 4 links on 7 nodes")).to_be_visible()
    assert sorted(downloaded_table(page, "skipped")["id"]) == ["dot", "old"]

    page.get_by_role("link", name="Solve it").click()
    page.get_by_role("heading", name="Solve town").wait_for()
    unfold(page, "Search")
    page.get_by_label("Iterations").fill("20")
    press(page, "Solve")
    expect(page.get_by_text("Passed")).to_be_visible()
    [first] = database.runs("town")
    expect(page.get_by_role("heading", level=1)).to_have_text("2 slots, optimal")
    plan = database.plan(first.id).transmissions.set_index("link")
    assert downloaded(page, page.locator("#timeline [data-title^=Download]")).read_bytes()[:4] == b"\x89PNG"

    page.get_by_role("link", name="Open the map").click()
    tooltip = page.locator("#map .hovertext")
    until_seen(lambda: point_at(page, 650, 300), tooltip.filter(has_text=ODD_ID))
    until_seen(lambda: point_at(page, 30, 0), tooltip.filter(has_text=f"100.0 mslot {plan.slot['A']}"))
    until_seen(lambda: click_at(page, 30, 0), page.get_by_role("heading", name="Link A"))
    expect(page.get_by_role("row", name=re.compile("^B shares"))).to_contain_text(str(plan.slot["B"]))
    shared = page.url
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name="4 transmissions")).to_be_visible()
    page.keyboard.press("ArrowRight")
    expect(
        page.get_by_role("heading", name=re.compile(f"^{sum(plan.slot == 1)} transmissions? in slot 1"))
    ).to_be_visible()
    page.go_back()
    expect(page.locator("#choose-slot")).to_have_value("")

    open_tab(page, "Solve")
    expect(page.get_by_label("Iterations")).to_have_value("20")
    expect(page.get_by_label("Iterations")).to_be_visible()
    fill(page, "Channels", "3")
    fill(page, "Antennas", "2")
    page.keyboard.press("Enter")
    page.get_by_role("main").get_by_role("link", name="Compare").click()
    expect(page.get_by_text("is better on slots: 1 against 2")).to_be_visible()
    assert downloaded_table(page, "settings").set_index("Setting").loc["Channels"].astype(int).tolist() == [3, 1]
    assert set(downloaded_table(page, "differences")["link"].str.lstrip("'")) == set(
        database.diff(first, database.runs()[-1])["link"]
    )

    open_tab(page, "Analysis")
    assert downloaded_table(page, "degrees")["degree"].sum() == 2 * database.find("town").edges > 0

    open_tab(page, "Cypher")
    page.get_by_label("Start from").select_option("worst_margins")
    page.get_by_role("textbox", name=re.compile(r"^\$run")).fill(first.id)
    page.keyboard.press("Enter")
    assert sorted(downloaded_table(page, "query")["link"].str.lstrip("'")) == sorted(plan.index)

    reopen(page, shared)
    expect(page.get_by_role("heading", name="Link A")).to_be_visible()
    expect(page.locator("#choose-run")).to_have_value(first.id)


@pytest.mark.slow
def test_the_demo_its_analysis_and_a_routed_run(page, serve, database):
    page.goto(serve())
    press(page, "Try the demo")
    expect(page.locator("#map-status")).to_contain_text("90 of 90 links in view")
    open_tab(page, "Analysis")
    expect(page.get_by_role("heading", name="What sets the bound")).to_be_visible()
    press(page, "Measure")
    assert len(downloaded_table(page, "analysis")) > 5

    network = database.network("demo")
    source, target = network.node_ids[[network.sender[0], network.receiver[0]]]
    open_tab(page, "Solve")
    page.get_by_text("Route most").click()
    page.get_by_label("Time limit").fill("1")
    press(page, "Solve")
    expect(page.get_by_role("alert").filter(has_text="needs a table of requests")).to_be_visible()
    choose_file(page, "requests", "pairs.csv", f"source,target\n{source},{target}\n")
    press(page, "Solve")
    page.get_by_role("link", name="Path 1", exact=True).click()
    expect(page.get_by_role("heading", name="Path 1")).to_be_visible()
    page.go_back()
    press(page, "Audit again")
    expect(page.get_by_text("The audit passed again")).to_be_visible()
    until_seen(lambda: click_first_block(page), page.locator(".map-page"))
    expect(page.get_by_role("heading", name=re.compile("in slot 1$"))).to_be_visible()


@pytest.mark.slow
def test_cancelling_stores_nothing_and_stopping_keeps_the_best(page, serve, database):
    database.load(scattered(600), "crowd")
    page.goto(serve() + "solve")
    page.get_by_text("Select", exact=True).click()
    page.get_by_label("Time limit").fill("soon")
    press(page, "Solve")
    expect(page.get_by_text("“Time limit” must be a number, not 'soon'")).to_be_visible()
    page.get_by_label("Time limit").fill("600")
    press(page, "Solve")
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled. Nothing was stored.")).to_be_visible()
    assert database.runs() == []
    press(page, "Solve")
    expect(page.get_by_role("progressbar")).to_be_visible()
    reopen(page, page.url)
    press(page, "Stop and keep the best so far")
    expect(page.get_by_text("Passed")).to_be_visible()
    assert [run.problem for run in database.runs()] == ["select"]


@pytest.mark.slow
def test_a_thinned_map_says_so_and_fills_in_as_it_is_enlarged(page, serve, database, monkeypatch):
    monkeypatch.setattr(map_page, "MOST_LINKS_DRAWN", 250)
    database.load(scattered(300, side_m=2000), "wide")
    page.goto(serve() + "map")
    status = page.locator("#map-status")
    expect(status).to_contain_text("Thinned: 250 of the 300 links")
    expect(page.locator("#map .legend")).to_be_visible()

    page.locator("#map [data-title='Zoom in']").click()
    expect(status).to_have_text(re.compile(r"^\d+ of 300 links in view"))
    enlarged = status.inner_text()
    reopen(page, page.url)
    expect(status).to_have_text(enlarged)
    page.keyboard.press("f")
    expect(status).to_contain_text("Thinned")
    page.go_back()
    expect(status).to_have_text(enlarged)
    page.get_by_label("Find a link").fill("l29")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Link l29")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name="Longest links")).to_be_visible()


@pytest.mark.slow
def test_the_panel_only_reads_and_keeps_to_its_limits(page, serve, database, town):
    page.goto(serve() + "cypher")
    page.get_by_label("Row limit").fill("2")
    for cypher, reply in {
        "MATCH (run:Run) DETACH DELETE run": "only read",
        "LOAD CSV FROM 'file:///absent.csv' AS row RETURN row": "LOAD CSV",
        "SHOW SETTINGS": "Administration commands",
        "RETURN 1 +": "Invalid input",
        "RETURN 57.708912 AS north, 5180.5 AS mhz": "57.708912.*5180.5",
        "MATCH (link:Lnik) RETURN link": "Lnik.*found no rows",
        "MATCH (link:Link) RETURN link.id ORDER BY link.id": f"more rows than the row limit.*{ODD_ID}",
    }.items():
        expect(ask(page, cypher)).to_contain_text(re.compile(reply))
    page.get_by_label("Time limit").fill("0.5")
    endless = "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b RETURN sum(a % b)"
    expect(ask(page, endless)).to_contain_text("time limit of 0.5 s")
    assert [run.id for run in database.runs()] == [town.run]


@pytest.mark.slow
def test_a_shared_view_survives_signing_in_and_read_only_stores_nothing(page, serve, database, town):
    token = "correct horse battery"
    address = serve(Access(token=token), read_only=True)
    assert page.goto(f"{address}map?run={town.run}&link=B").status == 401
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    expect(page.get_by_role("heading", name="Link B", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="Solve")).to_have_count(0)
    reopen(page, address + "load")
    expect(page.get_by_text("This dashboard is read-only")).to_be_visible()
    reopen(page, f"{address}run?network=twon")
    expect(page.get_by_text("Did you mean town?")).to_be_visible()
    page.errors[:] = [error for error in page.errors if "401" not in error]


@pytest.mark.slow
def test_a_form_left_open_cannot_write_once_the_dashboard_is_read_only(page, serve, database, town):
    writable, read_only = serve(), serve(read_only=True)
    page.goto(writable + "solve")
    expect(page.get_by_role("textbox", name="Channels")).to_be_visible()

    def ask_the_other(route):
        answer = route.fetch(url=read_only + "_dash-update-component", headers={"Content-Type": "application/json"})
        route.fulfill(response=answer)

    page.route("**/_dash-update-component*", ask_the_other)
    press(page, "Solve")
    expect(page.get_by_text("This dashboard is read-only")).to_be_visible()
    assert len(database.runs()) == 1


@pytest.mark.slow
def test_a_file_over_the_limit_is_refused_in_words(page, serve, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UPLOAD_BYTES", 2**20)
    page.goto(serve() + "load")
    refusal = page.locator("#upload-links").get_by_text("over 1 MB")
    choose_file(page, "links", "earlier.csv", LINKS_CSV)
    large = {"name": "large.csv", "mimeType": "text/csv", "buffer": bytes(2**20 + 1)}
    page.locator("#upload-links input[type=file]").set_input_files(large)
    expect(refusal).to_be_visible()
    press(page, "Load")
    expect(page.get_by_text("Choose a file of links first")).to_be_visible()
    choose_file(page, "links", "town.csv", LINKS_CSV)
    expect(refusal).to_be_hidden()


@pytest.mark.slow
def test_a_page_that_fails_says_so_and_can_be_left(page, serve, monkeypatch):
    monkeypatch.setitem(PAGES, "cypher", PAGES["cypher"]._replace(layout=lambda *_: 1 / 0))
    page.goto(serve() + "cypher")
    expect(page.get_by_role("main")).to_contain_text("Something went wrong")
    open_tab(page, "Networks")
    expect(page.get_by_role("heading", name="No networks yet")).to_be_visible()


@pytest.mark.slow
def test_the_page_says_when_the_database_is_away_and_recovers(page, serve, town):
    page.goto(serve())
    expect(page.get_by_role("heading", name="town")).to_be_visible()
    try:
        control.stop(Home.current())
        expect(page.locator("#trouble")).to_contain_text("The database is away")
        open_tab(page, "Analysis")
        expect(page.get_by_role("heading", name="Waiting for the database")).to_be_visible()
    finally:
        control.start(Home.current())
    expect(page.get_by_role("heading", name="Analysis of town")).to_be_visible()
    expect(page.locator("#trouble")).to_be_hidden()


@pytest.mark.slow
def test_tiles_come_only_from_the_source_that_was_given(page, serve, database, tmp_path):
    places = np.array([[57.70, 11.90, 0], [57.72, 11.98, 0]])
    database.load(replace(links_at((0, 0, 1, 1)), space=Space.on_earth(places)), "coast")
    write_map(links_at((0, 0, 1, 1)), None, tmp_path / "tile.png")
    page.route("**/made-up/**", lambda route: route.fulfill(path=tmp_path / "tile.png"))
    with page.expect_response(re.compile(r"/made-up/\d+/\d+/\d+\.png")):
        page.goto(serve(tiles=TileSource.named(serve() + "made-up/{z}/{x}/{y}.png")) + "map")
    expect(page.locator("#map image").first).to_be_attached()
    page.get_by_label("Map tiles").select_option("off")
    expect(page.locator("#map image")).to_have_count(0)


@pytest.mark.slow
def test_a_plotted_page_works_alone_and_keeps_its_arrowheads_small(page, tmp_path):
    write_map(links_at((0, 0, 100, 0)), None, tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    head_m = "() => 100 - document.getElementById('map').data[2].x[3]"
    expect(page.locator(".legend")).to_contain_text("Length")
    before_m = page.evaluate(head_m)
    for _ in range(2):
        page.locator("[data-title='Zoom in']").click()
    page.wait_for_function(f"({head_m})() < {before_m / 3}")
