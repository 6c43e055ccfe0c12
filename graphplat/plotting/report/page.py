"""A report as one HTML file with no scripts, which needs nothing else and prints on A4 or Letter."""

from __future__ import annotations

import base64
from html import escape
from importlib.resources import files
from typing import Any

import pandas as pd

from graphplat.plotting.report.contents import Report, Section, decimals, label_and_unit, quantity, rounded

_MOST_ROWS = 2000  # about fifty sheets of paper


def report_page(report: Report) -> str:
    style = (files("graphplat.plotting.report") / "page.css").read_text(encoding="utf-8")
    state = {True: "passed", False: "failed", None: "unjudged"}[report.passed]
    facts = "".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in report.facts.items())
    assumed = "".join(f"<li>{escape(phrase)}</li>" for phrase in report.assumed)
    assumptions = (
        f"<p>No file or setting stated these:</p><ul>{assumed}</ul>" if assumed else "<p>Nothing was assumed.</p>"
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(report.title)}</title>
<style>{style}</style>
</head>
<body>
<h1>{escape(report.title)}</h1>
<p class="note">{escape(report.footer)}</p>
<p class="verdict {state}">{escape(report.verdict)}</p>
<div class="overview">
<div><dl>{facts}</dl><h2>Assumptions</h2>{assumptions}</div>
<img alt="Map of the links" src="data:image/png;base64,{base64.b64encode(report.map_png).decode()}">
</div>
{"".join(map(_section, report.sections))}
</body>
</html>
"""


def _section(section: Section) -> str:
    table, notes = section.table, [section.note]
    if len(table) > _MOST_ROWS:
        notes.append(f"These are the first {_MOST_ROWS:,} of {len(table):,} rows. A report as .xlsx has them all.")
    shown = table.head(_MOST_ROWS)
    heads, columns = [], []
    for name in dict.fromkeys(map(quantity, table.columns)):
        label, unit = label_and_unit(name)
        numeric = any(table[column].dtype.kind in "if" for column in table.columns if quantity(column) == name)
        cell = '<{0} class="number">{1}</{0}>' if numeric else "<{0}>{1}</{0}>"
        heads.append(cell.format("th", f"{escape(label)}<small>{escape(unit)}</small>"))
        columns.append([cell.format("td", text) for text in _cells(shown, name)])
    rows = "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in zip(*columns, strict=True))
    body = f"<table><thead><tr>{''.join(heads)}</tr></thead><tbody>\n{rows}</tbody></table>" if rows else ""
    return f'<section><h2>{escape(section.title)}</h2><p class="note">{escape(" ".join(notes))}</p>{body}</section>\n'


def _cells(table: pd.DataFrame, name: str) -> list[str]:
    """An old value and its new one share a cell."""
    if name in table:
        return [_text(name, value) for value in table[name]]
    old, new = ([_text(name, value) for value in table[f"{side}_{name}"]] for side in ("old", "new"))
    return [
        after if before == after else f"{before}{' → ' if before else ''}<b>{after or '–'}</b>"
        for before, after in zip(old, new, strict=True)
    ]


def _text(name: str, value: Any) -> str:
    value = rounded(name, value)
    if not isinstance(value, float):
        return "" if value is None else escape(str(value))
    fixed = label_and_unit(name)[1].startswith("dB") or name in ("load", "clearance")
    return format(value, f".{decimals(name)}f" if fixed else ".10g")
