"""The bytes of a source, unpacked, within the limits."""

from __future__ import annotations

import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.in_use import note_use
from graphplat.formats.reading import NamedBytes, Source
from graphplat.machine import require_memory

_CHUNK_BYTES = 1 << 22
_ZIP_MARK = b"PK\x03\x04"
# By such a member, an archive is a workbook, a shapefile or an .npz, and no wrapping of one file.
_PART_OF_A_FORMAT = re.compile(r"xl/workbook\.(xml|bin)|content\.xml|(?i:.*\.(shp|npy))")
_ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class MissingFile(InputError):
    """A path that does not exist, and so may have been meant as a name."""


class File(NamedTuple):
    name: str
    data: bytes
    members: dict[str, bytes]  # by their paths, if it is a ZIP


def read_file(source: Source) -> File:
    """Without its gzip layer, or the ZIP around one file. A KMZ gives its KML."""
    name, data = read_bytes(source)
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=(packed := io.BytesIO(data))) as stream:
                # Judged by the part read so far, so that the refusal comes early.
                data = _read_stream(stream, lambda size: limits.check_unpacked(name, size, packed.tell()))
        members = _members(name, data)
        if data.startswith(_ZIP_MARK) and not any(map(_PART_OF_A_FORMAT.fullmatch, members)):
            data = members[_only_member(name, files_among(members))]
            members = _members(name, data)
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"{name} is damaged or cut short, and cannot be unpacked: {error}.") from None
    return File(name, data, members)


def read_bytes(source: Source) -> NamedBytes:
    """The content of a path or of standard input, as it is."""
    if isinstance(source, NamedBytes):
        _check_size(source.name, len(source.data))
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, a DataFrame or a NetworkX graph.")
    name = "standard input" if source == "-" else os.fspath(source)
    try:
        with nullcontext(sys.stdin.buffer) if source == "-" else Path(name).expanduser().open("rb") as file:
            with suppress(OSError):  # standard input may be no file
                note_use(name, status := os.fstat(file.fileno()), "read")
                _check_size(name, status.st_size)
            return NamedBytes(name, _read_stream(file, partial(_check_size, name)))
    except FileNotFoundError:
        raise MissingFile(f"There is no file {name}.") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None


def _members(name: str, data: bytes) -> dict[str, bytes]:
    if not data.startswith(_ZIP_MARK):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(name, sum(one.file_size for one in archive.infolist()), len(data))
        # Read by its size, a member that is longer than it declares fails its checksum before it fills the memory.
        return {one.filename: archive.open(one).read(one.file_size + 1) for one in archive.infolist()}


def files_among(members: Iterable[str]) -> list[str]:
    return [member for member in members if not member.endswith("/") and not member.startswith(("__MACOSX", "."))]


def _only_member(name: str, files: list[str]) -> str:
    maps = [member for member in files if member.lower().endswith(".kml")]
    if len(maps or files) == 1:
        return (maps or files)[0]
    if "doc.kml" in maps:
        return "doc.kml"
    raise InputError(f"{name} is an archive of {len(files)} files. Unpack it, and load the one with the links.")


def _read_stream(stream: IO[bytes] | gzip.GzipFile, check_size: Callable[[int], None]) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        check_size(content.tell())
    return content.getvalue()


def _check_size(name: str, size: int) -> None:
    if size > limits.MOST_BYTES:
        raise InputError(f"{name} is larger than {limits.MOST_BYTES >> 20:,} MiB, which is the limit.")
    require_memory(
        size * limits.MEMORY_PER_BYTE, f"Reading {name}", "Split it, or leave out the columns that are not needed."
    )
