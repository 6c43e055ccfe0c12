"""Numbers as people write them: either decimal mark, grouped digits, units, and degrees, minutes and seconds."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells import units
from graphplat.formats.cells.values import Column, TextColumn, flags, is_text, matching, squashed, texts
from graphplat.model.arrays import Floats

_SIMPLE = r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?"
_TWO_WAYS = r"[+-]?[1-9]\d{0,2}%s\d{3}"  # 1,234 and 1.234
_GROUPED = r"[+-]?[1-9]\d{0,2}(?P<group>[,. '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
_WITH_UNIT = re.compile(
    r"(?P<number>[+-]?[.,]?\d(?:[\d.,'’ ]*[\d.,])?(?:[eE][+-]?\d+)?) ?(?P<unit>[^\W\d][\w/]*|[°'\"])?", re.A
)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[+-])?(?P<degrees>{_PART})
    (?:\s*[°d:\s-]\s*(?P<minutes>{_PART}) (?:\s*[':m\s-]\s*(?P<seconds>{_PART})\s*(?:"|'')? | \s*')? | \s*°)?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_LETTER_INSIDE = re.compile(r"^(\d{1,3}) ?([NSEW]) ?(?=\d)")  # 19E06'00"
# With a hemisphere and at full width, as in aviation and the ITU's notices, and with decimal minutes as in NMEA.
_PACKED = {
    "NS": re.compile(r"^([NS]?\d\d)([0-5]\d)([0-5]\d)?(?=([.,]\d+)? ?[NS]?$)"),
    "EW": re.compile(r"^([EW]?\d{3})([0-5]\d)([0-5]\d)?(?=([.,]\d+)? ?[EW]?$)"),
}
_PACKED_AFTER_LETTER = re.compile(r"(°\d\d)(\d\d)(?=([.,]\d+)?$)")  # 011E5400, once its letter has moved
_EAST_INSIDE = r"\d{1,3}E\d{4}.*|0\d{1,2}E\d\d.*"  # such as 000E0112, which is no power of ten
_SIDE_WORD = re.compile(r"(?<![a-z])(north|south|east|west)$", re.IGNORECASE)
_SECONDS_LETTER = re.compile(r"(?<=\d)s(?= ?[NSEW]$)")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "‘": "'", "´": "'", "″": '"', "”": '"'})
_LONGEST_NUMBER = 400
_NOT_A_NUMBER = "is not a number"
READS_TWO_WAYS = "reads two ways"


class Marks(NamedTuple):
    """Whether the comma of 1,234 and the point of 1.234 are decimal marks. None where the table does not show it."""

    comma: bool | None = None
    point: bool | None = True

    @classmethod
    def given(cls, decimal: str) -> Marks:
        return cls(comma=decimal == "comma", point=decimal == "point")

    @classmethod
    def shown_by(cls, columns: Iterable[Column]) -> Marks:
        """From the cells that read only one way."""
        decimal_commas = grouping_commas = grouping_points = False
        for column in columns:
            text = column if is_text(column) else texts(_split(column)[1])
            if not _has(text, ","):
                continue
            text = texts(text.filter(pc.match_substring(text, ",")))
            one_way = ~matching(text, _TWO_WAYS % "," + r"([^\d.,].*)?")
            decimal_commas |= bool(matching(text, r"[+−-]?[\d. ]*,\d+([^\d.,][^,]*)?")[one_way].any())
            grouping_commas |= bool(matching(text, r"[+−-]?\d{1,3}(,\d{3})+(\.\d+)?([^\d.,].*)?")[one_way].any())
            grouping_points |= bool(matching(text, r"[+−-]?\d{1,3}(\.\d{3})+,\d+.*").any())
        return cls(
            comma=None if decimal_commas == grouping_commas else decimal_commas,
            point=True if not decimal_commas else False if grouping_points else None,
        )


def shows_decimal_point(text: TextColumn) -> bool:
    """Whether a cell has a point that cannot group thousands."""
    return bool((matching(text, r"[+−-]?\d*\.\d+.*") & ~matching(text, _TWO_WAYS % r"\." + r"(\D.*)?")).any())


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell is empty or unread
    unread: dict[int, str]  # row: why, to follow "which"


class _Unread(Exception):
    pass


def read_numbers(
    column: Column, marks: Marks, measures: units.Units, bare: units.Conversion = units.same, hemispheres: str = ""
) -> Numbers:
    """`bare` is for cells with no unit of their own. `hemispheres` is "NS" or "EW" for a column of angles."""
    if hemispheres:
        marks = Marks(True, True)  # no angle has thousands
    # An E within a longitude may be its hemisphere.
    is_plain = marks.point and is_text(column) and not (hemispheres == "EW" and _has(column, "E"))
    if is_plain and (plain := _plain_numbers(column)) is not None:
        with np.errstate(over="ignore"):
            if not np.isinf(values := np.array(bare(plain))).any():
                return Numbers(values, {})
    values, rest = (np.full(len(column), np.nan), column) if is_text(column) else _split(column)
    unread: dict[int, str] = {}
    pending = np.zeros(0, dtype=np.int64)
    if len(rest):
        text = texts(rest)
        simple = _simple_numbers(text, marks)
        if hemispheres == "EW":
            simple = np.where(matching(text, _EAST_INSIDE), np.nan, simple)
        values = np.where(np.isnan(simple), values, simple)
        pending = np.flatnonzero(np.isnan(simple) & flags(pc.not_equal(text, "")))
    with np.errstate(over="ignore"):
        values = np.array(bare(values))
    for row, cell in zip(pending.tolist(), text.take(pending).to_pylist() if len(pending) else (), strict=True):
        try:
            values[row] = _read_cell(cell, marks, measures, bare, hemispheres)
        except _Unread as why:
            unread[row] = str(why)
    unread |= dict.fromkeys(np.flatnonzero(np.isinf(values)).tolist(), "is not a finite number")
    return Numbers(np.where(np.isinf(values), np.nan, values), unread)


def _has(text: Column, letter: str) -> bool:
    """Whether any cell may have this ASCII letter. It looks at all of the bytes that the cells lie in."""
    return (data := text.buffers()[2]) is not None and bool((np.frombuffer(data, np.uint8) == ord(letter)).any())


def _plain_numbers(text: Column) -> Floats | None:
    """If every cell is a finite number as a program writes it."""
    try:
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def _split(column: Column) -> tuple[Floats, Column]:
    """The cells that are numbers already, and a column of the others, which is empty if there are none."""
    if isinstance(column, pa.Array):
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), np.zeros(0, dtype=object)
    if set(map(type, column)) <= {float, type(None)}:
        return column.astype(float), column[:0]
    numeric = np.array([_is_float(cell) for cell in column], dtype=bool)
    empty = np.full(len(column), None)
    return np.where(numeric, column, empty).astype(float), np.where(numeric, empty, column)


def _is_float(cell: object) -> bool:
    if isinstance(cell, int):
        return not isinstance(cell, bool) and cell.bit_length() < 1000
    return isinstance(cell, float | Real | Decimal)


def _simple_numbers(text: TextColumn, marks: Marks) -> Floats:
    """All at once, the cells that hold digits and one decimal mark. NaN for the others."""
    simple = matching(text, _SIMPLE)
    for mark, decimal in zip((",", r"\."), marks, strict=True):
        if not decimal:
            simple = simple & ~matching(text, _TWO_WAYS % mark)
    pointed = pc.replace_substring(pc.if_else(simple, text, None), ",", ".")
    return pointed.cast(pa.float64()).to_numpy(zero_copy_only=False)


def unit_name(text: str) -> str:
    """What follows a number, as the table of units would spell it."""
    return units.SYMBOLS.get(text) or squashed(units.with_bytes_spelled_out(text))


def _read_cell(cell: str, marks: Marks, measures: units.Units, bare: units.Conversion, hemispheres: str) -> float:
    cell = unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES))
    if len(cell) > _LONGEST_NUMBER:
        raise _Unread(_NOT_A_NUMBER)
    if hemispheres and (angle := _ANGLE.fullmatch(_spelled_out(cell, hemispheres))):
        return _degrees(angle, hemispheres)
    match = _WITH_UNIT.fullmatch(cell)
    unit = unit_name((match["unit"] or "") if match else "")
    if not match or (unit and unit not in measures):
        raise _Unread(_NOT_A_NUMBER)
    with np.errstate(over="ignore"):
        return float(measures.get(unit, bare)(np.float64(_number(match["number"], marks))))


def _spelled_out(angle: str, hemispheres: str) -> str:
    """With its parts apart, and its hemisphere as a letter before or after them."""
    angle = _SIDE_WORD.sub(lambda side: side[0][0].upper(), re.sub(r"\s+", " ", angle.replace("’", "'")))
    angle = _SECONDS_LETTER.sub('"', angle)
    if _LETTER_INSIDE.match(angle):
        return _PACKED_AFTER_LETTER.sub(r"\1 \2", _LETTER_INSIDE.sub(r"\2\1°", angle))
    if angle.strip(hemispheres) != angle:
        return _PACKED[hemispheres].sub(lambda parts: " ".join(filter(None, parts.groups()[:3])), angle)
    return angle


def _number(text: str, marks: Marks) -> float:
    for mark, decimal in zip(",.", marks, strict=True):
        if re.fullmatch(_TWO_WAYS % re.escape(mark), text):
            if decimal is None:
                point, comma = text.replace(",", ""), text.replace(".", "").replace(",", ".")
                raise _Unread(f"{READS_TWO_WAYS}. Pass --decimal point for {point}, or --decimal comma for {comma}")
            return float(text.replace(mark, "." if decimal else ""))
    if not re.fullmatch(_SIMPLE, text):
        grouped = re.fullmatch(_GROUPED, text)
        if not grouped:
            raise _Unread(_NOT_A_NUMBER)
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))


def _degrees(angle: re.Match[str], hemispheres: str) -> float:
    if re.search(r"\dm.*\ds$", angle[0]):
        raise _Unread("ends in s, which may be seconds or south. Write it as 57°42'13\"N")
    written = [part.replace(",", ".") for part in angle.group("degrees", "minutes", "seconds") if part]
    parts = [float(part) for part in written]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise _Unread("is not an angle in degrees, minutes and seconds")
    side = ((angle["before"] or "") + (angle["after"] or "")).upper()
    if len(side) > 1 or (angle["sign"] == "-" and side == hemispheres[0]):
        raise _Unread("names two hemispheres")
    if side not in hemispheres:
        kind = "longitude" if hemispheres == "NS" else "latitude"
        raise _Unread(f"is a {kind}. If the two are swapped, pass --swap-lat-lon")
    size = math.fsum(part / 60**place for place, part in enumerate(parts))
    return -size if angle["sign"] == "-" or side == hemispheres[1] else size
