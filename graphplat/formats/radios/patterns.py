"""Antenna pattern files: MSI (Planet), Radio Mobile's .ant, and NSMA (WG16.99.050, also TIA-804-B)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.errors import InputError, counted
from graphplat.formats.bytes.decoding import to_utf8
from graphplat.formats.bytes.unpacking import MissingFile, read_file
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.units import DIPOLE_DBI
from graphplat.formats.reading import Source
from graphplat.model.arrays import Floats
from graphplat.model.patterns import BUILT_IN_PATTERNS, Pattern, PatternFile
from graphplat.model.radio import SETTINGS

_CUTS = ("HORIZONTAL", "VERTICAL")
_NSMA_PLANES = {"AZ": "HORIZONTAL", "H": "HORIZONTAL", "EL": "VERTICAL", "V": "VERTICAL"}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_NSMA_ROW = re.compile(r"({0})\s*[,\t]\s*({0})\s*(?:,|!|$)".format(_NUMBER.replace("[.,]", r"\.")))
_ROW = re.compile(rf"({_NUMBER})(?:\s*;\s*|,?\s+|,)({_NUMBER})")
_ROUNDING_DB = 0.1  # makers' files overshoot their own peak by a little
_DEEPEST_NULL_DB = 1000.0
_STEPS = (360, 720, 3600)  # round the circle: the fewest that hold a file's angles are kept
_WIDEST_GAP_DEG = 90.0


class _Line(NamedTuple):
    file: str
    number: int
    text: str
    key: str  # in upper case, and empty for a row of figures
    value: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {cause}")


def read_pattern(source: Source | PatternFile, encoding: str | None = None) -> str | PatternFile:
    """A built-in pattern by its name, or those of a file."""
    if isinstance(source, PatternFile):
        return source
    if isinstance(source, str) and source.lower() in BUILT_IN_PATTERNS:
        return source.lower()
    try:
        name, data, _ = read_file(source)
    except MissingFile as error:
        raise InputError(f"{error} The built-in patterns are {', '.join(BUILT_IN_PATTERNS)}.") from None
    notes: list[str] = []
    text, path = to_utf8(name, data, encoding, notes), PurePath(name)
    if not (lines := list(_lines(name, text or b""))) and text is not None:
        raise InputError(f"{name} is empty.")
    if lines and re.fullmatch(_NUMBER, lines[0].text):
        patterns = [_radio_mobile(lines, path.stem)]
    elif any(line.key in _CUTS for line in lines):
        patterns = _msi(lines, path.stem)
    elif any(line.key == "PATCUT" for line in lines):
        patterns = [_nsma(lines, path.stem)]
    else:
        raise InputError(
            f"{name} is not an antenna pattern, or needs --encoding. An MSI file has a line HORIZONTAL 360, "
            "an NSMA file a line PATCUT, and a Radio Mobile file one number to a line."
        )
    for note in notes:
        progress.warn(note)
    return PatternFile(path.name, tuple(patterns))


def _lines(file: str, data: bytes) -> Iterator[_Line]:
    for number, line in enumerate(data.decode().splitlines(), 1):
        # A spreadsheet may have added quotes, and separators for its empty cells.
        text = line.replace('"', "").replace("−", "-").strip().rstrip(",; \t")
        if text and not text.startswith("#"):
            key, value = re.split(r"[\s:=,;]+|$", text, maxsplit=1)
            yield _Line(file, number, text, key.upper() if text[0].isalpha() else "", value)


def _radio_mobile(lines: list[_Line], name: str) -> Pattern:
    for line in lines:
        if not re.fullmatch(_NUMBER, line.text) or not -_DEEPEST_NULL_DB <= _number(line.text) <= _ROUNDING_DB:
            raise line.error(f"{quoted(line.text)} is not a gain of 0 dB or less, relative to the peak.")
    if len(lines) not in (360, 720):
        raise lines[-1].error(f"the file has {counted(len(lines), 'value')}, and needs 360 or 720. Is it cut short?")
    loss_db = np.array([max(0.0, -_number(line.text)) for line in lines])
    # The vertical cut runs from the zenith over the front, so straight ahead is a quarter of the way round.
    return Pattern(name, None, tuple(loss_db[:360].tolist()), tuple(np.roll(loss_db[360:], -90).tolist()))


def _msi(lines: list[_Line], stem: str) -> list[Pattern]:
    patterns: dict[str, Pattern] = {}
    for keys, cuts in _msi_records(lines):
        first = next(iter(keys.values()))
        name = keys["NAME"].value or stem if "NAME" in keys else stem
        if name.casefold() in patterns:
            raise keys.get("NAME", first).error(f"a second pattern is named {quoted(name)}.")
        losses_db = [_cut(keys[cut], cuts[cut]) for cut in _CUTS if cut in cuts]
        if missing := [cut for cut in _CUTS if cut not in cuts]:
            raise first.error(f"the pattern {quoted(name)} has no {missing[0]} rows. Is the file cut short?")
        gain_dbi = _peak_dbi(keys["GAIN"]) if "GAIN" in keys else None
        patterns[name.casefold()] = Pattern(name, gain_dbi, losses_db[0], losses_db[1])
    return list(patterns.values())


def _msi_records(lines: list[_Line]) -> Iterator[tuple[dict[str, _Line], dict[str, list[_Line]]]]:
    """Each pattern's keyed lines, and the rows of its cuts. A key that comes again after a cut begins the next."""
    keys: dict[str, _Line] = {}
    cuts: dict[str, list[_Line]] = {}
    key = ""
    for line in lines:
        if not line.key:
            if key in _CUTS:
                cuts[key].append(line)
            continue
        key = line.key
        if cuts and (key == "NAME" or (key in keys and key in ("GAIN", *_CUTS))):
            yield keys, cuts
            keys, cuts = {}, {}
        keys.setdefault(key, line)
        if key in _CUTS:
            cuts[key] = []
    yield keys, cuts


