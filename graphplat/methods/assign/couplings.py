"""The strongest couplings into each link, which the methods search on. Exact gains judge what they find.

Here a radio has one power and is heard by the highest gain of its links. That is exact for a hop, and for a sector
whose links share one antenna.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphplat import progress
from graphplat.compiled import in_threads
from graphplat.methods.assign.instance import Instance
from graphplat.model.arrays import Floats, Ints, spans

# Into each link. On 16 bands about 8 of them share its own, and the rest is counted as noise.
_RADIOS_HEARD = 128
_MOST_GAINS = 1 << 25  # beyond this, neighbouring bands share their gains
_BLOCK_PAIRS = 1 << 18
_LOUDEST = 1e30  # fits single precision


class Couplings(NamedTuple):
    """An entry is a radio and a link that hears it. Entries are in order of radio, and gains over the link's `unit`."""

    radio_entries: Ints  # by radio: where its entries begin
    source: Ints  # by entry
    victim: Ints
    gain: Floats  # layers × entries
    into: Ints  # links × the entries into each
    sender: Ints  # beside `into`: the first link of each entry's radio
    unit: Floats  # by link: its best signal
    layer: Ints  # by band, for those of the spectrum


def strongest_couplings(instance: Instance) -> Couplings:
    """It looks at every pair of links once."""
    links, first = np.arange(len(instance.row)), instance.radio_first[:-1]
    count, unit = min(_RADIOS_HEARD, len(first)), instance.signal.max(axis=1)
    bands, layer = _layers(instance, len(links) * count)
    source, gain = np.empty((len(links), count), np.int64), np.empty((len(bands), len(links), count), np.float32)
    # A radio with weak links will be loud. The root is between equal powers and equal signals.
    loudness, sizes = np.minimum.reduceat(unit, first) ** -0.5, np.diff(instance.radio_first)

    def find(victims: Ints) -> None:
        heard = instance.gain(bands[len(bands) // 2], links, victims)
        heard = (heard if len(first) == len(links) else np.maximum.reduceat(heard, first)).T * loudness
        source[victims] = radios = np.argpartition(heard, -count, axis=1)[:, -count:]
        members = sizes[radios.ravel()]
        senders, hearers = spans(first[radios.ravel()], members), np.repeat(np.repeat(victims, count), members)
        scale = (instance.cell[senders] != instance.cell[hearers]) / unit[hearers]
        for place, band in enumerate(bands.tolist()):
            each = np.minimum(instance.band_gain(band, instance.row[senders], instance.row[hearers]), _LOUDEST**2)
            loudest = np.maximum.reduceat(np.minimum(each * scale, _LOUDEST), np.cumsum(members) - members)
            gain[place, victims] = loudest.reshape(-1, count)
        stage.done += len(victims)

    with progress.stage("Finding couplings", len(links)) as stage:
        in_threads(find, np.array_split(links, min(len(links), 1 + len(links) ** 2 // _BLOCK_PAIRS)))
    order = np.argsort(source.ravel(), kind="stable")
    entry = np.empty_like(order)
    entry[order] = np.arange(len(order))
    return Couplings(
        radio_entries=np.searchsorted(source.ravel()[order], np.arange(len(first) + 1)),
        source=source.ravel()[order].astype(np.int32),
        victim=(order // count).astype(np.int32),
        gain=gain.reshape(len(bands), -1).take(order, axis=1),
        into=entry.reshape(-1, count).astype(np.int32),
        sender=first[source].astype(np.int32),
        unit=unit,
        layer=layer,
    )


def most_constrained_first(instance: Instance, couplings: Couplings) -> Ints:
    """Cells with the fewest tunings, and of those the ones that hear most and are heard most."""
    strength = np.sqrt(np.minimum(couplings.gain[len(couplings.gain) // 2], 1.0))
    ends = instance.cell[couplings.victim], instance.cell[instance.radio_first[couplings.source]]
    degree = sum(np.bincount(cells, strength, instance.cell_count) for cells in ends)
    return np.lexsort((np.negative(degree), instance.choices.sum(axis=1)))


def _layers(instance: Instance, entries: int) -> tuple[Ints, Ints]:
    """The bands whose gains are kept, and which of them stands for each band."""
    distinct, most = np.unique(instance.gain_band), max(instance.halves, _MOST_GAINS // entries)
    if len(distinct) > most:
        channels = np.linspace(0, instance.channel_count - 1, most // instance.halves).round().astype(np.int64)
        distinct = np.unique(instance.gain_band[channels[:, None] * instance.halves + np.arange(instance.halves)])
    apart = np.abs(instance.gain_band[:, None] - distinct)
    return distinct, (apart + len(instance.overlap) * (apart % instance.halves)).argmin(axis=1)
