"""What a map says of the link under the pointer."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from graphplat.model.arrays import Ints
from graphplat.plotting.map.link_map import LinkMap


def tooltip_lines(link_map: LinkMap, links: Ints, transmission: Ints) -> list[list[str]]:
    """For each link, its id and then a few lines of plain text."""
    network = link_map.network
    senders, receivers = network.node_ids[network.sender[links]], network.node_ids[network.receiver[links]]
    frequency_mhz, sending = network.frequency_mhz[links], np.flatnonzero(transmission >= 0)
    table = link_map.transmissions.loc[transmission[sending]] if link_map.transmits else None
    if table is not None and "frequency_mhz" in table:
        frequency_mhz[sending] = table["frequency_mhz"]
    tooltips = [
        [link, f"{sender} → {receiver}" + _if_known(", {:,.1f} m", length_m) + _if_known(", {:,.10g} MHz", mhz)]
        for link, sender, receiver, length_m, mhz in zip(
            network.link_ids[links], senders, receivers, network.length_m[links], frequency_mhz, strict=True
        )
    ]
    if table is not None:
        for position, sent in zip(sending, table.itertuples(index=False), strict=True):
            tooltips[position] += _transmission_lines(link_map, sent)
            if link_map.failing[transmission[position]]:
                tooltips[position].append(f"fails: it needs a margin of {network.radio.margin_db:g} dB")
    if link_map.simulation is not None:
        for tooltip, link in zip(tooltips, link_map.simulation.links.iloc[links].itertuples(index=False), strict=True):
            delay = _if_known("delay {:,.1f} slots", link.mean_delay_slots) or "nothing delivered"
            tooltip.append(delay + _if_known(", outage {:.1%}", link.outage))
    return tooltips


def _transmission_lines(link_map: LinkMap, sent: Any) -> list[str]:
    margin = {math.inf: "no interference", -math.inf: "jammed"}.get(sent.margin_db, f"margin {sent.margin_db:z.1f} dB")
    level = f"{sent.power_dbm:z.1f} dBm, {margin}"
    place = ("" if link_map.always_on else f"slot {sent.slot}, ") + _if_known("channel {:.0f}", sent.channel)
    carried = _if_known("rate {:,.4g}", getattr(sent, "rate", math.nan)) if link_map.network.radio.rates else ""
    return [
        line for line in (place, level, carried + _if_known(", load {:.0%}", getattr(sent, "load", math.nan))) if line
    ]


def _if_known(form: str, value: float) -> str:
    return form.format(value) if math.isfinite(value) else ""
