"""How kernels are compiled and run on threads. Importing this loads Numba."""

from __future__ import annotations

import contextvars
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from numba.extending import overload

from graphplat import progress
from graphplat.compiled.disk import cached
from graphplat.compiled.pipeline import Pipeline, once_per_type
from graphplat.machine import thread_count

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

_PLAIN: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": Pipeline}
_BARE: dict[str, Any] = {**_PLAIN, "fastmath": {"contract"}, "_nrt": False}
_REORDERED = {"reassoc", "contract", "nsz"}
_INLINE: Any = {**_BARE, "forceinline": True, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives infinity, as in NumPy."""
    return _for_python(function, _PLAIN)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered so that its loops vectorise. Infinity and NaN keep their meaning."""
    return _for_python(function, {**_PLAIN, "fastmath": _REORDERED})


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that passing it arrays needs no reference counting."""
    return _for_python(function, _BARE)


def inline_kernel(function: Function) -> Function:
    """A small `bare_kernel` that only other kernels call, compiled into each of them."""
    return _for_kernels(function, _INLINE)


def inner_kernel(function: Function) -> Function:
    """A `bare_kernel` that only other kernels call. Its sums may be reordered, so that its loops vectorise."""
    return _for_kernels(function, {**_BARE, "no_cpython_wrapper": True, "fastmath": _REORDERED})


def spliced(function: Function) -> Function:
    """A part of a kernel that is pasted in before compiling. Each nested call would be optimised over again."""
    return cast(Function, numba.njit(inline="always", **_BARE)(function))


def by_record(choose: Callable[[type], Callable[..., Any]]) -> Callable[..., Any]:
    """A function for kernels, whose body is chosen by the class of its first argument while they compile."""

    def call(*arguments: Any) -> Any:
        return choose(type(arguments[0]))(*arguments)

    @overload(call, jit_options=_INLINE, strict=False)
    def _(*arguments: Any) -> Any:
        body = choose(arguments[0].instance_class)
        return getattr(body, "py_func", body)

    return call


def _for_kernels(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, once_per_type(numba.njit(**options)(function)))


def _for_python(function: Function, options: dict[str, Any]) -> Function:
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # as compiled code does
    return cast(Function, cached(once_per_type(numba.njit(**options)(function))))


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over threads, in order.

    Kernels release the GIL. Numba's own `parallel` is avoided: its default back end aborts the process when two
    threads call it at once, as the dashboard's do.
    """
    work = list(items)
    threads = min(thread_count(), len(work))
    if threads <= 1:
        return [function(item) for item in work]
    with ThreadPoolExecutor(threads) as pool:
        futures = [pool.submit(contextvars.copy_context().run, function, item) for item in work]
        try:
            return [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)  # or Ctrl-C would wait for every item


class _Span(event.Listener):
    """Times a Numba event from its outermost start to its end, over all threads, and can show it as a stage."""

    def __init__(self, kind: str, title: str | None = None) -> None:
        self._title = title
        self._lock = threading.RLock()
        self._depth = 0
        self._finished_s = self._since_s = 0.0
        self._stage = ExitStack()
        event.register(kind, self)

    def on_start(self, _: object) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._since_s = time.monotonic()
                if self._title:
                    self._stage.enter_context(progress.stage(self._title))

    def on_end(self, _: object) -> None:
        with self._lock:
            self._finished_s, self._since_s = self.seconds(), time.monotonic()
            self._depth -= 1
            if self._depth == 0:
                self._stage.close()

    def seconds(self) -> float:
        with self._lock:
            return self._finished_s + (time.monotonic() - self._since_s if self._depth else 0.0)


_Span("numba:compile", progress.COMPILING)
_preparing = _Span("numba:compiler_lock")


def working_time_s() -> float:
    """A clock that stands still while kernels compile or load, so that every run searches for as long."""
    return time.monotonic() - _preparing.seconds()
