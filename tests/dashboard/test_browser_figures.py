"""What the pages say of runs and of a live network is true."""

import re
from pathlib import Path

import pandas as pd
import pytest

from graphplat.formats.reading import NamedBytes
from tests.dashboard.driving import downloaded, downloaded_table, expect, fill, follow, heading, open_tab, press, reopen
from tests.networks import links_at

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = {"method": "greedy", "iterations": 0}


def table(name, text):
    return NamedBytes(name, text.encode())


def test_compare_goes_by_contents_and_by_who_is_served(page, serve, database):
    links = table("chain.csv", "id,sender,receiver\nfirst hop,a,b\nbc,b,c\nfar,c,d\n")
    database.load(links, nodes=table("nodes.csv", "id,x,y\na,0,0\nb,30,0\nc,60,0\nd,5000,0\n"), noise_dbm=-95)
    address = serve()

    def compare(new, old):
        reopen(page, f"{address}compare?run={new.run}&against={old.run}")
        return downloaded_table(page, "settings").set_index("Setting")

    weak = database.fractional("chain", max_power_dbm=0, skip_infeasible=True, **QUICK)
    compare(weak, database.fractional("chain", **QUICK))
    expect(page.get_by_text(f"{weak.run} does not serve far")).to_be_visible()
    expect(page.get_by_text("is better")).to_have_count(0)

    routes = [database.route("chain", table("pairs.csv", f"source,target\na,{end}\n"), **QUICK) for end in "cb"]
    assert "other contents" in compare(*routes).loc["Requests"].iloc[1]
    open_tab(page, "Run")
    flows = downloaded(page, page.get_by_role("link", name="Download flows as CSV")).read_bytes()
    routed = {"problem": "route", "requests": routes[0].requests, "flows": NamedBytes("flows.csv", flows)}
    assert database.audit("chain", routes[0].transmissions, **routed).feasible

    bands = [
        f"channel,frequency_mhz,bandwidth_mhz\n1,{mhz},20\n2,{mhz + 99},20\n3,{mhz + 198},20\n" for mhz in (900, 950)
    ]
    plans = [database.assign("chain", table("band.csv", band), max_power_dbm=60, **QUICK) for band in bands]
    assert "other contents" in compare(*plans).loc["Spectrum"].iloc[1]
    expect(heading(page, "3 links changed")).to_be_visible()


def test_a_live_network_shows_what_fails_what_is_new_and_all_that_a_retune_changes(page, serve, database):
    nodes = EXAMPLES / "isp-nodes.csv"
    new_hop = (EXAMPLES / "isp-new-hop.csv").read_text()
    database.load(table("grown.csv", (EXAMPLES / "isp.csv").read_text() + new_hop), nodes=nodes, frequency_mhz=5500)
    database.load(EXAMPLES / "isp.csv", nodes=nodes, margin_db=3)
    address, audit = serve(), database.audit("isp", deployed=True)
    page.goto(address + "run?network=grown")
    expect(page.get_by_text("no frequency yet: church-farm, farm-church")).to_be_visible()
    assert "church-farm" not in set(downloaded_table(page, "transmissions")["link"])

    reopen(page, address + "run?network=isp")
    expect(page.get_by_text("Assumed:")).to_be_visible()
    narrow = next(each.link for each in audit.weakest if 0 < each.margin_db < 3)
    reopen(page, address + f"map?network=isp&link={narrow}")
    expect(page.get_by_role("alert").filter(has_text="3.0 dB is required")).to_be_visible()
    expect(page.locator("#map .legend")).to_contain_text("Fails its margin")

    open_tab(page, "Analysis")
    press(page, "Measure")
    report = downloaded_table(page, "analysis").set_index("measure")["value"]
    figures = page.locator(".headline .figure").all_inner_texts()
    assert f"mean {figures[0]}," in report["degree"]
    assert (float(figures[0]) > 0, figures[2]) == (True, report["length diversity Δ"])

    plan = database.assign("isp", EXAMPLES / "isp-spectrum.csv", max_changes=1, margin_db=0, iterations=200)
    reopen(page, address + f"run?run={plan.run}")
    listed = downloaded_table(page, "radios")
    pd.testing.assert_series_equal(listed["new_power_dbm"], database.diff("isp", plan.run, by="radio")["new_power_dbm"])
    assert listed["cell"].nunique() > 1
    follow(page, "Compare")
    gained = downloaded_table(page, "gained").set_index("link")
    assert gained.loc[audit.weakest[0].link, "old_margin_db"] == pytest.approx(audit.worst_margin_db)
    follow(page, "Open the map")
    open_tab(page, "Run")
    follow(page, "Solve again")
    page.get_by_text("Assign fewest").click()
    press(page, "Solve")
    expect(heading(page, re.compile(r"^\d channels"))).to_be_visible()
    assert database.runs()[-1].settings["max_changes"] == 1


def test_an_unfinished_search_is_an_interval_and_ten_channels_differ(page, serve, database):
    database.load(links_at(*((0, row, 100, row) for row in range(10))), "bunch")
    plan = database.schedule("bunch", channels=10, beta=100, **QUICK)
    searched = database.simulate("bunch", policy="longest-queue", find_capacity=True, slots=20)
    page.goto(serve() + f"run?run={searched.id}")
    expect(heading(page, "Capacity between")).to_be_visible()
    expect(page.get_by_text("The search is unfinished")).to_be_visible()
    expect(page.locator(".notice.good")).to_have_count(0)

    open_tab(page, "Cypher")
    page.get_by_label("Start from").select_option("worst_margins")
    expect(page.get_by_role("textbox", name=re.compile(r"^\$run"))).to_have_value(plan.run)

    reopen(page, serve() + f"map?run={plan.run}&color=channel")
    lines = page.locator("#map .legendlines path")
    expect(lines).to_have_count(10)
    assert len({line.get_attribute("style") for line in lines.all()}) == 10


def test_imported_runs_own_methods_and_continuous_rates_reach_every_page(page, serve, database):
    def one_at_a_time(weights):
        return [max(weights, key=weights.get)]

    database.load(links_at((0, 0, 10, 0), (0, 500, 10, 500), noise_dbm=-90, max_power_dbm=0), "two")
    own = database.schedule("two", method=one_at_a_time, iterations=0)
    imported = database.import_plan("two", own.transmissions.assign(slot=1), problem="schedule", method="<b>theirs</b>")
    curved = database.select("two", rates="continuous", iterations=5)
    address = serve()
    page.goto(f"{address}compare?run={imported.run}&against={own.run}")
    expect(page.get_by_text(f"{imported.run} is better on slots: 1 against 2")).to_be_visible()
    expect(page.get_by_role("row", name="Method <b>theirs</b> one_at_a_time")).to_be_visible()
    for run in (imported, own):
        reopen(page, f"{address}run?run={run.run}")
        follow(page, "Improve")
        fill(page, "Time limit", "1")
        press(page, "Solve")
        expect(heading(page, "1 slot, optimal")).to_be_visible()
        assert (database.runs()[-1].method, database.runs()[-1].settings["start"]) == ("sinr", run.run)

    reopen(page, f"{address}run?run={curved.run}")
    expect(heading(page, "Rates")).to_be_visible()
    follow(page, "l0")
    expect(page.locator("#map-details")).to_contain_text(f"Rate{curved.transmissions['rate'][0]:.4g}")
    expect(page.locator("#map-details .notice.bad")).to_have_count(0)
