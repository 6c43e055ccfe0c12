"""Progress and warnings: long steps report here, and the command line or the dashboard listens."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event

from graphplat.errors import StoppedError

COMPILING = "Compiling kernels (first run only)"


@dataclass(eq=False)
class Stage:
    """One running step. A listener polls it, so updating it costs nothing and is safe from any thread."""

    title: str
    total: float | None = None
    done: float = 0.0
    detail: str = ""


class Listener:
    """The silent default, which sends warnings to the `graphplat` logger."""

    def begin(self, stage: Stage) -> None:
        pass

    def end(self, stage: Stage) -> None:
        pass

    def warn(self, message: str) -> None:
        logging.getLogger("graphplat").warning(message)

    def commit(self) -> None:
        """A write is about to be published. Raising here is the last way to cancel it."""

    def wait_for_database(self, error: Exception) -> bool:
        """Whether to try again to store a result, after a pause that this method takes."""
        return False


_SILENT = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_SILENT)
_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(title: str, total: float | None = None) -> Iterator[Stage]:
    listener, step = _listener.get(), Stage(title, total)
    listener.begin(step)
    try:
        yield step
    finally:
        listener.end(step)


@contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """Collects the block's warnings, which the listener still gets."""
    warnings: list[str] = []
    token = _recorded.set(warnings)
    try:
        yield warnings
    finally:
        _recorded.reset(token)


@contextmanager
def abandoned_on(stop: Event) -> Iterator[None]:
    """For work that has nothing to show before its end: once `stop` is set, the next `check_stop` in it raises."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


def check_stop() -> None:
    if (stop := _stop.get()) is not None and stop.is_set():
        raise StoppedError("Stopped during the set-up, before there was any result.")


def warn(message: str) -> None:
    if (recorded := _recorded.get()) is not None:
        recorded.append(message)
    _listener.get().warn(message)


def commit() -> None:
    _listener.get().commit()


def wait_for_database(error: Exception) -> bool:
    return _listener.get().wait_for_database(error)
