"""The audit's second engine: the statements in cypher/audit/ judge a plan against the stored network.

It shares with the Python engine only the reading of the plan's table and the wording of faults.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.errors import unknown_name
from graphplat.model.arrays import Ints
from graphplat.model.audit import faults
from graphplat.model.audit.rows import Rows, link_rows
from graphplat.model.audit.verdict import Audit, Fault, Interferer
from graphplat.model.network import Network
from graphplat.model.plan import GOALS, PLAN_COLUMNS
from graphplat.model.tolerances import RELATIVE_TOLERANCE
from graphplat.store.catalogue import check_name, find_network, reading
from graphplat.store.client.connection import Connection, Row
from graphplat.store.queries.checks import warn_if_quadratic
from graphplat.store.radios.formula_inputs import formula_inputs, unreached_formulas
from graphplat.store.radios.settings import radio_properties
from graphplat.store.statements import statement
from graphplat.store.writing.batches import Columns

_PROBLEMS = {goal: problem for problem, goals in GOALS.items() for goal in goals}
_ROWS_BETWEEN_UPDATES = 200
Ask = Callable[[str], list[Row]]


def cypher_audit(
    connection: Connection,
    network: Network,
    transmissions: pd.DataFrame,
    *,
    goal: str | None = None,
    requests: pd.DataFrame | None = None,
    flows: pd.DataFrame | None = None,
    excused: Sequence[str] = (),
) -> Audit:
    """As `model.audit.audit`, for the network stored as `network.name`, under `network.radio`. It writes nothing."""
    if goal is not None and goal not in _PROBLEMS:
        raise unknown_name("objective", goal, _PROBLEMS)
    problem = _PROBLEMS[goal] if goal else None
    rows = Rows.of(network, transmissions, goal)
    info = find_network(connection, check_name(network.name))
    inputs = formula_inputs(network, rows.link, info.radio.gains, rows.slot, for_run=False)
    columns = {name: getattr(rows, name) for name in PLAN_COLUMNS if name not in ("link", "sinr_db")}
    columns["duplex"] = network.stations.duplex_receiver[network.stations.receiver[rows.link]]
    parameters = {
        "network": network.name,
        "radio": radio_properties(network.radio) | inputs.radio,
        "plan": by_link(network, rows.link, columns | inputs.sent),
        "least_beta": least_beta(network),
        "problem": problem,
        "excused": dict.fromkeys(network.link_ids[link_rows(network, list(excused))], True),
        "relative_tolerance": RELATIVE_TOLERANCE,
        **({} if flows is None else _routing(network, flows, requests)),
    }
    ask = asking(connection, parameters)
    warn_if_quadratic(sum(count**2 for count in Counter(zip(rows.slot, rows.channel, strict=True)).values()))
    breaches = chain(
        _hardware_faults(ask, network, rows),
        _timing_faults(ask, problem, routed=problem == "route" or flows is not None),
        _service_faults(ask, problem, empty=not len(rows.link)),
        () if flows is None else _flow_faults(ask),
    )
    with reading(connection, info):
        heard, found = sinrs_and_faults(connection, parameters, breaches)
        [left_out] = ask("left_out")
    return Audit(
        faults=found,
        sinr_db=np.array([row["sinr_db"] for row in heard], dtype=float),
        left_out=tuple(left_out["links"]),
        worst_margin_db=min((row["margin_db"] for row in heard), default=np.inf),
        power_range_db=max((row["power_range_db"] for row in heard), default=0.0),
        engine="cypher",
    )


def asking(connection: Connection, parameters: dict[str, Any]) -> Ask:
    def ask(name: str) -> list[Row]:
        text = statement(f"audit/{name}")
        return connection.read(text, **{key: value for key, value in parameters.items() if f"${key}" in text})

    return ask


def by_link(network: Network, links: Ints, columns: Columns) -> dict[str, list[Row]]:
    """Keyed by link id, so that one pass over the network's links joins them to the plan without an index."""
    plan: dict[str, list[Row]] = {}
    columns = columns | {name: getattr(network, name)[links] for name in ("min_power_dbm", "max_power_dbm")}
    for row, values in enumerate(zip(*(column.tolist() for column in columns.values()), strict=True)):
        plan.setdefault(network.link_ids[links[row]], []).append(dict(zip(columns, values, strict=True), row=row))
    return plan


