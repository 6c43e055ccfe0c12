"""Tables, each of which shows its first rows and downloads whole as CSV."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from io import BytesIO
from numbers import Real
from threading import Lock
from typing import Any

import pandas as pd
from cachetools import LRUCache
from dash import html
from flask import Flask, Response, send_file

from graphplat.api.display import shown
from graphplat.dashboard.components.widgets import Content, attributes, card, decibels
from graphplat.errors import counted
from graphplat.formats.writers.tables import csv_text

Cell = Callable[[Any], Content]  # renders one cell from its row, a dict by column name

_LONGEST_CELL = 300
# Counted in cells, so that it holds 500 small tables, or some hundreds of megabytes of large ones.
_MOST_CELLS, _LEAST_CELLS = 50_000_000, 100_000
_offered: LRUCache[str, pd.DataFrame] = LRUCache(
    _MOST_CELLS, getsizeof=lambda frame: min(max(frame.size, _LEAST_CELLS), _MOST_CELLS // 2)
)
_offering = Lock()


def serve_downloads(server: Flask) -> None:
    @server.get("/tables/<key>/<name>.csv")
    def download(key: str, name: str) -> Response:
        with _offering:
            frame = _offered.get(key)
        if frame is None:
            return Response("This table is no longer held. Reload its page.\n", 410, mimetype="text/plain")
        return send_file(BytesIO(csv_text(frame).encode()), "text/csv", as_attachment=True, download_name=f"{name}.csv")


def csv_link(frame: pd.DataFrame, name: str) -> html.A:
    key = secrets.token_urlsafe(12)
    with _offering:
        _offered[key] = frame
    label = attributes(aria_label=f"Download {name} as CSV")
    return html.A("CSV", href=f"/tables/{key}/{name}.csv", download=f"{name}.csv", className="download", **label)


def table(
    frame: pd.DataFrame,
    headings: Mapping[str, str] | None = None,
    cells: Mapping[str, Cell] | None = None,
    most_rows: int = 10,
    written: Callable[[Any], str] = shown,
) -> html.Div:
    """`headings` picks and names the columns to show, of those that it has. `cells` renders some its own way."""
    wanted = headings or {name: name for name in frame.columns}
    headings = {name: text for name, text in wanted.items() if name in frame}
    records = frame.head(most_rows).to_dict("records")
    align = {name: "number" if any(_is_number(record[name]) for record in records) else "" for name in headings}

    def cell(record: dict[str, Any], name: str) -> html.Td:
        content = cells[name](record) if cells and name in cells else _cut(written(record[name]))
        return html.Td(content, className=align[name])

    head = html.Tr([html.Th(text, className=align[name], scope="col") for name, text in headings.items()])
    body = [html.Tr([cell(record, name) for name in headings]) for record in records]
    rest = f"The first {len(records):,} of {counted(len(frame), 'row')}. The CSV has them all."
    scrolling = html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="scrolls")
    return html.Div([scrolling, html.Small(rest) if len(frame) > most_rows else None], className="table")


def table_card(title: str, name: str, frame: pd.DataFrame, *, note: Content = None, **layout: Any) -> html.Section:
    """`name` is that of the downloaded file, and `layout` goes to `table`."""
    return card(title, table(frame, **layout), note=note, action=csv_link(frame, name))


def in_decibels(column: str, unit: str = "dB") -> Cell:
    return lambda record: "" if pd.isna(record[column]) else decibels(record[column], unit)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(value)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…"
