"""The command line."""

import gc
import os
import sys
import traceback

# Beyond graphplat.errors' statuses: EX_SOFTWARE, and what a shell reports for a process that these signals ended.
DEFECT, INTERRUPTED, PIPE_CLOSED = 70, 130, 141
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000  # at Python's own count, imports spend a tenth of their time on no garbage


def main() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        _run()
    except KeyboardInterrupt:  # during the imports
        sys.exit(INTERRUPTED)
    except Exception:
        # Python would exit with 1, which a script would take for a failed audit.
        traceback.print_exc()
        sys.exit(DEFECT)
    finally:
        gc.freeze()  # or Python would search every module for garbage on its way out


def _run() -> None:
    import typer

    from graphplat.cli.app import app
    from graphplat.cli.failures import reporting_failures
    from graphplat.cli.output import SPELLED_OUT

    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: PTH123, SIM115 (None if the caller closed it)
        stream.reconfigure(errors=SPELLED_OUT)
        setattr(sys, name, stream)
    try:
        with reporting_failures():  # of --help and --version, which come before a command's own guard
            app(prog_name="graphplat")
    except typer.Exit as ended:
        sys.exit(ended.exit_code)
