"""The commands for a crew and a manager: diff and report."""

import math
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphplat import progress
from graphplat.api.display import shown
from graphplat.cli.options import JsonOption, option
from graphplat.cli.output import print_json, print_table, say
from graphplat.errors import counted

if TYPE_CHECKING:
    import pandas as pd

_LISTED_ROWS = 200
_SIDE = "A network, a revision such as city@1, a run's id, or a file."
_HEADINGS = {
    "frequency_mhz": "frequency (MHz)",
    "bandwidth_mhz": "width (MHz)",
    "power_dbm": "power (dBm)",
    "margin_db": "margin (dB)",
    "receive_mhz": "receives on (MHz)",
}


def diff(
    old: Annotated[str, typer.Argument(metavar="A", help=_SIDE)],
    new: Annotated[str, typer.Argument(metavar="B", help="The same, for the state that A is to become.")],
    by: Annotated[
        str, option("link (the default), or radio for the crew's list.", "WHAT", choices=("link", "radio"))
    ] = "link",
    out: Annotated[Path | None, option("Write the table to this file.", "FILE")] = None,
    as_json: JsonOption = False,
) -> None:
    """List what differs between two networks, revisions or runs.

    Examples:
      graphplat diff city@1 city
      graphplat diff city assign-3fa9c2 --by radio --out crew.xlsx
    """
    from graphplat.api.database import Database
    from graphplat.formats.writers.tables import json_records

    with Database() as database, progress.stage(f"Comparing {old} with {new}"):
        table = database.diff(old, new, by=by, out=out)
    if as_json:
        print_json({"old": old, "new": new, "by": by, "out": out, "changes": list(json_records(table))})
        return
    if by == "radio":
        summary = f"{counted(len(table), 'radio')} to set in {counted(table['cell'].nunique(), 'cell')}"
    else:
        summary = ", ".join(f"{counted(count, 'link')} {change}" for change, count in Counter(table["change"]).items())
    say(f"From {old} to {new}: {summary if len(table) else f'no {by} differs'}", "bold")
    if out:
        say(f"Wrote {out}")
    elif len(table):
        _print_changes(table.head(_LISTED_ROWS))
        if len(table) > _LISTED_ROWS:
            say(f"… and {len(table) - _LISTED_ROWS:,} more. --out FILE has them all.")


def _print_changes(table: "pd.DataFrame") -> None:
    """An old value and its new one share a column."""
    columns = {}
    for column in table.columns:
        name = column.removeprefix("old_")
        if name != column:
            old, new = ([_text(name, value) for value in table[f"{side}_{name}"]] for side in ("old", "new"))
            pairs = zip(old, new, strict=True)
            cells = [after if before == after else f"{before or '–'} → {after or '–'}" for before, after in pairs]
            if any(cells):
                columns[_HEADINGS.get(name, name)] = cells
        elif column == "fields":
            others = [[one for one in names.split(", ") if f"old_{one}" not in table] for names in table[column]]
            if any(cells := list(map(", ".join, others))):
                columns["also differs"] = cells
        elif not column.startswith("new_"):
            columns[name] = table[name].tolist()
    print_table(list(columns), zip(*columns.values(), strict=True))


def _text(name: str, value: Any) -> str:
    if not isinstance(value, float) or not math.isfinite(value):
        return shown(value)
    return format(value, ".10g" if name.endswith("_mhz") else "z.1f" if "_db" in name else ".4g")


def report(
    name: Annotated[str, typer.Argument(metavar="NETWORK_OR_RUN", help=_SIDE)],
    out: Annotated[Path, option("The file to write: .html or .xlsx.", "FILE")],
    as_json: JsonOption = False,
) -> None:
    """Write a report with the verdict, the map, the assumptions, the changes and the link budgets.

    Examples:
      graphplat report city --out city.html
      graphplat report assign-3fa9c2 --out plan.xlsx
    """
    from graphplat.api.database import Database

    with Database() as database:
        database.report(name, out)
    if as_json:
        print_json({"name": name, "out": out})
    else:
        say(f"Wrote {out}")
