"""`graphplat db`: the managed server, and backups of any server."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from graphplat.cli.options import JsonOption, option, switch
from graphplat.cli.output import print_facts, print_json, say
from graphplat.errors import counted, some_of
from graphplat.store.client.lean_driver import import_driver_without_pandas

if TYPE_CHECKING:
    from graphplat.store.backups.backup import Contents

app = typer.Typer(help="Start, stop and inspect Neo4j, and back it up.", no_args_is_help=True)
BackupArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The backup file.")]


@app.command()
def start(as_json: JsonOption = False) -> None:
    """Start the managed Neo4j server. Any command that needs it does this too.

    Examples:
      graphplat db start
    """
    _print_status(as_json, start=True)


@app.command()
def stop(as_json: JsonOption = False) -> None:
    """Stop the managed Neo4j server. Its data stays.

    Examples:
      graphplat db stop
    """
    from graphplat.store.server import control
    from graphplat.store.server.home import Home

    stopped = control.stop(Home.current())
    if as_json:
        print_json({"stopped": stopped})
        return
    say("Stopped the managed Neo4j server." if stopped else "The managed Neo4j server is not running.")
    if os.environ.get("NEO4J_URI"):
        say("The server at NEO4J_URI is your own, and graphplat never stops it.")


@app.command()
def status(as_json: JsonOption = False) -> None:
    """Say whether Neo4j is running, and how to connect another client.

    Examples:
      graphplat db status
    """
    _print_status(as_json, start=False)


@app.command()
def backup(file: BackupArgument, as_json: JsonOption = False) -> None:
    """Write every revision and run to one file, which any server can restore.

    Examples:
      graphplat db backup survey.graphplat
    """
    from graphplat.api.database import Database

    with Database() as database:
        contents = database.backup(file)
    _print_contents(contents, file, "Backed up", "to", as_json)


@app.command()
def restore(
    file: BackupArgument,
    network: Annotated[str | None, option("Restore only this network, with its revisions and runs.", "NAME")] = None,
    replace: Annotated[
        bool, switch("--replace", "Delete stored networks of the same names, with their revisions and runs.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Add the networks and runs of a backup. Nothing is overwritten unless --replace.

    Examples:
      graphplat db restore survey.graphplat
      graphplat db restore survey.graphplat --network city
    """
    from graphplat.api.database import Database

    with Database() as database:
        contents = database.restore(file, replace=replace, network=network)
    _print_contents(contents, file, "Restored", "from", as_json)


def _print_contents(contents: "Contents", file: Path, verb: str, direction: str, as_json: bool) -> None:
    if as_json:
        more = {"simulations": contents.simulations} if contents.simulations else {}
        print_json(
            {
                "file": file,
                "networks": contents.networks,
                "revisions": contents.revisions,
                "runs": contents.runs,
                **more,
            }
        )
        return
    networks, runs = counted(len(contents.networks), "network"), counted(contents.runs, "run")
    if contents.revisions > len(contents.networks):
        networks += f" in {contents.revisions:,} revisions"
    rest = f", {runs} and {counted(contents.simulations, 'simulation')}" if contents.simulations else f" and {runs}"
    say(f"{verb} {networks}{rest} {direction} {file}.")
    print_facts({"Networks": some_of(contents.networks)})


def _print_status(as_json: bool, start: bool) -> None:
    import_driver_without_pandas()
    from graphplat.store.client.status import server_status

    status = server_status(start=start)
    if as_json:
        print_json(vars(status))
        return
    if not status.running:
        advice = "`graphplat db start` starts it, and so does any command that needs it."
        say("The managed Neo4j server is " + (f"stopped. {advice}" if status.state == "stopped" else "starting."))
        print_facts({"Data": status.folder})
        return
    say(
        f"Neo4j {status.version} is running: "
        + ("the managed server." if status.managed else "your own, at NEO4J_URI.")
    )
    print_facts(
        {
            "URI": status.uri,
            "User": status.username,
            "Password": f"in the file {status.password_file}" if status.managed else "from NEO4J_PASSWORD",
            "Database": status.database,
            "Data": status.folder,
            "Process": status.pid and str(status.pid),
        }
    )
    say()
    say("Neo4j Browser, Neo4j Desktop and the drivers connect with these. So does Cypher Shell:")
    say(f"  cypher-shell -a {status.uri} -u {status.username}", "cyan")
