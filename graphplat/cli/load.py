"""The commands that store a network: load and generate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

import typer

from graphplat import progress
from graphplat.api.display import radio_settings, radio_summary
from graphplat.api.keywords import MAX_EDGES, STORE_GAMMA
from graphplat.cli.options import (
    READING,
    ColumnOption,
    JsonOption,
    RadioOptions,
    ReplaceOption,
    SheetOption,
    TextOptions,
    input_file,
    option,
    switch,
)
from graphplat.cli.output import print_facts, print_json, print_next, print_table, say
from graphplat.cli.wording import conflict_graph
from graphplat.errors import counted
from graphplat.formats.reading import SKIP_REASONS, parse_columns, parse_where

if TYPE_CHECKING:
    from graphplat.api.loading import LoadReport

_STORING = "Storing"


class StoreOptions(TypedDict, total=False):
    store_gamma: Annotated[
        float, option(f"Store conflict edges up to this γ; 0 stores none. Default {STORE_GAMMA:g}.", "X", _STORING)
    ]
    max_edges: Annotated[
        int, option(f"Refuse more edges and virtual links than this. Default {MAX_EDGES:,}.", "N", _STORING)
    ]


class ReadingOptions(TextOptions, total=False):
    distances: Annotated[str, input_file("A node-by-node matrix in metres, in place of positions.", READING)]
    swap_lat_lon: Annotated[bool, switch("--swap-lat-lon", "Exchange latitudes and longitudes.", READING)]
    both_ways: Annotated[bool, switch("--both-ways", "Add the reverse of each link that has none.", READING)]
    max_length_m: Annotated[float, option("Skip links longer than this.", "METRES", READING)]
    strict: Annotated[bool, switch("--strict", "Refuse the file instead of skipping a record.", READING)]


class ShapeOptions(TypedDict, total=False):
    kind: Annotated[str, option("uniform (the default), grid, clustered, mesh, hubs or lower-bound.", "NAME")]
    n: Annotated[int, typer.Option("--n", help="The number of links. Default 400.", metavar="N")]
    lmax: Annotated[float, option("The longest link. Default 100.", "METRES")]
    beta_max: Annotated[float, option("Give links mixed thresholds, from 1 up to this.", "X")]
    seed: Annotated[int, option("The same seed gives the same network. Default 0.", "N")]


def load(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table or graph of links, or - for standard input.")],
    *,
    name: Annotated[
        str | None, typer.Option("--name", help="The network's name. Default: the file's stem.", metavar="NAME")
    ] = None,
    replace: ReplaceOption = False,
    dry_run: Annotated[bool, switch("--dry-run", "Show the columns and counts, and store nothing.")] = False,
    skipped: Annotated[Path | None, option("Write the skipped records, each with its reason.", "FILE")] = None,
    as_json: JsonOption = False,
    reading: ReadingOptions,
    sheet: SheetOption = None,
    column: ColumnOption = None,
    where: Annotated[
        list[str] | None, option("Keep the links with one of these values. Repeatable.", "COLUMN=A,B", READING)
    ] = None,
    radio: RadioOptions,
    storing: StoreOptions,
) -> None:
    """Store a deployment from a file, with its conflict graph.

    The format is recognised by content. Radio options become the network's own.

    Examples:
      graphplat load links.csv --name city
      graphplat load links.json --nodes nodes.json --where status=active
      graphplat load survey.xlsx --sheet Links --dry-run
    """
    from graphplat.api.database import Database
    from graphplat.api.files import check_outputs
    from graphplat.formats.writers.files import write_table

    table: dict[str, Any] = {"sheet": sheet, "columns": parse_columns(column or ()), "where": parse_where(where or ())}
    check_outputs([(skipped, "table")])
    with Database() as database, progress.stage(f"Loading {file}"):
        report = database.load(file, name, replace=replace, dry_run=dry_run, **reading, **table, **radio, **storing)
    if skipped:
        write_table(report.skipped_records, skipped)
    _print_report(report, as_json, skipped)


def generate(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new network's name.")],
    *,
    shape: ShapeOptions,
    replace: ReplaceOption = False,
    as_json: JsonOption = False,
    radio: RadioOptions,
    storing: StoreOptions,
) -> None:
    """Store a synthetic network, by default with the paper's distribution.

    Examples:
      graphplat generate paper --n 400 --lmax 100 --seed 0
      graphplat generate roofs --kind mesh --n 90 --channels 3 --antennas 2
    """
    from graphplat.api.database import Database

    with Database() as database, progress.stage(f"Generating {name}"):
        report = database.generate(name, replace=replace, **shape, **radio, **storing)
    _print_report(report, as_json)


def _print_report(report: "LoadReport", as_json: bool, skipped_file: Path | None = None) -> None:
    for note in report.notes:
        progress.warn(note)
    if as_json:
        facts = {name: value for name, value in vars(report).items() if name != "skipped_records"}
        print_json({**facts, "radio": radio_settings(report.radio)})
        return
    print_loaded(report)
    if report.skipped:
        where = f"listed in {skipped_file}" if skipped_file else "--skipped FILE lists them"
        say()
        say(f"Skipped {counted(sum(report.skipped.values()), 'record')} ({where}):", "bold")
        print_facts({SKIP_REASONS[reason]: count for reason, count in report.skipped.items()})
    if report.action == "dry_run":
        say()
        print_table(["field", "read from"], report.columns.items())
    else:
        print_next(*_suggestions(report))


def _suggestions(report: "LoadReport") -> list[tuple[list[str], str]]:
    name = report.network
    plot = ["plot", name, "--out", "map.png"], "draw it"
    if not report.deployed:
        return [(["schedule", name], "give every link a slot"), plot]
    purpose = f"place its {counted(report.new_links, 'new link')}" if report.new_links else "find better channels"
    return [
        (["audit", name, "--deployed"], "check its radios as they are tuned"),
        (["assign", name, "--spectrum", "spectrum.csv"], purpose),
        plot,
    ]


def print_loaded(report: "LoadReport") -> None:
    heading = {
        "stored": "Stored {}",
        "replaced": "Stored {} as revision {}",
        "reused": "Already stored, with the same content, as {}",
        "dry_run": "Dry run of {}, with nothing stored",
    }[report.action].format(report.network, report.revision)
    say(f"{heading}: {counted(report.links, 'link')} on {counted(report.nodes, 'node')}", "bold")
    would = {"replaced": f"become revision {report.revision}", "reused": "change nothing: it is stored already"}
    print_facts(
        {
            "conflicts": conflict_graph(report.edges, report.gamma),
            "virtual links": report.virtual_links or None,
            "radio": radio_summary(report.radio),
            "assumed": ", ".join(report.assumed),
            "it would": would.get(report.would) if report.action == "dry_run" else None,
        }
    )
