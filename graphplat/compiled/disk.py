"""Compiled kernels on disk, a file for each kernel and signature.

Numba's own cache looks only at the file that defines a kernel, and so keeps running old code from the files that it
calls. Here a file's name holds a digest of all the code in the kernel.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

import filelock
import numba
import numpy as np
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from graphplat.cache import kernel_folder
from graphplat.compiled.digest import code_digest, is_ours

_KEPT_S = 30 * 24 * 3600  # the kernels of other sources: a second installation may be using them
_LARGE_FRAME_WORDS = 1 << 16
_LONGEST_WAIT_S = 120  # for another process to finish a kernel, in case it has been suspended


def cached(dispatcher: Any) -> Any:
    """Keep a jitted function on disk. With nowhere to write, it is compiled in every process."""
    if is_ours(dispatcher.py_func.__module__):
        dispatcher._cache = _KernelFiles(dispatcher)
        dispatcher.compile = dispatcher._cache.compile
    return dispatcher


class _KernelFiles(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile, self._digest = dispatcher, dispatcher.compile, ""
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    def compile(self, signature: Any) -> Any:
        """Processes that need one kernel take turns, so that all but the first only load it."""
        with global_compiler_lock, contextlib.ExitStack() as turn:
            self._digest = code_digest(self._dispatcher)[:16]
            with contextlib.suppress(OSError, RuntimeError):
                path = self._path(signature)
                if not path.exists():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    turn.enter_context(filelock.FileLock(path.with_suffix(".lock"), timeout=_LONGEST_WAIT_S))
            return self._compile(signature)

    # CPython keeps frames in blocks of 16 kB, and maps and unmaps one for every call that crosses a block's end. Numba
    # loses a seventh of its time so. A frame this large gets a block of 1 MB, and the rest of that holds all its calls.
    compile.__code__ = compile.__code__.replace(co_stacksize=_LARGE_FRAME_WORDS)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # Numba's own cache would also import all that compiling needs, which takes a fifth of a short command.
        rtsys.initialize(target_context)
        try:
            saved = self._path(signature).read_bytes()
        except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
            return None
        checksum, payload = saved[:32], saved[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        payload = serialize.dumps(compiled._reduce())
        with contextlib.suppress(OSError, RuntimeError):
            path = self._path(signature)
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
            for other in path.parent.glob(f"{self._name}-*"):
                if self._digest not in other.name and other.stat().st_mtime < time.time() - _KEPT_S:
                    other.unlink()

    def _path(self, signature: Any) -> Path:
        build = (
            [_described(argument) for argument in sigutils.normalize_signature(signature)[0]],
            self._dispatcher.targetctx.codegen().magic_tuple(),
            (numba.__version__, np.__version__, sys.version, os.environ.get("NUMBA_BOUNDSCHECK")),
        )
        variant = hashlib.sha256(repr(build).encode()).hexdigest()[:16]
        return kernel_folder() / f"{self._name}-{self._digest}-{variant}.kernel"


def _described(kind: Any) -> Any:
    """A type's name leaves out which record it is and what its fields are called."""
    if hasattr(kind, "instance_class") and hasattr(kind, "fields"):
        return kind.instance_class.__module__, kind.name, kind.fields, [_described(field) for field in kind]
    return kind.name
