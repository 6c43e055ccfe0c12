"""Which column of a table holds which field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells import units
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import SPREADSHEET_ERRORS, TextColumn, among, filled, first_repeat, matching, texts
from graphplat.formats.columns.given import Given, column_flag, column_named
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, EXACT, LOOSE, NETWORK, USUAL, Vocabulary, units_of
from graphplat.formats.columns.words import unit_of, words

SAMPLE_ROWS = 1000


class Match(NamedTuple):
    """A column as a field, with what its name says."""

    rank: int
    column: int
    unit: str | None = None
    negative: bool = False
    by_flag: bool = False


def _systems(prefer_xy: bool) -> list[tuple[str, str]]:
    return [("x", "y"), ("lat", "lon")] if prefer_xy else [("lat", "lon"), ("x", "y")]


class Chooser:
    """Gives each field at most one column. --column comes first."""

    def __init__(
        self, table: Table, given: Mapping[str, Given], notes: list[str], vocabulary: Vocabulary = NETWORK
    ) -> None:
        self.table, self.given, self.notes, self.vocabulary = table, given, notes, vocabulary
        self.chosen = {field: self._by_flag(field, one) for field, one in given.items() if one.name}
        self.place_words: tuple[str | None, ...] = ()  # that name the ends in the columns of their positions
        self._matches: dict[tuple[str, str | None], list[Match]] = defaultdict(list)
        for column, name in enumerate(table.names):
            for field, end, rank, unit, negative, unknown in vocabulary.meanings(name):
                if not unknown and (rank == EXACT or vocabulary.fields[field].kind is str or self._counts(column)):
                    self._matches[field, end].append(Match(rank, column, unit, negative))

    def _counts(self, column: int) -> bool:
        """A "Power" that is "solar" or "mains" is no number of any field."""
        sample = texts(self.table.columns[column][:SAMPLE_ROWS])
        return not filled(sample).any() or bool(
            (matching(sample, r"(?s).*\pN.*") | among(sample, SPREADSHEET_ERRORS)).any()
        )

    def _by_flag(self, field: str, given: Given) -> Match:
        """The user vouches for the words of the column's name. Its unit counts, unless the flag names another."""
        column, declared = column_named(self.table, given.name, "--column"), self.vocabulary.declared(field)
        name, measures = self.table.names[column], units_of(declared)
        stated = next((word for word in reversed(words(name)) if word in measures), None)
        own = [one for one in self.vocabulary.meanings(name) if one.field == declared.name and not one.unknown]
        own.sort(key=lambda one: (one.end is None) == field.startswith(ENDS))  # "Lat (S)" is south, or the sender's
        if declared.name == "power_dbm" and {"eirp", "erp"}.intersection(words(name)):
            raise InputError(f"Column {quoted(name)} cannot be {field}, since EIRP includes the antenna's gain.")
        if measures and not stated and (other := unit_of(name)) and not (other.startswith("db") and "db" in field):
            raise InputError(f"{self.table.source}: column {quoted(name)} is in {other}, which is no unit of {field}.")
        unit = stated if stated and measures.get(given.unit or "", units.same) is units.same else given.unit
        return Match(EXACT, column, unit, given.negative or bool(own and own[0].negative), by_flag=True)

    def dismissed(self, *fields: str) -> bool:
        return any(field in self.given and not self.given[field].name for field in fields)

    def candidates(self, field: str, end: str | None = None) -> list[Match]:
        """The free columns that may hold a field, the best first."""
        taken = {match.column for match in self.chosen.values()}
        return sorted(match for match in self._matches.get((field, end), ()) if match.column not in taken)

    def ends_of(self, field: str) -> list[str]:
        """The words by which the table's columns of a field name an end."""
        return [end for one, end in self._matches if one == field and end]

    def name(self, match: Match) -> str:
        return self.table.names[match.column]

    def text(self, match: Match) -> TextColumn:
        return texts(self.table.columns[match.column])

    def choose(self, *fields: str) -> None:
        for field in fields:
            self.settle(field, self.candidates(field))

    def choose_place(self, prefer_xy: bool) -> None:
        """A node table's position: latitude and longitude, x and y, or one column with both."""

        def fit(axes: tuple[str, ...]) -> tuple[int, ...]:
            found = [matches[0].rank for axis in axes if (matches := self.candidates(axis))]
            return sum(axis in self.chosen for axis in axes), len(found), -sum(rank >= LOOSE for rank in found)

        axes = max(_systems(prefer_xy), key=fit)
        by_flag, by_name, loose = fit(axes)
        if by_flag or ("position" not in self.chosen and (by_name == 2 or by_name + loose > 0)):
            self.choose(*axes)
            self.require(*axes)
        elif not self.dismissed(*axes):
            self.choose("position")

    def choose_end_places(self, prefer_xy: bool) -> None:
        """The positions of a link's two ends. A set of columns that is mostly there must be whole."""
        if self.dismissed(*(f"{end}_{axis}" for end in ENDS for axis in ("x", "y", "lat", "lon"))):
            return

        def fit(choice: tuple[tuple[str, ...], tuple[str, str]]) -> tuple[int, ...]:
            sought = list(self.at_ends(*choice))
            ranks = [found[0].rank for name, found in sought if found and name not in self.given]
            return sum(name in self.chosen for name, _ in sought), len(ranks), -sum(rank >= LOOSE for rank in ranks)

        axes, pair = max(((axes, pair) for axes in _systems(prefer_xy) for pair in END_WORDS), key=fit)
        by_flag, by_name, loose = fit((axes, pair))
        if by_flag or by_name == 4 or by_name + loose == 3:
            for name, found in self.at_ends(axes, pair):
                self.settle(name, found)
            self.require(*(f"{end}_{axis}" for end in ENDS for axis in axes))
            self.place_words = pair
        else:
            self.choose_at_ends("position")

    def choose_places_in_order(self) -> None:
        """Two latitudes and two longitudes, under names that do not say which end each belongs to."""
        found: dict[str, Match] = {}
        end_words = {}
        for axis in ("lat", "lon"):
            # With no end word last, so that "Lat (S)" is south.
            ends = [*self.ends_of(axis), None]
            matches = {match.column: (match, end) for end in ends for match in self.candidates(axis, end)}
            if len(matches) != len(ENDS):
                return
            for end, column in zip(ENDS, sorted(matches), strict=True):
                found[f"{end}_{axis}"], end_words[end] = matches[column]
        if len({match.column for match in found.values()}) == len(found) and not self.given.keys() & found.keys():
            self.chosen |= found
            self.place_words = tuple(end_words.values())
            lat, lon = (self.name(found[field]) for field in ("sender_lat", "sender_lon"))
            self.notes.append(
                f"{self.table.source}: the first position, {lat!r} and {lon!r}, was read as the sender's."
            )

    def choose_node_id(self, ends: TextColumn | None) -> None:
        """The best-named column that holds any of the links' `ends`. With no ends, a mere name must be unique."""
        found = self.candidates("node_id")
        cells = {match: self.text(match) for match in found}
        if ends is None:
            found = [match for match in found if match.rank <= USUAL + 1 or not first_repeat(cells[match])]
        else:
            holding = [match for match in found if pc.is_in(ends, cells[match]).true_count]
            found = holding or self._column_holding(ends) or found
        self.settle("node_id", found)

    def choose_at_ends(self, field: str) -> None:
        """A field of both ends, or of neither."""
        for pair in END_WORDS:
            if self.has_all(sought := list(self.at_ends([field], pair))):
                for name, found in sought:
                    self.settle(name, found)
                return

    def has_all(self, sought: Iterable[tuple[str, list[Match]]]) -> bool:
        return all(name in self.chosen or (found and name not in self.given) for name, found in sought)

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
        name = self.table.names[holding[0]]
        self.notes.append(
            f"{self.table.source}: {name!r} was read as the id of a node, since the links name its values."
        )
        return [Match(LOOSE, holding[0])]

    def at_ends(self, fields: Iterable[str], pair: Iterable[str | None]) -> Iterable[tuple[str, list[Match]]]:
        for field in fields:
            for end, word in zip(ENDS, pair, strict=True):
                yield end if field == "node" else f"{end}_{field}", self.candidates(field, word)

    def settle(self, field: str, found: list[Match]) -> None:
        if field in self.given or not found:
            return
        if len(tied := self.rivals(found)) > 1:
            names = " and ".join(repr(self.name(match)) for match in tied[:4])
            raise InputError(
                f"{self.table.source}: {names} could each be {field}. "
                f"Choose with {column_flag(field, 'NAME')}, or by position from 1."
            )
        self.chosen[field] = tied[0]

    def rivals(self, found: list[Match]) -> list[Match]:
        """Those that are named equally well. An empty column is no rival, and neither is a copy."""
        if len(found) > 1:
            found = [one for one in found if filled(self.table.columns[one.column]).any()] or found[:1]
        first, *others = [one for one in found if one.rank == found[0].rank]
        return [first, *(one for one in others if one[2:] != first[2:] or self.text(one) != self.text(first))]
