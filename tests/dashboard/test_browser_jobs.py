"""A page says truly what became of its job, and loses nothing that was typed or computed."""

import re
from threading import Event

import pytest

from graphplat.api import solving
from graphplat.dashboard.jobs.queue import Job
from graphplat.formats.reading import NamedBytes
from graphplat.store.server import control
from graphplat.store.server.home import Home
from tests.dashboard.driving import choose_file, expect, fill, heading, open_tab, pick, press, reopen

pytestmark = pytest.mark.slow

TWO_LINKS = "id,sx,sy,rx,ry\nA,0,0,100,0\nB,100,0,100,100\n"
THREE_LINKS = TWO_LINKS + "C,900,0,900,50\n"


@pytest.fixture
def pair(database):
    database.load(NamedBytes("pair.csv", TWO_LINKS.encode()))
    return database.schedule("pair", method="greedy", iterations=0)


@pytest.fixture
def held_solves(monkeypatch):
    """Each solve ends only once `release` is set."""
    solve, release = solving.Task.solve, Event()
    release.solved = []

    def held(*arguments):
        release.solved.append(solve(*arguments))
        assert release.wait(120)
        return release.solved[-1]

    monkeypatch.setattr(solving.Task, "solve", held)
    yield release
    release.set()


def test_cancel_during_a_replace_cancels_or_says_that_it_came_too_late(page, serve, database, pair, monkeypatch):
    commit, reached, before = Job.commit, Event(), [True]

    def commit_around_a_cancel(job):
        if not before[0]:
            commit(job)
        reached.set()
        assert job.stop.wait(120)
        commit(job)

    monkeypatch.setattr(Job, "commit", commit_around_a_cancel)
    page.goto(serve() + "load")
    choose_file(page, "links", "pair.csv", THREE_LINKS)
    page.get_by_text("Replace", exact=True).click()
    for outcome, links in (("Cancelled. Nothing was stored.", 2), ("Cancel came too late", 3)):
        reached.clear()
        press(page, "Load")
        expect(page.get_by_role("progressbar")).to_be_visible()
        assert reached.wait(120)
        press(page, "Cancel")
        expect(page.get_by_text(outcome)).to_be_visible()
        assert database.find("pair").links == links
        if before[0]:
            assert [run.id for run in database.runs()] == [pair.run]
        before[0] = False


def test_one_solve_outlives_a_double_click_a_lost_poll_and_the_database(page, serve, database, pair, held_solves):
    page.goto(serve() + "solve")
    pick(page, "Method", "greedy: a baseline")
    page.get_by_role("button", name="Solve", exact=True).dblclick()
    expect(page.get_by_role("progressbar")).to_be_visible()
    with page.expect_event("requestfailed"):
        page.route("**/_dash-update-component*", lambda route: route.abort(), times=1)
    try:
        control.stop(Home.current())
        held_solves.set()
        expect(page.get_by_text("The result is ready, and will be stored")).to_be_visible()
    finally:
        control.start(Home.current())
    expect(heading(page, "2 slots, optimal")).to_be_visible()
    assert (len(held_solves.solved), len(database.runs())) == (1, 2)
    page.errors[:] = [error for error in page.errors if not re.search("ERR_FAILED|did not respond", error)]


def test_edits_addresses_and_warnings_last(page, serve, database):
    database.load(NamedBytes("three.csv", THREE_LINKS.encode()))
    page.goto(serve() + "map")
    page.wait_for_url(re.compile("run=none"))
    alone = page.url
    network = database.network("three")
    start, end = network.node_ids[[network.sender[0], network.receiver[1]]]
    requests = NamedBytes("pairs.csv", f"source,target\n{start},{end}\n{end},{start}\n".encode())
    routed = database.route("three", requests, method="greedy", iterations=0)
    reopen(page, alone)
    expect(page.locator("#choose-run")).to_have_value("none")
    reopen(page, serve() + f"run?run={routed.run}")
    expect(page.get_by_text(re.compile("no path", re.IGNORECASE))).to_be_visible()

    open_tab(page, "Cypher")
    page.get_by_label("Start from").select_option("worst_margins")
    editor = page.locator("#cypher-text")
    expect(editor).to_have_value(re.compile(r"\$run"))
    shipped = editor.input_value()
    editor.fill(edited := shipped + "\n// mine, at '$5'")
    fill(page, r"\$run", "typed")
    open_tab(page, "Map")
    expect(page.locator("#map-status")).to_contain_text("in view")
    page.go_back()
    expect(editor).to_have_value(edited)
    expect(page.get_by_role("textbox", name=re.compile(r"^\$run"))).to_have_value("typed")
    expect(page.get_by_role("textbox", name=re.compile(r"^\$5"))).to_have_count(0)
    press(page, "Undo my edits")
    expect(editor).to_have_value(shipped)

    open_tab(page, "Networks")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(heading(page, "No networks yet")).to_be_visible()
