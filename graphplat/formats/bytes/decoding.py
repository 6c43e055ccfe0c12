"""From the bytes of a text file to UTF-8."""

from __future__ import annotations

import codecs
import math
import re

from charset_normalizer import CharsetMatch, from_bytes

from graphplat.errors import InputError

# In the order in which they win. The library ranks by how orderly the text looks, and so would take valid UTF-8 with a
# minus sign for Windows-1252. Its measure of that counts only for the last three, in which most bytes are valid.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "cp1252", "utf_16_le", "utf_16_be"]
_MOST_CHAOS = 0.2  # the library's own limit
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["'](?!utf|UTF)([\w.-]+)""")
_BINARY = re.compile(r"[^\n\0]*\n?\0")  # below the first line, fixed-width exports pad with NUL


def to_utf8(name: str, data: bytes, encoding: str | None, notes: list[str]) -> bytes | None:
    """None if the file is no text in UTF-8, UTF-16 or Windows-1252, and neither `encoding` nor XML names another."""
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = None  # the flag serves all of a command's files, and this one names its own
    elif declared := _XML_ENCODING.match(data):
        encoding = encoding or declared[1].decode()
    if not encoding:
        matches = filter(_is_text, from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf))
        if (encoding := min((one.encoding for one in matches), key=_ENCODINGS.index, default=None)) is None:
            return None
        if encoding == "cp1252":
            notes.append(f"{name} is not UTF-8, and was read as Windows-1252.")
    try:
        text = data.decode(encoding)
    except (LookupError, UnicodeError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: the text is not {encoding}. Pass another --encoding.") from None
    if _BINARY.match(text):
        return None
    data = data if encoding in ("ascii", "utf_8") else text.encode(errors="replace")  # a large file is not copied
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")  # DOS ends a file with Ctrl-Z


def _is_text(match: CharsetMatch) -> bool:
    return (match.encoding in _ENCODINGS[:3] or match.chaos < _MOST_CHAOS) and not _BINARY.match(str(match))
