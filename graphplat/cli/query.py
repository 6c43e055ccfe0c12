"""`graphplat query`: the user's own Cypher, or a shipped query by name."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphplat.api.display import as_in_cypher
from graphplat.cli.options import option, switch
from graphplat.cli.output import print_facts, print_json, print_table, say
from graphplat.errors import InputError, counted, unknown_name
from graphplat.formats.reading import assignments
from graphplat.store.client.lean_driver import import_driver_without_pandas

if TYPE_CHECKING:
    from graphplat.store.queries.running import QueryResult

_FORMATS = ("table", "csv", "json")


def query(
    cypher: Annotated[
        str | None,
        typer.Argument(
            metavar="CYPHER_OR_NAME", help="Cypher, a shipped query's name, a .cypher file, or - for standard input."
        ),
    ] = None,
    param: Annotated[list[str] | None, option("A parameter of the query. Repeat it for each.", "NAME=VALUE")] = None,
    output_format: Annotated[
        str,
        typer.Option("--format", help="table, csv or json.", metavar="NAME", autocompletion=lambda: list(_FORMATS)),
    ] = "table",
    as_json: Annotated[bool, switch("--json", "The same as --format json.")] = False,
    write: Annotated[bool, switch("--write", "Let the query change the database.")] = False,
    limit: Annotated[int | None, option("Print at most this many rows.", "N")] = None,
    time_limit: Annotated[float | None, option("Stop the query after this long.", "SECONDS")] = None,
    listing: Annotated[
        bool, switch("--list", "List the shipped queries, or print the Cypher of the one named.")
    ] = False,
) -> None:
    """Run Cypher, or a shipped query by name. It only reads, unless --write.

    Examples:
      graphplat query --list
      graphplat query busiest_nodes --param network=demo
      graphplat query "MATCH (n:Network) RETURN n.name, n.links" --format csv
    """
    import_driver_without_pandas()
    from graphplat.api.database import Database
    from graphplat.store.queries.running import typed_parameters

    output_format = "json" if as_json else output_format
    if output_format not in _FORMATS:
        raise unknown_name("format", output_format, _FORMATS)
    if listing:
        return _list(cypher, output_format)
    if cypher is None:
        raise InputError("Give Cypher or the name of a shipped query. `graphplat query --list` shows the names.")
    text = _read(cypher)
    parameters = typed_parameters(text, assignments(param or (), "--param"))
    with Database() as database:
        result = database.query(text, parameters, write=write, timeout_s=time_limit, row_limit=limit)
    _print_rows(result.columns, result.rows, output_format)
    return _print_remarks(result, output_format)


def _read(cypher: str) -> str:
    is_file = cypher.endswith((".cypher", ".cql")) and (" " not in cypher or Path(cypher[:255]).is_file())
    if cypher != "-" and not is_file:
        return cypher
    try:
        return (Path(cypher).read_bytes() if is_file else sys.stdin.buffer.read()).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{cypher if is_file else 'Standard input'} is not UTF-8 text.") from None


def _list(name: str | None, output_format: str) -> None:
    from graphplat.store.queries.running import find_query, shipped_queries

    if name is not None:
        sys.stdout.write(find_query(name).text)
    elif output_format != "table":
        rows = [
            [shipped.name, shipped.purpose, [vars(parameter) for parameter in shipped.parameters], shipped.quadratic]
            for shipped in shipped_queries().values()
        ]
        _print_rows(["name", "purpose", "parameters", "quadratic"], rows, output_format)
    else:
        for shipped in shipped_queries().values():
            say(shipped.name, "bold")
            say(f"  {shipped.purpose}" + (" Quadratic: slow on a large run." if shipped.quadratic else ""))
            print_facts({f"  {each.name}={each.kind.upper()}": each.usage for each in shipped.parameters})
            say()
        say("Run one with: graphplat query NAME --param name=value")


def _print_rows(columns: list[str], rows: list[list[Any]], output_format: str) -> None:
    if output_format == "json":
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif columns and output_format == "table":
        print_table(columns, rows, show=as_in_cypher)
    elif columns:
        import pandas as pd

        from graphplat.formats.writers.tables import csv_text

        cells = [[as_in_cypher(value) if isinstance(value, list | dict) else value for value in row] for row in rows]
        sys.stdout.write(csv_text(pd.DataFrame(cells, columns=columns, dtype=object)))


def _print_remarks(result: "QueryResult", output_format: str) -> None:
    if result.plan:
        say(result.plan, stderr=output_format != "table")
    if result.changes:
        changes = ", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in result.changes.items())
        say(f"Changed: {changes}.", stderr=True)
    if result.truncated:
        say(f"Stopped at {counted(len(result.rows), 'row')}; there are more.", "dim", stderr=True)
    elif output_format == "table" and not result.plan:
        say(counted(len(result.rows), "row"), "dim", stderr=True)
