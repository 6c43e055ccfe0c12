"""The files that one command reads and writes. None may be both, whichever of the two comes first."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, TypeVar

from graphplat.errors import InputError

_Class = TypeVar("_Class", bound=type)
_uses: ContextVar[dict[tuple[int, int], str]] = ContextVar("uses")


@contextmanager
def one_command() -> Iterator[None]:
    """Also a decorator. Inside another command, it is a part of that one."""
    token = _uses.set(_uses.get({}))
    try:
        yield
    finally:
        _uses.reset(token)


def methods_as_commands(owner: _Class) -> _Class:
    for name, method in inspect.getmembers(owner, inspect.isfunction):
        if not name.startswith("_") and inspect.isfunction(vars(owner).get(name)):
            setattr(owner, name, one_command()(method))
    return owner


def note_use(name: object, status: os.stat_result, use: Literal["read", "write"]) -> None:
    """A file is known by its number on its device, so no other spelling of its path hides it."""
    if _uses.get({}).setdefault((status.st_dev, status.st_ino), use) != use:
        raise InputError(f"This command reads {name}, and would overwrite it. Write to another name.")
