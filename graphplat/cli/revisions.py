"""The commands that change a stored network: update, adopt and revert, and its history."""

from typing import TYPE_CHECKING, Annotated, Any, TypedDict

import typer

from graphplat import progress
from graphplat.api.display import radio_settings, shown
from graphplat.cli.load import StoreOptions
from graphplat.cli.options import (
    READING,
    ColumnOption,
    JsonOption,
    RadioOptions,
    SheetOption,
    input_file,
    option,
    switch,
)
from graphplat.cli.output import print_facts, print_json, print_next, print_table, say
from graphplat.cli.stored import lean_database, network_json
from graphplat.cli.wording import local_time
from graphplat.errors import counted
from graphplat.formats.reading import parse_columns

if TYPE_CHECKING:
    from graphplat.api.revising import UpdateReport

_MOST_ROWS = 30
NameArgument = Annotated[str, typer.Argument(metavar="NETWORK", help="A stored network.")]
NoteOption = Annotated[str | None, option("Why, for the history. Default: what changed.", "TEXT")]
DryRunOption = Annotated[bool, switch("--dry-run", "Show what would change, and store nothing.")]


class ChangesOptions(TypedDict, total=False):
    nodes: Annotated[str, input_file("A table of nodes to change or add, by id.", READING)]
    crs: Annotated[str, option("The coordinate system of x and y, such as EPSG:3006, or local.", "CRS", READING)]
    swap_lat_lon: Annotated[bool, switch("--swap-lat-lon", "Exchange latitudes and longitudes.", READING)]
    decimal: Annotated[
        str, option("point or comma, where a number reads two ways.", "MARK", READING, ("point", "comma"))
    ]
    encoding: Annotated[str, option("The text encoding, such as cp1251, where a file hides it.", "NAME", READING)]


def update(
    network: NameArgument,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A table of links to change or add, by id, or - for stdin.")
    ] = None,
    *,
    remove: Annotated[list[str] | None, option("Remove this link. Repeatable.", "ID")] = None,
    remove_node: Annotated[list[str] | None, option("Remove this node with its links. Repeatable.", "ID")] = None,
    note: NoteOption = None,
    dry_run: DryRunOption = False,
    as_json: JsonOption = False,
    reading: ChangesOptions,
    sheet: SheetOption = None,
    column: ColumnOption = None,
    radio: RadioOptions,
    storing: StoreOptions,
) -> None:
    """Change a network, as its next revision. Earlier runs stay with theirs.

    A row with a known id changes only the cells that it fills, and a new id is added.
    Radio options change the network's own settings.

    Examples:
      graphplat update city new-links.csv --nodes new-nodes.csv
      graphplat update city --remove-node oak --note "Moved away"
      graphplat update city --margin-db 3 --dry-run
    """
    from graphplat.api.database import Database

    table: dict[str, Any] = {"sheet": sheet, "columns": parse_columns(column or ()), **reading, **radio, **storing}
    with Database() as database, progress.stage(f"Updating {network}"):
        report = database.update(
            network, file, remove=remove or (), remove_node=remove_node or (), note=note, dry_run=dry_run, **table
        )
    _print_report(report, as_json)


def adopt(
    run: Annotated[str, typer.Argument(metavar="RUN", help="The id of a run of assign.")],
    note: NoteOption = None,
    dry_run: DryRunOption = False,
    as_json: JsonOption = False,
) -> None:
    """Make an assignment the deployed state of its network, as the next revision.

    It is refused if the network has changed since that run.

    Examples:
      graphplat adopt assign-3fa9c2 --note "Retuned on Tuesday night"
    """
    from graphplat.api.database import Database

    with Database() as database, progress.stage(f"Adopting {run}"):
        report = database.adopt(run, note=note, dry_run=dry_run)
    _print_report(report, as_json)


def revert(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="A stored network, or NAME@N for a revision.")],
    note: NoteOption = None,
    as_json: JsonOption = False,
) -> None:
    """Go back to a revision.

    NAME drops the edits in Cypher that are not yet a revision. NAME@N stores
    that revision again as the next one, so the history loses nothing.

    Examples:
      graphplat revert city
      graphplat revert city@2
    """
    from graphplat.api.database import Database

    with Database() as database, progress.stage(f"Reverting {network}"):
        report = database.revert(network, note=note)
    _print_report(report, as_json)
    if report.action == "unchanged" and not as_json:
        print_next((["history", report.network], "find an older revision, to give as NAME@N"))


def history(network: NameArgument, as_json: JsonOption = False) -> None:
    """List the revisions of a network. NAME@N names one in any command.

    Examples:
      graphplat history city
    """
    with lean_database() as database:
        revisions = database.history(network)
    if as_json:
        print_json({"network": revisions[-1].name, "revisions": list(map(network_json, revisions))})
        return
    print_table(
        ["revision", "stored", "links", "nodes", "runs", "note"],
        [(one.pinned, local_time(one.created), one.links, one.nodes, one.runs, one.note) for one in revisions],
    )


def _print_report(report: "UpdateReport", as_json: bool) -> None:
    from graphplat.model.revising.differences import summary

    for note in report.notes:
        progress.warn(note)
    name, after, table = report.network, report.after, report.differences
    if as_json:
        names = ("network", "action", "revision", "note", "added", "removed", "changed", "notes")
        size = {"links": after.link_count, "nodes": after.node_count, "assumed": after.assumed}
        rest = {"differences": table.to_dict("records"), "radio": radio_settings(after.radio)}
        print_json({**{one: getattr(report, one) for one in names}, **size, **rest})
        return
    heading = {
        "updated": f"Stored {name} as revision {report.revision}",
        "unchanged": f"Nothing differs, so {name} stays at revision {report.revision}",
        "reverted": f"Dropped the edits in Cypher, so {name} is at revision {report.revision} again",
        "dry_run": f"Dry run on {name}, with nothing stored",
    }[report.action]
    say(f"{heading}: {counted(after.link_count, 'link')} on {counted(after.node_count, 'node')}", "bold")
    print_facts({"changes": summary(table), "assumed": ", ".join(after.assumed)})
    if len(table):
        say()
        print_table(list(table), table.head(_MOST_ROWS).to_numpy().tolist(), _exactly)
    if len(table) > _MOST_ROWS:
        say(f"These are the first of {len(table):,} differences. --json lists them all.")
    if report.action == "updated":
        _suggest(report)


def _exactly(value: Any) -> str:
    """Four figures would hide a move of a few metres, or of a few MHz."""
    return f"{value:.9g}" if isinstance(value, float) else shown(value)


def _suggest(report: "UpdateReport") -> None:
    from graphplat.api.loading import count_new_links, is_deployed

    name, back = report.network, f"{report.network}@{report.revision - 1}"
    if not is_deployed(report.after):
        first = ["schedule", name], "plan it as it is now"
    elif count := count_new_links(report.after):
        first = (
            ["assign", name, "--spectrum", "spectrum.csv", "--max-changes", "0"],
            f"place {counted(count, 'new link')}",
        )
    else:
        first = ["audit", name, "--deployed"], "check it as it is now"
    print_next(first, (["revert", back], "undo this"))
