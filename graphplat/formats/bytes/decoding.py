"""From the bytes of a text file to UTF-8."""

from __future__ import annotations

import codecs
import re

from charset_normalizer import from_bytes

from graphplat.errors import InputError
from graphplat.formats.reading import NamedBytes

_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["'](?!utf|UTF)([\w.-]+)""")
_NUL_IN_FIRST_LINE = re.compile(rb"[^\n\0]*\n?\0")  # UTF-16, or no text. Further down, fixed-width exports pad with it
_UTF_16 = ["utf_16", "utf_16_le", "utf_16_be"]


def to_utf8(file: NamedBytes, encoding: str | None, notes: list[str]) -> bytes | None:
    """None if the file is no text in UTF-8, UTF-16 or Windows-1252, and neither `encoding` nor XML names another."""
    name, data = file
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = None  # the flag serves all of a command's files, and this one names its own
    elif declared := _XML_ENCODING.match(data):
        encoding = encoding or declared[1].decode()
    wide = _NUL_IN_FIRST_LINE.match(data)
    if not encoding and data.isascii() and b"\0" not in data:
        return data.removesuffix(b"\x1a")
    # Valid UTF-8 is no guess, and the detector takes a short table with a minus sign for Windows-1252.
    if not encoding and not wide and data.decode(errors="ignore").encode() == data:
        encoding = "utf-8"
    if not encoding:
        if (best := from_bytes(data, cp_isolation=_UTF_16 if wide else ["cp1252"]).best()) is None:
            return None
        if (encoding := best.encoding) == "cp1252":
            notes.append(f"{name} is not UTF-8, and was read as Windows-1252.")
    try:
        text = data.decode(encoding).removeprefix("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    except (LookupError, UnicodeError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: the text is not {encoding}. Pass another --encoding.") from None
    data = text.encode(errors="replace")
    return None if _NUL_IN_FIRST_LINE.match(data) else data.replace(b"\0", b"")
