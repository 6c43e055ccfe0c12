"""The tables that go with a network: plans, requests, flows and rates."""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.unpacking import MissingFile
from graphplat.formats.cells.documents import find_table, read_document
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import cell_text, cell_values, objects, text_array, texts
from graphplat.formats.columns.axes import with_axes
from graphplat.formats.columns.chooser import Chooser
from graphplat.formats.columns.ends import choose_ends
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import flags_here, given_columns
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.heights import choose_height
from graphplat.formats.columns.unread import refuse_stray_units, refuse_unread
from graphplat.formats.columns.vocabulary import ENDS, EXACT, NODE, PLACE, Vocabulary, column
from graphplat.formats.radios.wifi import with_channel_columns
from graphplat.formats.reading import NamedBytes, ReadOptions, Source
from graphplat.model.arrays import Floats, Ints, Texts
from graphplat.model.columns import LINK_FIELDS
from graphplat.model.fields import Field
from graphplat.model.network import Network
from graphplat.model.patterns import Mask
from graphplat.model.plan import PLAN_COLUMNS
from graphplat.model.rates import PRESETS, RateLevel, RateTable

_WHOLE: dict[str, Any] = {"kind": int, "low": 0, "high": 2**31 - 1}
_MEGABITS: dict[str, Any] = {"unit": "Mbit/s", "low": 0}
_LINK = column("link", "link|edge id|name", "edge", "id", kind=str)
_RATE = column("rate", "data|bit|phy rate", "throughput|capacity|speed", "mbps|kbps|gbps", **_MEGABITS)
# Below this a threshold is a level in dBm. LoRa, which needs the least, works down to -20 dB.
_SINR = column(
    "sinr_db", "min|required|target sinr", "sinr threshold", "threshold|beta db", "cnr", unit="dB", low=-40, high=300
)

PLAN = Vocabulary(
    (
        NODE,
        column("slot", "slot index|no", "time slot", **_WHOLE),
        _LINK,
        replace(LINK_FIELDS["power_dbm"], low=-3000, high=3000, placeholders=(), lookalikes=()),
        column("duration", "slot duration", default=1.0),
        replace(_RATE, aliases=_RATE.aliases[:1]),
        column("channel_offset", **_WHOLE),
        column("sender_antenna", "tx|from|source antenna", **_WHOLE),
        column("receiver_antenna", "rx|to|target antenna", **_WHOLE),
        *(LINK_FIELDS[name] for name in ("channel", "frequency_mhz", "bandwidth_mhz", "beta", "phase")),
    )
)
REQUESTS = Vocabulary((NODE, LINK_FIELDS["weight"], LINK_FIELDS["demand"]))
FLOWS = Vocabulary((NODE, column("flow", **_MEGABITS), column("links", "link ids", "path", kind=str)))
RATES = Vocabulary(
    (
        _SINR,
        replace(_RATE, aliases=(*_RATE.aliases, "spectral efficiency", "efficiency")),
        _LINK,
        replace(
            LINK_FIELDS["bandwidth_mhz"],
            aliases=(*LINK_FIELDS["bandwidth_mhz"].aliases, "mhz"),
            lookalikes=("channel",),
        ),
    )
)
_SHARED_BY_RATES = ("rate", "link", "bandwidth_mhz")  # which a plan or a network has too


def read_plan(
    source: Source,
    network: Network,
    options: ReadOptions | None = None,
    shared: Collection[str] = (),
    assignment: bool = False,
) -> pd.DataFrame:
    """`slot`, `link`, `power_dbm`, and those of the other plan columns that have values.

    An `assignment` needs no slots, and a table with frequencies and no slots is one.

    An empty channel, antenna or rate stays empty, since its default depends on the network. The audit fills it in.
    """
    needed = ("link", "power_dbm") if assignment else ("slot", "link", "power_dbm")
    with table_fields(source, "transmissions", PLAN, needed, options, shared=(*ENDS, *shared)) as fields:
        columns: dict[str, np.ndarray] = {name: fields.values(name) for name in PLAN.fields.keys() - {"node", "link"}}
        columns["slot"] = fields.filled_values("slot") if "slot" in fields else np.ones(len(fields))
        columns["link"] = _known_ids(fields, "link", "link", network.link_row)
        fields.refuse_empty(np.isnan(columns["power_dbm"]), "power_dbm")
        fields.check_widths(columns["frequency_mhz"], columns["bandwidth_mhz"])
        if "duration" in fields:
            columns["duration"] = _with_defaults(fields, "duration")
        for field in PLAN.fields.values():
            if field.kind is int and not np.isnan(columns[field.name]).any():
                columns[field.name] = columns[field.name].astype(np.int64)
        links = np.array([network.link_row[link] for link in columns["link"]])
        _check_ends(fields, network, links)
        if not np.isnan(beta := columns["beta"]).all():
            columns["beta"] = np.where(np.isnan(beta), network.beta[links], beta)
    names = dict.fromkeys((*PLAN_COLUMNS, *PLAN.fields))
    return pd.DataFrame({name: columns[name] for name in names if name in columns}).dropna(axis=1, how="all")


