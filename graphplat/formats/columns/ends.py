"""Which two columns hold the ids of a link's ends, where several pairs have a name for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import pyarrow.compute as pc

from graphplat.formats.cells.values import TextColumn, filled, matching, squashed
from graphplat.formats.columns.chooser import SAMPLE_ROWS, Chooser, Match
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, PLACE_NAME, USUAL, holds, meanings

# Every text that might be the id of a node. It is asked for only when there is a choice to make.
KnownIds: TypeAlias = Callable[[], TextColumn]

_PLAIN_RANK = USUAL + 2  # "from", "from id" or "from site"
_DATE_OR_AMOUNT = (
    r"(?i)(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([T ].*)?"
    r"|(\d\d?[-. ]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+(\d\d?, ?)?(\d\d){1,2}"
    r"|[-+]?\d+([.,]\d+)? ?([kmg]?(hz|bps|bit/s)|dbm?)"
)


def choose_ends(chooser: Chooser, known: KnownIds | None = None) -> None:
    """Both or neither. Columns that are named for different pairs of ends, and all could hold ids, are refused."""
    placed = any(f"sender_{axis}" in chooser.chosen for axis in ("lat", "x", "position"))
    named = {word for word in chooser.ends_of("node") if chooser.candidates("node", word)}
    # A "source" with no "target" is where the data came from, unless nothing else could be an end.
    paired = {word for pair in END_WORDS if named.issuperset(pair) for word in pair}
    sides = dict(zip(ENDS, chooser.sides("node", paired or {word for word in named if len(word) > 1})[1:], strict=True))
    for end, found in sides.items():
        if len(found) > 1 and known and squashed(chooser.name(found[0])) != end:
            found = [one for one in found if pc.is_in(chooser.text(one), known()).true_count] or found
        own = [one for one in found if squashed(chooser.name(one)) == end]
        found = own or [one for one in found if _could_be_ids(chooser, one, placed)] or ([] if placed else found)
        # "From" beside "Site A" is as good a name, while "From" beside "From name" is a better one.
        plain = [one for one in found if one.rank <= _PLAIN_RANK]
        is_mixed = len({meaning.end for one in plain for meaning in meanings(chooser.name(one))} & paired) > 1
        sides[end] = [one._replace(rank=USUAL) for one in plain] if is_mixed else found
    if all(end in chooser.chosen or (found and end not in chooser.given) for end, found in sides.items()):
        for end, found in sides.items():
            chooser.settle(end, found)


def _could_be_ids(chooser: Chooser, match: Match, placed: bool) -> bool:
    """A link with positions needs no ids, so there a town, a radio, or a start and an end are something else."""
    name, cells = chooser.name(match), chooser.text(match)[:SAMPLE_ROWS]
    is_span = any(one.end in ("start", "end") for one in meanings(name) if one.field == "node" and one.rank <= USUAL)
    if placed and (match.rank == PLACE_NAME or holds(name, "radio") or is_span):
        return False
    return not matching(cells.filter(filled(cells)), _DATE_OR_AMOUNT).all()
