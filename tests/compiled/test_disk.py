"""The kernel cache, on a copy of the package with two small modules added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import graphplat

CALLEE = """
from graphplat.compiled import by_record, inner_kernel

MESSAGE, FACTOR = "a message", 2

@inner_kernel
def scaled(x):
    "A docstring."
    return x * FACTOR

inner = by_record(lambda kind: lambda record: scaled(record.x))
"""
CALLER = """
from collections import namedtuple
from graphplat import callee
from graphplat.compiled import kernel

Record = namedtuple("Record", "x")

@kernel
def outer(x):
    return callee.inner(Record(x))
"""
PROGRAM = "from graphplat.caller import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "graphplat"
    shutil.copytree(Path(graphplat.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "callee.py").write_text(CALLEE)
    (copy / "caller.py").write_text(CALLER)
    return copy


def result_and_hits(package, cache):
    environment = {**os.environ, "GRAPHPLAT_CACHE": str(cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert done.stderr == ""
    return tuple(map(int, done.stdout.split()))


def test_a_kernel_is_loaded_until_what_it_holds_changes_or_its_file_is_damaged(package, tmp_path):
    cache = tmp_path / "cache"
    assert result_and_hits(package, cache) == (2, 0)
    (package / "callee.py").write_text("\n\n" + CALLEE.replace("A docstring", "Another").replace("a message", "news"))
    assert result_and_hits(package, cache) == (2, 1)
    (package / "callee.py").write_text(CALLEE.replace(", 2", ", 30"))
    assert result_and_hits(package, cache) == (30, 0)
    for path in cache.glob("kernels/*.kernel"):
        path.write_bytes(path.read_bytes()[:-9] + bytes(9))
    assert result_and_hits(package, cache) == (30, 0)
    assert not list(package.rglob("*.nb[ic]"))


def test_with_nowhere_to_write_it_runs_without_a_cache(package, tmp_path):
    (tmp_path / "a file").touch()
    assert result_and_hits(package, tmp_path / "a file" / "cache") == (2, 0)


@pytest.mark.parametrize("links", [5, pytest.param(24, marks=pytest.mark.slow)])
def test_with_the_compiler_off_problems_are_solved_in_plain_python(tmp_path, links):
    program = (
        f"import graphplat as g; net = g.generate(n={links}, lmax=300, seed=1)\n"
        "for solve in (g.select, g.schedule, g.fractional): print(solve(net, iterations=1).feasible)\n"
        "print(g.schedule(net, method='graph', iterations=0, pattern='dish', gain_dbi=20, frequency_mhz=5800).feasible)"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", program], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["True"] * 4, done.stderr
    assert not list(tmp_path.rglob("*.kernel"))
