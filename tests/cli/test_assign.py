import io
import shutil

import pandas as pd
import pytest

from tests.cli.running import graphplat
from tests.test_manual import ROOT, follow

RADIO = (
    "--propagation",
    "free-space",
    "--pattern",
    "dish",
    "--noise-dbm",
    -96,
    "--max-power-dbm",
    23,
    "--isolation-db",
    85,
)


@pytest.fixture
def isp(folder):
    for path in (ROOT / "examples").glob("isp*.csv"):
        shutil.copy(path, folder)
    (folder / "grown.csv").write_text((folder / "isp.csv").read_text() + (folder / "isp-new-hop.csv").read_text())
    return folder


def test_the_manual(connection, isp):
    follow("docs/assign.md")


def test_a_run_is_stored_audited_queried_and_backed_up(connection, isp):
    """The radio holds for this run alone, and the new hop has no frequency but the plan's."""
    words = ("grown.csv", "--nodes", "isp-nodes.csv", "--spectrum", "isp-spectrum.csv", "--max-changes", 1, *RADIO)
    made = graphplat("assign", *words, "--iterations", 200, "--out", "plan.csv", "--json").json
    assert [(one["cell"], one["from_channel"], one["to_channel"]) for one in made["changes"]] == [
        ("mill/north", 100, 112)
    ]
    assert [one["cell"] for one in made["placed"]] == ["church–farm"]
    run, plan = made["run"], pd.read_csv("plan.csv")

    assert graphplat("db", "backup", "all.zip").exit_code == graphplat("delete", "grown", "--yes").exit_code == 0
    assert graphplat("db", "restore", "all.zip").exit_code == 0
    assert made.items() <= graphplat("show", run, "--json").json.items()
    for engine in ("python", "cypher"):
        audit = graphplat("audit", run, "--engine", engine, "--json").json
        assert (audit["feasible"], audit["worst_margin_db"]) == (True, pytest.approx(made["objective"]))
    table = graphplat("query", "sinr_audit", "--param", f"run={run}", "--format", "csv").stdout
    queried = pd.read_csv(io.StringIO(table)).set_index("link").loc[plan["link"]]
    assert queried[["channel", "sinr_db"]].to_numpy() == pytest.approx(plan[["channel", "sinr_db"]].to_numpy())
    assert graphplat("plot", run, "--out", "plan.svg").exit_code == 0

    plan.loc[0, "channel"] = 104
    plan[["link", "channel", "power_dbm"]].to_csv("theirs.csv", index=False)
    finished = graphplat("audit", "grown", "--plan", "theirs.csv", "--spectrum", "isp-spectrum.csv", *RADIO)
    assert finished.exit_code == 1
    assert "Cell ridge/east has one channel" in finished.stdout


def test_a_bad_spectrum_is_refused_before_any_server_starts(isp, no_server):
    (isp / "twice.csv").write_text("channel,frequency_mhz,bandwidth_mhz\n1,5180,20\n1,5200,20\n")
    finished = graphplat("assign", "isp.csv", "--spectrum", "twice.csv")
    assert finished.exit_code == 2
    assert "twice.csv, row 3" in finished.stderr
