"""What links can be coloured by, and which of those apply to a map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphplat.errors import InputError, unknown_name
from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.plotting.colours import UNCOLOURED, WARNING, Legend, frequency_legend, measured_legend, numbered_legend

if TYPE_CHECKING:
    from graphplat.plotting.map.link_map import LinkMap, MapOptions

_OUTAGE_EDGES_PERCENT = (0.01, 0.1, 1, 3, 10, 30)
_LOAD_EDGES_PERCENT = (25, 50, 75, 90, 100)
_FULL_TOLERANCE = 1e-9


class Colouring(NamedTuple):
    title: str
    classify: Callable[[str, Any], Legend]
    needs: str
    column: str | None = None  # of the transmissions, which wins where they have it
    by_link: Callable[[LinkMap], Floats | None] = lambda _: None


def _frequency_mhz(link_map: LinkMap) -> Floats | None:
    frequency_mhz = link_map.network.frequency_mhz
    return None if np.isnan(frequency_mhz).all() else frequency_mhz


def _length_m(link_map: LinkMap) -> Floats | None:
    return link_map.network.length_m if link_map.network.space.has_distances else None


def _loss_db(link_map: LinkMap) -> Floats | None:
    """Antennas included, on the link's best channel. Where distance alone sets it, the length says as much."""
    network = link_map.tuned_network
    if network.isotropic or not link_map.has_gains:
        return None
    return network.radio.ref_loss_db - to_db(network.propagation.best_channel.own_gain(np.arange(network.link_count)))


def _delay_slots(link_map: LinkMap) -> Floats | None:
    if link_map.simulation is None:
        return None
    links = link_map.simulation.links
    return np.where((links["delivered"] == 0) & (links.get("arrived", 0) > 0), np.inf, links["mean_delay_slots"])


def _outage(link_map: LinkMap) -> Floats | None:
    return None if link_map.simulation is None else link_map.simulation.links["outage"].to_numpy(dtype=float)


def _outage_legend(title: str, outage: Floats) -> Legend:
    return measured_legend(title, 100 * outage, edges=_OUTAGE_EDGES_PERCENT)


def _load_legend(title: str, load: Floats) -> Legend:
    """A cell that is exactly full still serves all that it is asked."""
    percent = 100 * load * (1 - _FULL_TOLERANCE)
    legend = measured_legend(title, percent, edges=_LOAD_EDGES_PERCENT, infinite="a link has no rate")
    over = len(_LOAD_EDGES_PERCENT)
    legend.labels[over], legend.colours[over] = "overloaded", WARNING
    return legend


# The first that applies is the default.
COLOURINGS = {
    "delay": Colouring(
        "Mean delay, slots",
        partial(measured_legend, logarithmic=True, infinite="nothing delivered"),
        "a simulation",
        by_link=_delay_slots,
    ),
    "slot": Colouring("Slot", numbered_legend, "a run with slots", "slot"),
    "channel": Colouring("Channel", partial(numbered_legend, dashed=True), "a run", "channel"),
    "margin": Colouring("Margin, dB", measured_legend, "a run", "margin_db"),
    "power": Colouring("Power, dBm", measured_legend, "a run", "power_dbm"),
    "load": Colouring("Load, %", _load_legend, "radios that are always on, and rates", "load"),
    "rate": Colouring("Rate", measured_legend, "a run with rates", "rate"),
    "outage": Colouring("Outage, %", _outage_legend, "a run or a simulation", by_link=_outage),
    "length": Colouring("Length, m", partial(measured_legend, logarithmic=True), "positions", by_link=_length_m),
    "frequency": Colouring(
        "Frequency, MHz", frequency_legend, "links that state a frequency", "frequency_mhz", _frequency_mhz
    ),
    "loss": Colouring(
        "Loss, dB", partial(measured_legend, infinite="not heard"), "antennas, free space or gains", by_link=_loss_db
    ),
}


def colourings_of(link_map: LinkMap) -> list[str]:
    """The default first."""
    return [name for name in COLOURINGS if _applies(link_map, name)]


def legend_for(link_map: LinkMap, options: MapOptions, transmission: Ints) -> tuple[Legend, Ints]:
    """With each link's class. Classes come from the whole plan, so a colour means the same in every slot."""
    name = options.colour or next(name for name in COLOURINGS if _applies(link_map, name))
    if name not in COLOURINGS:
        raise unknown_name("colouring", name, COLOURINGS)
    colouring = COLOURINGS[name]
    if (values := _values(link_map, name)) is None:
        others = ", ".join(colourings_of(link_map))
        raise InputError(f"Colouring by {name} needs {colouring.needs}. This map can be coloured by {others}.")
    beside = None if options.beside is None else _values(options.beside, name)
    both = values if beside is None else np.concatenate([values, beside])
    legend = colouring.classify("Rayleigh outage, %" if _is_fading(link_map, name) else colouring.title, both)
    if (only := {"slot": options.slot, "channel": options.channel}.get(name)) is not None:
        legend = replace(legend, labels=[str(only)] * len(legend.labels))  # rather than the range that holds it
    if _is_column(link_map, name):
        return legend, np.append(legend.classes[: len(values)], UNCOLOURED)[transmission]
    return legend, np.where(link_map.transmits & (transmission < 0), UNCOLOURED, legend.classes[: len(values)])


def _applies(link_map: LinkMap, name: str) -> bool:
    return _is_column(link_map, name) or COLOURINGS[name].by_link(link_map) is not None


def _is_column(link_map: LinkMap, name: str) -> bool:
    if not link_map.transmits or (name == "slot" and link_map.always_on):
        return False
    if name == "rate" and link_map.network.radio.rates is None:
        return False
    table, column = link_map.transmissions, COLOURINGS[name].column
    return _is_fading(link_map, name) or (column in table and (table.empty or bool(table[column].notna().any())))


def _is_fading(link_map: LinkMap, name: str) -> bool:
    """A simulation has counted its outages. Those of a plan are computed, and only once they are asked for."""
    return name == "outage" and link_map.transmits


def _values(link_map: LinkMap, name: str) -> Any:
    """By transmission, or else by link, or else None."""
    colouring = COLOURINGS[name]
    if _is_fading(link_map, name):
        return link_map.rayleigh_outage
    if _is_column(link_map, name):
        return link_map.transmissions[colouring.column].to_numpy()
    return colouring.by_link(link_map)
