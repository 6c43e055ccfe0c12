"""The `experiment` command."""

import math
from pathlib import Path
from typing import Annotated, Any, TypedDict

from graphplat.cli.options import JsonOption, listed, listed_numbers, option
from graphplat.cli.output import print_json, print_table, say
from graphplat.errors import NoPlanError, counted


class ExperimentOptions(TypedDict, total=False):
    lmax: Annotated[str, option("Longest link lengths, with commas between. Default: six from 10 to 250.", "LIST")]
    n: Annotated[int, option("Links in each instance. Default 400.", "N")]
    instances: Annotated[int, option("Instances for each lmax. Default 20.", "N")]
    seed: Annotated[int, option("Seed of the first instance; the others count on. Default 0.", "N")]
    methods: Annotated[str, option("Methods, with commas between. Default: all that apply.", "LIST")]
    problem: Annotated[
        str,
        option("select, schedule or fractional. Default select.", "NAME", None, ("select", "schedule", "fractional")),
    ]
    out: Annotated[Path, option("Write the rows to this CSV file, and resume from those that it has.", "FILE")]
    plot: Annotated[Path, option("Draw the means as .png, .svg or .pdf.", "FILE")]
    scheduler: Annotated[str, option("Run on this Dask scheduler, such as tcp://host:8786.", "ADDRESS")]
    workers: Annotated[int, option("Processes on this machine. Default: one for each core.", "N")]


def experiment(options: ExperimentOptions, as_json: JsonOption = False) -> None:
    """Run the paper's simulation: every method on random instances.

    It needs no database. Every plan is audited, and the rows are the same on every run but for their timings.

    Examples:
      graphplat experiment --out results.csv --plot results.pdf
      graphplat experiment --lmax 10,100,250 --methods graph,sinr
      graphplat experiment --problem schedule --scheduler tcp://head:8786
    """
    from graphplat.analysis.experiment import CONFIDENCE, means
    from graphplat.api import experiments

    keywords: dict[str, Any] = dict(options)
    if "lmax" in options:
        keywords["lmax"] = listed_numbers("--lmax", options["lmax"], "10,100,250")
    if "methods" in options:
        keywords["methods"] = listed(options["methods"])
    rows = experiments.experiment(**keywords)
    summary = means(rows)
    if as_json:
        print_json({"rows": rows.to_dict("records"), "means": summary.to_dict("records")})
    else:
        shown = summary[["lmax", "method", "epsilon", "objective", "interval", "bound", "seconds"]].round(
            {"seconds": 2}
        )
        cells = ([None if _missing(value) else value for value in row] for row in shown.itertuples(index=False))
        print_table(["lmax", "method", "ε", "objective", f"± ({CONFIDENCE:.0%})", "bound", "seconds"], cells)
        instances, passed = counted(rows["seed"].nunique(), "instance"), counted(rows["feasible"].sum(), "plan")
        say(f"Means of {instances}. {passed} passed the audit.")
        for path in filter(None, (options.get("out"), options.get("plot"))):
            say(f"Wrote {path}")
    if failed := int((~rows["feasible"]).sum()):
        raise NoPlanError(f"{counted(failed, 'plan')} failed the audit. Their rows have no objective.")


def _missing(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)
