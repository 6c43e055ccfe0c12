"""The radio side of a load: the gains and columns that were read, and the flags that other columns could feed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from graphplat.formats.radios.columns import best_columns, recognised
from graphplat.formats.radios.equipment import fields_needed, read_equipment
from graphplat.formats.radios.gains.losses import for_nodes
from graphplat.formats.radios.headers import ANTENNA_FIELDS
from graphplat.formats.radios.oversights import patterns_without_gain
from graphplat.formats.radios.settings import check_propagation
from graphplat.formats.reading import Loaded, Unread
from graphplat.model.equipment import BUILT_IN_PATTERNS
from graphplat.model.network import Network


def with_radios(loaded: Loaded) -> Loaded:
    network = loaded.network
    if network.radio.gains is not None:
        left_out = loaded.skipped_records[["sender", "receiver"]].to_numpy().ravel()
        network = network.with_radio(gains=for_nodes(network.radio.gains, network.node_ids, left_out))
    reading = read_equipment(network)
    check_propagation(reading.network)
    return replace(
        loaded,
        network=reading.network,
        columns={**reading.columns, **loaded.columns},
        notes=(*loaded.notes, *reading.notes, *patterns_without_gain(reading.network)),
        unread=(*loaded.unread, *_unread(network)),
    )


def _unread(network: Network) -> Iterator[Unread]:
    best = best_columns(recognised(network.link_properties))
    needed = fields_needed(network.radio)

    def names(*fields: str) -> tuple[str, ...]:
        found = (one for rivals in best.values() for one in rivals if one.header.field in set(fields) - needed)
        return tuple(dict.fromkeys(one.name for one in found))

    if network.radio.gains is None:
        if network.radio.propagation != "free-space" and "frequency_mhz" in best:
            bands = (one.name for field in ("frequency_mhz", "bandwidth_mhz") for one in best.get(field, ()))
            yield Unread(tuple(bands), "a band", "--propagation free-space")
        if antennas := names(*ANTENNA_FIELDS):
            kind = "dish" if names("diameter_m") else "sector" if names("beamwidth_deg") else None
            kind = kind or ("omni" if antennas == names("gain_dbi") else "|".join([*BUILT_IN_PATTERNS, "FILE"]))
            yield Unread(antennas, "an antenna", f"--pattern {kind}")
    if radios := names("hop", "radio"):
        yield Unread(radios, "a radio", "--dedicated-radios")
    if powers := names("power_dbm"):
        yield Unread(powers, "a power", "--deployed, in an audit")
