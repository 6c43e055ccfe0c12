"""graphplat installed as a user would, in a clean environment outside the checkout, and the Docker files."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml

from graphplat.version import __version__

ROOT = Path(__file__).parents[1]
UV = [sys.executable, "-m", "uv", "--quiet"]
FIRST_RELEASE = "83ebc28"


def run(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(source, folder):
    """The graphplat command of a new environment."""
    run(*UV, "venv", "--python", sys.executable, "clean", folder=folder)
    run(*UV, "pip", "install", "--python", "clean", source, folder=folder)
    return folder / "clean" / ("Scripts" if os.name == "nt" else "bin") / "graphplat"


def check_installed(source, folder):
    graphplat = installed(source, folder)
    assert __version__ in run(graphplat, "--version", folder=folder)
    run(graphplat, "demo", folder=folder)
    assert json.loads(run(graphplat, "query", "busiest_nodes", "--param", "network=demo", "--json", folder=folder))


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_runs_the_demo(connection, tmp_path):
    run(*UV, "build", "--python", sys.executable, "--out-dir", tmp_path, ROOT, folder=tmp_path)  # by way of the sdist
    [wheel] = tmp_path.glob("*.whl")
    tracked = run("git", "ls-files", "graphplat", "cypher", folder=ROOT).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        assert {re.sub("^cypher/", "graphplat/cypher/", name) for name in tracked} <= set(archive.namelist())
    check_installed(wheel, tmp_path)


@pytest.mark.slow
def test_a_git_url_installs_and_runs_the_demo(connection, tmp_path):
    check_installed(f"graphplat @ git+{ROOT.as_uri()}", tmp_path)


@pytest.mark.slow
def test_an_upgrade_in_place_keeps_the_database_and_none_of_the_old_kernels(connection, tmp_path):
    if subprocess.run(["git", "cat-file", "-e", FIRST_RELEASE], cwd=ROOT).returncode:
        pytest.skip("This clone's history does not reach the first release.")
    run("git", "archive", "--prefix=release/", "--output", tmp_path / "release.tar.gz", FIRST_RELEASE, folder=ROOT)
    graphplat = installed(tmp_path / "release.tar.gz", tmp_path)

    def answer(*words):
        return json.loads(run(graphplat, *words, "--json", folder=tmp_path))

    # Alone, each link has 20 - 40 - 60 + 96 = 16 dB: exactly the threshold of 39 Mbit/s, which 1.0.0 missed.
    (tmp_path / "pair.csv").write_text("sx,sy,rx,ry\n0,0,100,0\n0,50,100,50\n")
    answer("load", "pair.csv", "--alpha", "3", "--noise-dbm", "-96", "--max-power-dbm", "20")
    before = answer("schedule", "pair", "--margin-db", "10")
    old_kernels = list((tmp_path / "clean").rglob("graphplat/**/*.nbc"))
    assert old_kernels

    run(*UV, "pip", "install", "--python", "clean", "--reinstall-package", "graphplat", ROOT, folder=tmp_path)
    for kernel in old_kernels:
        kernel.parent.mkdir(parents=True, exist_ok=True)
        kernel.write_bytes(b"reading this would end the solve")
    after = answer("schedule", "pair", "--margin-db", "10")
    assert before["objective"] == after["objective"] == after["bound"] == 2
    assert answer("audit", before["run"], "--engine", "cypher")["feasible"]
    assert answer("select", "pair", "--rates", "802.11n")["objective"] == 39


@pytest.mark.slow
def test_the_files_that_docker_gets_are_enough_to_build(tmp_path):
    for name in re.findall(r"^!(.+)", (ROOT / "docker" / "Dockerfile.dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    run(*UV, "build", "--wheel", "--python", sys.executable, folder=tmp_path)
    assert list(tmp_path.glob("dist/*.whl"))


def test_the_image_has_every_extra_that_reads_a_file():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    (installed,) = re.findall(r"/source\[(.+)\]", (ROOT / "docker" / "Dockerfile").read_text())
    assert set(installed.split(",")) == extras.keys() - {"dev", "cluster"}


def test_compose_publishes_only_on_loopback_and_has_no_default_secret():
    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"].values()
    assert all(port.startswith("127.0.0.1:") for service in services for port in service["ports"])
    settings = [setting for service in services for setting in service["environment"].items()]
    secrets = [value for name, value in settings if re.search("AUTH|PASSWORD|TOKEN", name)]
    assert len(secrets) == 3
    assert all(re.fullmatch(r"(neo4j/)?\$\{\w+:\?[^}]+\}", secret) for secret in secrets)
