"""The Cypher engine for radios that are always on. The cells come with the plan, as the antennas' beams do."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import Floats
from graphplat.model.assignment.halves import FREE
from graphplat.model.assignment.spectrum import SAME_MHZ, Spectrum
from graphplat.model.audit import faults
from graphplat.model.audit.assigned import Assigned
from graphplat.model.audit.cell_rules import RowFaults, rate_levels_db, unknown_rates
from graphplat.model.audit.rows import link_rows
from graphplat.model.audit.verdict import WEAKEST_LINKS, Audit, Fault, Interferer, Reception
from graphplat.model.decibels import from_db
from graphplat.model.network import Network
from graphplat.model.tolerances import RELATIVE_TOLERANCE
from graphplat.store.audit.engine import asking, by_link, each, least_beta, power_faults, sinrs_and_faults
from graphplat.store.catalogue import check_name, find_network, reading
from graphplat.store.client.connection import Connection
from graphplat.store.queries.checks import warn_if_quadratic
from graphplat.store.radios.formula_inputs import always_on_inputs
from graphplat.store.radios.settings import radio_properties


def cypher_audit_assignment(
    connection: Connection, network: Network, transmissions: pd.DataFrame, **rules: Any
) -> Audit:
    """As `audit_assignment`, for the network stored as `network.name`. It writes nothing."""
    plan = Assigned(network, transmissions, **rules)
    network, rows, cells = plan.network, plan.rows, plan.cells
    info = find_network(connection, check_name(network.name))
    inputs = always_on_inputs(network, cells, rows, info.radio.gains, for_run=False)
    parameters = {
        "network": network.name,
        "radio": radio_properties(network.radio) | inputs.radio,
        "plan": by_link(network, rows.link, _columns(plan) | inputs.sent),
        "least_beta": least_beta(network),
        "problem": "assign",
        "excused": dict.fromkeys(network.link_ids[link_rows(network, list(plan.excused))], True),
        "relative_tolerance": RELATIVE_TOLERANCE,
        "same_mhz": SAME_MHZ,
    }
    warn_if_quadratic(len(rows.link) ** 2)
    ask = asking(connection, parameters)
    breaches = chain(
        _tuning_faults(connection, parameters, RowFaults(network, cells, rows), plan.spectrum),
        each(ask, "always_on/channel_missing", faults.channel_missing),
        power_faults(ask, network),
        _limit_faults(connection, parameters, plan),
        unknown_rates(network, rows),  # found while reading the table
        each(ask, "always_on/assigned_twice", faults.assigned_twice),
        each(ask, "unserved", faults.unserved),
    )
    with reading(connection, info):
        heard, found = sinrs_and_faults(connection, parameters, breaches)
        [left_out] = ask("left_out")
    weakest = sorted(heard, key=lambda row: row["own_margin_db"])[:WEAKEST_LINKS]
    verdict = Audit(
        faults=found,
        sinr_db=np.array([row["sinr_db"] for row in heard], dtype=float),
        left_out=tuple(left_out["links"]),
        worst_margin_db=weakest[0]["own_margin_db"] if weakest else np.inf,
        power_range_db=max((row["power_range_db"] for row in heard), default=0.0),
        engine="cypher",
        links=tuple(row["link"] for row in heard),
        weakest=tuple(
            Reception(
                row["link"], row["sinr_db"], row["own_margin_db"], tuple(map(Interferer._make, row["interferers"]))
            )
            for row in weakest
        ),
    )
    return plan.completed(verdict)


def _columns(plan: Assigned) -> dict[str, Any]:
    """What is not known is null. `beta` covers the rates, and `own_beta` is what the margin is measured from."""
    rows, cells = plan.rows, plan.cells
    half = (
        np.full(len(rows.link), np.nan) if plan.sites is None else np.where(plan.sites.site == FREE, np.nan, plan.half)
    )
    return {
        "channel": np.where(np.isnan(rows.channel), None, np.nan_to_num(rows.channel).astype(np.int64)),  # type: ignore[call-overload]
        "frequency_mhz": _or_null(rows.frequency_mhz),
        "bandwidth_mhz": _or_null(rows.bandwidth_mhz),
        "duration": np.ones(len(rows.link)),
        "power_dbm": rows.power_dbm,
        "phase": rows.phase,
        "own_beta": rows.beta,
        "beta": np.fmax(plan.least_sinr, from_db(rate_levels_db(plan.network, rows))),
        "side": cells.side[rows.link],
        "two_sided": cells.two_sided[cells.of_link[rows.link]],
        "stays": plan.stays,
        "half": _or_null(half),
    }


def _or_null(values: Floats) -> Any:
    return np.where(np.isnan(values), None, values)  # type: ignore[call-overload]


def _limit_faults(connection: Connection, parameters: dict[str, Any], plan: Assigned) -> Iterator[Fault]:
    ranges = [
        {"column": one.column, "low": _or_null(one.low).tolist(), "high": _or_null(one.high).tolist()}
        for one in plan.ranges
    ]
    ask = asking(connection, parameters | {"ranges": ranges})
    yield from (plan.beyond(plan.ranges[row["place"]], row["row"]) for row in ask("always_on/beyond_limit"))
    if plan.sites is not None:
        yield from plan.mixed_halves([row["node"] for row in ask("always_on/mixed_halves")])


def _tuning_faults(
    connection: Connection, parameters: dict[str, Any], worded: RowFaults, spectrum: Spectrum | None
) -> Iterator[Fault]:
    split = asking(connection, parameters)("always_on/split_cell")
    yield from (worded.split_cell(**row) for row in split)
    known = {"split": [worded.cell(row["like"]) for row in split], "paired": spectrum and spectrum.paired}
    yield from each(asking(connection, parameters | known), "always_on/half_pair", worded.half_pair)
    if spectrum is not None:
        columns = {name: getattr(spectrum, name) for name in ("frequency_mhz", "bandwidth_mhz")}
        bands = pd.DataFrame({"channel": spectrum.band_channel, **columns}).to_dict("records")
        ask = asking(connection, parameters | {"bands": bands})
        yield from each(ask, "always_on/outside_spectrum", partial(worded.outside_spectrum, spectrum))
