"""Which column of a table holds which field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import pyarrow.compute as pc

from graphplat.errors import InputError, some_of, unknown_name
from graphplat.formats.cells.table import Table
from graphplat.formats.cells.values import TextColumn, filled, first_repeat, squashed, texts
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, LOOSE, meanings, unit_of

_PLACE_FIELDS = ("x", "y", "lat", "lon", "z", "position")
_OWN_FIELDS = ("antennas", "channels")
NODE_FIELDS = ("node_id", *_PLACE_FIELDS, *_OWN_FIELDS)
END_FIELDS = tuple(f"{end}_{field}" for end in ENDS for field in (*_PLACE_FIELDS, *_OWN_FIELDS))
LINK_FIELDS = ("id", *ENDS, *END_FIELDS, "beta", "beta_db", "weight", "demand")
PLAN_FIELDS = ("slot", "duration", "link", "channel", "sender_antenna", "receiver_antenna", "power_dbm", "rate")
BAND_FIELDS = ("frequency_mhz", "bandwidth_mhz")
_ALL_FIELDS = frozenset({*NODE_FIELDS, *LINK_FIELDS, *PLAN_FIELDS, *BAND_FIELDS, "sinr_db", "flow", "links"})
_SURE_ID_RANK = 2  # id and node_id


class Match(NamedTuple):
    rank: int
    column: int
    unit: str | None


def given_columns(columns: Mapping[str, str | int], fields: Collection[str]) -> dict[str, str]:
    """What --column says about these fields. It takes any usual name for a field, such as sx or from_lat."""
    # rx is the receiver's x, unless it comes with tx and no ry.
    radios = {"tx", "rx"} <= set(columns) and "ry" not in columns
    named = {"receiver" if radios and key == "rx" else _field_named(key): name for key, name in columns.items()}
    if "id" in named and len(named) > 1 and named.keys() - {"id"} <= set(NODE_FIELDS[1:]):
        named["node_id"] = named.pop("id")  # among a node's fields, it is the node's
    return {field: str(name).strip() for field, name in named.items() if field in fields}


def _field_named(key: str) -> str:
    if key in _ALL_FIELDS:
        return key
    for field, word, rank, _ in sorted(meanings(key), key=lambda meaning: (meaning.rank, meaning.field == "node")):
        ends = {ENDS[pair.index(word)] for pair in END_WORDS if word in pair}
        if rank < LOOSE and word is None:
            return field
        if rank < LOOSE and len(ends) == 1:
            return ends.pop() + ("" if field == "node" else f"_{field}")
    raise unknown_name("--column field", key, sorted(_ALL_FIELDS))


def column_named(table: Table, name: str, flag: str) -> int:
    """By its name as written, then in any case and spacing, then by its position from 1."""
    for form in (str, squashed):
        forms = [form(one) for one in table.names]
        if form(name) and form(name) in forms:
            return forms.index(form(name))
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    raise InputError(f"{table.source}, {flag}: {unknown_name('column', name, filter(None, table.names))}")


def _systems(prefer_xy: bool) -> list[tuple[str, str]]:
    return [("x", "y"), ("lat", "lon")] if prefer_xy else [("lat", "lon"), ("x", "y")]


class Chooser:
    """Gives each field at most one column, and each column to at most one field. --column comes first."""

    def __init__(self, table: Table, given: Mapping[str, str], notes: list[str]) -> None:
        self.table, self.given, self.notes = table, given, notes
        self.chosen: dict[str, Match] = {}
        for field, name in given.items():
            if name:
                column = column_named(table, name, "--column")
                self.chosen[field] = Match(0, column, unit_of(table.names[column]))
        self._matches: dict[tuple[str, str | None], list[Match]] = defaultdict(list)
        for column, name in enumerate(table.names):
            for meaning in meanings(name):
                self._matches[meaning.field, meaning.end].append(Match(meaning.rank, column, meaning.unit))

    def candidates(self, field: str, end: str | None = None) -> list[Match]:
        """The free columns that may hold a field, the best first."""
        taken = {match.column for match in self.chosen.values()}
        best = {match.column: match for match in sorted(self._matches[field, end], reverse=True)}
        return sorted(match for match in best.values() if match.column not in taken)

    def choose(self, *fields: str) -> None:
        for field in fields:
            self.settle(field, self.candidates(field))

    def choose_place(self, prefer_xy: bool) -> None:
        """A node table's position: latitude and longitude, x and y, or one column with both."""

        def fit(axes: tuple[str, ...]) -> tuple[int, ...]:
            found = [matches[0].rank for axis in axes if (matches := self.candidates(axis))]
            return sum(axis in self.chosen for axis in axes), len(found), -found.count(LOOSE)

        axes = max(_systems(prefer_xy), key=fit)
        by_flag, by_name, loose = fit(axes)
        if by_flag or ("position" not in self.chosen and (by_name == 2 or by_name + loose > 0)):
            self.choose(*axes)
            self.require(*axes)
        elif all(self.given.get(axis, True) for axis in axes):
            self.choose("position")
        if self.chosen.keys() & set(_PLACE_FIELDS):
            self.choose("z")

    def choose_end_places(self, prefer_xy: bool) -> None:
        """The positions of a link's two ends. A set of columns that is mostly there must be whole."""
        if any(self.given.get(f"{end}_{axis}") == "" for end in ENDS for axis in ("x", "y", "lat", "lon")):
            return

        def fit(choice: tuple[tuple[str, ...], tuple[str, str]]) -> tuple[int, ...]:
            sought = list(self._at_ends(*choice))
            ranks = [found[0].rank for name, found in sought if found and name not in self.given]
            return sum(name in self.chosen for name, _ in sought), len(ranks), -ranks.count(LOOSE)

        axes, pair = max(((axes, pair) for axes in _systems(prefer_xy) for pair in END_WORDS), key=fit)
        by_flag, by_name, loose = fit((axes, pair))
        if by_flag or by_name == 4 or by_name + loose == 3:
            for name, found in self._at_ends(axes, pair):
                self.settle(name, found)
            self.require(*(f"{end}_{axis}" for end in ENDS for axis in axes))
        else:
            self.choose_at_ends("position")
        if any(f"sender_{field}" in self.chosen for field in _PLACE_FIELDS):
            self.choose_at_ends("z")
            lone = [match for word in pair for match in self.candidates("z", word)]
            if len(lone) == 1 and not self.given.keys() & {"sender_z", "receiver_z"}:
                name = self.table.names[lone[0].column]
                self.notes.append(f"{self.table.source}: {name!r} was not read, since the other end has no height.")

    def choose_places_in_order(self) -> None:
        """Two latitudes and two longitudes, under names that do not say which end each belongs to."""
        found: dict[str, Match] = {}
        for axis in ("lat", "lon"):
            ends = [end for field, end in self._matches if field == axis]
            matches = {match.column: match for end in ends for match in self.candidates(axis, end)}
            if len(matches) != len(ENDS):
                return
            found |= {f"{end}_{axis}": matches[column] for end, column in zip(ENDS, sorted(matches), strict=True)}
        if len({match.column for match in found.values()}) == len(found) and not self.given.keys() & found.keys():
            self.chosen |= found
            lat, lon = (self.table.names[found[field].column] for field in ("sender_lat", "sender_lon"))
            self.notes.append(
                f"{self.table.source} has two positions in a row. The first, {lat!r} and {lon!r}, was read as the "
                "sender's. If that is wrong, name the four columns with --column sender_lat=NAME and so on."
            )

    def choose_line(self) -> None:
        """One column with a link's whole geometry, as a GIS program saves it."""
        if found := self.candidates("position"):
            self.chosen["line"] = found[0]

    def choose_node_id(self, ends: TextColumn | None) -> None:
        """The best-named column that holds any of the links' `ends`. With no ends, a mere name must be unique."""
        found = self.candidates("node_id")
        cells = {match: texts(self.table.columns[match.column]) for match in found}
        if ends is None:
            found = [match for match in found if match.rank <= _SURE_ID_RANK or not first_repeat(cells[match])]
        else:
            holding = [match for match in found if pc.is_in(ends, cells[match]).true_count]
            found = holding or self._column_holding(ends) or found
        self.settle("node_id", found)

    def choose_at_ends(self, field: str) -> None:
        """A field of both ends, or of neither. "node" stands for their ids."""
        placed = bool(self.chosen.keys() & set(END_FIELDS))
        # Beside positions, "start" and "end" are more often dates than nodes.
        for pair in (pair for pair in END_WORDS if not (placed and field == "node" and "start" in pair)):
            sought = list(self._at_ends([field], pair))
            if all(name in self.chosen or (found and name not in self.given) for name, found in sought):
                for name, found in sought:
                    self.settle(name, found)
                return
        if field == "node" and (not placed or self.chosen.keys() & set(ENDS)):
            self._choose_unpaired_ends()

    def require(self, *fields: str) -> None:
        if missing := [field for field in fields if field not in self.chosen]:
            raise self.missing(" or ".join(missing), missing[0])

    def missing(self, what: str, field: str, advice: str = "") -> InputError:
        if not self.table.headed:
            hint = f"It has no header, so give the columns by position, such as --column {field}=1."
            return InputError(f"{self.table.source} has no column for {what}. {hint}{advice}")
        known = some_of((repr(name[:40]) for name in self.table.names if name), most=20)
        return InputError(
            f"{self.table.source} has no column for {what}. Its columns are {known or 'none'}. "
            f"If one of them is meant, pass --column {field}=NAME.{advice}"
        )

    def _column_holding(self, ends: TextColumn) -> list[Match]:
        """Whatever its name, the only column that has no repeats and holds most of the links' ends."""
        taken = {match.column for match in self.chosen.values()}
        free = {place: texts(column) for place, column in enumerate(self.table.columns) if place not in taken}
        named = pc.unique(ends.filter(filled(ends)))
        holding = [
            place
            for place, cells in free.items()
            if 2 * pc.is_in(named, cells).true_count > len(named) and not first_repeat(cells)
        ]
        if len(holding) != 1 or "node_id" in self.given:
            return []
        self.notes.append(
            f"{self.table.source}: column {self.table.names[holding[0]]!r} was read as the id of a node, since the "
            "links name its values. If that is wrong, pass --column node_id=NAME."
        )
        return [Match(LOOSE, holding[0], None)]

    def _choose_unpaired_ends(self) -> None:
        """Names from different pairs, such as "from" and "target"."""
        found = [
            sorted(
                {match for pair in END_WORDS if len(pair[side]) > 1 for match in self.candidates("node", pair[side])}
            )
            for side in range(2)
        ]
        if all(end in self.chosen or (some and end not in self.given) for end, some in zip(ENDS, found, strict=True)):
            for end, some in zip(ENDS, found, strict=True):
                self.settle(end, some)

    def _at_ends(self, fields: Iterable[str], pair: tuple[str, str]) -> Iterable[tuple[str, list[Match]]]:
        for field in fields:
            for end, word in zip(ENDS, pair, strict=True):
                yield end if field == "node" else f"{end}_{field}", self.candidates(field, word)

    def settle(self, field: str, found: list[Match]) -> None:
        if field in self.given or not found:
            return
        rivals = [repr(self.table.names[match.column]) for match in found if match.rank == found[0].rank]
        if len(rivals) == 1:
            self.chosen[field] = found[0]
            return
        doubt = f"{self.table.source}: {' and '.join(rivals[:4])} could each be {field}"
        if field[-2:] not in ("z", "_z"):
            raise InputError(f"{doubt}. Choose with --column {field}=NAME, or by position from 1.")
        self.notes.append(f"{doubt}, so none was read as a height. Choose with --column {field}=NAME.")
