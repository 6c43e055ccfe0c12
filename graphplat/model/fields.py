"""How a setting or a column is declared. Flags, keywords, forms, checks, readers and storage derive from that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from graphplat.errors import InputError, unknown_name

ENDS = ("sender", "receiver")
NONE = "none"
LARGEST_DB = 300.0  # keeps every product of powers and gains inside floating point


@dataclass(frozen=True, kw_only=True)
class Field:
    """A setting of the radio, a column of a table, or both: the setting is then the column's default."""

    name: str = ""  # a setting takes that of its attribute of `Radio`
    label: str  # in a form, before the unit
    help: str  # one or two sentences, without the default
    kind: type = float  # float, int, bool or str
    unit: str = ""
    # Outside its range a figure is far likelier to be in another unit than to be meant.
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    choices: tuple[str, ...] = ()  # all that a text may be, or the words that a number or a file may give way to
    default: Any = None
    unset: str = ""  # in words, what holds when nobody gives it, where `default` does not tell

    # As a setting.
    group: str = ""  # the heading that it stands under in help and forms
    phrase: str = ""  # in a summary: a format for its value, or for the name of its file
    record: Any = None  # the class of a file's content, with `name`, `to_dict` and `from_dict`

    # As a column.
    column: Literal["link", "end"] | None = None  # each end has its own, under the prefix sender_ or receiver_
    # Other headers, the best first, without their units and ends. Each is words in any order, and `a|b` is either.
    aliases: tuple[str, ...] = ()
    lookalikes: tuple[str, ...] = ()  # headers that may mean it, and so are refused until --column settles them
    quantity: str = ""  # which units a header may name, where `unit` shows none: "ratio" or "Mbit/s"
    at_receiver: bool = False  # of a header for each end, the receiver's is this link's and the other its reverse's
    placeholders: tuple[float, ...] = ()  # figures that mean "unknown"
    equipment: bool = False  # --ideal sets it aside
    keeps_metric: bool = True  # whether gain can still depend on distance alone

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def columns(self) -> tuple[str, ...]:
        """Its names in the link table."""
        if self.column == "end":
            return tuple(f"{end}_{self.name}" for end in ENDS)
        return (self.name,) if self.column else ()

    @property
    def default_in_words(self) -> str:
        if self.unset or self.default is None or self.kind is bool:
            return self.unset
        return self.default if self.kind is str else f"{self.default:g}"

    @property
    def range_in_words(self) -> str:
        number, unit = "a whole number" if self.kind is int else "a number", f" {self.unit}".rstrip()
        if self.above_low:
            return f"above {self.low:,g}" + (f" and at most {self.high:,g}" if self.high < math.inf else "") + unit
        if self.high == math.inf:
            return f"{number}, {self.low:,g} or more" if self.low > -math.inf else number
        return f"{number + ' ' if self.kind is int else ''}from {self.low:,g} to {self.high:,g}{unit}"

    def within(self, values: Any) -> Any:
        """Whether a number, or each of an array, is in range. NaN is not."""
        above = values > self.low if self.above_low else values >= self.low
        in_range = above & (values <= self.high) & (abs(values) < math.inf)
        return in_range & (values // 1 == values) if self.kind is int else in_range

    def checked(self, value: Any) -> Any:
        """A setting as a plain value, so that it compares and serialises the same however it was given."""
        if self.record is not None and isinstance(value, self.record):
            return value
        if isinstance(value, str) and value in self.choices:
            return value
        if self.kind is str:
            raise unknown_name(self.name, str(value), self.choices)
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"{self.name} must be True or False, not {value!r}.")
            return bool(value)
        if not (isinstance(value, Real) and self.within(float(value))):
            words = "".join(f", or {word}" for word in self.choices)
            raise InputError(f"{self.flag} must be {self.range_in_words}{words}, not {value!r}.")
        return self.kind(value)
