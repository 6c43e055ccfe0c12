"""A digest of the code that a kernel holds: its own, and that of every function and constant that it names.

Docstrings, comments, paths and line numbers are left out, so the digest is the same wherever the package lies. It is
taken from the loaded objects, since an upgrade can change the files under a running process.
"""

from __future__ import annotations

import hashlib
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher


def code_digest(kernel: Dispatcher) -> str:
    return hashlib.sha256(repr(_Walk().described(kernel, ())).encode()).hexdigest()


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "graphplat"


class _Walk:
    """Turns a value, and all that it refers to, into nested lists of text. Each function is spelt out once."""

    def __init__(self) -> None:
        self._met: dict[Any, int] = {}

    def described(self, value: Any, names: tuple[str, ...]) -> Any:
        """`names` are those in the code that refers to the value: of a module, it can read only these."""
        match value:
            case Dispatcher():
                return self.described(value.targetoptions, ()), self._function(value.py_func)
            case FunctionType() if is_ours(value.__module__):
                return self._function(value)
            case FunctionType():
                return value.__module__, value.__qualname__
            case ModuleType() if is_ours(value.__name__) and (value, names) not in self._met:
                self._met[value, names] = len(self._met)
                return self._named(vars(value), names)
            case ModuleType():
                return value.__name__
            case CodeType():
                arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars
                constants = self.described(value.co_consts, ())
                return value.co_code, value.co_exceptiontable, value.co_names, arguments, constants
            case type() if issubclass(value, Enum):
                return repr(value), [repr(member) for member in value]
            case type():
                return repr(value), getattr(value, "_fields", ()), repr(getattr(value, "_field_defaults", ()))
            case np.ndarray():
                return str(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
            case dict():
                return self.described(list(value.items()), names)
            case tuple() | list():
                return self.described(type(value), ()), [self.described(item, names) for item in value]
            case set() | frozenset():
                return sorted(repr(self.described(item, names)) for item in value)
        return repr(value)

    def _function(self, function: Any) -> Any:
        if function in self._met:
            return self._met[function]
        self._met[function] = len(self._met)
        code, names = function.__code__, _names(function.__code__)
        constants = tuple(None if constant is function.__doc__ else constant for constant in code.co_consts)
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        held = code.replace(co_consts=constants), function.__defaults__, captured
        named = self._named(function.__globals__, names)
        return function.__module__, function.__qualname__, self.described(held, names), named

    def _named(self, namespace: dict[str, Any], names: tuple[str, ...]) -> Any:
        return [(name, self.described(namespace[name], names)) for name in names if name in namespace]


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that the code names, and that the functions inside it do."""
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return (*code.co_names, *inner)
