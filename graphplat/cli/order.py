"""The order command."""

import sys
from pathlib import Path
from typing import Annotated, Any

from graphplat import progress
from graphplat.cli.options import FileOptions, GainModelOptions, JsonOption, NetworkArgument, option
from graphplat.cli.output import print_json, print_table, say
from graphplat.errors import counted

_ROWS_ON_A_TERMINAL = 30


def order(
    network: NetworkArgument,
    *,
    gamma: Annotated[float | None, option("Count neighbours at this γ. Default: the stored one.", "X")] = None,
    out: Annotated[Path | None, option("Write the table, in the format of the suffix.", "FILE")] = None,
    as_json: JsonOption = False,
    radio: GainModelOptions,
    file: FileOptions,
) -> None:
    """List the links in inductive order, each with its later neighbours.

    A terminal shows the first rows; a pipe, --out and --json get them all.

    Examples:
      graphplat order city
      graphplat order city --gamma 2 --out order.csv
    """
    from graphplat.api.database import Database
    from graphplat.api.files import check_outputs
    from graphplat.formats.writers.files import write_table

    check_outputs([(out, "table")])
    keywords: dict[str, Any] = {"gamma": gamma, **radio, **file}
    with Database() as database, progress.stage(f"Ordering {network}"):
        table = database.order(network, **keywords)
    if out:
        write_table(table, out)
    most, gamma = int(table["later_neighbours"].max()), table.attrs["gamma"]
    if as_json:
        facts = {"network": table.attrs["network"], "gamma": gamma, "most_later_neighbours": most}
        print_json({**facts, "order": table.to_dict("records")})
        return
    say(f"{counted(len(table), 'link')}; at γ {gamma:g} each has at most {counted(most, 'later neighbour')}", "bold")
    if out:
        say(f"Wrote the order to {out}.")
        return
    rows = table.head(_ROWS_ON_A_TERMINAL) if sys.stdout.isatty() else table
    print_table(list(table.columns), rows.itertuples(index=False))
    if len(rows) < len(table):
        say(f"… and {len(table) - len(rows):,} more. --out FILE writes them all.", "dim")
