"""What a table of gains leaves to be assumed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from graphplat.formats.cells.table import quoted
from graphplat.model.network import Network

_UNEVEN_DB = 10.0  # the two ways of one path differ by a few dB


def unmeasured_pairs(network: Network) -> Iterator[str]:
    """Only a link's sender and a link's receiver make a pair that can interfere."""
    gains, assumed_db, nodes = network.radio.gains, network.radio.unmeasured_loss_db, network.node_count
    if gains is None or not len(gains):
        return
    sends, receives = (np.bincount(end, minlength=nodes) > 0 for end in (network.sender, network.receiver))
    source, target = map(pd.Index(network.node_ids).get_indexer, (gains.sender, gains.receiver))
    apart = (source != target) & (source >= 0) & (target >= 0)
    measured = pd.unique((source * nodes + target)[apart & sends[source] & receives[target]])
    pairs = int(sends.sum()) * int(receives.sum()) - int((sends & receives).sum())
    if len(measured) == pairs:
        return
    if assumed_db is None:
        assumed_db = gains.highest_loss_db
        yield (
            f"{gains.name} lacks {pairs - len(measured):,} of the {pairs:,} pairs of a sender and a receiver. They "
            f"interfere at its highest loss, {assumed_db:.1f} dB, unless --unmeasured-loss-db gives another."
        )
    back = target * nodes + source
    strong = apart & sends[target] & receives[source] & (gains.loss_db < assumed_db - _UNEVEN_DB)
    if (one_way := strong & ~np.isin(back, measured)).any():
        row = np.where(one_way, gains.loss_db, np.inf).argmin()
        yield (
            f"{gains.name} has no row from {quoted(gains.receiver[row])} to {quoted(gains.sender[row])}, so that "
            f"counts as {assumed_db:.1f} dB of loss, though the way back has {gains.loss_db[row]:.1f} dB. "
            f"Gains are directed. Such pairs: {len(set(back[one_way])):,}."
        )
