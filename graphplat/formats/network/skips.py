"""Why each record that is no radio link was left out. A reason is coded as its place in REASONS, and 0 is kept."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from graphplat.errors import InputError, some_of, unknown_name
from graphplat.formats.cells.parsers.kml import FOLDER, FOLDER_SEPARATOR
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import cell_text, objects, squashed, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_named
from graphplat.formats.columns.vocabulary import ENDS
from graphplat.formats.columns.words import words
from graphplat.formats.network.nodes import Nodes
from graphplat.formats.network.positions import REASONS, UNPLACED
from graphplat.formats.network.tables import NetworkTables
from graphplat.formats.reading import SKIP_REASONS
from graphplat.model.arrays import Flags, Floats, Ints

NOT_RADIO = frozenset(
    {"vpn", "tunnel", "wired", "cable", "ethernet", "fiber", "fibre", "virtual", "wireguard", "openvpn", "fastd"}
    | {"copper", "coax", "dsl"}
    | {"tun", "dtd"}  # AREDN's tunnels, and its cables from device to device
)
# For each column that tells a link's medium, the values that rule it out.
_MEDIA = dict.fromkeys(("type", "linktype", "medium", "media", "kind", "technology", "connectiontype"), NOT_RADIO)
_MEDIA |= {"vpn": frozenset({"true"}), **dict.fromkeys(("wireless", "iswireless"), frozenset({"false", "no"}))}
_RADIO = {"radio", "wireless", "wifi", "microwave"}  # as in "radio with fibre backup"
_MISTAKES = ("unknown_node", "half_position")  # that the owner of a file can mend


def reasons_of_records(every: Fields) -> Ints:
    """Those that need no node. A medium that --where asks for is radio, whatever its name says."""
    reasons, table = np.zeros(len(every), dtype=np.int64), every.table
    for reason, rows in table.unfit.items():
        reasons[np.isin(table.rows, rows)] = REASONS.index(reason)
    for name, column in zip(table.names, table.columns, strict=True):
        if squashed(name) in _MEDIA:
            media = texts(column).dictionary_encode()
            said = ({squashed(one), *words(one[:80])} for one in media.dictionary.to_pylist())
            wired = np.array([bool(one & _MEDIA[squashed(name)]) and not one & _RADIO for one in said], dtype=bool)
            reasons[wired[media.indices.to_numpy()]] = REASONS.index("not_radio")
    if any(squashed(name) in _MEDIA for name in every.options.where):
        reasons[reasons == REASONS.index("not_radio")] = 0
    for name, wanted in every.options.where.items():
        reasons[~_kept_by_where(every, name, wanted)] = REASONS.index("filtered")
    return reasons


def _kept_by_where(every: Fields, name: str, wanted: object) -> Flags:
    """Values match in any letter case, numbers by their value, and a folder by any of the folders around it too."""
    cells = texts(every.table.columns[column_named(every.table, name, "--where")]).dictionary_encode()
    present = cells.dictionary.to_pylist()
    values = texts(objects(wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]))
    # The command line splits its list at every comma, also at one that a cell has.
    kept = np.array(["," in cell and _lies_in(cell, ",".join(values.to_pylist()), ",") for cell in present], dtype=bool)
    for value in values.to_pylist():
        same = [_comparable(cell) == _comparable(value) for cell in present]
        if squashed(name) == FOLDER:
            same = [_lies_in(value, cell, FOLDER_SEPARATOR) for cell in present]
        if not any(same) and not any(_lies_in(value, present[at], ",") for at in np.flatnonzero(kept)):
            there = some_of(map(quoted, present))
            every.notes.append(f"--where: no link has {quoted(value)} in {quoted(name)}. There are: {there}.")
        kept |= same
    return kept[cells.indices.to_numpy()]


def _lies_in(part: str, whole: str, separator: str) -> bool:
    """Whether the items of one list stand together in another."""
    part, whole = (separator.join(["", *map(str.strip, text.split(separator)), ""]) for text in (part, whole))
    return part.casefold() in whole.casefold()


def _comparable(text: str) -> str:
    try:
        return cell_text(float(text.replace(",", "."))) if "." in text or "," in text else text.casefold()
    except ValueError:
        return text.casefold()


def reasons_of_ends(tables: NetworkTables, nodes: Nodes) -> tuple[Ints, Ints]:
    """Each link's reason before its length is known, and which end is to blame, or -1."""
    flaw, ends = nodes.flaw, nodes.ends
    if tables.distances:
        flaw = np.where(tables.distances.rows_of(nodes.ids) < 0, UNPLACED, 0)
    elif not tables.has_positions:  # only a table of nodes can then rule one out
        flaw = np.where(nodes.declared | (not tables.nodes), 0, UNPLACED)
    # An end with no node is -1, which picks what is appended.
    flaws = np.where(ends < 0, nodes.end_flaws, np.append(flaw, 0)[ends])
    unknown = (flaws == UNPLACED) & ~np.append(nodes.declared, False)[ends]
    if not tables.nodes and not tables.distances:
        unknown[:] = False
    elif "sender" not in tables.links:
        unknown &= ends >= 0
    flaws[unknown] = REASONS.index("unknown_node")
    side = np.where(flaws > 0, flaws, len(REASONS)).argmin(axis=1)
    reasons = flaws[np.arange(len(ends)), side]
    # Ends that are one node only by their position make a link of zero length.
    if "sender" in tables.links:
        reasons[(ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0) & ~unknown[:, 0]] = REASONS.index("self_loop")
    return reasons, np.where((reasons > 0) & (reasons != REASONS.index("self_loop")), side, -1)


