"""The tables that go with a network: plans, requests, flows and rates."""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.unpacking import MissingFile
from graphplat.formats.cells import units
from graphplat.formats.cells.documents import find_table, read_document
from graphplat.formats.cells.table import Table, quoted
from graphplat.formats.cells.values import cell_text, cell_values, objects, text_array, texts
from graphplat.formats.columns.chooser import Chooser
from graphplat.formats.columns.ends import choose_ends
from graphplat.formats.columns.field_names import BAND_FIELDS, SIDE_TABLE_FIELDS, column_named, given_columns
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.headers import with_header
from graphplat.formats.columns.unread import note_unread_options
from graphplat.formats.columns.vocabulary import ENDS, EXACT
from graphplat.formats.network.link_values import read_beta, read_decibels
from graphplat.formats.reading import NamedBytes, ReadOptions, Source
from graphplat.model.arrays import Ints, Texts
from graphplat.model.network import Network
from graphplat.model.plan import PLAN_COLUMNS
from graphplat.model.rates import PRESETS, RateLevel, RateTable

RATE_AND_LINK = ("rate", "link")  # fields of both a plan and a table of rates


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
    optional = SIDE_TABLE_FIELDS["plan"]
    with table_fields(source, "transmissions", needed, optional, options, shared=(*ENDS, *shared)) as fields:
        columns: dict[str, np.ndarray] = {
            "slot": fields.whole_numbers("slot") if "slot" in fields else np.ones(len(fields), np.int64),
            "link": _known_ids(fields, "link", "link", network.link_row),
            "power_dbm": fields.numbers("power_dbm", units.DBM),
        }
        fields.refuse(np.abs(columns["power_dbm"]) > 3000, "power_dbm", "is beyond any power")
        if "duration" in fields:
            columns["duration"] = fields.numbers("duration", default=1.0)
        columns["rate"] = fields.amounts("rate", units.MEGABITS, default=np.nan)
        for field in ("channel", "sender_antenna", "receiver_antenna"):
            values = fields.whole_numbers_or_gaps(field)
            columns[field] = values if np.isnan(values).any() else values.astype(np.int64)
        for field in BAND_FIELDS:
            columns[field] = fields.numbers(field, units.MEGAHERTZ, default=np.nan)
            fields.refuse(columns[field] <= 0, field, "is not above 0")
        links = np.array([network.link_row[link] for link in columns["link"]])
        _check_ends(fields, network, links)
        if not np.isnan(beta := read_beta(fields)).all():
            columns["beta"] = np.where(np.isnan(beta), network.beta[links], beta)
    names = dict.fromkeys((*PLAN_COLUMNS, *BAND_FIELDS))
    return pd.DataFrame({name: columns[name] for name in names if name in columns}).dropna(axis=1, how="all")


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
        source, "requests", ENDS, SIDE_TABLE_FIELDS["requests"], options, node_ids=list(network.node_ids), shared=shared
    ) as fields:
        ends = _read_ends(fields, network)
        return pd.DataFrame(
            {**ends, "weight": fields.amounts("weight"), "demand": fields.amounts("demand", units.MEGABITS)}
        )


def read_flows(
    source: Source, network: Network, options: ReadOptions | None = None, shared: Collection[str] = ()
) -> pd.DataFrame:
    """A path is link ids with spaces between them. An id that has a space or a quote stands in double quotes."""
    with table_fields(
        source, "flows", (*ENDS, "flow", "links"), (), options, may_be_empty=True, shared=shared
    ) as fields:
        paths = [_path(cell) for cell in cell_values(fields.column("links"))]
        for row, path in enumerate(paths):
            if unknown := [link for link in path if link not in network.link_row]:
                raise fields.table.error(row, str(unknown_name("link", unknown[0], network.link_row)))
        flow = fields.amounts("flow", units.MEGABITS, default=None)
        return pd.DataFrame({**_read_ends(fields, network), "flow": flow, "links": objects(paths)})


def read_rates(source: Source, options: ReadOptions | None = None) -> RateTable:
    """A preset by its name, or a table of `sinr_db`, `rate` and perhaps `link`."""
    if isinstance(source, RateTable):
        return source
    if isinstance(source, str) and source.lower() in PRESETS:
        return PRESETS[source.lower()]
    # --sheet is for another file. So may the columns be that a plan has too, unless the thresholds are named as well.
    options = replace(options or ReadOptions(), sheet=None)
    if not given_columns(options.columns, ["sinr_db"]):
        by_name = {key: name for key, name in options.columns.items() if name != "" and not str(name).isdecimal()}
        options = replace(options, columns=by_name)
    try:
        with table_fields(
            source, "rates", ("sinr_db", "rate"), SIDE_TABLE_FIELDS["rates"], options, shared=RATE_AND_LINK
        ) as fields:
            sinr_db, rate = read_decibels(fields, "sinr_db", units.DECIBELS), fields.numbers("rate", units.MEGABITS)
            fields.refuse(rate <= 0, "rate", "is not above 0")
            links = fields.text("link").to_pylist() if "link" in fields else [""] * len(fields)
    except MissingFile as error:
        raise InputError(f"{error} The presets of --rates are {', '.join(PRESETS)}.") from None
    levels = map(RateLevel, sinr_db.tolist(), rate.tolist(), (link or None for link in links))
    return RateTable(source_name(source), tuple(dict.fromkeys(levels)))


def source_name(source: Source) -> str:
    path = "table" if isinstance(source, pd.DataFrame) else source.name if isinstance(source, NamedBytes) else source
    return PurePath(path).name


@contextmanager
def table_fields(
    source: Source,
    role: str,
    needed: tuple[str, ...],
    optional: tuple[str, ...],
    options: ReadOptions | None,
    may_be_empty: bool = False,
    node_ids: Sequence[str] = (),
    shared: Collection[str] = (),
) -> Iterator[Fields]:
    """The table's fields. Its notes become warnings once it has been read without an error.

    Another table of the command has the `shared` fields too, so --column names them here only if the column is here.
    """
    options = options or ReadOptions()
    given = given_columns(options.columns, (*needed, *optional))

    def bind(table: Table, notes: list[str]) -> Fields:
        table = with_header(table, list(given.values()), notes)
        own = {field: name for field, name in given.items() if field not in shared or _has_column(table, name)}
        if role == "rates" and (others := given.keys() - own.keys()):
            notes += (
                f"{table.source} has no column {given[field]!r}, so --column {field} was not applied to it."
                for field in sorted(others)
            )
        chooser = Chooser(table, own, notes)
        if "sender" in needed:
            choose_ends(chooser, lambda: text_array(node_ids))
            if not all(end in chooser.chosen for end in ENDS):
                raise chooser.missing("source and target", "target" if "sender" in chooser.chosen else "source")
        elif "sender" in optional:  # only by these names: in a plan, "start" and "end" or "from" and "to" are times
            for end in ENDS:
                chooser.settle(end, [match for match in chooser.candidates("node", end) if match.rank == EXACT])
        chooser.choose(*dict.fromkeys(field for field in (*needed, *optional) if field not in ENDS))
        chooser.require(*(field for field in needed if field != "slot" or "frequency_mhz" not in chooser.chosen))
        return Fields(chooser.table, chooser.chosen, options, notes)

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
    fields.note_unknown_words()
    note_unread_options(fields, optional)
    yield fields
    for note in notes:
        progress.warn(note)


def _has_column(table: Table, name: str) -> bool:
    try:
        return not name or column_named(table, name, "--column") >= 0
    except InputError:
        return False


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