def _nsma(lines: list[_Line], stem: str) -> Pattern:
    """A file may have a cut for each polarisation and frequency. The highest of the co-polar ones counts."""
    keys = {line.key: line for line in lines}
    if missing := [key for key in ("GUNITS", "MDGAIN", "ENDFIL") if key not in keys]:
        raise lines[-1].error(f"the file has no line {missing[0]}. Is it cut short?")
    units = re.match(r"(DBI|DBD)/(DBR|DBI|DBD|LIN)", keys["GUNITS"].value.upper())
    if units is None:
        raise keys["GUNITS"].error("the units must be DBI or DBD, and after a slash DBR, DBI, DBD or LIN.")
    gain_dbi = _peak_dbi(keys["MDGAIN"], units[1])
    peak_db = {"DBI": gain_dbi, "DBD": gain_dbi - DIPOLE_DBI}.get(units[2], 0.0)
    starts = [at for at, line in enumerate(lines) if line.key == "PATCUT"]
    cuts: dict[str, list[Floats]] = {plane: [] for plane in _CUTS}
    for start, stop in pairwise([*starts, len(lines)]):
        about = {line.key: line.value for line in lines[start:stop]}
        if (plane := _NSMA_PLANES.get(about["PATCUT"].upper())) is None:
            raise lines[start].error("only the cuts AZ or H, and EL or V, are read.")
        if len(set(about.get("POLARI", "").upper().split("/"))) > 1:
            continue
        rows = [_angle_and_value(line) for line in lines[start:stop] if not line.key]
        if len(rows) < 2 or about.get("NUPOIN", "") not in ("", str(len(rows))):
            raise lines[start].error(f"the cut has {counted(len(rows), 'row')}. Does NUPOIN agree, or is it cut short?")
        angles_deg, levels = np.array(rows).T
        loss_db = -20 * np.log10(np.maximum(levels, 1e-5)) if units[2] == "LIN" else peak_db - levels
        if loss_db.min() < -_ROUNDING_DB:
            raise lines[start].error(f"the cut rises {-loss_db.min():g} dB above the peak. Is GUNITS right?")
        if angles_deg.min() >= 0 and angles_deg.max() <= 180:  # an envelope gives one side of a symmetric pattern
            angles_deg, loss_db = np.append(-angles_deg[::-1], angles_deg), np.append(loss_db[::-1], loss_db)
        # Elevations count upwards here, and downwards in a Pattern.
        circle_deg = np.arange(_STEPS[-1]) * (360 if plane == "HORIZONTAL" else -360) / _STEPS[-1]
        cuts[plane].append(np.interp(circle_deg, angles_deg, np.maximum(loss_db, 0), period=360))
    if not cuts["HORIZONTAL"]:
        raise lines[starts[0]].error("the file has no co-polar cut AZ or H.")
    name = keys["MODNUM"].value if "MODNUM" in keys else ""
    horizontal_db, vertical_db = (tuple(np.min(one, axis=0).tolist()) if one else () for one in cuts.values())
    return Pattern(name or stem, gain_dbi, horizontal_db, vertical_db)


