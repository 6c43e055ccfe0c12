"""No command overwrites a file that was not named, or one that it is reading."""

from pathlib import Path

import pytest

import graphplat
from tests.cli.running import graphplat as run
from tests.formats.radios.samples import PLACED

SURVEY = "sender,receiver,loss_db,surveyor\na,b,60,me\na,b,62,me\nc,d,61,me\na,d,80,me\nc,b,75,me\n"
FILES = {"links.csv": PLACED, "site.losses.csv": SURVEY, "rates.csv": "sinr_db,rate\n3,1\n", "sim.history.csv": "mine"}


@pytest.fixture(autouse=True)
def files_survive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("alias.csv").symlink_to("links.csv")
    yield
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_an_export_leaves_the_survey_beside_it_and_may_repeat_itself():
    network = graphplat.read_network("links.csv", gains="site.losses.csv")
    with pytest.raises(graphplat.InputError, match=r"overwrite site\.losses\.csv, which was not named"):
        graphplat.export(network, "site.csv")
    assert not Path("site.csv").exists()
    for _ in range(2):
        graphplat.export(network, "copy.csv")
    assert "a,b,61" in Path("copy.losses.csv").read_text()


def test_a_function_keeps_its_input_and_a_later_one_may_replace_it():
    with pytest.raises(graphplat.InputError, match="would overwrite it"):
        graphplat.export("links.csv", "alias.csv")
    with pytest.raises(graphplat.InputError, match="would overwrite it"), graphplat.Database(start=False) as database:
        database.diff("links.csv", "links.csv", out="links.csv")
    graphplat.export("links.csv", "copy.csv")
    graphplat.export(graphplat.read_network("copy.csv"), "copy.csv")


@pytest.mark.parametrize(
    "line",
    [
        "load links.csv --skipped ./alias.csv",
        "load links.csv --gains site.losses.csv --skipped site.losses.csv",
        "select links.csv --rates rates.csv --out rates.csv",
        "order links.csv --out links.csv",
        "assign links.csv --spectrum wifi-5 --rates rates.csv --out both.csv --cells both.csv",
        "simulate links.csv --out sim.csv",
    ],
)
def test_a_command_refuses_before_it_stores_anything(connection, line):
    finished = run(*line.split())
    assert finished.exit_code == 2 and "overwrite" in finished.stderr
    assert run("list", "--json").json["networks"] == []
