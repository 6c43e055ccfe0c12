"""The budget command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphplat import progress
from graphplat.api.display import radio_settings, radio_summary
from graphplat.cli.options import FileOptions, JsonOption, RadioOptions, option
from graphplat.cli.output import print_facts, print_json, print_table, say
from graphplat.errors import counted, some_of

if TYPE_CHECKING:
    import pandas as pd

    from graphplat.model.budget import LinkBudgets

_LINKS_SHOWN = 5
_SUMMED_UP = {"margin": "margin_db", "clearance": "clearance", "availability": "availability"}


def budget(
    target: Annotated[str, typer.Argument(metavar="NETWORK_OR_RUN", help="A network or its file, or a run's id.")],
    *,
    link: Annotated[list[str] | None, option("Only this link. Repeatable.", "ID")] = None,
    out: Annotated[
        Path | None, option("Write every link's terms: .csv, .tsv, .json, .parquet or .xlsx.", "FILE")
    ] = None,
    spectrum: Annotated[str | None, option("The bands of the links' channel numbers.", "FILE")] = None,
    as_json: JsonOption = False,
    radio: RadioOptions,
    file: FileOptions,
) -> None:
    """Give every term of each link's budget, as deployed or in a run, and compare it with measured levels.

    Examples:
      graphplat budget backhaul.csv --out budget.xlsx
      graphplat budget backhaul --link l7 --rain-mm-h 42
      graphplat budget backhaul --terrain srtm/ --height-m 20
      graphplat budget assign-3fa9c2
    """
    from graphplat.api.database import Database

    with Database() as database, progress.stage(f"Budgeting {target}"):
        budgets = database.budget(target, link=link, spectrum=spectrum, out=out, **radio, **file)
    if as_json:
        print_json(_budget_json(budgets))
        return
    _print_budgets(budgets, chosen=bool(link))
    if out is not None:
        say(f"\nWrote {out}")


def _budget_json(budgets: "LinkBudgets") -> dict[str, Any]:
    residuals = None
    if budgets.residuals is not None:
        furthest = [{"link": link, "residual_db": db} for link, db in budgets.residuals.furthest]
        residuals = budgets.residuals._asdict() | {"furthest": furthest}
    return {
        "residuals": residuals,
        "assumed": budgets.assumed,
        "left_out": budgets.left_out,
        "radio": radio_settings(budgets.radio),
        "links": budgets.table.to_dict("records"),
    }


def _print_budgets(budgets: "LinkBudgets", chosen: bool) -> None:
    table, residuals, left_out = budgets.table, budgets.residuals, budgets.left_out
    say(f"Budgets of {counted(len(table), 'transmission' if 'slot' in table else 'link')}", "bold")
    print_facts(
        {
            "radio": radio_summary(budgets.radio),
            "assumed": ", ".join(budgets.assumed),
            **{label: _worst_and_median(table, name) for label, name in _SUMMED_UP.items() if name in table},
            "residual": residuals
            and f"mean {residuals.mean_db:z.1f} dB, spread {residuals.spread_db:.1f} dB over "
            f"{counted(residuals.count, 'measured link')} (predicted less measured)",
            "left out": f"{counted(len(left_out), 'link')}: {some_of(left_out)}" if left_out else None,
        }
    )
    if residuals is not None and not chosen:
        measured_dbm = dict(zip(table["link"], table["measured_dbm"], strict=True))
        rows = ((link, measured_dbm[link] + db, measured_dbm[link], db) for link, db in residuals.furthest)
        say()
        columns = ("furthest off", "predicted (dBm)", "measured (dBm)", "residual (dB)")
        print_table(columns, rows, lambda value: value if isinstance(value, str) else f"{value:z.1f}")
    if len(table):
        say()
        every = chosen or len(table) <= _LINKS_SHOWN
        _print_terms(
            table if every else table.nsmallest(_LINKS_SHOWN, "margin_db"), "link" if every else "weakest links"
        )
        if not every:
            say("\n--link ID prints another link, and --out FILE writes them all.", "dim")


def _worst_and_median(table: "pd.DataFrame", name: str) -> str:
    from graphplat.model.budget import term_text

    values = table[name].dropna()
    worst = f"{term_text(name, values.min())} (link {table['link'][values.idxmin()]})"
    return f"worst {worst}, median {term_text(name, values.sort_values().iloc[(len(values) - 1) // 2])}"


def _print_terms(table: "pd.DataFrame", heading: str) -> None:
    """A column for each link and a row for each term, as budgets are written."""
    from graphplat.model.budget import TERMS, term_text

    cells = {heading: table["link"].tolist()}
    if "slot" in table:
        cells["Slot"] = table["slot"].astype(str).tolist()
    for name in table.columns.intersection(list(TERMS)):
        label = f"{TERMS[name].label} ({TERMS[name].unit})".removesuffix(" ()")
        cells[label] = [term_text(name, value, with_unit=False) for value in table[name]]
    width = max(len(text) for row in cells.values() for text in row)
    header, *rows = ([label, *(text.rjust(width) for text in row)] for label, row in cells.items())
    print_table(header, rows)
