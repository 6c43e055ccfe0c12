"""Budgets, profiles and stored terrain, as a planner uses them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from graphplat.api.database import Database
from graphplat.errors import InputError
from graphplat.store.radios import terrain
from tests import hills
from tests.cli.running import graphplat

HEIGHTS = hills.hills_m(130, 130, relief_m=50)


@pytest.fixture
def isp(connection, tmp_path, monkeypatch):
    """At a frequency so low that some of its own paths, and the smooth Earth, lose something."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "srtm").mkdir()
    hills.write_tiff(tmp_path / "srtm" / "hills.tif", HEIGHTS)
    table = hills.isp(HEIGHTS, 3, 2).assign(frequency_mhz=150.0)
    table.to_csv("isp.csv", index=False)
    return table


def test_a_budget_names_the_links_furthest_off_and_writes_every_term(isp):
    predicted = json.loads(graphplat("budget", "isp.csv", "--json").stdout)["links"]
    levels = isp.assign(received_dbm=[link["signal_dbm"] - 12 * (link["link"] == "t1c0up") for link in predicted])
    levels.to_csv("levels.csv", index=False)
    printed = graphplat("budget", "levels.csv", "--rain-mm-h", "40", "--out", "budget.parquet").stdout
    assert "mean 1.0 dB, spread 3.3 dB over 12 measured links" in printed
    assert printed.split("residual (dB)\n")[1].startswith("t1c0up") and "Availability (%)" in printed
    assert pd.read_parquet("budget.parquet")["residual_db"].max() == pytest.approx(12)
    assert "Budgets of 1 link" in graphplat("budget", "levels", "--link", "t0c0up").stdout
    for words, cause in [
        (("budget", "levels", "--link", "t9"), "no link 't9'"),
        (("budget", "levels.csv", "--out", "levels.csv"), "levels.csv"),
        (("plot", "levels", "--profile", "t0c0up", "--out", "p.png"), "--terrain"),
    ]:
        refused = graphplat(*words)
        assert refused.exit_code == 2 and cause in refused.stderr


def test_runs_audit_draw_and_restore_after_the_rasters_are_gone(isp, tmp_path):
    spectrum = pd.DataFrame({"channel": [1, 2, 3], "frequency_mhz": [140, 150, 160], "bandwidth_mhz": 5})
    rain = {"rain_mm_h": 150, "availability": 99.999}
    with Database() as database:
        database.load("isp.csv", terrain="srtm")
        database.load("isp.csv", "flat")
        plans = [
            database.assign("isp", spectrum, iterations=50, **rain),
            database.schedule("flat", terrain="srtm", k_factor=0.5, iterations=50),
        ]
        shutil.rmtree("srtm")
        database.backup("all.zip")
        for name in ("isp", "flat"):
            database.delete(name)
        database.restore("all.zip")
        for plan in plans:
            sinr_db = pytest.approx(plan.transmissions["sinr_db"].tolist(), abs=1e-6)
            assert all(database.audit(plan.run, engine=one).sinr_db == sinr_db for one in ("python", "cypher"))
            answer = database.query("sinr_audit", {"run": plan.run})
            queried = pd.DataFrame(answer.rows, columns=answer.columns).set_index("link")
            assert queried.loc[plan.transmissions["link"], "sinr_db"].tolist() == sinr_db
            assert database.budget(plan.run).table["terrain_db"].max() > 1
        bare = [
            database.audit("isp", deployed=True, terrain="none", engine=one).sinr_db for one in ("python", "cypher")
        ]
        assert bare[0] == pytest.approx(bare[1]) == database.audit("flat", deployed=True).sinr_db
    for suffix in ("svg", "html"):
        assert graphplat("plot", plans[0].run, "--profile", "t1c0up", "--out", f"p.{suffix}").exit_code == 0
        tuned_mhz = plans[0].transmissions.set_index("link").loc["t1c0up", "frequency_mhz"]
        assert f"at {tuned_mhz:g} MHz" in (tmp_path / f"p.{suffix}").read_text(encoding="utf-8")


def test_a_revision_reads_the_ground_again_or_is_refused(isp):
    taller = isp[isp["id"] == "t0c0up"].assign(sender_height_m=40.0)
    with Database() as database:
        database.load("isp.csv", terrain="srtm")
        database.update("isp", taller[["id", "sender_height_m"]])
        database.load(pd.concat([taller, isp]).drop_duplicates("id").sort_index(), "fresh", terrain="srtm")
        old, new, fresh = (database.budget(name).table["sinr_db"].tolist() for name in ("isp@1", "isp", "fresh"))
        assert new == pytest.approx(fresh) and new != pytest.approx(old)
        Path("srtm/hills.tif").unlink()
        with pytest.raises(InputError, match=r"t0c0up.*srtm is gone"):
            database.update("isp", taller[["id"]].assign(sender_height_m=50.0))
        assert database.update("isp", remove=["t2c1up"]).revision == 3


@pytest.mark.slow
def test_a_query_is_refused_on_a_run_that_is_too_large_to_keep_its_paths(isp, monkeypatch):
    monkeypatch.setattr(terrain, "MOST_STORED_PAIRS", 5)
    with Database() as database:
        run = database.schedule("isp.csv", terrain="srtm", iterations=10).run
        with pytest.raises(InputError, match="--engine cypher"):
            database.query("sinr_audit", {"run": run})
        assert database.audit(run, engine="cypher").feasible
