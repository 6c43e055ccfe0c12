"""A plan takes the rates that its final powers deliver, and is then only as long as those need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from graphplat.methods.budget import Budget
from graphplat.model.arrays import Floats, Ints
from graphplat.model.audit.rows import link_rows
from graphplat.model.link_rates import rates_at
from graphplat.model.network import Network
from graphplat.problems.highs import Program
from graphplat.problems.outcome import Outcome

_NEGLIGIBLE = 1e-12  # of a schedule's length
_RETIMING_S = 5.0


def with_delivered_rates(
    network: Network, problem: str, table: pd.DataFrame, sinr_db: Floats, outcome: Outcome
) -> tuple[pd.DataFrame, Outcome]:
    """The same two if no rate changes. `sinr_db` is the audit's, for each row of the table."""
    link = link_rows(network, table["link"].tolist())
    rate, beta = rates_at(network, link, sinr_db - network.radio.margin_db)
    if network.utility is None:  # a large slot's reported SINR may be a little low, and its levels hold
        rises = rate > table["rate"].to_numpy()
        if not rises.any():
            return table, outcome
        rate, beta = np.where(rises, rate, table["rate"]), np.where(rises, beta, table["beta"])
    table = table.assign(rate=rate, beta=beta)
    if problem == "select":
        return table, replace(outcome, objective=float(network.weight[link] @ rate))
    if len(table) == 0:
        return table, outcome
    load = network.demand if outcome.flows is None else _carried(network, outcome.flows)
    slot = table["slot"].to_numpy() - 1
    durations = _shortest_durations(link, slot, rate, load, outcome.durations)
    length = float(durations.sum())
    if outcome.flows is None:
        outcome = replace(outcome, objective=length)
    else:
        durations, outcome = durations / length, outcome.with_flows_scaled(1 / length)
    used = durations > 0
    table = table.assign(slot=np.cumsum(used)[slot], duration=durations[slot])
    return table[used[slot]].reset_index(drop=True), outcome


def _carried(network: Network, flows: pd.DataFrame) -> Floats:
    hops = flows.explode("links")
    link = link_rows(network, hops["links"].tolist())
    return np.bincount(link, hops["flow"].to_numpy(float), network.link_count).astype(float)


def _shortest_durations(link: Ints, slot: Ints, rate: Floats, load: Floats, durations: Floats) -> Floats:
    """Of these slots, so that they serve every link that is in one. The program can only improve on `durations`."""
    loaded = load[link] > 0
    row = np.unique(link[loaded], return_inverse=True)[1]
    served = csr_array((rate[loaded] / load[link[loaded]], (row, slot[loaded])), shape=(row.max() + 1, len(durations)))
    best = durations / (served @ durations).min()
    program = Program()
    program.add_rows(np.ones(served.shape[0]))
    program.add_columns(np.ones(len(best)), entries=(served * best.sum()).minimum(1 / _NEGLIGIBLE))
    found = program.solve(Budget.starting_now(_RETIMING_S)).values
    found = np.where(found > _NEGLIGIBLE, found, 0.0)
    least = (served @ found).min()
    return found / least if found.sum() < best.sum() * least else best
