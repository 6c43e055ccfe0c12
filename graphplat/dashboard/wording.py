"""How pages name runs and settings."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

import pandas as pd

from graphplat.api.database import NetworkInfo, RunInfo, SimulationInfo
from graphplat.api.display import shown
from graphplat.dashboard.view import View
from graphplat.errors import counted
from graphplat.model.objectives import OBJECTIVES
from graphplat.model.plan import Plan, gap_in_words, gap_of, is_optimal
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.simulation import Simulation
from graphplat.plotting.captions import caption, objective_caption, policy_name, simulation_caption
from graphplat.store.catalogue import counted_results

_NOT_FOR_ASSIGN = ("channels", "antennas")
_RENAMED = {"time_limit_s": "time_limit"}


def result(run: RunInfo) -> str:
    return caption(run.goal, run.objective, run.bound)


def objective(goal: str, value: float) -> str:
    return f"{value:z.2f} dB" if OBJECTIVES[goal].in_db and math.isfinite(value) else shown(value)


def simulated(info: SimulationInfo) -> str:
    return sentence(simulation_caption(info)).rstrip(".")


def gap(run: RunInfo) -> tuple[str, str]:
    """As a figure, and in a sentence. A wide gap says more about the bound than the plan, so it gets no share."""
    kind = OBJECTIVES[run.goal]
    if is_optimal(run.goal, run.objective, run.bound):
        return "0 dB" if kind.in_db else "0%", "No plan is better."
    words, distance = gap_in_words(run.goal, run.objective, run.bound), gap_of(run.goal, run.objective, run.bound)
    if words == gap_in_words(run.goal, run.objective, math.inf):
        return "Unknown", "No bound is proven."
    if words.startswith("within"):
        if kind.in_db:
            return f"{max(distance, 0.01):.2f} dB", "From the plan to the bound."
        return percent(max(distance, 0.001)), "From the plan to the bound, as a share of the bound."
    low, high = sorted((run.objective, run.bound))
    figure = counted(round(high - low), kind.counts) if kind.counts else shown(distance) if kind.logarithmic else "Wide"
    return figure, f"The best possible lies between {shown(low)} and {shown(high)}."


def percent(share: float) -> str:
    if not math.isfinite(share):
        return shown(share)
    if share >= 1:
        return f"{share:,.0%}"
    return f"{100 * share:.3g}%" if share >= 1e-5 or share == 0 else "< 0.001%"


def megahertz(frequency_mhz: float) -> str:
    return "" if math.isnan(frequency_mhz) else f"{frequency_mhz:,.10g}"


def run_label(run: RunInfo) -> str:
    return f"{run.id} · {run.method} · {uncapitalised(objective_caption(run.goal, run.objective))}"


def simulation_label(info: SimulationInfo) -> str:
    return f"{info.id} · {simulation_caption(info)}"


def deployed_note(view: View) -> str:
    settings = f"the settings of {view.against}" if view.against else "the network's own settings"
    return f"The loaded frequencies and powers, with every radio always on, under {settings}."


def size(links: int, nodes: int) -> str:
    return f"{counted(links, 'link')} on {counted(nodes, 'node')}"


def with_results(runs: int, simulations: int) -> str:
    return f", with its {counted_results(runs, simulations)}" if runs or simulations else ""


def of_revision(result: RunInfo | SimulationInfo, latest: NetworkInfo) -> str:
    return "" if result.network == latest.base_name else f" · revision {result.revision}"


def sentence(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:].rstrip(".") + "."


def moment(iso_text: str) -> str:
    return datetime.fromisoformat(iso_text).astimezone().strftime("%Y-%m-%d %H:%M")


def setting_text(value: Any) -> str:
    """A file by its name, a table by its size, and a number with all the digits that were typed."""
    if isinstance(value, pd.DataFrame):
        return f"a table of {counted(len(value), 'row')}"
    if isinstance(value, list | tuple):
        return "; ".join(map(setting_text, value))
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:z.8g}"
    return shown(getattr(value, "name", value))


def settings_in_force(radio: Radio) -> dict[str, Any]:
    """By keyword: what was given, and what follows from the links or is the default. A file is whole."""
    settings = {name: getattr(radio, name) for name in SETTINGS} | radio.keywords
    if radio.gains is not None and radio.gains.channels:
        settings["channels"] = f"{len(radio.gains.channels):,}, as measured"
    return {name: value for name, value in settings.items() if value is not None}


def settings_of(made: Plan | Simulation) -> dict[str, Any]:
    """By keyword, all that was chosen for a result, by the user or by the method."""
    plain = {name: value for name, value in made.settings.items() if isinstance(value, str | int | float)}
    given = {name: value for name, value in made.settings.get("given", {}).items() if value is not None}
    chosen = given | {_RENAMED.get(name, name): value for name, value in plain.items()}
    if isinstance(made, Simulation):
        return {**chosen, "policy": policy_name(made), "scale": made.scale, **settings_in_force(made.radio)}
    settings = {"problem": made.problem, "goal": made.goal, "method": made.method, **chosen}
    settings |= {"requests": made.requests, "spectrum": made.spectrum, **settings_in_force(made.radio)}
    hidden = _NOT_FOR_ASSIGN if made.problem == "assign" else ()
    return {name: value for name, value in settings.items() if value is not None and name not in hidden}


def uncapitalised(phrase: str) -> str:
    return phrase[:1].lower() + phrase[1:] if phrase[:1].isascii() else phrase
