"""The `simulate` command."""

from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer

from graphplat import progress
from graphplat.cli.fading import FadingOptions
from graphplat.cli.options import (
    ColumnOption,
    FileOptions,
    JsonOption,
    MethodOptions,
    RadioOptions,
    SheetOption,
    input_file,
    listed,
    listed_numbers,
    option,
    switch,
)
from graphplat.cli.output import print_json, say
from graphplat.cli.simulations import print_details, print_simulation, print_sweep, simulation_json
from graphplat.formats.reading import parse_columns
from graphplat.model.simulation import POLICIES

_SEARCH, _SWEEP = "Search", "Sweeps"


class TrafficOptions(TypedDict, total=False):
    policy: Annotated[str, option("max-weight (the default), or longest-queue.", "NAME", None, POLICIES)]
    requests: Annotated[str, input_file("A table of source,target and demand, to be carried by back-pressure.")]
    scale: Annotated[str, option("Packets arrive at this multiple of each demand. Default 1.", "X")]
    slots: Annotated[int, option("How many to simulate. Default: by size, and more while it cannot tell.", "N")]
    find_capacity: Annotated[bool, switch("--find-capacity", "Search for the highest stable scale.")]
    seed: Annotated[int, option("Seed of the arrivals, the fading and the search. Default 0.", "N")]
    time_limit: Annotated[float, option("Stop this long after the set-up, and keep what was simulated.", "SECONDS")]
    out: Annotated[Path, option("Also write the tables, in the format of the suffix.", "FILE")]


class PolicyOptions(MethodOptions, total=False):
    iterations: Annotated[int, option("Of the sinr search, in each slot. Default 1.", "N", _SEARCH)]
    skip_infeasible: Annotated[
        bool, switch("--skip-infeasible", "Simulate the rest when a link cannot close even alone.", _SEARCH)
    ]


class SweepOptions(TypedDict, total=False):
    scheduler: Annotated[str, option("Run on this Dask scheduler, such as tcp://host:8786.", "ADDRESS", _SWEEP)]
    workers: Annotated[int, option("Processes on this machine. Default: one for each core.", "N", _SWEEP)]


def simulate(
    target: Annotated[
        str, typer.Argument(metavar="NETWORK_OR_RUN", help="A network or its file; or a run's id, to replay it.")
    ],
    *,
    traffic: TrafficOptions,
    as_json: JsonOption = False,
    fading: FadingOptions,
    policy: PolicyOptions,
    sweep: SweepOptions,
    radio: RadioOptions,
    file: FileOptions,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Queue random packets, and measure throughput, delay and stability.

    --policy, --method and --scale take lists with commas, for a sweep.

    Examples:
      graphplat simulate city --scale 0.05 --out queues.xlsx
      graphplat simulate city --requests requests.csv --find-capacity
      graphplat simulate schedule-3fa9c2 --scale 0.02 --fading rayleigh
      graphplat simulate city --method sinr,graph --scale 0.02,0.04,0.06
    """
    from graphplat.api.database import Database

    keywords: dict[str, Any] = {**traffic, **fading, **policy, **radio, **file}
    keywords |= {"sheet": sheet, "columns": parse_columns(column or ())}
    lists: dict[str, list[Any]] = {name: listed(keywords[name]) for name in ("policy", "method") if name in keywords}
    if "scale" in traffic:
        lists["scale"] = listed_numbers("--scale", traffic["scale"], "0.1,0.2")
    many = bool(sweep) or any(len(values) != 1 for values in lists.values())
    with Database() as database, progress.stage(f"Simulating {target}"):
        if many:
            keywords |= {**lists, **sweep}
            simulations = database.sweep(target, **keywords)
        else:
            simulations = [database.simulate(target, **(keywords | {name: one for name, (one,) in lists.items()}))]
    if as_json:
        found = list(map(simulation_json, simulations))
        print_json({"simulations": found} if many else found[0])
    elif many:
        print_sweep(simulations)
        if "out" in traffic:
            say(f"Wrote {traffic['out']}")
    else:
        print_simulation(simulations[0], written=_written(traffic.get("out"), list(simulations[0].tables())))
        print_details(simulations[0])


def _written(out: Path | None, tables: list[str]) -> str | None:
    from graphplat.formats.writers.files import table_paths

    return None if out is None else ", ".join(map(str, dict.fromkeys(table_paths(out, tables).values())))
