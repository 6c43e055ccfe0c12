"""Runs the commands in examples/README.md, and checks each stated result against enumeration."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from graphplat import connect
from tests import brute_force
from tests.cli.running import graphplat

EXAMPLES = Path(__file__).parents[2] / "examples"
OPTIMUM = {
    "weight": brute_force.select,
    "slots": brute_force.schedule,
    "completion": brute_force.completion,
    "length": brute_force.fractional,
}


def test_every_example_gives_the_optimum_that_it_states(connection, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    goals = set()
    with connect() as database:
        for command, stated in re.findall(r"^graphplat (.*?)(?: +# (.*))?$", Path("README.md").read_text(), re.M):
            finished = graphplat(*shlex.split(command), "--json")
            assert finished.exit_code == 0, finished.stderr
            if stated:
                plan = database.plan(json.loads(finished.stdout)["run"])
                network = replace(database.network(plan.network), radio=plan.radio)
                solver = OPTIMUM.get(plan.goal)
                best = solver(network) if solver else brute_force.route(network, plan.requests, plan.goal)
                assert (plan.objective, f"{best:.4g}") == (pytest.approx(best, rel=1e-6), stated), command
                goals.add(plan.goal)
    assert goals == {*OPTIMUM, "total", "fair"}
