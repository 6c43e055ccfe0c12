"""Which column of a table holds which field."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells import units
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import SPREADSHEET_ERRORS, TextColumn, among, filled, first_repeat, matching, texts
from graphplat.formats.columns.given import Given, column_flag, column_named
from graphplat.formats.columns.vocabulary import (
    AXES,
    ENDS,
    EXACT,
    LOOSE,
    NETWORK,
    USUAL,
    Meaning,
    Vocabulary,
    is_reverse,
    side_of,
    units_of,
    why_unusable,
)
from graphplat.formats.columns.words import unit_of, words

SAMPLE_ROWS = 1000
_OF_RADIOS = frozenset({"tx", "rx", "transmit", "receive", "antenna", "rf"})


class Match(NamedTuple):
    """A column as a field, with what its name says."""

    rank: int
    column: int
    unit: str | None = None
    negative: bool = False
    by_flag: bool = False


class Chooser:
    """Gives each field at most one column. --column comes first."""

    def __init__(
        self, table: Table, given: Mapping[str, Given], notes: list[str], vocabulary: Vocabulary = NETWORK
    ) -> None:
        self.table, self.given, self.notes, self.vocabulary = table, given, notes, vocabulary
        self.chosen = {field: self._by_flag(field, one) for field, one in given.items() if one.name}
        self.in_order = False  # the ends' positions were told apart by their order alone
        self._matches: dict[tuple[str, str | None], list[Match]] = defaultdict(list)
        for column, name in enumerate(table.names):
            for one in vocabulary.meanings(name):
                if not one.unknown and self._counts(column, one):
                    self._matches[one.field, one.end].append(Match(one.rank, column, one.unit, one.negative))

    def _counts(self, column: int, meaning: Meaning) -> bool:
        """A "Power" that is "solar" is another matter. A "Tx power" that is "high", or a "Tilt" of "down", is not."""
        field = self.vocabulary.fields[meaning.field]
        is_angle = field.unit == "°" and meaning.rank == USUAL
        is_clear = meaning.unit or is_angle or _OF_RADIOS.intersection(words(self.table.names[column]))
        if meaning.rank == EXACT or field.kind is str or (field.column and is_clear):
            return True
        sample = texts(self.table.columns[column][:SAMPLE_ROWS])
        telling = {*SPREADSHEET_ERRORS, *units.FIGURES_IN_WORDS.get(field.name, ())}
        return not filled(sample).any() or bool((matching(sample, r"(?s).*\pN.*") | among(sample, telling)).any())

    def _by_flag(self, field: str, given: Given) -> Match:
        """The user vouches for the words of the column's name. Its unit counts, unless the flag names another."""
        column, declared = column_named(self.table, given.name, "--column"), self.vocabulary.declared(field)
        name, measures = self.table.names[column], units_of(declared)
        stated = next((word for word in reversed(words(name)) if word in measures), None)
        own = [one for one in self.vocabulary.meanings(name) if one.field == declared.name and not one.unknown]
        own.sort(key=lambda one: (one.end is None) == field.startswith(ENDS))  # "Lat (S)" is south, or the sender's
        if cause := why_unusable(declared.name, name):
            raise InputError(f"Column {quoted(name)} cannot be {field}. {cause}")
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

    def sides(self, field: str, words: Collection[str] | None = None) -> tuple[list[Match], list[Match], list[Match]]:
        """The candidates that name no end, the sender and the receiver, by any end's word or by one of these `words`.

        For a field of the link itself, the last two are its own and those of the link the other way.
        """
        declared, every = self.vocabulary.fields[field], self.ends_of(field)
        found: dict[int | None, set[Match]] = {None: set(), 0: set(), 1: set()}
        for word in (seen := every if words is None else words):
            side = is_reverse(declared, word, seen) if declared.column == "link" else side_of(word, seen)
            found[side].update(self.candidates(field, word))
        # "AP gain" is the sender's in a table of links, though it is just a gain in one of nodes.
        named = {match.column for word in every for match in self.candidates(field, word)}
        return [one for one in self.candidates(field) if one.column not in named], sorted(found[0]), sorted(found[1])

    def name(self, match: Match) -> str:
        return self.table.names[match.column]

    def text(self, match: Match) -> TextColumn:
        return texts(self.table.columns[match.column])

    def choose(self, *fields: str) -> None:
        for field in fields:
            self.settle(field, self.candidates(field))

    def choose_places(self, prefixes: Sequence[str], crs: str | None) -> None:
        """Of a node or of both ends: latitude and longitude, x and y, or one column with both.

        A set of columns that is mostly there must be whole. With a coordinate system, x and y come first.
        """
        if self.dismissed(*(prefix + axis for prefix in prefixes for axis in AXES)):
            return

        def sought(axes: tuple[str, str]) -> dict[str, list[Match]]:
            # "tx" is no x of the end t unless there is a "ty", or nothing else could be.
            words = set(self.ends_of(axes[0])) & set(self.ends_of(axes[1]))
            words = words if len(words) > 1 else {*self.ends_of(axes[0]), *self.ends_of(axes[1])}
            found = {axis: self.sides(axis, words)[1:] if prefixes[0] else [self.candidates(axis)] for axis in axes}
            return {prefix + axis: found[axis][at] for axis in axes for at, prefix in enumerate(prefixes)}

        def fit(system: dict[str, list[Match]]) -> tuple[int, int, int]:
            ranks = [found[0].rank for field, found in system.items() if found and field not in self.given]
            return len(system.keys() & self.chosen.keys()), len(ranks), sum(rank < LOOSE for rank in ranks)

        systems = [sought(("lat", "lon")), sought(("x", "y"))]
        best = max(systems[::-1] if self.table.crs_beside(crs) else systems, key=fit)
        by_flag, by_name, surely = fit(best)
        if by_flag or (f"{prefixes[0]}position" not in self.chosen and len(best) in (by_name, surely + 1)):
            for field, found in best.items():
                self.settle(field, found)
            self.require(*best)
        elif prefixes[0]:
            self.choose_at_ends("position")
        else:
            self.choose("position")

    def choose_places_in_order(self) -> None:
        """Two latitudes and two longitudes, under names that do not say which end each belongs to."""
        found: dict[str, Match] = {}
        for axis in ("lat", "lon"):
            # With no end word last, so that "Lat (S)" is south.
            matches = {one.column: one for end in (*self.ends_of(axis), None) for one in self.candidates(axis, end)}
            if len(matches) != len(ENDS):
                return
            for end, column in zip(ENDS, sorted(matches), strict=True):
                found[f"{end}_{axis}"] = matches[column]
        if len({match.column for match in found.values()}) == len(found) and not self.given.keys() & found.keys():
            self.chosen |= found
            self.in_order = True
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
        for end, found in zip(ENDS, self.sides(field)[1:], strict=True):
            self.settle(f"{end}_{field}", found)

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
