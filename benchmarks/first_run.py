"""A new user's wait: `demo` and one `schedule` from an empty cache, against the same in an earlier commit.

python benchmarks/first_run.py [FILE] [--against COMMIT]

FILE is the network to schedule: by default a generated mesh of 700 links. Each side downloads Neo4j, starts a server
of its own and compiles its kernels, in a temporary folder.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "83ebc28"


def unpacked(commit, folder):
    archive = folder / "source.tar"
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder / "source")
    # An installer compiles the Python files, which is no part of the wait.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "source" / "graphplat"], check=True)
    return folder / "source"


def first_run_s(commit, network):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = {key: value for key, value in os.environ.items() if not key.startswith(("NEO4J_", "NUMBA_"))}
        environment |= {
            "PYTHONPATH": str(unpacked(commit, folder)),
            "GRAPHPLAT_HOME": str(folder / "home"),
            "GRAPHPLAT_CACHE": str(folder / "cache"),
        }

        def timed_s(*words):
            started = time.perf_counter()
            command = [sys.executable, "-m", "graphplat", *words]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"graphplat {words[0]} failed at {commit}: {done.stderr}")
            return time.perf_counter() - started

        try:
            demo_s, schedule_s = timed_s("demo"), timed_s("schedule", str(network))
        finally:
            timed_s("db", "stop")
    print(f"{commit}: demo {demo_s:.1f} s, schedule {schedule_s:.1f} s, in all {demo_s + schedule_s:.1f} s", flush=True)
    return demo_s + schedule_s


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--against", default=FIRST_RELEASE)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        network = arguments.file
        if network is None:
            import graphplat

            network = Path(folder) / "mesh.csv"
            graphplat.export(graphplat.generate(kind="mesh", n=700), network)
        ours_s, earlier_s = (first_run_s(commit, network.resolve()) for commit in ("HEAD", arguments.against))
    print(f"ratio {ours_s / earlier_s:.2f}")


if __name__ == "__main__":
    main()
