"""The comments that head a query: its purpose, its parameters, and whether its cost is quadratic."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from numbers import Integral
from typing import Any

from graphplat.errors import InputError

_PARAMETER = re.compile(r"\$(\w+) \((text|integer|number)(?:, (optional|default (\S+)))?\): (.*)")
_QUADRATIC = "Quadratic:"


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str  # text, integer or number
    meaning: str
    required: bool = True
    default: str | None = None

    @property
    def usage(self) -> str:
        if self.required:
            return self.meaning
        return f"{self.meaning} ({'optional' if self.default is None else f'default {self.default}'})"

    def typed(self, value: Any) -> str | int | float:
        """The value as this parameter's kind, whether it came as text or as a number."""
        if self.kind == "text":
            return str(value)
        with suppress(TypeError, ValueError, OverflowError):
            if self.kind == "number" and 0 <= float(value) < math.inf:
                return float(value)
            if self.kind == "integer" and isinstance(value, str | Integral) and 0 <= int(value) < 2**63:
                return int(value)
        rule = "a whole number" if self.kind == "integer" else "a number"
        raise InputError(f"The parameter {self.name} must be {rule}, 0 or more, not {value!r}.")


@dataclass(frozen=True)
class ShippedQuery:
    name: str
    purpose: str
    parameters: tuple[Parameter, ...]
    text: str
    quadratic: bool

    @classmethod
    def parse(cls, name: str, text: str) -> ShippedQuery:
        """Any Cypher may carry such a header, so an edited copy of a shipped query keeps its types and defaults."""
        header = takewhile(lambda line: line.startswith("//"), text.lstrip().splitlines())
        comments = [line.removeprefix("//").strip() for line in header]
        declared = filter(None, map(_PARAMETER.fullmatch, comments))
        parameters = tuple(Parameter(found[1], found[2], found[5], not found[3], found[4]) for found in declared)
        quadratic = any(comment.startswith(_QUADRATIC) for comment in comments)
        return cls(name, comments[0] if comments else "", parameters, text, quadratic)
