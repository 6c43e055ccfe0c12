"""A network that changes: updates, edits in Cypher, adoption, the history and the reports."""

import re
from pathlib import Path

import pandas as pd
import pytest

from tests.dashboard.driving import (
    choose_file,
    downloaded,
    downloaded_table,
    expect,
    fill,
    follow,
    heading,
    open_tab,
    pick,
    press,
    reopen,
)

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def isp(database):
    database.load(EXAMPLES / "isp.csv", nodes=EXAMPLES / "isp-nodes.csv")


def test_an_update_is_shown_first_and_an_edit_is_never_answered_from_the_old_state(page, serve, database, isp):
    first = database.schedule("isp", method="greedy", iterations=0, skip_infeasible=True)
    address = serve()
    page.goto(address + "history")
    choose_file(page, "source", "louder.csv", "id,power_dbm\nridge-oak,23\n")
    press(page, "Show the differences")
    expect(page.get_by_role("row", name="ridge-oak changed power_dbm 20 23")).to_be_visible()
    fill(page, "Links to remove", "mill-farm; farm-mill")
    press(page, "Store these changes")
    expect(page.get_by_text("The form or the network has changed since")).to_be_visible()
    assert database.find("isp").revision == 1
    press(page, "Store these changes")
    expect(heading(page, "From revision 1 to 2")).to_be_visible()
    assert (database.find("isp").revision, database.find("isp").links) == (2, 22)

    reopen(page, address + f"map?run={first.run}&link=mill-farm")
    expect(heading(page, "Link mill-farm")).to_be_visible()
    expect(page.get_by_role("link", name="Older revision 1")).to_be_visible()
    open_tab(page, "Solve")
    expect(page.get_by_text("22 links on")).to_be_visible()

    edit = "MATCH (:Network {name: 'isp'})-[:HAS]->(link:Link {id: 'ridge-oak'}) SET link.power_dbm = $dbm"
    database.query(edit, {"dbm": 11}, write=True)
    reopen(page, address + "map?network=isp&link=ridge-oak")
    expect(page.get_by_role("row", name="Power 11.0 dBm")).to_be_visible()
    database.query(edit, {"dbm": "loud"}, write=True)
    open_tab(page, "Run")
    expect(page.get_by_role("main")).to_contain_text(re.compile("An edit has broken this network.*ridge-oak"))
    follow(page, "Open its history")
    press(page, "Drop the edits")
    expect(heading(page, "Update")).to_be_visible()
    follow(page, "Revision 1")
    press(page, "Go back to revision 1")
    expect(heading(page, "4 revisions")).to_be_visible()
    assert database.find("isp").links == 24

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_title("Delete isp@2").click()
    expect(heading(page, "3 revisions")).to_be_visible()
    assert [run.id for run in database.runs()] == [first.run]


def test_assign_for_traffic_see_the_loads_download_the_reports_and_adopt(page, serve, database, isp):
    page.goto(serve() + "solve")
    page.get_by_text("Assign for traffic").click()
    choose_file(page, "spectrum", "band.csv", (EXAMPLES / "isp-spectrum.csv").read_bytes())
    fill(page, "Time limit", "1")
    press(page, "Solve")
    expect(page.get_by_role("alert").filter(has_text="“Rates”")).to_be_visible()
    pick(page, "Rates", "802.11n")
    fill(page, "Scale", "0.8")
    press(page, "Solve")
    expect(heading(page, "Cells by load")).to_be_visible()
    plan = database.plan(database.runs()[-1])
    assert downloaded_table(page, "cells")["load"].tolist() == pytest.approx([cell.load for cell in plan.traffic.cells])
    assert plan.run in downloaded(page, page.get_by_role("button", name="Report")).read_text()
    assert pd.read_excel(downloaded(page, page.get_by_role("button", name="Workbook")), engine="openpyxl").size

    follow(page, "Show the loads on the map")
    expect(page.locator("#map .legend")).to_contain_text("Load")
    page.get_by_label("Colour by").select_option("rate")
    expect(page.locator("#map .legend")).to_contain_text("Rate")
    open_tab(page, "Compare")
    served = downloaded_table(page, "results").set_index("Result").loc["Traffic served"].astype(float)
    before = database.audit("isp", deployed=True, rates="802.11n", scale=0.8).traffic
    assert served.tolist() == pytest.approx([plan.traffic.served, before.served], rel=1e-3)

    open_tab(page, "Run")
    press(page, "Adopt")
    expect(page.get_by_role("row", name=f"Adopted {plan.run}")).to_be_visible()
    assert database.diff("isp", plan.run, by="radio").empty
