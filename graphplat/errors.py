"""The failures a user can meet, each with the exit status that the command line gives it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class GraphplatError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 1


class NoPlanError(GraphplatError):
    """No plan exists, or none was found, under the given options."""


class InputError(GraphplatError, ValueError):
    """A file, name or option that cannot be used."""

    exit_status = 2


class DatabaseError(GraphplatError):
    """Neo4j cannot be reached, started or written to."""

    exit_status = 3


class StoppedError(GraphplatError):
    """A stop came before there was any result to keep."""

    exit_status = 130


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    names = list(known)
    if near := difflib.get_close_matches(name, names, n=5, cutoff=0.5):
        return InputError(f"There is no {kind} {name!r}. Did you mean {', '.join(near)}?")
    return InputError(f"There is no {kind} {name!r}." + (f" There are: {some_of(names)}." if names else ""))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def some_of(names: Iterable[str], most: int = 8) -> str:
    """A list for a message, cut short when it is long."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
