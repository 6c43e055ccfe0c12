"""The `graphplat` command and its subcommands.

A command imports what it computes with inside its body, so that `--help` and `list` start fast.
"""

from contextlib import closing
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from graphplat import progress
from graphplat.cli import db
from graphplat.cli.analyze import analyze
from graphplat.cli.assign import assign
from graphplat.cli.audit import audit
from graphplat.cli.budget import budget
from graphplat.cli.changes import diff, report
from graphplat.cli.dashboard import dashboard
from graphplat.cli.demo import demo
from graphplat.cli.experiment import experiment
from graphplat.cli.failures import reporting_failures
from graphplat.cli.groups import with_groups
from graphplat.cli.load import generate, load
from graphplat.cli.order import order
from graphplat.cli.plot import plot
from graphplat.cli.query import query
from graphplat.cli.revisions import adopt, history, revert, update
from graphplat.cli.simulate import simulate
from graphplat.cli.solve import fractional, import_plan, route, schedule, select
from graphplat.cli.stored import delete, export, list_stored, show
from graphplat.cli.warm_up import WarmingListener
from graphplat.formats.bytes.in_use import one_command
from graphplat.version import __version__

_COMMANDS: dict[str, dict[str, Any]] = {
    "Networks": {
        "demo": demo,
        "load": load,
        "generate": generate,
        "list": list_stored,
        "show": show,
        "diff": diff,
        "export": export,
        "delete": delete,
    },
    "Changes": {
        "update": update,
        "adopt": adopt,
        "history": history,
        "revert": revert,
    },
    "Plans": {
        "schedule": schedule,
        "select": select,
        "fractional": fractional,
        "route": route,
        "assign": assign,
        "import": import_plan,
        "audit": audit,
        "budget": budget,
        "simulate": simulate,
    },
    "Explore": {
        "dashboard": dashboard,
        "plot": plot,
        "report": report,
        "query": query,
        "order": order,
        "analyze": analyze,
        "experiment": experiment,
    },
}


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        ctx.obj = listener = WarmingListener(lambda: ctx.invoked_subcommand)
        with reporting_failures(), closing(listener), progress.listening(listener), one_command():
            return super().invoke(ctx)


app = typer.Typer(
    name="graphplat",
    cls=_Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"graphplat {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version and exit.", metavar="", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Plan which wireless links transmit together, and keep networks and plans in Neo4j.

    Every plan is audited in the physical (SINR) model and comes with a bound.

    Examples:
      graphplat demo
      graphplat load links.csv --name city
      graphplat schedule city --out plan.csv
    """
    context.obj.start_if_first_run()


for _panel, _commands in _COMMANDS.items():
    for _name, _command in _commands.items():
        app.command(_name, rich_help_panel=_panel)(with_groups(_command))
app.add_typer(db.app, name="db", rich_help_panel="Explore")
