"""Compiling ahead, in a kernel cache of the test's own."""

import time
from contextlib import closing

import psutil
import pytest

from graphplat import progress
from graphplat.cli import warm_up
from graphplat.cli.app import app


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    monkeypatch.setenv("GRAPHPLAT_THREADS", "2")
    return tmp_path / "numba" / "graphplat-kernels"


def compilers():
    return [child for child in psutil.Process().children() if child.is_running() and "-P" in words_of(child)]


def words_of(process):
    return [] if process.status() == psutil.STATUS_ZOMBIE else process.cmdline()


def waiting(command, title="Starting Neo4j"):
    listener = warm_up.WarmingListener(lambda: command)
    listener.begin(progress.Stage(title))
    return closing(listener)


def test_a_compiler_starts_for_each_core_and_none_outlives_the_command(kernels):
    with waiting("select") as listener:
        listener.begin(progress.Stage(progress.COMPILING))
        started = compilers()
        assert len(started) == 2
    assert not any(process.is_running() for process in started)


def test_none_starts_for_a_command_that_does_not_wait_or_with_nowhere_to_write(kernels):
    with waiting("schedule", "Planning city"):
        assert compilers() == []
    kernels.parent.write_text("a file, where the folder would be")
    with waiting("schedule"):
        assert compilers() == []


def test_compilers_start_before_any_wait_only_where_no_kernel_was_ever_compiled(kernels):
    for expected in (2, 0):
        with closing(warm_up.WarmingListener(lambda: "select")) as listener:
            listener.start_if_first_run()
            assert len(compilers()) == expected


def test_the_queues_name_real_commands_and_every_example():
    assert warm_up.QUEUES.keys() <= {command.name for command in app.registered_commands}
    assert {name for queues in warm_up.QUEUES.values() for queue in queues for name in queue} == set(warm_up.examples())


@pytest.mark.slow
@pytest.mark.parametrize("name", warm_up.examples())
def test_every_example_runs(name):
    assert warm_up.examples()[name]() is not None


@pytest.mark.slow
def test_the_kernels_of_the_demo_are_compiled_once(kernels):
    with waiting("demo"):
        while compilers():
            time.sleep(0.2)
    names = " ".join(path.name for path in kernels.glob("*.kernel"))
    assert all(package in names for package in ("methods.sinr", "bounds.cliques", "conflict.adjacency"))
    with waiting("demo"):
        assert compilers() == []
