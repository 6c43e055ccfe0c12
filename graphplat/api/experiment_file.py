"""An experiment's output, which is also its memory: a row is added as each trial ends, and a rerun skips those."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from graphplat.analysis.experiment import COLUMNS, Result, Trial
from graphplat.errors import InputError
from graphplat.formats.reading import FilePath
from graphplat.formats.writers.atomic import check_replaceable, replacing

_HEADER = ",".join(COLUMNS)


class ResultsFile:
    """Rows of other experiments in the same file are kept."""

    def __init__(self, path: FilePath) -> None:
        self._path = Path(path).expanduser()
        if self._path.suffix.lower() != ".csv":
            raise InputError(f"An experiment writes CSV, row by row, so --out must end in .csv, not {str(path)!r}.")
        check_replaceable(self._path)
        self.results = self._read() if self._path.exists() else {}

    def add(self, trial: Trial, result: Result) -> None:
        """A row goes out in one write, so that a kill can cut short only the last line."""
        with self._path.open("a", encoding="utf-8", newline="") as file:
            file.write(_line(trial, result))
        self.results[trial] = result

    def arrange(self, trials: Sequence[Trial]) -> None:
        """Write the file afresh, with these trials last and in this order."""
        own = set(trials)
        listed = [trial for trial in self.results if trial not in own] + [t for t in trials if t in self.results]
        with replacing(self._path) as temporary:
            lines = (_line(trial, self.results[trial]) for trial in listed)
            temporary.write_text("".join([_HEADER + "\n", *lines]), encoding="utf-8", newline="")

    def _read(self) -> dict[Trial, Result]:
        text = self._path.read_text(encoding="utf-8-sig", errors="replace")
        header, *lines = text.split("\n")
        if text and header != _HEADER:
            raise InputError(f"{self._path} exists and is not an experiment's output, so it was left as it is.")
        results: dict[Trial, Result] = {}
        # What follows the last line break is empty, or a row that was cut short.
        for number, line in enumerate(lines[:-1], start=2):
            try:
                results.update([_row(line)] if line.strip() else [])
            except (ValueError, KeyError):
                raise InputError(
                    f"{self._path}, row {number}: this is not a row of results. Mend or remove it."
                ) from None
        return results


def _line(trial: Trial, result: Result) -> str:
    return ",".join(map(_cell, (*trial, *result))) + "\n"


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")


def _row(line: str) -> tuple[Trial, Result]:
    problem, method, epsilon, n, lmax, seed, objective, bound, feasible, seconds = line.split(",")
    passed = {"true": True, "false": False}[feasible.lower()]
    return (
        Trial(problem, method, float(epsilon) if epsilon else None, int(n), float(lmax), int(seed)),
        Result(float(objective or "nan"), float(bound or "nan"), passed, float(seconds)),
    )
