"""A digest of all the source that a module's kernels can hold: its own, and that of everything it imports."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
# Ruff's rules leave these two forms of importing from the package.
_IMPORT = re.compile(rb"^ *(?:from (graphplat[\w.]*) import (\([^)]*\)|.*)|import (graphplat[\w.]*))", re.MULTILINE)


@cache
def source_digest(module: str) -> str | None:
    """None if the module has no source in the package."""
    if _path(module) is None:
        return None
    reached, waiting = {module}, [module]
    while waiting:
        new = _read(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(reached))).hexdigest()


@cache
def _read(module: str) -> tuple[bytes, set[str]]:
    """The digest of one file, and the package's modules that it imports."""
    path, imported = _path(module), set()
    source = path.read_bytes() if path else b""
    for parent, names, whole in _IMPORT.findall(source):
        for name in re.findall(rb"(\w+)(?: as \w+)?", re.sub(rb"#.*", b"", names)):
            child = f"{parent.decode()}.{name.decode()}"
            imported.add(child if _path(child) else parent.decode())
        if whole:
            imported.add(whole.decode())
    return hashlib.sha256(source).digest(), imported


@cache
def _path(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split("."))
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)
