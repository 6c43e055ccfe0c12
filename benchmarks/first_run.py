"""A new user's wait from an empty cache, against the same in release 1.1.0; or the wait for each kind of solve.

python benchmarks/first_run.py [--against COMMIT]
python benchmarks/first_run.py --kinds

The first runs the commands of that release's README, and the demo. Each side downloads Neo4j, starts a server of its
own and compiles its kernels, in a temporary folder. The second has a server running, and no kernels for each solve.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "d8f097f"
COMMANDS = (
    "load examples/isp.csv --nodes examples/isp-nodes.csv --propagation free-space --pattern dish --noise-dbm -96 "
    "--min-power-dbm 0 --max-power-dbm 23 --isolation-db 85",
    "audit isp --deployed --margin-db 5",
    "assign isp --spectrum examples/isp-spectrum.csv --max-changes 1",
    "demo",
)
KINDS = (
    "schedule demo",
    "schedule demo --method graph",
    "select demo",
    "fractional demo",
    "simulate demo --scale 0.01 --slots 100",
    COMMANDS[2],
)


def unpacked(commit, folder):
    archive = folder / "source.tar"
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder / "source")
    # An installer compiles the Python files, which is no part of the wait.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "source" / "graphplat"], check=True)
    return folder / "source"


@contextmanager
def installed(commit):
    """Gives a function that times a command. All read the release's examples."""
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as other:
        folder, examples = Path(name), unpacked(RELEASE, Path(other))
        environment = {key: value for key, value in os.environ.items() if not key.startswith(("NEO4J_", "NUMBA_"))}
        environment |= {
            "PYTHONPATH": str(unpacked(commit, folder)),
            "GRAPHPLAT_HOME": str(folder / "home"),
            "GRAPHPLAT_CACHE": str(folder / "cache"),
        }

        def timed_s(command, **more):
            started, words = time.perf_counter(), [sys.executable, "-P", "-m", "graphplat", *command.split()]
            done = subprocess.run(words, cwd=examples, env=environment | more, capture_output=True, text=True)
            if done.returncode and "Audit failed" not in done.stdout:  # which the example is meant to show
                raise SystemExit(f"graphplat {command} failed at {commit}: {done.stderr}")
            return time.perf_counter() - started

        try:
            yield timed_s
        finally:
            timed_s("db stop")


def first_run_s(commit):
    with installed(commit) as timed_s:
        seconds = {command.split()[0]: timed_s(command) for command in COMMANDS}
    each = ", ".join(f"{name} {taken_s:.1f} s" for name, taken_s in seconds.items())
    print(f"{commit}: {each}, in all {sum(seconds.values()):.1f} s", flush=True)
    return sum(seconds.values())


def print_kinds():
    print("| command | first | later |\n|---|--:|--:|")
    with installed("HEAD") as timed_s:
        for command in COMMANDS:
            timed_s(command)
        for command in KINDS:
            with tempfile.TemporaryDirectory() as kernels:
                first_s, later_s = (timed_s(command, NUMBA_CACHE_DIR=kernels) for _ in range(2))
            print(f"| `{command}` | {first_s:.0f} s | {later_s:.0f} s |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE)
    parser.add_argument("--kinds", action="store_true")
    arguments = parser.parse_args()
    if arguments.kinds:
        print_kinds()
    else:
        print(f"ratio {first_run_s('HEAD') / first_run_s(arguments.against):.2f}")


if __name__ == "__main__":
    main()
