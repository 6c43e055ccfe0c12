"""The outage of every transmission of a plan, and the margin that would bring the worst down to the target."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from statistics import NormalDist

import numpy as np
import pandas as pd

from graphplat import progress
from graphplat.model.arrays import Floats, Ints, groups
from graphplat.model.assignment.tuning import Tuning
from graphplat.model.audit.always_on import always_on_loads
from graphplat.model.audit.rows import Rows, channel_positions, labels
from graphplat.model.decibels import from_db, to_db
from graphplat.model.fading.loads import Loads, loads_on_channel
from graphplat.model.fading.rayleigh import rayleigh_outage, rayleigh_rise
from graphplat.model.fading.records import CONFIDENCE, TARGET_OUTAGE, Fading, Outages
from graphplat.model.fading.sampling import Samples
from graphplat.model.network import Network
from graphplat.model.tolerances import TOLERANCE_DB

_quantile = NormalDist().inv_cdf
_BLOCK_SAMPLES = 1 << 22
_FULL = from_db(TOLERANCE_DB)  # the highest load that the audit accepts


def slotted_outages(network: Network, transmissions: pd.DataFrame, model: Fading, goal: str | None = None) -> Outages:
    rows = Rows.of(network, transmissions, goal)

    def loads() -> Iterator[Loads]:
        for members in groups(labels(rows.slot, rows.channel)):
            visited = network.propagation.data_channels(int(channel_positions(network, rows.channel[members[0]])))
            sent = rows.link[members], rows.power_dbm[members], rows.beta[members]
            for block in loads_on_channel(visited, *sent, network.noise_mw):
                yield block._replace(rows=members[block.rows])

    return _outages(loads(), model, tuple(network.link_ids[rows.link]), rows.slot)


def always_on_outages(network: Network, rows: Tuning, model: Fading) -> Outages:
    return _outages(always_on_loads(network, rows), model, tuple(network.link_ids[rows.link]), None)


def _outages(blocks: Iterable[Loads], model: Fading, links: tuple[str, ...], slots: Ints | None) -> Outages:
    count, samples = len(links), None if model.rayleigh and not model.shadowing_db else Samples(model)
    outage, rise, load, failing = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(model.samples)
    with progress.stage("Fading", count) as step:
        for loads in blocks:
            load[loads.rows] = loads.total.max(axis=0)
            if samples is None:
                outage[loads.rows], rise[loads.rows] = rayleigh_outage(loads), rayleigh_rise(loads)
            else:
                size = max(1, _BLOCK_SAMPLES // model.samples)
                for part in (slice(start, start + size) for start in range(0, len(loads.rows), size)):
                    faded = samples.faded_loads(loads.interference[:, part], loads.noise[:, part])
                    outage[loads.rows[part]] = (faded > _FULL).mean(axis=1)
                    rise[loads.rows[part]] = np.quantile(faded, 1 - TARGET_OUTAGE, axis=1, method="inverted_cdf")
                    failing += (faded > _FULL).sum(axis=0)
            step.done += len(loads.rows)
    measurable, sampled = (load > 0) & (load < np.inf), samples is not None and count > 0
    return Outages(
        model=model,
        links=links,
        slots=slots,
        outage=outage,
        needed_margin_db=float(to_db((rise[measurable] / load[measurable]).max(initial=1.0))),
        extra_margin_db=float(to_db(rise.max(initial=0.0))),
        worst_interval=_worst_interval(outage, model.samples) if sampled else None,
        mean_interval=_mean_interval(failing / count) if sampled else None,
    )


def _worst_interval(outage: Floats, samples: int) -> tuple[float, float]:
    """The highest of many estimates is biased upwards, so the lower limit allows for their number (Bonferroni)."""
    tail, worst = (1 - CONFIDENCE) / 2, float(outage.max())
    return _wilson_limit(worst, samples, _quantile(tail / len(outage))), _wilson_limit(worst, samples, -_quantile(tail))


def _mean_interval(shares: Floats) -> tuple[float, float]:
    """From each sample's share of failures. Where none failed, the spread says nothing, and Wilson's limit stands."""
    mean, z = float(shares.mean()), -_quantile((1 - CONFIDENCE) / 2)
    if (spread := z * shares.std(ddof=1) / np.sqrt(len(shares))) == 0:
        return _wilson_limit(mean, len(shares), -z), _wilson_limit(mean, len(shares), z)
    return max(0.0, float(mean - spread)), min(1.0, float(mean + spread))


def _wilson_limit(share: float, samples: int, z: float) -> float:
    spread = z * np.sqrt(share * (1 - share) / samples + z**2 / (4 * samples**2))
    return float(np.clip((share + z**2 / (2 * samples) + spread) / (1 + z**2 / samples), 0, 1))
