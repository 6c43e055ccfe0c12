"""The keywords that the API's functions take. Each is a flag of the command line, with underscores for hyphens."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from threading import Event
from typing import Any, TypedDict

from graphplat.api.radio_keywords import GainModelKeywords, RadioKeywords
from graphplat.errors import InputError, unknown_name
from graphplat.formats.reading import FilePath, ReadOptions, Source
from graphplat.model.decibels import from_db
from graphplat.model.plan import Plan
from graphplat.model.radio import OPTIONS, SETTINGS, Radio
from graphplat.model.rates import RateTable
from graphplat.model.utility import function_table

ENGINES = ("python", "cypher")
STORE_GAMMA = 8.0
MAX_EDGES = 20_000_000


class TextKeywords(TypedDict, total=False):
    """How to read any file whose content leaves it open."""

    decimal: str
    encoding: str


class TableKeywords(TypedDict, total=False):
    sheet: str
    columns: Mapping[str, str | int]


class FileKeywords(TextKeywords, total=False):
    """For a file or table in place of a network. Gains become its own only where it has no positions."""

    nodes: Source
    crs: str
    skip_bad: bool
    min_rssi_dbm: float
    gains: Any
    link_gains: Any
    measured_at_dbm: float


class ReadKeywords(FileKeywords, TableKeywords, RadioKeywords, total=False):
    distances: Source
    where: Mapping[str, Any]
    both_ways: bool
    strict: bool
    max_length_m: float
    swap_lat_lon: bool


class UpdateKeywords(TextKeywords, TableKeywords, RadioKeywords, total=False):
    nodes: Source
    crs: str
    swap_lat_lon: bool


class GenerateKeywords(RadioKeywords, total=False):
    kind: str
    n: int
    lmax: float
    seed: int
    beta_max: float


class OrderKeywords(FileKeywords, GainModelKeywords, total=False):
    gamma: float


class AnalysisKeywords(TypedDict, total=False):
    f: str | Callable[[Any], Any]
    gamma: float
    samples: int
    seed: int


class AnalyzeKeywords(FileKeywords, GainModelKeywords, AnalysisKeywords, total=False):
    pass


class SolveKeywords(FileKeywords, RadioKeywords, total=False):
    method: str | Callable[..., Any]
    power: str
    gamma: float
    tau: float
    time_limit: float
    iterations: int
    seed: int
    skip_infeasible: bool
    columns: Mapping[str, str | int]
    stop: Event
    start: Plan | str


class RouteKeywords(SolveKeywords, total=False):
    sheet: str


class ImportKeywords(FileKeywords, TableKeywords, RadioKeywords, total=False):
    objective: str
    method: str
    requests: Source
    flows: Source
    time_limit: float
    iterations: int
    seed: int
    skip_infeasible: bool
    stop: Event


class CellKeywords(TypedDict, total=False):
    lock: str | Sequence[str]
    scale: float
    cells: FilePath


class AssignKeywords(CellKeywords, FileKeywords, TableKeywords, RadioKeywords, total=False):
    max_changes: int
    start: Plan | str
    method: str
    time_limit: float
    iterations: int
    seed: int
    skip_infeasible: bool
    stop: Event


class FadingKeywords(TypedDict, total=False):
    fading: str
    shadowing_db: float


class SimulateKeywords(RouteKeywords, FadingKeywords, total=False):
    policy: str | Callable[..., Any]
    scale: float
    requests: Source
    slots: int
    find_capacity: bool


class AuditKeywords(CellKeywords, FileKeywords, TableKeywords, RadioKeywords, FadingKeywords, total=False):
    samples: int
    seed: int
    problem: str
    deployed: bool
    spectrum: Source
    requests: Source
    flows: Source


class BudgetKeywords(FileKeywords, RadioKeywords, total=False):
    link: str | Sequence[str] | None
    spectrum: Source | None


class PlotKeywords(TypedDict, total=False):
    color: str | None
    slot: int | None
    channel: int | None
    link: str | None


def check_keywords(keywords: Mapping[str, Any], *kinds: type) -> None:
    """Refuse a keyword that none of these TypedDicts or dataclasses has, and name the near ones."""
    known = [name for kind in kinds for name in kind.__annotations__]
    for keyword in keywords:
        if keyword not in known:
            raise unknown_name("option", keyword, known)


def given(keywords: Mapping[str, Any], *kinds: type) -> dict[str, Any]:
    """Those of the keywords that belong to these kinds. None means that one was not given."""
    return {name: keywords[name] for kind in kinds for name in kind.__annotations__ if keywords.get(name) is not None}


def read_options(keywords: Mapping[str, Any], *kinds: type) -> ReadOptions:
    options = given(keywords, *kinds)
    for name in ("columns", "where"):
        if not isinstance(table := options.get(name, {}), Mapping) or not all(isinstance(key, str) for key in table):
            raise InputError(f"{name} takes a dictionary with names for keys, not {options[name]!r}.")
    return ReadOptions(**options)


def radio_changes(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The radio keywords, checked as far as they can be without a network, and with their files read.

    `with_changes` applies them to a network.
    """
    changes = {name: keywords[name] for name in SETTINGS if keywords.get(name) is not None}
    if (beta_db := keywords.get("beta_db")) is not None:
        if "beta" in changes:
            raise InputError("Give --beta or --beta-db, not both.")
        changes["beta"] = from_db(OPTIONS["beta_db"].checked(beta_db))
    if callable(changes.get("rates")):
        changes["rates"] = function_table(changes["rates"])
    if not isinstance(changes.get("rates"), RateTable | None):
        from graphplat.formats.side_tables import read_rates

        changes["rates"] = read_rates(changes["rates"], read_options(keywords, TextKeywords, TableKeywords))
    text, power_dbm = read_options(keywords, TextKeywords), keywords.get("measured_at_dbm")
    if power_dbm is not None:
        OPTIONS["measured_at_dbm"].checked(power_dbm)
    least_mhz = SETTINGS["frequency_mhz"].low
    if isinstance(mhz := changes.get("frequency_mhz"), Real) and 0 < float(mhz) < least_mhz:
        raise InputError(f"--frequency-mhz {mhz:g} is below {least_mhz:g} MHz. For {mhz:g} GHz, give {1000 * mhz:g}.")
    if _names_file(changes, "pattern"):
        from graphplat.formats.radios.patterns import read_pattern

        changes["pattern"] = read_pattern(changes["pattern"], text.encoding)
    if _names_file(changes, "terrain"):
        from graphplat.terrain.renewal import terrain_at

        changes["terrain"] = terrain_at(changes["terrain"])
    if _names_file(changes, "mask"):
        from graphplat.formats.side_tables import read_mask

        changes["mask"] = read_mask(changes["mask"], text)
    if _names_file(changes, "outside"):
        from graphplat.formats.outside import read_outside

        changes["outside"] = read_outside(changes["outside"], text)
    if "gains" in changes:
        from graphplat.formats.radios.gains.reader import read_gains

        changes["gains"] = read_gains(changes["gains"], text, power_dbm)
    if (link_gains := keywords.get("link_gains")) is not None:
        from graphplat.formats.radios.gains.reader import read_link_gains

        if "gains" in changes:
            raise InputError("Give --gains or --link-gains, not both.")
        changes["gains"] = read_link_gains(link_gains, text)
    Radio(**changes)
    return changes if power_dbm is None else {**changes, "measured_at_dbm": float(power_dbm)}


def _names_file(changes: Mapping[str, Any], name: str) -> bool:
    value, setting = changes.get(name), SETTINGS[name]
    return not (isinstance(value, setting.record | None) or (isinstance(value, str) and value in setting.choices))


def check_number(flag: str, value: Any, *, positive: bool = False) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf) or (positive and value == 0):
        raise InputError(f"{flag} must be a number{' above 0' if positive else ', 0 or more'}, not {value!r}.")
