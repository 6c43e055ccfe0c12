"""A form holds what it shows, and a stored result is repeated with all of its settings."""

import re

import pytest

from graphplat.formats.reading import NamedBytes
from tests.dashboard.driving import choose_file, expect, fill, follow, heading, open_tab, press, reopen, unfold

pytestmark = pytest.mark.slow

# No power within the limit of 0 dBm carries the last link over its 50 km.
CHAIN_CSV = "id,sender,receiver\nab,a,b\nbc,b,c\nfar,c,d\n"
NODES_CSV = "id,x,y\na,0,0\nb,30,0\nc,60,0\nd,50000,0\n"


@pytest.fixture
def chain(database):
    nodes = NamedBytes("nodes.csv", NODES_CSV.encode())
    database.load(NamedBytes("chain.csv", CHAIN_CSV.encode()), nodes=nodes, noise_dbm=-95, max_power_dbm=0)


def test_loading_asks_before_it_skips_and_forgets_a_name_with_its_file(page, serve, database, chain):
    page.goto(serve() + "load")
    choose_file(page, "links", "other.csv", CHAIN_CSV.replace("far,c,d", "far,c,dd"))
    choose_file(page, "nodes", "nodes.csv", NODES_CSV)
    press(page, "Load")
    expect(page.get_by_role("alert").filter(has_text="“Skip bad records”")).to_be_visible()
    assert [each.name for each in database.networks()] == ["chain"]

    page.get_by_text("Skip bad records", exact=True).click()
    fill(page, "Name", "chain")
    press(page, "Check without storing")
    expect(page.get_by_role("alert").filter(has_text=re.compile("already a network.*“Replace”"))).to_be_visible()
    page.get_by_text("Replace", exact=True).click()
    press(page, "Check without storing")
    expect(page.get_by_text(re.compile("would replace chain.*1 record skipped"))).to_be_visible()

    choose_file(page, "links", "third.csv", "id,sender,receiver,Worth of it\nab,a,b,7\n")
    expect(page.get_by_role("textbox", name="Name", exact=True)).to_have_value("")
    expect(page.locator("input[type=checkbox]:checked")).to_have_count(0)
    unfold(page, "Reading the file")
    fill(page, "Columns", "--column 'weight=Worth of it'")
    press(page, "Load")
    expect(page.get_by_text("Loaded third")).to_be_visible()
    assert (database.network("third").weight.tolist(), database.find("chain").links) == ([7], 3)


def test_improve_and_simulate_again_keep_every_setting(page, serve, database, chain):
    kept = {"power": "uniform", "seed": 7, "time_limit": 1.5, "skip_infeasible": True, "margin_db": 2}
    first = database.schedule("chain", **kept)
    address = serve()
    page.goto(address + "run")
    follow(page, "Improve")
    expect(page.get_by_role("textbox", name="Time limit")).to_have_attribute("placeholder", "1.5")
    page.get_by_text("Assign", exact=True).click()
    fill(page, "Cells to retune", "many")
    page.get_by_text("Schedule", exact=True).click()
    unfold(page, "Model")
    fill(page, "Path-loss exponent", "11")
    press(page, "Solve")
    expect(page.get_by_role("alert").filter(has_text="“Path-loss exponent α” must be")).to_be_visible()
    fill(page, "Path-loss exponent", "2.7")
    open_tab(page, "Networks")
    heading(page, "Networks").wait_for()
    page.go_back()
    expect(page.get_by_role("textbox", name="Path-loss exponent")).to_have_value("2.7")
    press(page, "Solve")
    expect(page.get_by_text("Passed")).to_be_visible()
    again = database.plan(database.runs()[-1])
    assert [again.settings[name] for name in ("start", "power", "seed", "time_limit_s")] == [
        first.run,
        "uniform",
        7,
        1.5,
    ]
    assert (again.skipped_links, again.radio.margin_db, again.radio.alpha) == (("far",), 2, 2.7)

    requests = NamedBytes("pairs.csv", b"source,target,demand\na,c,0.5\n")
    options = {"policy": "longest-queue", "scale": 0.2, "slots": 300, "seed": 3, "fading": "rayleigh"}
    simulated = database.simulate("chain", requests=requests, skip_infeasible=True, margin_db=1, **options)
    reopen(page, address + f"run?run={simulated.id}")
    follow(page, "Simulate again")
    press(page, "Simulate")
    expect(heading(page, "Backlog over time")).to_be_visible()
    repeated = database.simulation(database.simulations()[-1])
    assert repeated.id != simulated.id
    assert repeated.radio == simulated.radio
    assert repeated.history.equals(simulated.history)
