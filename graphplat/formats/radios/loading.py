"""The radio side of a load: the gains and columns that were read, and the flags that other columns could feed."""

from __future__ import annotations

from dataclasses import replace

from graphplat.formats.radios.equipment import read_equipment
from graphplat.formats.radios.gains.losses import for_nodes
from graphplat.formats.radios.settings import check_propagation
from graphplat.formats.reading import Loaded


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
        notes=(*loaded.notes, *reading.notes),
    )
