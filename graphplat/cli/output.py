"""Printing. Results go to standard output, and all else to standard error. Text is never read as markup."""

from __future__ import annotations

import codecs
import errno
import json
import math
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from graphplat.api.display import shown

SPELLED_OUT = "graphplat.spelled_out"
_SPELLINGS = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "τ": "tau", "Δ": "Delta"}
_SPELLINGS |= {"≤": "<=", "≥": ">=", "×": "x", "−": "-", "–": "-", "…": "...", "→": "->", "₀": "0", "°": " deg"}
_SPELLINGS |= {"∞": "inf"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """What a terminal that lacks a character gets in its place."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in missing), error.end


codecs.register_error(SPELLED_OUT, _spell_out)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        # Rich would exit with 1, which here means a failed audit.
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")


def console(*, stderr: bool = False) -> Console:
    return _Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """Text with the characters that would steer a terminal written as escapes."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    """Print a line. The terminal wraps it, so that it stays one line in a file or when copied."""
    console(stderr=stderr).print(Text(printable(text), style), soft_wrap=True)


def print_facts(facts: Mapping[str, Any]) -> None:
    """Labelled values, one to a line. Empty ones are left out."""
    rows = [(printable(label), printable(text)) for label, value in facts.items() if (text := shown(value))]
    width = max((cell_len(label) for label, _ in rows), default=0)
    for label, text in rows:
        padding = " " * (width - cell_len(label) + 2)
        console().print(Text.assemble("  ", (label, "dim"), padding, text), soft_wrap=True)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]], show: Callable[[Any], str] = shown) -> None:
    """Aligned columns with numbers to the right. Nothing is cut or folded, so ids can be copied and searched for."""
    values = list(rows)
    cells = [[printable(show(value)).replace("\n", "\\n") for value in row] for row in [columns, *values]]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    numeric = [any(_is_number(row[place]) for row in values) for place in range(len(columns))]

    def line(row: list[str]) -> str:
        spaces = (" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True))
        padded = (gap + text if right else text + gap for text, gap, right in zip(row, spaces, numeric, strict=True))
        return "  ".join(padded).rstrip()

    say(line(cells[0]), "bold")
    sys.stdout.writelines(line(row) + "\n" for row in cells[1:])


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def print_next(*suggestions: tuple[Sequence[str], str]) -> None:
    """Commands to try, each as its words after `graphplat` and what it is for."""
    lines = [(printable(shlex.join(["graphplat", *words])), purpose) for words, purpose in suggestions]
    width = max(cell_len(command) for command, _ in lines)
    say()
    say("Next:", "bold")
    for command, purpose in lines:
        padding = " " * (width - cell_len(command) + 2)
        console().print(Text.assemble("  ", (command, "cyan"), padding, (f"# {purpose}", "dim")), soft_wrap=True)


def print_json(value: Any) -> None:
    """Strict JSON in ASCII, on one line. A number that is not finite becomes null."""
    sys.stdout.write(json.dumps(_plain(value), allow_nan=False, default=str) + "\n")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