def skipped_records(every: Fields, codes: Ints, side: Ints, length_m: Floats) -> pd.DataFrame:
    rows = np.flatnonzero(codes)
    skipped = every.take(rows)
    names = {field: skipped.text(field).to_pylist() for field in ("id", *ENDS)}
    reasons = [REASONS[code] for code in codes[rows]]
    details = []
    for index, (row, reason) in enumerate(zip(rows, reasons, strict=True)):
        detail = SKIP_REASONS[reason]
        if side[row] >= 0:
            end, node = ENDS[side[row]], names[ENDS[side[row]]][index]
            detail = detail.replace("an end", f"the {end}") + (f" ({quoted(node)})" if node else "")
        details.append(detail + (f": {length_m[row]:,.0f} m" if reason == "too_long" else ""))
    return pd.DataFrame({"row": skipped.table.rows, **names, "reason": reasons, "detail": details})


def refuse_losses(
    tables: NetworkTables, every: Fields, records: pd.DataFrame, skipped: dict[str, int], nodes: Nodes
) -> None:
    table = every.table
    unasked = records[records["reason"] != "filtered"]
    if len(records) == len(every):
        counts = "; ".join(f"{SKIP_REASONS[reason]}: {count:,}" for reason, count in skipped.items())
        first = [f"In {table.row_word} {one.row}, {one.detail}." for one in unasked.head(1).itertuples()]
        hints = [note for note in every.notes if note.startswith("--where")]
        if "unknown_node" in skipped or ("unplaced_node" in skipped and every.options.nodes is not None):
            hints.append("If the links name nodes by another column, pass --column node_id=NAME.")
        if "not_radio" in skipped:
            hints.append("If links of a type are radio, such as other in meshviewer, keep them with --where type=other")
        raise InputError(" ".join([f"{table.source} has no usable link ({counts or 'it has none'}).", *first, *hints]))
    if every.options.strict and len(unasked):
        one = unasked.iloc[0]
        raise InputError(
            f"{table.source}, {table.row_word} {one['row']}: {one['detail']}. "
            f"--strict refuses the file. Without it, {len(unasked):,} of {len(every):,} records are skipped."
        )
    # Whoever downloads a feed cannot mend it.
    is_feed = tables.document.reported_by_nodes or any(one.is_feed for one in tables.nodes)
    mistakes = records[records["reason"].isin(_MISTAKES)]
    if len(mistakes) and not every.options.skip_bad and not is_feed:
        one, listed = mistakes.iloc[0], [node for node in nodes.ids[nodes.declared] if node]
        unknown = [one[end] for end in ENDS if one["reason"] == "unknown_node" and one[end] and one[end] not in listed]
        cause = f"{one['detail']}. {unknown_name('node', unknown[0], listed)}" if unknown else f"{one['detail']}."
        raise InputError(
            f"{table.source}, {table.row_word} {one['row']}: {cause} "
            f"To leave out such links, {len(mistakes):,} of {len(every):,}, pass --skip-bad"
        )
