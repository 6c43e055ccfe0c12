"""Compiling ahead, in a kernel cache of the test's own."""

import time

import psutil
import pytest

from graphplat.cli import warm_up


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    monkeypatch.setenv("GRAPHPLAT_THREADS", "2")
    return tmp_path / "numba" / "graphplat-kernels"


def compilers():
    return [child for child in psutil.Process().children() if child.is_running() and "-P" in words_of(child)]


def words_of(process):
    return [] if process.status() == psutil.STATUS_ZOMBIE else process.cmdline()


def test_a_compiler_starts_for_each_part_and_none_outlives_the_command(kernels):
    with warm_up.compiling_ahead():
        started = compilers()
        assert len(started) == 2
    assert not any(process.is_running() for process in started)


def test_with_nowhere_to_write_none_starts(kernels):
    kernels.parent.write_text("a file, where the folder would be")
    with warm_up.compiling_ahead():
        assert compilers() == []


@pytest.mark.slow
def test_it_compiles_the_search_and_the_bound_once(kernels):
    with warm_up.compiling_ahead():
        while compilers():
            time.sleep(0.2)
    packages = {".".join(path.name.split(".")[1:3]) for path in kernels.glob("*.kernel")}
    assert {"methods.sinr", "problems.bounds", "conflict.adjacency"} <= packages
    with warm_up.compiling_ahead():
        assert compilers() == []
