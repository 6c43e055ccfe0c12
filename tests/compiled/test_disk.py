"""The kernel cache, on a copy of the package with two small modules added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import graphplat

CALLEE = "from graphplat.compiled import kernel\n\n@kernel\ndef inner(x):\n    return x * {}\n"
CALLER = "from graphplat import (\n    callee,\n)\nfrom graphplat.compiled import kernel\n\n@kernel\ndef outer(x):\n    return callee.inner(x)\n"  # noqa: E501
PROGRAM = "from graphplat.caller import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "graphplat"
    shutil.copytree(Path(graphplat.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "callee.py").write_text(CALLEE.format(2))
    (copy / "caller.py").write_text(CALLER)
    return copy


def result_and_hits(package, cache):
    environment = {**os.environ, "GRAPHPLAT_CACHE": str(cache), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert done.stderr == ""
    return tuple(map(int, done.stdout.split()))


def test_a_kernel_is_loaded_until_a_file_that_it_calls_changes_or_its_own_is_damaged(package, tmp_path):
    cache = tmp_path / "cache"
    assert result_and_hits(package, cache) == (2, 0)
    assert result_and_hits(package, cache) == (2, 1)
    (package / "callee.py").write_text(CALLEE.format(30))
    assert result_and_hits(package, cache) == (30, 0)
    for path in cache.glob("kernels/*.kernel"):
        path.write_bytes(path.read_bytes()[:-9] + bytes(9))
    assert result_and_hits(package, cache) == (30, 0)
    assert not list(package.rglob("*.nb[ic]"))


def test_with_nowhere_to_write_it_runs_without_a_cache(package, tmp_path):
    (tmp_path / "a file").touch()
    assert result_and_hits(package, tmp_path / "a file" / "cache") == (2, 0)
