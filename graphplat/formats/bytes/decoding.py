"""From the bytes of a text file, however it was saved, to UTF-8."""

from __future__ import annotations

import codecs
import re

from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
_FENCE = re.compile(rb"\s*```[\w-]*[ \t]*(?=[\r\n])")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_CODE_PAGES = ("cp1251", "cp1250", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_BYTES = 4096


def to_utf8(file: NamedBytes, encoding: str | None, notes: list[str]) -> bytes:
    marked = next((name for mark, name in _MARKS if file.data.startswith(mark)), None)
    encoding = marked or encoding or _wide_encoding(file.data) or _declared_encoding(file.data)
    data = _recoded(file, encoding) if encoding else file.data
    sample = data[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) // 20:
        raise InputError(f"{file.name} is neither text nor a known format. It may be damaged.")
    if not encoding and not data.isascii():
        data = _from_unmarked(file, notes)
    if fence := _FENCE.match(data):
        data = data[fence.end() :].rstrip().removesuffix(b"```")
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    return data.replace(b"\0", b"").removesuffix(b"\x1a")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no mark shows as a zero in every other byte."""
    even, odd = data[:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _declared_encoding(data: bytes) -> str | None:
    declared = _DECLARED.match(data)
    # A declaration that reads as ASCII is not in UTF-16, whatever it says, and UTF-8 is tried anyway.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _recoded(file: NamedBytes, encoding: str) -> bytes:
    try:
        return file.data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{file.name} declares the unknown encoding {encoding!r}. Name one with --encoding.") from None
    except UnicodeError as error:
        raise InputError(
            f"{file.name}, line {_line_at(file.data, getattr(error, 'start', 0))}: the text is not valid {encoding}. "
            "The file is damaged, or needs another --encoding."
        ) from None


def _from_unmarked(file: NamedBytes, notes: list[str]) -> bytes:
    try:
        file.data.decode()
    except UnicodeDecodeError as error:
        first_bad = error.start
    else:
        return file.data
    place = f"{file.name}, line {_line_at(file.data, first_bad)}"
    text = file.data.decode("cp1252", errors="replace")
    # Western text has its accents one or two at a time. Other alphabets come out as long runs of them.
    if "\ufffd" in text or re.search(r"[^\x00-\x7f]{4}", text):
        from charset_normalizer import from_bytes

        sample = file.data[max(0, file.data.rfind(b"\n", 0, first_bad)) :][: 16 * _SAMPLE_BYTES]
        likely = [match.encoding for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES))] or _CODE_PAGES
        raise InputError(
            f"{place}: the text is neither UTF-8 nor Windows-1252. Save the file as UTF-8, "
            f"or name its encoding with --encoding. It may be {' or '.join(likely[:4])}."
        )
    if re.search(rb"[\xc2\xc3][\x80-\x9f\xa1-\xbf]", file.data):
        raise InputError(f"{place}: the file mixes UTF-8 with another encoding. Retype that line, or pass --encoding.")
    example = text[max(0, first_bad - 8) : first_bad + 9]
    notes.append(f"{place}: not UTF-8, so read as Windows-1252 ({example!r}). If that is wrong, pass --encoding.")
    return text.encode()


def _line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1
