"""An experiment's means and confidence intervals, as a figure for print: readable in grey, with embedded fonts."""

from __future__ import annotations

import math
import os
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from graphplat.analysis.experiment import CONFIDENCE, EPSILONS, METHODS, means
from graphplat.errors import InputError
from graphplat.formats.writers.atomic import check_replaceable, replacing
from graphplat.plotting.colours import DISTINCT, GRID, INK

_KINDS = ("png", "svg", "pdf")
_OBJECTIVES = {"select": "Weight of the selected links", "schedule": "Slots", "fractional": "Length of the schedule"}
_MARKERS, _COLOURS = "os^vDPX*<>h", (0, 3, 2, 4, 5, 1, 8, 7, 6)


def check_figure_path(path: str | os.PathLike[str]) -> None:
    if _kind(path) not in _KINDS:
        raise InputError(f"Cannot draw {path}: end the name in .png, .svg or .pdf.")
    check_replaceable(path)


def write_figure(rows: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    with matplotlib.rc_context({"font.size": 9, "pdf.fonttype": 42}), replacing(path) as temporary:
        draw(rows).savefig(temporary, format=_kind(path), dpi=200)


def draw(rows: pd.DataFrame) -> Figure:
    summary, problem = means(rows).sort_values("lmax", kind="stable"), rows["problem"].iloc[0]
    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    bound = summary.groupby("lmax")["bound"].mean()
    label = "upper bound" if problem == "select" else "lower bound"
    (line,) = axes.plot(bound.index, bound, "_:", color=INK, linewidth=1, label=label, zorder=3)
    curves, methods = [], list(dict.fromkeys([*METHODS, *rows["method"]]))  # a user's own come last
    for (method, epsilon), curve in summary.groupby(["method", "epsilon"], dropna=False):
        # A method keeps its look whichever others are drawn.
        style = EPSILONS.index(epsilon) if method == "graph" else methods.index(method) + len(EPSILONS) - 1
        bars = axes.errorbar(
            curve["lmax"],
            curve["objective"],
            curve["interval"].fillna(0),
            label=method if math.isnan(epsilon) else f"{method}, ε = {epsilon:g}",
            color=DISTINCT[_COLOURS[style % len(_COLOURS)]],
            marker=_MARKERS[style % len(_MARKERS)],
            linestyle="-" if method in METHODS else "--",
            markersize=4,
            linewidth=1.2,
            elinewidth=0.8,
            capsize=2,
        )
        curves.append((curve["objective"].iloc[-1], bars))
    # The legend lists the curves as they stand at the right edge.
    handles = [handle for _, handle in sorted([(bound.iloc[-1], line), *curves], key=lambda pair: -pair[0])]
    axes.legend(handles=handles, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    instances = rows["seed"].nunique()
    spread = f"means of {instances} instances, with {CONFIDENCE:.0%} confidence intervals"
    axes.set_title(f"{rows['n'].iloc[0]:,} links; {spread if instances > 1 else 'one instance'}", loc="left", size=9)
    axes.set(xlabel=r"Longest link, $l_\mathrm{max}$ (m)", ylabel=_OBJECTIVES[problem], ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=problem != "fractional"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.grid(color=GRID)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _kind(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix.lower().removeprefix(".")
