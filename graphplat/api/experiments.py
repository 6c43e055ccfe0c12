"""Many solves at once, on every core of this machine or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from graphplat import progress
from graphplat.analysis import experiment as simulation
from graphplat.analysis.workers import Job, finished_jobs
from graphplat.api.experiment_file import ResultsFile
from graphplat.api.keywords import FileKeywords, TableKeywords, TextKeywords, read_options
from graphplat.api.solving import Task
from graphplat.api.sources import as_network
from graphplat.errors import GraphplatError, InputError
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.side_tables import read_requests
from graphplat.methods.options import OwnFunction
from graphplat.model.network import Network
from graphplat.model.plan import Plan
from graphplat.model.radio import OPTIONS


def experiment(
    *,
    lmax: float | Iterable[float] = simulation.LMAX,
    n: int = 400,
    instances: int = 20,
    seed: int = 0,
    methods: str | OwnFunction | Iterable[str | OwnFunction] | None = None,
    problem: str = "select",
    out: FilePath | None = None,
    plot: FilePath | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """The paper's simulation, with one row for each instance and method. Rows that `out` already has are not rerun.

    A method may be a function. Its rows are always rerun, since its code may have changed.
    """
    lengths: Any = [lmax] if isinstance(lmax, Real | str) else lmax
    listed = [methods] if isinstance(methods, str) or callable(methods) else None if methods is None else list(methods)
    trials = simulation.trials(problem, listed, n, lengths, instances, seed)
    functions = {name: one for name, one in simulation.by_name(listed or ()).items() if callable(one)}
    if plot is not None:
        from graphplat.plotting.experiment import check_figure_path

        check_figure_path(plot)
    file = None if out is None else ResultsFile(out)
    results = dict(file.results) if file else {}
    waiting = [trial for trial in trials if trial not in results or trial.method in functions]
    jobs = [partial(simulation.run_trial, trial, functions.get(trial.method)) for trial in waiting]
    finished = finished_jobs(jobs, scheduler, workers)
    if len(waiting) < len(trials):
        progress.warn(f"Resuming: {out} already has {len(trials) - len(waiting):,} of the {len(trials):,} rows.")
    if file:
        file.arrange(trials)
    with progress.stage("Running trials", len(waiting)) as stage, closing(finished):
        for number, result, _ in finished:
            if isinstance(result, GraphplatError):
                raise result
            results[waiting[number]] = result
            if file:
                file.add(waiting[number], result)
            stage.done += 1
    if file:
        file.arrange(trials)
    rows = simulation.table((trial, results[trial]) for trial in trials)
    if plot is not None:
        from graphplat.plotting.experiment import write_figure

        write_figure(rows, plot)
    return rows


def solve_batch(
    jobs: Iterable[Network | Source | Mapping[str, Any]],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    keep_errors: bool = False,
    **shared: Any,
) -> list[Plan | GraphplatError]:
    """A plan for each job, in order.

    A job is a network, or a mapping with `network` and any of `problem` (`select` unless given), `objective`,
    `requests` and a solve's keywords. `shared` keywords hold for every job that does not set its own. Files are read
    here, before any solve. With `keep_errors`, a solve that fails leaves its error in the list instead of raising it.
    """
    prepared = []
    for number, job in enumerate(jobs):
        try:
            prepared.append(_prepared({**shared, **(job if isinstance(job, Mapping) else {"network": job})}))
        except InputError as error:
            raise _of_job(number, error) from None
    plans: dict[int, Plan | GraphplatError] = {}
    finished = finished_jobs(prepared, scheduler, workers)
    with progress.stage("Solving", len(prepared)) as stage, closing(finished):
        for number, result, warnings in finished:
            if isinstance(result, GraphplatError) and not keep_errors:
                raise _of_job(number, result)
            for warning in warnings:
                progress.warn(f"Job {number}: {warning}")
            plans[number] = result
            stage.done += 1
    return [plans[number] for number in range(len(prepared))]


def _prepared(keywords: dict[str, Any]) -> Job:
    """A solve that needs no file, since a cluster's workers may not see ours."""
    if "network" not in keywords:
        raise InputError("A job needs a network.")
    if keywords.get("stop") is not None:
        raise InputError("A stop event cannot reach another process. Give time_limit or iterations instead.")
    source, problem = keywords.pop("network"), keywords.pop("problem", "select")
    objective, requests = keywords.pop("objective", None), keywords.pop("requests", None)
    checked = Task(problem, keywords, objective, requests).keywords
    network = as_network(source, {**keywords, "requests": requests})
    if requests is not None:
        requests = read_requests(requests, network, read_options(keywords, TextKeywords, TableKeywords))
    for_reading = {*FileKeywords.__annotations__, *TableKeywords.__annotations__} - OPTIONS.keys()
    solving = {name: value for name, value in checked.items() if name not in for_reading}
    return partial(Task(problem, solving, objective, requests).solve, network)


def _of_job(number: int, error: GraphplatError) -> GraphplatError:
    error.args = (f"Job {number}: {error}", *error.args[1:])
    return error