def _with_defaults(fields: Fields, field: str) -> Floats:
    fields.note_defaults(field, values := fields.values(field))
    return np.nan_to_num(values, nan=1.0)


def _check_ends(fields: Fields, network: Network, links: Ints) -> None:
    """A plan that names other ends than its links have was made for another network."""
    for end, nodes in zip(ENDS, (network.sender, network.receiver), strict=True):
        if end in fields:
            stated, actual = fields.text(end).to_numpy(zero_copy_only=False), network.node_ids[nodes[links]]
            if (wrong := np.flatnonzero((stated != "") & (stated != actual))).size:
                link, node = network.link_ids[links[wrong[0]]], actual[wrong[0]]
                raise fields.bad_cell(wrong[0], end, f"is not the {end} of link {quoted(link)}. That is {quoted(node)}")


def read_requests(
    source: Source, network: Network, options: ReadOptions | None = None, shared: Collection[str] = ()
) -> pd.DataFrame:
    with table_fields(
        source, "requests", REQUESTS, ENDS, options, node_ids=list(network.node_ids), shared=shared
    ) as fields:
        amounts = {name: _with_defaults(fields, name) for name in ("weight", "demand")}
        return pd.DataFrame({**_read_ends(fields, network), **amounts})


def read_flows(
    source: Source, network: Network, options: ReadOptions | None = None, shared: Collection[str] = ()
) -> pd.DataFrame:
    """A path is link ids with spaces between them. An id that has a space or a quote stands in double quotes."""
    with table_fields(
        source, "flows", FLOWS, (*ENDS, "flow", "links"), options, may_be_empty=True, shared=shared
    ) as fields:
        paths = [_path(cell) for cell in cell_values(fields.column("links"))]
        for row, path in enumerate(paths):
            if unknown := [link for link in path if link not in network.link_row]:
                raise fields.table.error(row, str(unknown_name("link", unknown[0], network.link_row)))
        flow = fields.filled_values("flow")
        return pd.DataFrame({**_read_ends(fields, network), "flow": flow, "links": objects(paths)})


def read_rates(source: Source, options: ReadOptions | None = None) -> RateTable:
    """A preset by its name, or a table of `sinr_db`, `rate`, and perhaps `link` and `bandwidth_mhz`."""
    if isinstance(source, RateTable):
        return source
    if isinstance(source, str) and source.lower() in PRESETS:
        return PRESETS[source.lower()]
    # --sheet is for another file. So may the columns be that a plan has too, unless the thresholds are named as well.
    options = replace(options or ReadOptions(), sheet=None)
    if "sinr_db" not in given_columns(options.columns, RATES):
        by_name = {key: name for key, name in options.columns.items() if name != "" and not str(name).isdecimal()}
        options = replace(options, columns=by_name)
    try:
        with table_fields(source, "rates", RATES, ("sinr_db", "rate"), options, shared=_SHARED_BY_RATES) as found:
            fields = with_channel_columns(found, seek_width=True)
            figures = fields.read("sinr_db", {}).values
            why = "is a level in dBm, and no SINR. Take the receiver's noise off it"
            fields.refuse(figures < _SINR.low, "sinr_db", why)
            sinr_db, rate = fields.filled_values("sinr_db"), fields.filled_values("rate")
            fields.refuse((rate == 0) & (not rate.any()), "rate", "is not above 0")
            links = (
                [link or None for link in fields.text("link").to_pylist()] if "link" in fields else [None] * len(rate)
            )
            widths_mhz = [None if np.isnan(mhz) else mhz for mhz in fields.values("bandwidth_mhz").tolist()]
    except MissingFile as error:
        raise InputError(f"{error} The presets of --rates are {', '.join(PRESETS)}.") from None
    levels = map(RateLevel, sinr_db.tolist(), rate.tolist(), links, widths_mhz)
    return RateTable(source_name(source), tuple(dict.fromkeys(level for level in levels if level.rate > 0)))


def source_name(source: Source) -> str:
    path = "table" if isinstance(source, pd.DataFrame) else source.name if isinstance(source, NamedBytes) else source
    return PurePath(path).name


