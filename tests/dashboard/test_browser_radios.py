"""Real radios, assignments and simulations, as a user meets them."""

import re

import pytest

from graphplat.formats.reading import NamedBytes
from tests.dashboard.driving import (
    LINKS_CSV,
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
    unfold,
)
from tests.networks import scattered

pytestmark = pytest.mark.slow

# The first two fire along one line on one frequency, so one of them must move. The third is not on the air yet.
HOPS_CSV = """id,sx,sy,rx,ry,frequency_mhz,diameter_m
west,0,0,1000,0,5745,0.6
east,1200,0,2200,0,5745,0.6
new,0,900,0,2000,,0.6
"""
SPECTRUM_CSV = "channel,frequency_mhz,bandwidth_mhz\n149,5745,20\n157,5785,20\n"


@pytest.fixture
def town(database):
    database.load(NamedBytes("town.csv", LINKS_CSV.encode()), where={"status": ["active"]})
    return database.schedule("town", method="greedy", iterations=0, margin_db=2)


def test_check_load_assign_and_compare_with_the_network_as_deployed(page, serve, database):
    page.goto(serve() + "load")
    choose_file(page, "links", "hops.csv", HOPS_CSV)
    press(page, "Check without storing")
    expect(page.get_by_text("hops would load with 3 links")).to_be_visible()
    assert database.networks() == []
    press(page, "Load")
    follow(page, "Solve it")
    heading(page, "Solve hops").wait_for()

    page.get_by_text("Assign", exact=True).click()
    press(page, "Solve")
    expect(page.get_by_text("Choose a spectrum above")).to_be_visible()
    choose_file(page, "spectrum", "band.csv", SPECTRUM_CSV)
    for label, text in {"Noise, dBm": "-94", "Highest power": "20", "Cells to retune": "1", "Time limit": "1"}.items():
        fill(page, label, text)
    press(page, "Solve")
    expect(heading(page, "1 cell to retune, and 1 to place")).to_be_visible()
    [run] = database.runs()
    retuned = downloaded_table(page, "changes").iloc[0]
    assert (retuned["from_channel"], retuned["to_channel"]) == (149, 157)

    follow(page, "Compare")
    expect(page.get_by_text(f"and {run.objective:.1f} dB under {run.id}")).to_be_visible()
    results = downloaded_table(page, "results").set_index("Result")
    assert results.loc["Links on the air"].tolist() == ["3", "2"]
    page.get_by_role("link", name="Open the map").last.click()
    page.locator("#map .legend").wait_for()  # the page that is left has a link to east too
    follow(page, "east")
    # It hears the other dish on its axis from 2,200 m, and its own from 1,000 m.
    assert downloaded_table(page, "budget").set_index("term")["value"]["SINR"] == pytest.approx(6.85, abs=0.01)
    expect(page.locator("#map .legend")).to_contain_text("Receiver's beam")
    open_tab(page, "Run")
    expect(page.get_by_text("no frequency yet: new")).to_be_visible()

    page.locator("#choose-run").select_option(run.id)
    follow(page, "Solve again")
    page.get_by_text("Assign fewest").click()
    fill(page, "Margin, dB", "30")
    press(page, "Solve")
    expect(heading(page, "2 channels, optimal")).to_be_visible()
    assert database.runs()[-1].radio.noise_dbm == -94
    follow(page, "Open the map")
    expect(page.locator("#map .legend")).to_have_text(re.compile("Channel.*149.*157|149.*157.*Channel"))


def test_measured_gains_with_no_positions_reach_every_page(page, serve, database):
    page.goto(serve() + "load")
    choose_file(page, "links", "lab.csv", "id,sender,receiver\nup,a,b\ndown,c,d\n")
    unfold(page, "Measured gains")
    choose_file(page, "gains", "survey.csv", "sender,receiver,loss_db\na,b,60\nc,d,60\nc,b,80\na,d,90\n")
    press(page, "Load")
    follow(page, "Solve it")
    press(page, "Solve")
    expect(heading(page, "1 slot, optimal")).to_be_visible()
    follow(page, "up")
    expect(page.locator("#map-status")).to_contain_text("nothing is to scale")
    expect(page.get_by_role("row", name="Path loss")).to_contain_text("60.0 dB")
    open_tab(page, "Analysis")
    expect(heading(page, "Analysis of lab")).to_be_visible()


