"""The model that releases 1.0 and 1.1 gave a network, in today's columns and settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphplat.errors import InputError
from graphplat.model.fields import NONE
from graphplat.model.network import Network
from graphplat.model.plan import Plan, with_ends
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ, FREE_SPACE, POWER_LAW, Radio
from graphplat.model.simulation import Simulation
from graphplat.store.migration.columns import old_equipment
from graphplat.store.networks.adjacency import Adjacency
from graphplat.store.networks.rewriting import RESULT_HISTORY, SavedResult
from graphplat.store.runs.reading import in_order

OLD_DEFAULTS: dict[str, Any] = {
    **{"alpha": 2.8, "beta": 1.0, "epsilon": 0.1, "dimension": 2.0, "channels": 1, "antennas": 1},
    **{"ref_loss_db": 40.0, "margin_db": 0.0, "propagation": POWER_LAW, "dedicated_radios": False, "hopping": False},
    **dict.fromkeys(("rates", "noise_dbm", "min_power_dbm", "max_power_dbm", "frequency_mhz", "bandwidth_mhz")),
    **dict.fromkeys(("pattern", "gain_dbi", "diameter_m", "beamwidth_deg", "isolation_db")),
    **dict.fromkeys(("gains", "unmeasured_loss_db")),
}
PLAN_FIELDS = (
    *("problem", "goal", "method", "objective", "bound", "bound_reason", "bound_node"),
    *("feasible", "worst_margin_db", "power_range_db", "seconds"),
)
_STORE_GAMMA, _MAX_EDGES = 8.0, 20_000_000
_COLUMN_TYPES = {
    **dict.fromkeys(("slot", "channel", "sender_antenna", "receiver_antenna"), "int64"),
    **dict.fromkeys(("link", "source", "target"), "str"),
    "links": "object",
}


def converted_network(raw: Network, settings: Mapping[str, Any], of_results: Iterable[Mapping[str, Any]]) -> Network:
    """`raw` has weights, demands and thresholds for its only typed columns. Its results have settings of their own."""
    typed, others = old_equipment(raw.link_properties)
    network = replace(raw, links=raw.links.with_columns(**typed), link_properties=others)
    # A link that states no band now takes its cell's. Then it took the settings', so that is written out.
    reading = [one for one in (settings, *of_results) if one.get("propagation") == FREE_SPACE] or [settings]
    for name, default in (("frequency_mhz", None), ("bandwidth_mhz", DEFAULT_BANDWIDTH_MHZ)):
        if name in network.links and (old := reading[0].get(name) or default):
            inherits = ~network.links.states(name) & (getattr(network.with_radio(**{name: old}), name) != old)
            network = network.with_columns(**{name: np.where(inherits, old, network.links[name])})
    return replace(network, radio=converted_radio(network, settings))


def converted_radio(network: Network, settings: Mapping[str, Any]) -> Radio:
    """Today a network takes settings from its links. Where that would change its model, the old one is given."""
    old = OLD_DEFAULTS | dict(settings)
    if isinstance(file := old["pattern"], dict):
        patterns = [{**one, "gain_dbi": one["gain_dbi"] or 0.0, "plain_sum": True} for one in file["patterns"]]
        old["pattern"] = {**file, "patterns": patterns}
    defaults = OLD_DEFAULTS | ({"alpha": 2.0} if old["propagation"] == FREE_SPACE else {})
    chosen = {name: value for name, value in old.items() if value is not None and value != defaults[name]}
    network = replace(network, radio=Radio.from_dict({**chosen, "given": list(chosen)}))
    if network.radio.propagation != old["propagation"]:
        network = network.with_radio(propagation=old["propagation"])
    if old["pattern"] is None and network.has_antennas:
        network = network.with_radio(pattern=NONE)
    radio = network.radio
    pins: dict[str, Any] = {}
    if radio.mask != NONE:
        pins["mask"] = NONE
    if old["noise_dbm"] is None and network.noisy:
        pins["noise_dbm"] = NONE
    if radio.dedicated_radios != old["dedicated_radios"]:
        pins["dedicated_radios"] = old["dedicated_radios"]
    if radio.gains is not None and radio.unmeasured_loss_db is None:
        pins["unmeasured_loss_db"] = radio.gains.highest_loss_db
    if radio.rates is not None and any(level.sinr_db < 0 for level in radio.rates.levels):
        pins["beta"] = radio.beta
    named = {radio.pattern, *network.stated["sender_pattern"], *network.stated["receiver_pattern"]}
    if any(isinstance(name, str) and name.casefold() == "dish" for name in named):
        pins["plain_dishes"] = True
    if radio.hopping:
        pins["acknowledgements"] = False
    return radio.changed(**pins)


def converted_history(network: Network, old: Mapping[str, Any], gamma: float | None, edges: int) -> dict[str, Any]:
    """A network of real radios had no edges. It gets them now, if they fit."""
    max_edges = max(_MAX_EDGES, 2 * edges)
    if gamma is None:
        chose_none = network.isotropic and network.radio.alpha > network.radio.dimension
        gamma = 0.0 if chose_none else _STORE_GAMMA
        try:
            Adjacency(network, gamma, max_edges).check_size()
        except InputError:
            gamma = 0.0
    kept = {name: old.get(name) for name in ("source", "created", "version", "analysis")}
    storing = {"store_gamma": gamma, "max_edges": float(max_edges)}
    about = {"note": f"Stored by graphplat {old.get('version')}", "converted_from": old.get("version")}
    return {**kept, **storing, **about, "revision": 1}


def converted_run(
    network: Network, values: Mapping[str, Any], settings: Mapping[str, Any], history: Mapping[str, Any]
) -> SavedResult:
    """`values` has the plan's fields, with each table as lists by column."""
    tables = {
        name: in_order(columns, {one: _COLUMN_TYPES.get(one, float) for one in columns if one != "graphplat_row"})
        for name in ("transmissions", "requests", "flows")
        if (columns := values[name]) is not None
    }
    sent = tables.pop("transmissions")
    known: dict[str, Any] = {name: values.get(name) for name in (*PLAN_FIELDS, "settings")}
    known |= {name: tuple(values[name]) for name in ("bound_links", "skipped_links")} | tables
    plan = Plan(**known, transmissions=with_ends(sent, network), radio=converted_radio(network, settings))
    return SavedResult(plan, {name: history[name] for name in RESULT_HISTORY})


def converted_simulation(
    network: Network,
    values: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    settings: Mapping[str, Any],
    history: Mapping[str, Any],
) -> SavedResult:
    simulation = Simulation(**values, **tables, radio=converted_radio(network, settings))
    return SavedResult(simulation, {name: history[name] for name in RESULT_HISTORY})