def _routing(network: Network, flows: pd.DataFrame, requests: pd.DataFrame | None) -> dict[str, Any]:
    hops: dict[str, list[Row]] = {}
    for path, links in enumerate(flows["links"]):
        for step, link in enumerate(link_rows(network, links.split() if isinstance(links, str) else list(links))):
            hops.setdefault(network.link_ids[link], []).append({"path": path, "step": step})
    ends = {"source": str, "target": str}
    return {
        "hops": hops,
        "flows": flows[[*ends, "flow"]].astype({**ends, "flow": float}).to_dict("records"),
        "requests": None if requests is None else requests[list(ends)].astype(ends).to_numpy().tolist(),
    }


def sinrs_and_faults(
    connection: Connection, parameters: dict[str, Any], breaches: Iterator[Fault]
) -> tuple[list[Row], tuple[Fault, ...]]:
    """The server gives a statement one core, so the `breaches` of the other rules are asked for meanwhile."""
    count = sum(map(len, parameters["plan"].values()))
    with ThreadPoolExecutor(1) as pool, progress.stage("Auditing in Cypher", count) as step:
        others = pool.submit(list, breaches)
        heard = _sinr_rows(connection, parameters, step)
        return heard, (*_sinr_faults(heard), *others.result())


def _sinr_rows(connection: Connection, parameters: dict[str, Any], step: progress.Stage) -> list[Row]:
    """In the plan's order. The server sends them as it computes them, which gives the progress."""
    heard = []
    with connection.session(default_access_mode=neo4j.READ_ACCESS, fetch_size=_ROWS_BETWEEN_UPDATES) as session:
        for record in session.run(statement("audit/sinr", unreached_formulas(parameters["radio"])), parameters):
            heard.append(dict(record.items()))
            step.done += 1
    return sorted(heard, key=lambda row: row["row"])


def _sinr_faults(heard: list[Row]) -> Iterator[Fault]:
    for row in sorted((row for row in heard if row["fails"]), key=lambda row: row["margin_db"]):
        interferers = [Interferer(*pair) for pair in row["interferers"]]
        yield faults.below_threshold(
            row["slot"], row["link"], row["sinr_db"], row["threshold_db"], interferers, row["back"]
        )


def each(ask: Ask, rule: str, fault: Callable[..., Fault]) -> Iterator[Fault]:
    """A rule's statement returns one row for each breach, with columns named after the fault's arguments."""
    for row in ask(rule):
        yield fault(**row)


def power_faults(ask: Ask, network: Network) -> Iterator[Fault]:
    for row in ask("power_out_of_range"):
        yield faults.power_out_of_range(row["slot"], network, network.link_row[row["link"]], row["power_dbm"])


def least_beta(network: Network) -> float:
    """Of a link that states none. Under a rate table, a threshold that nobody gave does not bind."""
    radio = network.radio
    return radio.beta if radio.rates is None or "beta" in radio.given else 0.0


def _hardware_faults(ask: Ask, network: Network, rows: Rows) -> Iterator[Fault]:
    yield from each(ask, "antenna_shared", faults.antenna_shared)
    yield from each(ask, "antenna_missing", faults.antenna_missing)
    yield from each(ask, "channel_missing", faults.channel_missing)
    if network.antenna_channels and not network.radio.dedicated_radios:
        yield from each(ask, "channel_not_on_antenna", faults.channel_missing)
    yield from each(ask, "repeated_link", faults.repeated_link)
    yield from power_faults(ask, network)
    for row, rates in rows.unknown_rates.items():  # found while reading the table
        yield faults.unknown_rate(int(rows.slot[row]), network.link_ids[rows.link[row]], float(rows.rate[row]), rates)


def _timing_faults(ask: Ask, problem: str | None, routed: bool) -> Iterator[Fault]:
    yield from each(ask, "bad_duration", faults.bad_duration)
    if routed:
        yield from each(ask, "too_long", faults.too_long)
    if problem == "select":
        yield from each(ask, "too_many_slots", faults.too_many_slots)
        yield from each(ask, "selected_twice", faults.selected_twice)


def _service_faults(ask: Ask, problem: str | None, empty: bool) -> Iterator[Fault]:
    if problem in ("schedule", "fractional"):
        yield from each(ask, "unserved", faults.unserved)
    elif empty and ask("worth_serving"):
        yield faults.empty_plan()


def _flow_faults(ask: Ask) -> Iterator[Fault]:
    for path in ask("paths"):
        ends = path["source"], path["target"]
        if path["unrequested"]:
            yield faults.unrequested_flow(*ends)
        if path["bad_flow"]:
            yield faults.bad_flow(*ends, path["flow"])
        if path["stops_at"] is not None:
            yield faults.broken_path(*ends, path["stops_at"], path["link"])
    yield from each(ask, "over_capacity", faults.over_capacity)
