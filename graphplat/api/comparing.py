"""The differences between two networks or plans."""

from __future__ import annotations

from typing import Any

import pandas as pd

from graphplat.api.files import check_outputs, planned
from graphplat.api.sources import as_network
from graphplat.errors import InputError, unknown_name
from graphplat.formats.bytes.in_use import one_command
from graphplat.formats.reading import FilePath, Source
from graphplat.formats.writers.files import write_table
from graphplat.model.differences import State, by_link, by_radio
from graphplat.model.network import Network
from graphplat.model.plan import Plan

_WAYS = {"link": by_link, "radio": by_radio}


@one_command()
def diff(
    old: Network | Plan | Source,
    new: Network | Plan | Source,
    *,
    network: Network | Source | None = None,
    by: str = "link",
    out: FilePath | None = None,
) -> pd.DataFrame:
    """The links that were added, removed or changed. `by="radio"` gives the crew's list of radios to set.

    A plan is taken to be for `network`, or else for the network on the other side.
    """
    sides: list[Any] = [side if isinstance(side, Plan) else as_network(side, {}) for side in (old, new)]
    if network is None:
        network = next((side for side in sides if isinstance(side, Network)), None)
    if network is None:
        raise InputError("A Plan does not hold its network. To compare two plans, give theirs as `network`.")
    states = (State(planned(network, side), side) if isinstance(side, Plan) else State(side) for side in sides)
    return differences(*states, by=by, out=out)


def differences(old: State, new: State, *, by: str, out: FilePath | None) -> pd.DataFrame:
    if by not in _WAYS:
        raise unknown_name("value of --by", by, _WAYS)
    check_outputs([(out, "table")])
    table = _WAYS[by](old, new)
    if out is not None:
        write_table(table, out, "changes")
    return table
