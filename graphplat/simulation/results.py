"""A finished trial as the figures and tables of a Simulation."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import Floats, Ints
from graphplat.model.simulation import HISTORY_COLUMNS, HOP_COLUMNS, LINK_COLUMNS, REQUEST_COLUMNS
from graphplat.simulation.delays import percentile
from graphplat.simulation.trial import Trial

_PERCENT = 95


def figures(trial: Trial) -> dict[str, Any]:
    queues, (stable, finding, *_) = trial.queues, trial.stability
    delivered = int(queues.delivered.sum())
    return {
        "scale": float(trial.scale),
        "slots": trial.slots,
        "arrived": int(queues.arrived.sum()),
        "delivered": delivered,
        "backlog": int(queues.held.sum()),
        "mean_backlog": float(trial.trend.mean_backlog.sum()),
        "throughput": delivered / trial.slots,
        "mean_delay_slots": float(queues.total_delay.sum()) / delivered if delivered else None,
        "p95_delay_slots": int(percentile(queues.delays.sum(axis=0)[None], _PERCENT)[0]) if delivered else None,
        "transmissions": int(queues.transmissions.sum()),
        "failed": int(queues.failed.sum()),
        "stable": stable,
        "stability": finding,
    }


def tables(trial: Trial) -> dict[str, pd.DataFrame]:
    network, queues, requests = trial.setup.network, trial.queues, trial.setup.traffic.requests
    flows = {
        "arrived": queues.arrived,
        "delivered": queues.delivered,
        "backlog": queues.arrived - queues.delivered,
        "mean_backlog": trial.trend.mean_backlog,
        "throughput": queues.delivered / trial.slots,
        "mean_delay_slots": _ratio(queues.total_delay, queues.delivered),
        "p95_delay_slots": percentile(queues.delays, _PERCENT),
        "stable": np.array(trial.stability.flows, dtype=object),
    }
    links = {
        "link": network.link_ids,
        "sender": network.node_ids[network.sender],
        "receiver": network.node_ids[network.receiver],
        "delivered": queues.carried,
        "throughput": queues.carried / trial.slots,
        "mean_delay_slots": _ratio(queues.total_wait, queues.carried),
        "transmissions": queues.transmissions,
        "failed": queues.failed,
        "outage": _ratio(queues.failed, queues.transmissions),
    }
    history = pd.DataFrame(trial.history, columns=list(HISTORY_COLUMNS))
    if requests is None:
        return {"links": pd.DataFrame(links | flows)[list(LINK_COLUMNS)], "history": history}
    asked = {name: requests[name].to_numpy() for name in ("source", "target", "demand")}
    return {
        "links": pd.DataFrame(links)[list(HOP_COLUMNS)],
        "requests": pd.DataFrame(asked | flows)[list(REQUEST_COLUMNS)],
        "history": history,
    }


def _ratio(total: Floats | Ints, count: Ints) -> Floats:
    return np.divide(total, count, np.full(len(count), np.nan), where=count > 0)
