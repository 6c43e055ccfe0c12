"""The channels of IEEE 802.11 at 2.4, 5 and 6 GHz."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from graphplat.model.arrays import Floats
from graphplat.model.assignment.spectrum import Channel, Spectrum

# The first and last 20 MHz channel of each run at 5 GHz. Wider channels tile a run from its start.
_RUNS = ((36, 64), (100, 144), (149, 177))
_WIDTHS_MHZ = (20, 40, 80, 160)


def _five_ghz() -> Iterator[Channel]:
    for width_mhz in _WIDTHS_MHZ:
        span = width_mhz // 5
        for first, last in _RUNS:
            for start in range(first, last - span + 5, span):
                number = start + span // 2 - 2
                yield Channel(number, 5000.0 + 5 * number, float(width_mhz))


SPECTRA = {
    "wifi-2.4": Spectrum("wifi-2.4", tuple(Channel(number, 2407.0 + 5 * number, 20.0) for number in range(1, 14))),
    "wifi-5": Spectrum("wifi-5", tuple(_five_ghz())),
}


def centres_mhz(frequency_mhz: Floats, width_mhz: Floats, channel: Floats) -> Floats:
    """Of wide bands whose frequency is that of their primary channel. NaN at 2.4 GHz, where it may be either."""
    wide = np.isin(width_mhz, _WIDTHS_MHZ[1:])
    centres, span = np.where(wide & (frequency_mhz == 2407 + 5 * channel), np.nan, frequency_mhz), width_mhz / 5
    for base_mhz, first, last in (*((5000, *run) for run in _RUNS), (5950, 1, 233)):
        primary = wide & (frequency_mhz == base_mhz + 5 * channel) & np.isin(channel, range(first, last + 1, 4))
        number = first + (channel - first) // span * span + span / 2 - 2
        centres[primary] = base_mhz + 5 * number[primary]
    return centres