def test_a_gis_file_and_a_pattern_file_are_uploaded(page, serve, database, town):
    pytest.importorskip("pyogrio")
    page.goto(serve())
    contents = downloaded(page, page.get_by_role("button", name="GeoPackage")).read_bytes()
    follow(page, "Load a file")
    choose_file(page, "links", "copy.gpkg", contents)
    unfold(page, "Antennas and frequencies")
    choose_file(page, "pattern", "panel.ant", "".join(f"{-min(turn, 360 - turn) / 9:.2f}\n" for turn in range(360)))
    fill(page, "Antenna gain", "11")
    press(page, "Load")
    expect(page.get_by_text("Loaded copy: 4 links on 7 nodes")).to_be_visible()
    follow(page, "Open the map")
    follow(page, "A")
    expect(page.get_by_role("row", name="Sender gain")).to_contain_text("11.0 dBi")


def test_simulate_see_the_delays_and_delete(page, serve, database, town):
    address = serve()
    page.goto(address + "run")
    follow(page, "Simulate")
    heading(page, f"Replay {town.run}").wait_for()
    fill(page, "Scale", "-1")
    press(page, "Simulate")
    expect(page.get_by_role("alert").filter(has_text="0 or more")).to_be_visible()
    fill(page, "Scale", "0.05")
    pick(page, "Fading", "rayleigh")
    press(page, "Simulate")
    expect(heading(page, "Stable at scale 0.05")).to_be_visible()
    [replay] = database.simulations()
    assert (replay.run, replay.settings["fading"]) == (town.run, "rayleigh")
    expect(page.locator("#backlog .js-line")).to_be_attached()
    assert downloaded_table(page, "history")["arrived"].iloc[-1] == replay.arrived
    follow(page, "Open the map")
    expect(page.locator("#map .legend")).to_contain_text("Mean delay")
    page.get_by_label("Colour by").select_option("outage")
    expect(page.locator("#map .legend")).to_contain_text("Outage")
    follow(page, "B")
    expect(page.locator("#map-details")).to_contain_text("packets a slot")

    reopen(page, serve(read_only=True) + f"run?run={replay.id}")
    expect(heading(page, "Backlog over time")).to_be_visible()
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    reopen(page, address + f"simulate?run={replay.id}")
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(heading(page, "1 simulation")).to_be_hidden()
    expect(heading(page, "Simulate town")).to_be_visible()
    assert database.simulations() == []
    assert len(database.runs()) == 1


def test_a_cancelled_simulation_stores_nothing_and_a_stopped_one_what_it_has(page, serve, database):
    database.load(scattered(50), "crowd")
    page.goto(serve() + "simulate")
    pick(page, "Policy", "longest-queue")
    fill(page, "Slots", "100000000")
    for button, outcome in (("Cancel", "Nothing was stored"), ("Stop and keep what was simulated", "stopped early")):
        assert database.simulations() == []
        press(page, "Simulate")
        page.wait_for_function("document.querySelector('#job-running:not([hidden]) progress')?.value > 0")
        press(page, button)
        expect(page.get_by_text(outcome)).to_be_visible()
    [kept] = database.simulations()
    assert 0 < kept.slots < 100_000_000
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(heading(page, "Simulate crowd")).to_be_visible()
    assert database.simulations() == []


def test_uploaded_terrain_gives_a_link_its_profile(page, serve, tmp_path):
    pytest.importorskip("rasterio")
    from tests import hills

    heights = hills.hills_m(120, 120)
    page.goto(serve() + "load")
    choose_file(page, "links", "hills.csv", hills.isp(heights, towers=1, clients=2).to_csv(index=False))
    unfold(page, "Terrain and rain")
    choose_file(page, "terrain", "ground.tif", hills.write_tiff(tmp_path / "ground.tif", heights).read_bytes())
    fill(page, "Rain rate", "40")
    press(page, "Load")
    follow(page, "Open the map")
    follow(page, "t0c0down")
    terms = downloaded_table(page, "budget").set_index("term")["value"]
    assert (terms["Terrain"], terms["Clearance"] > 0.5, terms["Availability"] > 99) == (0, True, True)
    expect(page.locator("#profile .legend")).to_contain_text("Fresnel")
