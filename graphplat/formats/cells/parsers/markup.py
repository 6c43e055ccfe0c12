"""XML in and out. No entity is expanded and nothing is fetched."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, ParseError, iterparse
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException, ElementTree

from graphplat.errors import InputError
from graphplat.formats.bytes import limits


def root_tag(source: str, data: bytes) -> str:
    """Refuses a file that declares entities. They can be declared only before the root, so the rest needs no guard."""
    with _parsing(source):
        _, root = next(iter(ElementTree.iterparse(_text(data), events=("start",))))
    return root.tag.rpartition("}")[2]


def elements(source: str, data: bytes, tags: Collection[str]) -> Iterator[tuple[Element, list[Element]]]:
    """Each element with one of these tags, once it is whole and with no namespaces. It is emptied after use.

    With it come the elements around it, the outermost first, as far as they have been read.
    """
    root_tag(source, data)
    around: list[Element] = []
    with _parsing(source):
        for event, element in iterparse(_text(data), events=("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                around.append(element)
                limits.check_nesting(source, len(around))
            elif around.pop().tag in tags:
                yield element, around
                element.clear()


def _text(data: bytes) -> io.TextIOWrapper:
    """Given text, the parser ignores the declared encoding, which decoding has dealt with."""
    return io.TextIOWrapper(io.BytesIO(data.lstrip()), encoding="utf-8")


@contextmanager
def _parsing(source: str) -> Iterator[None]:
    try:
        yield
    except DefusedXmlException:
        raise InputError(f"{source} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ParseError as error:
        line, column = error.position
        cause = ErrorString(error.code)
        raise InputError(f"{source}, line {line}, column {column + 1}: not valid XML: {cause}.") from None
