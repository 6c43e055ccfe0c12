"""Which two columns hold the ids of a link's ends, where several pairs have a name for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from graphplat.formats.cells.values import TextColumn, filled, matching, squashed
from graphplat.formats.columns.chooser import Chooser, Match
from graphplat.formats.columns.vocabulary import END_WORDS, ENDS, EXACT, PLACE_NAME, holds

# Every text that might be the id of a node. It is asked for only when there is a choice to make.
KnownIds: TypeAlias = Callable[[], TextColumn]

_DATE_OR_TIME = r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d(:\d\d)?)([T ].*)?"
_MONTH = r"(?i)(\d\d?[-. ]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+(\d\d?, ?)?(\d\d){1,2}"
_AMOUNT = r"(?i)[-+]?\d+([.,]\d+)? ?([kmg]?(hz|bps|bit/s)|dbm?)"
_NUMBER = r"[-+]?\d+([.,]\d+)?"
_SAMPLE_ROWS = 1000


class _Doubts(NamedTuple):
    """Against a pair of columns, the gravest first."""

    empty: bool
    not_listed: bool  # most of the values are in no table of nodes
    dates: bool  # or amounts with their unit
    radios: bool
    moving: bool  # one value stands at several places
    amounts: bool  # numbers, of which one place has several, such as frequencies


def choose_ends(chooser: Chooser, known: KnownIds | None = None) -> None:
    placed = any(f"sender_{axis}" in chooser.chosen for axis in ("lat", "x", "position"))
    # Beside positions, "start" and "end" are more often dates than nodes.
    pairs = [dict(chooser.at_ends(["node"], pair)) for pair in END_WORDS if not (placed and "start" in pair)]
    pairs = [pair for pair in pairs if chooser.has_all(pair.items())]
    if placed:
        pairs = [pair for pair in pairs if not _only_describes_places(chooser, pair)]
    if not pairs and (not placed or chooser.chosen.keys() & set(ENDS)):  # such as "from" and "target"
        words = ([pair[side] for pair in END_WORDS if len(pair[side]) > 1] for side in range(2))
        found = (sorted(match for word in some for match in chooser.candidates("node", word)) for some in words)
        pairs = [pair for pair in [dict(zip(ENDS, found, strict=True))] if chooser.has_all(pair.items())]
    if not pairs or all(end in chooser.chosen for end in ENDS):
        return
    best = pairs[0]
    own_names = all(
        match.rank == EXACT and squashed(chooser.name(match)) == end for end, match in _firsts(chooser, best).items()
    )
    if len(pairs) > 1 and not own_names:
        ids = known() if known else None
        best = min(pairs, key=lambda pair: _doubts(chooser, pair, ids))
    for end, matches in best.items():
        if len(matches) > 1 and known:  # such as the id of a site and that of a device
            matches = [one for one in matches if pc.is_in(chooser.text(one), known()).true_count] or matches
        chooser.settle(end, matches)


def _firsts(chooser: Chooser, pair: dict[str, list[Match]]) -> dict[str, Match]:
    return {end: chooser.chosen.get(end) or chooser.rivals(found)[0] for end, found in pair.items()}


def _only_describes_places(chooser: Chooser, pair: dict[str, list[Match]]) -> bool:
    """A link with positions needs no ids, so columns that are as likely something else are left alone."""
    firsts = _firsts(chooser, pair)
    if any(match.rank == PLACE_NAME for match in firsts.values()):
        return _doubts(chooser, pair, None).moving
    cells = pa.concat_arrays([chooser.text(match)[:_SAMPLE_ROWS] for match in firsts.values()])
    if chooser.chosen.keys().isdisjoint(ENDS) and _are_no_names(cells.filter(filled(cells))):
        doubts = _doubts(chooser, pair, None)
        if doubts.dates and (doubts.moving or doubts.amounts):
            return True
    return _are_radios(chooser, firsts)


def _are_no_names(cells: TextColumn) -> bool:
    return any(matching(cells, pattern).all() for pattern in (_DATE_OR_TIME, _MONTH, _AMOUNT))


def _are_radios(chooser: Chooser, firsts: dict[str, Match]) -> bool:
    return all(holds(chooser.name(match), "radio") for match in firsts.values())


def _doubts(chooser: Chooser, pair: dict[str, list[Match]], known: TextColumn | None) -> _Doubts:
    firsts = _firsts(chooser, pair)
    ids = pa.concat_arrays([chooser.text(match) for match in firsts.values()])
    given = filled(ids)
    distinct = pc.unique(ids.filter(given))
    moving = several = False
    if (places := _places(chooser)) is not None:
        both = given & matching(places, r".*\d.*")
        pairings = len(pc.unique(pc.binary_join_element_wise(ids, places, "\0").filter(both)))
        moving, several = (pairings > len(pc.unique(one.filter(both))) for one in (ids, places))
    return _Doubts(
        empty=not given.any(),
        not_listed=known is not None and 2 * pc.is_in(distinct, known).true_count <= len(distinct),
        dates=_are_no_names(distinct),
        radios=_are_radios(chooser, firsts),
        moving=moving,
        amounts=several and (_are_no_names(distinct) or bool(matching(distinct, _NUMBER).all())),
    )


def _places(chooser: Chooser) -> TextColumn | None:
    """The senders' positions as they are written, and then the receivers'."""
    for axes in (("lat", "lon"), ("x", "y"), ("position",)):
        if all(f"{end}_{axis}" in chooser.chosen for end in ENDS for axis in axes):
            cells = ([chooser.text(chooser.chosen[f"{end}_{axis}"]) for axis in axes] for end in ENDS)
            return pa.concat_arrays([pc.binary_join_element_wise(*one, " ") for one in cells])
    return None
