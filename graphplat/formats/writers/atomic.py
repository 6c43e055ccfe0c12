"""Writing a file so that a failure leaves the old one as it was. Every file that a command gives out passes here."""

from __future__ import annotations

import filecmp
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphplat.errors import InputError
from graphplat.formats.bytes.in_use import note_use


@contextmanager
def replacing(path: str | os.PathLike[str], *, named: bool = True) -> Iterator[Path]:
    """A temporary path with the same suffix, which takes the place of `path` if the block succeeds.

    A path that the user has not `named` never loses its content.
    """
    with _temporary_beside(path) as (temporary, target):
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            if not named and not filecmp.cmp(temporary, target, shallow=False):
                raise _not_named(path)
            shutil.copymode(target, temporary)
        temporary.replace(target)


def check_replaceable(path: str | os.PathLike[str], *, named: bool = True) -> None:
    """Raise now what `replacing` may raise later."""
    with _temporary_beside(path) as (_, target):
        if target.exists() and not named:
            raise _not_named(path)


def _not_named(path: str | os.PathLike[str]) -> InputError:
    return InputError(
        f"A part of the output would overwrite {path}, which was not named. Delete that file, or choose another --out."
    )


@contextmanager
def _temporary_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    try:
        target = Path(os.path.realpath(Path(path).expanduser()))  # through a symbolic link, which so stays one
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {Path(path).parent}.")
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is {'a folder' if target.is_dir() else 'not a regular file'}.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        if target.exists():
            note_use(path, target.stat(), "write")
        temporary = target.with_name(f".graphplat-{secrets.token_hex(6)}{Path(path).suffix}")
        temporary.touch(exist_ok=False)
        try:
            yield temporary, target
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
