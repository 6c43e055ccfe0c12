"""A report, as a page and as a workbook."""

import math
import re

import openpyxl
import pytest

import graphplat
from tests.cli.running import graphplat as run
from tests.formats.samples import file

# Two hops side by side on one frequency, with ids that a page or a spreadsheet might run.
LINKS = """\
id,sender,receiver,sx,sy,rx,ry,frequency_mhz,power_dbm,beta_db
=1+1,a,b,0,0,1000,0,5500,20,3
<b>x,c,d,0,50,1000,50,5500,19,3
"""
SPECTRUM = "channel,frequency_mhz,bandwidth_mhz\n1,5500,20\n2,5700,20\n"
FREE_SPACE_DB = 20 * math.log10(4 * math.pi * 1000 * 5500e6 / 299_792_458)


def records(sheet):
    header, *rows = sheet.values
    header = [" ".join(name.split()) for name in header]
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_page_of_a_network_that_fails(tmp_path):
    graphplat.report(file(LINKS), tmp_path / "net.html")
    page = (tmp_path / "net.html").read_text(encoding="utf-8")
    assert "Audit failed: 2 faults in 2 links" in page and "<li>noise figure 7 dB</li>" in page
    assert f">{FREE_SPACE_DB:.1f}<" in page and "&lt;b&gt;x" in page and "<b>x" not in page
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] and "<script" not in page


def test_the_workbook_of_an_assignment(connection, tmp_path):
    with graphplat.Database() as database:
        database.load(file(LINKS), "pair")
        plan = database.assign("pair", file(SPECTRUM), iterations=20)
    assert run("report", plan.run, "--out", tmp_path / "plan.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Summary"]["A2"].value == "Audit passed: 2 links, always on" and book["Summary"]._images
    moved = [row for row in records(book["Changes"]) if row["New frequency (MHz)"] == 5700]
    assert [(row["Old frequency (MHz)"], row["Node"] in "bd") for row in moved] == [(5500, True), (5500, False)]
    budgets = records(book["Link budgets"])
    assert {row["Link"]: row["SINR (dB)"] for row in budgets} == {
        link: round(sinr_db, 1) for link, sinr_db in plan.transmissions[["link", "sinr_db"]].to_numpy()
    }
    assert {cell.data_type for cell in book["Link budgets"]["A"]} == {"s"}


def test_a_schedule_has_its_slots_and_a_network_that_cannot_be_judged_says_why(tmp_path):
    network = graphplat.generate(n=8, seed=1)
    plan = graphplat.schedule(network, method="greedy", iterations=5)
    graphplat.report(network, tmp_path / "plan.xlsx", plan=plan)
    slots = {
        row["Link"]: row["Slot"] for row in records(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Link budgets"])
    }
    assert slots == dict(plan.transmissions[["link", "slot"]].to_numpy())
    graphplat.report(network.with_radio(noise_dbm=-90), tmp_path / "net.html")
    assert re.search(r"Not judged.*has no power", (tmp_path / "net.html").read_text(encoding="utf-8"), re.DOTALL)
    with pytest.raises(graphplat.InputError, match=r"\.html or \.xlsx"):
        graphplat.report(network, tmp_path / "net.pdf")


def test_a_revision_is_reported_and_compared_with_the_one_before(connection, tmp_path):
    with graphplat.Database() as database:
        database.load(file(LINKS), "pair")
        database.update("pair", file("id,frequency_mhz\n<b>x,5700\n"))
        assert database.diff("pair@1", "pair")[["link", "fields"]].to_numpy().tolist() == [["<b>x", "frequency_mhz"]]
        for name in ("pair@1", "pair"):
            database.report(name, tmp_path / f"{name}.html")
    first, second = ((tmp_path / f"{name}.html").read_text(encoding="utf-8") for name in ("pair@1", "pair"))
    assert "Audit failed" in first and "Changes" not in first
    assert "Audit passed" in second and "since pair@1" in second and "5500 → <b>5700</b>" in second