def _angle_and_value(line: _Line) -> tuple[float, float]:
    """A row of an NSMA cut, which may go on with a phase."""
    row = _NSMA_ROW.match(line.text.replace(",", ".").replace(";", ",") if ";" in line.text else line.text)
    if row is None or not (abs(float(row[1])) <= 360 and abs(float(row[2])) <= _DEEPEST_NULL_DB):
        raise line.error(f"{quoted(line.text)} is not an angle and a level.")
    return float(row[1]), float(row[2])


def _peak_dbi(line: _Line, units: str = "") -> float:
    """`units` are those that another line states."""
    text = f"{line.value} {units}".lower()
    figure, unit = re.findall(_NUMBER, text), re.findall("[a-z]+", re.sub(_NUMBER, " ", text))
    if len(figure) != 1 or unit not in ([], ["db"], ["dbd"], ["dbi"]):
        raise line.error(f"{quoted(line.text)} is not a gain in dBd or dBi.")
    gain_dbi = round(_number(figure[0]) + (0 if unit == ["dbi"] else DIPOLE_DBI), 9)
    if not SETTINGS["gain_dbi"].within(gain_dbi):
        raise line.error(f"a gain of {gain_dbi:g} dBi is not {SETTINGS['gain_dbi'].range_in_words}.")
    return gain_dbi


def _cut(heading: _Line, lines: list[_Line]) -> tuple[float, ...]:
    plane, stated = heading.key, heading.value
    loss_at: dict[float, float] = {}
    for line in lines:
        angle_deg, loss_db = map(_number, row.groups()) if (row := _ROW.fullmatch(line.text)) else (math.nan,) * 2
        if not (abs(angle_deg) <= 360 and loss_db <= _DEEPEST_NULL_DB):
            raise line.error(f"{quoted(line.text)} is not an angle and a loss. Is the file cut short?")
        if loss_db < -_ROUNDING_DB:
            raise line.error(f"the loss {loss_db:g} is negative. An MSI file lists the loss below the peak, in dB.")
        if angle_deg in loss_at:
            raise line.error(f"the angle {angle_deg:g} comes twice under {plane}.")
        loss_at[angle_deg] = max(loss_db, 0.0)
    expected = int(stated) if stated.isdecimal() and len(stated) < 9 else 360
    closing = {0.0, 360.0} <= loss_at.keys()  # some files repeat the first row at the end, and do not count it
    if len(lines) not in (expected, expected + closing):
        cause = f"{plane} has {counted(len(lines), 'row')}, and not {expected}."
        raise heading.error(f"{cause} Is the file cut short?" if len(lines) < expected else cause)
    if not lines and plane == "VERTICAL":
        return ()
    angles_deg, first = np.unique(np.array(list(loss_at)) % 360, return_index=True)
    if not lines or np.diff(angles_deg, append=angles_deg[0] + 360).max() > _WIDEST_GAP_DEG:
        raise heading.error(f"the angles under {plane} do not go round the circle.")
    losses_db = np.array(list(loss_at.values()))[first]
    steps = next((one for one in _STEPS if not (np.round(angles_deg * one / 360, 6) % 1).any()), _STEPS[-1])
    return tuple(np.interp(np.arange(steps) * 360 / steps, angles_deg, losses_db, period=360).tolist())


def _number(text: str) -> float:
    return float(text.replace(",", "."))
