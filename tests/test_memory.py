import subprocess
import sys

import pytest

import graphplat
from graphplat import machine
from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes


def test_a_refusal_has_the_size_and_a_way_out():
    machine.require_memory(1e6, "Little", "Do less.")
    with pytest.raises(
        InputError, match=r"^Much needs about 1,000,000\.0 GB of memory, and .* GB is free\. Do less\.$"
    ):
        machine.require_memory(1e15, "Much", "Do less.")


@pytest.mark.parametrize(
    ("work", "size"),
    [
        (lambda: graphplat.select(graphplat.generate(n=900), channels=1000, rates="802.11n"), "7,200,000 combinations"),
        (lambda: graphplat.simulate(graphplat.generate(n=30_000)), "30,000 links"),
        (lambda: graphplat.order(graphplat.generate(n=3000), gamma=1e12), "conflicts among 3,000 links"),
        (lambda: graphplat.read_network(NamedBytes("big.csv", bytes(20_000_000))), "Reading big.csv"),
        (lambda: graphplat.generate(n=10**6), "Generating 1,000,000 links"),
    ],
)
def test_work_that_cannot_fit_is_refused_before_it_begins(monkeypatch, work, size):
    monkeypatch.setattr(machine, "free_bytes", lambda: 100_000_000)
    with pytest.raises(InputError, match=rf"{size}.* needs about .* GB of memory, and 0\.1 GB is free"):
        work()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_limit_on_the_process_counts():
    program = (
        "import resource; from graphplat.machine import free_bytes;"
        "resource.setrlimit(resource.RLIMIT_AS, (300_000_000, 300_000_000)); print(free_bytes())"
    )
    assert 0 < int(subprocess.check_output([sys.executable, "-c", program])) < 300_000_000
