"""The bytes of a source, unpacked, within the limits."""

from __future__ import annotations

import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from graphplat.errors import InputError
from graphplat.formats.bytes import limits
from graphplat.formats.bytes.in_use import note_use
from graphplat.formats.reading import NamedBytes, Source
from graphplat.memory import require_memory

_CHUNK_BYTES = 1 << 22
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ARCHIVE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class MissingFile(InputError):
    """A path that does not exist, and so may have been meant as a name."""


def read_bytes(source: Source) -> NamedBytes:
    """The content of a path or of standard input, as it is."""
    if isinstance(source, NamedBytes):
        _check_size(source.name, len(source.data))
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, a DataFrame or a NetworkX graph.")
    if source == "-":
        with suppress(OSError):  # it may be no file
            note_use("standard input", os.fstat(sys.stdin.fileno()), "read")
        return _read_stream("standard input", sys.stdin.buffer)
    name = os.fspath(source)
    try:
        with Path(name).expanduser().open("rb") as file:
            note_use(name, status := os.fstat(file.fileno()), "read")
            _check_size(name, status.st_size)
            return _read_stream(name, file)
    except FileNotFoundError:
        raise MissingFile(f"There is no file {name}.") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None


def unpacked(file: NamedBytes) -> NamedBytes:
    """Without its gzip layer, or the one file in a KMZ or ZIP. A workbook, shapefile or .npz stays whole."""
    name, data = file
    if data.startswith(b"\x1f\x8b"):
        data = b"".join(_gzip_chunks(name, io.BytesIO(data)))
    if data.startswith(b"PK\x03\x04"):
        with opened_zip(NamedBytes(name, data)) as archive:
            members = archive.namelist()
            if not any(one in _WORKBOOK_PARTS or one.lower().endswith((".shp", ".npy")) for one in members):
                data = member_bytes(archive, _only_member(name, members))
    return NamedBytes(name, data)


@contextmanager
def opened_zip(file: NamedBytes) -> Iterator[zipfile.ZipFile]:
    with _unpacking(file.name), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        most_bytes = limits.most_unpacked_bytes(len(file.data))
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise _too_packed(file.name, most_bytes)
        yield archive


def member_chunks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A member that is longer than it declares fails its checksum here, before it fills the memory."""
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            yield chunk


def member_bytes(archive: zipfile.ZipFile, member: str) -> bytes:
    return b"".join(member_chunks(archive, member))


def files_among(members: list[str]) -> list[str]:
    return [member for member in members if not member.endswith("/") and not member.startswith(("__MACOSX", "."))]


def _only_member(name: str, members: list[str]) -> str:
    files = files_among(members)
    maps = [member for member in files if member.lower().endswith(".kml")]
    if len(maps or files) == 1:
        return (maps or files)[0]
    if "doc.kml" in maps:
        return "doc.kml"
    raise InputError(f"{name} is an archive of {len(files)} files. Unpack it, and load the one with the links.")


def _read_stream(name: str, stream: IO[bytes]) -> NamedBytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        _check_size(name, content.tell())
    return NamedBytes(name, content.getvalue())


def _gzip_chunks(name: str, packed: IO[bytes]) -> Iterator[bytes]:
    with _unpacking(name), gzip.GzipFile(fileobj=packed) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            # Judged by the part read so far, so that the refusal comes early.
            if stream.tell() > (most_bytes := limits.most_unpacked_bytes(packed.tell())):
                raise _too_packed(name, most_bytes)
            yield chunk


def _check_size(name: str, size: int) -> None:
    if size > limits.MOST_BYTES:
        raise InputError(f"{name} is larger than {limits.MOST_BYTES >> 20:,} MiB, which is the limit.")
    require_memory(
        size * limits.MEMORY_PER_BYTE, f"Reading {name}", "Split it, or leave out the columns that are not needed."
    )


def _too_packed(name: str, most_bytes: int) -> InputError:
    return InputError(f"{name} unpacks to more than {most_bytes >> 20:,} MiB, which is the limit for its size.")


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"{name} is damaged or cut short, and cannot be unpacked: {error}.") from None