@contextmanager
def table_fields(
    source: Source,
    role: str,
    vocabulary: Vocabulary,
    needed: Collection[str],
    options: ReadOptions | None,
    may_be_empty: bool = False,
    node_ids: Sequence[str] = (),
    shared: Collection[str] = (),
) -> Iterator[Fields]:
    """The table's fields. Its notes become warnings once it has been read without an error.

    Another table of the command has the `shared` fields too, so --column names them here only if the column is here.
    """
    options = options or ReadOptions()
    given = given_columns(options.columns, vocabulary)
    plain = [name for name, field in vocabulary.fields.items() if field is not NODE and field not in PLACE]

    def bind(table: Table, notes: list[str]) -> Fields:
        table = with_header(table, [one.name for one in given.values()], notes, vocabulary)
        chooser = Chooser(table, flags_here(table, given, shared), notes, vocabulary)
        if "sender" in needed:
            choose_ends(chooser, lambda: text_array(node_ids))
            if not all(end in chooser.chosen for end in ENDS):
                raise chooser.missing("source and target", "target" if "sender" in chooser.chosen else "source")
        else:  # only by these names: in a plan, "start" and "end" or "from" and "to" are times
            for end in ENDS:
                chooser.settle(end, [match for match in chooser.candidates("node", end) if match.rank == EXACT])
        chooser.choose(*plain)
        if "lat" in vocabulary.fields:
            chooser.choose_places([""], options.crs)
            choose_height(chooser)
        chooser.require(*(field for field in needed if field != "slot" or "frequency_mhz" not in chooser.chosen))
        return with_axes(Fields.of(chooser, options))

    def fits(table: Table) -> bool:
        with suppress(InputError):
            return len(bind(table, [])) > 0
        return False

    notes: list[str] = []
    document = read_document(source, options, notes)
    if not document.workbook and "links" in document.tables:  # a plan that was written as a map or a graph
        document = replace(document, tables={"": document.tables["links"]})
    table = find_table(document, role, options.sheet, fits, by_flag=role == "transmissions" or not shared)
    if not len(table) or (not len(fields := bind(table, notes)) and not may_be_empty):
        raise InputError(f"{table.source} has no {role}.")
    fields.check_short_rows(needed)
    refuse_unread(fields, plain)
    refuse_stray_units(fields, list(fields.chosen))
    yield fields
    for note in notes:
        progress.warn(note)


def read_table(
    source: Source,
    role: str,
    needed: Sequence[Field],
    optional: Sequence[Field] = (),
    options: ReadOptions | None = None,
    placed: bool = False,
) -> AbstractContextManager[Fields]:
    """Any table, by the declarations of its fields. If it is `placed`, its rows may have positions and heights."""
    vocabulary = Vocabulary((*needed, *optional, *(PLACE if placed else ())))
    return table_fields(source, role, vocabulary, [field.name for field in needed], options)


def _read_ends(fields: Fields, network: Network) -> dict[str, Texts]:
    source, target = (_known_ids(fields, end, "node", network.node_row) for end in ENDS)
    fields.refuse(source == target, "receiver", "is the source too")
    return {"source": source, "target": target}


def _known_ids(fields: Fields, field: str, kind: str, known: Mapping[str, int]) -> Texts:
    ids = fields.text(field).to_numpy(zero_copy_only=False)
    fields.refuse_empty(ids == "", field)
    for row, one in enumerate(ids):
        if one not in known:
            raise fields.table.error(row, str(unknown_name(kind, one, known)))
    return ids


def _path(cell: object) -> tuple[str, ...]:
    if not isinstance(cell, list | tuple):
        with suppress(csv.Error):
            cell = next(csv.reader([cell_text(cell).strip()], delimiter=" ", skipinitialspace=True))
    return tuple(texts(objects(cell if isinstance(cell, list | tuple) else [cell])).to_pylist())


def read_mask(source: Source, options: ReadOptions | None = None) -> Mask:
    """A table of `offset`, in widths from the centre, and `level_db`."""
    offset = column("offset", "offset widths", low=0, high=100)
    level = column("level_db", "dbr|dbc", "level dbr|dbc", unit="dB", low=-300, high=0)
    with read_table(source, "mask", (offset, level), options=options) as fields:
        offsets, levels_db = fields.filled_values("offset"), fields.filled_values("level_db")
        fields.refuse(np.diff(offsets, prepend=0) < 0, "offset", "is below that of the row above")
        if not offsets[-1] > 0:
            raise fields.bad_cell(len(fields) - 1, "offset", "is where the mask ends, and so must be above 0")
    return Mask(source_name(source), tuple(offsets.tolist()), tuple(levels_db.tolist()))
