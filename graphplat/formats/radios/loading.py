"""The radio side of a load: the gains and columns that were read, and the flags that other columns could feed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from graphplat.formats.cells.table import quoted
from graphplat.formats.radios.columns import best_columns, recognised
from graphplat.formats.radios.equipment import fields_needed, read_equipment
from graphplat.formats.radios.gains.losses import for_nodes
from graphplat.formats.radios.headers import ANTENNA_FIELDS, LINK_FIELDS
from graphplat.formats.radios.oversights import antenna_doubts
from graphplat.formats.radios.reverses import one_way_links
from graphplat.formats.radios.settings import check_propagation
from graphplat.formats.reading import Loaded, Unread
from graphplat.model.equipment import BUILT_IN_PATTERNS
from graphplat.model.network import Network

_ANTENNA, _REVERSE = "an antenna", "the reverse link"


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
        notes=(*loaded.notes, *reading.notes, *antenna_doubts(reading.network)),
        unread=(*loaded.unread, *_unread(network)),
    )


def unread_in_service(network: Network) -> Iterator[str]:
    """What an assignment or a deployed network is judged without. A file in place of a network gets no load report."""
    for hint in _unread(network):
        if hint.looks_like in (_ANTENNA, _REVERSE):
            how = "load the file with" if hint.looks_like == _REVERSE else "give"
            names = ", ".join(map(quoted, hint.columns))
            yield f"Columns that describe {hint.looks_like} were not read: {names}. To read them, {how} {hint.flags}"


def _unread(network: Network) -> Iterator[Unread]:
    found = recognised(network.link_properties)
    best = best_columns(found)
    needed = fields_needed(network.radio)

    def names(*fields: str) -> tuple[str, ...]:
        idle = (one for rivals in best.values() for one in rivals if one.header.field in set(fields) - needed)
        return tuple(dict.fromkeys(one.name for one in idle))

    if network.radio.gains is None:
        if network.radio.propagation != "free-space" and "frequency_mhz" in best:
            bands = (one.name for field in ("frequency_mhz", "bandwidth_mhz") for one in best.get(field, ()))
            yield Unread(tuple(bands), "a band", "--propagation free-space")
        if antennas := names(*ANTENNA_FIELDS):
            kind = "dish" if names("diameter_m") else "sector" if names("beamwidth_deg") else None
            kind = kind or ("omni" if antennas == names("gain_dbi") else "|".join([*BUILT_IN_PATTERNS, "FILE"]))
            yield Unread(antennas, _ANTENNA, f"--pattern {kind}")
    if radios := names("hop", "radio"):
        yield Unread(radios, "a radio", "--dedicated-radios, which assign and --deployed imply")
    if powers := names("power_dbm"):
        yield Unread(powers, "a power", "--deployed, in an audit")
    returning = [one.name for one in found if one.side == 1 and one.header.field in LINK_FIELDS and not one.doubt]
    if returning and len(one_way_links(network)) == network.link_count:
        yield Unread(tuple(returning), _REVERSE, "--both-ways")
