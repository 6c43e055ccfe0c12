"""The spectrum table: the channels that `assign` may use."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.bytes.unpacking import MissingFile
from graphplat.formats.cells.numerals import read_numbers
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import first_repeat, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.vocabulary import Vocabulary, column
from graphplat.formats.reading import ReadOptions, Source
from graphplat.formats.side_tables import source_name, table_fields
from graphplat.model.arrays import Floats
from graphplat.model.assignment.spectrum import EIRP_LIMITS, Channel, Spectrum
from graphplat.model.assignment.wifi import SPECTRA
from graphplat.model.columns import LINK_FIELDS
from graphplat.model.radio import MOST_CHANNELS
from graphplat.model.tolerances import TOUCHING_MHZ

_FREQUENCY, _WIDTH = LINK_FIELDS["frequency_mhz"], LINK_FIELDS["bandwidth_mhz"]
_EIRP = {"unit": "dBm", "low": -30, "high": 100}
SPECTRUM = Vocabulary(
    (
        LINK_FIELDS["channel"],
        replace(_FREQUENCY, aliases=(*_FREQUENCY.aliases, "go|forward|tx frequency|mhz|ghz")),
        _WIDTH,
        replace(
            _FREQUENCY,
            name="return_mhz",
            aliases=("return|rx|receive|paired frequency|mhz|ghz", "paired with", "paired"),
            lookalikes=("duplex|pair|upper|uplink|high|frequency|mhz|ghz",),
        ),
        column("max_eirp_dbm", "eirp limit", "eirp", lookalikes=("erp", "power"), **_EIRP),
        column("max_client_eirp_dbm", "cpe eirp", "cpe eirp limit", **_EIRP),
        column("max_hop_eirp_dbm", "hop|ptp eirp", "hop|ptp eirp max|limit", **_EIRP),
    )
)
_NEEDED = ("frequency_mhz", "bandwidth_mhz")


def read_spectrum(source: Spectrum | Source, options: ReadOptions | None = None, shared: bool = False) -> Spectrum:
    """A preset or a table. If `shared`, --sheet and --column are for a plan, but for the columns that are here too."""
    if isinstance(source, Spectrum):
        return source
    if isinstance(source, str) and source.lower() in SPECTRA:
        return SPECTRA[source.lower()]
    options = options or ReadOptions()
    options = replace(options, sheet=None) if shared else options
    of_plan = ("channel", *_NEEDED) if shared else ()
    try:
        with table_fields(source, "channels", SPECTRUM, _NEEDED, options, shared=of_plan) as fields:
            return Spectrum(source_name(source), _channels(fields))
    except MissingFile as error:
        raise InputError(f"{error} The presets of --spectrum are {', '.join(SPECTRA)}.") from None


def _channels(fields: Fields) -> tuple[Channel, ...]:
    if len(fields) > MOST_CHANNELS:
        raise fields.table.error(MOST_CHANNELS, f"a spectrum has at most {MOST_CHANNELS:,} channels.")
    numbers = fields.filled_values("channel") if "channel" in fields else np.arange(len(fields)) + 1
    if repeat := first_repeat(texts(numbers)):
        earlier = f"{fields.table.row_word} {fields.table.rows[repeat[0]]}"
        raise fields.bad_cell(repeat[1], "channel", f"is in {earlier} already")
    frequency_mhz, bandwidth_mhz = map(fields.filled_values, _NEEDED)
    fields.check_widths(frequency_mhz, bandwidth_mhz)
    columns = {"frequency_mhz": frequency_mhz, "bandwidth_mhz": bandwidth_mhz}
    if "return_mhz" in fields:
        columns["return_mhz"] = _return_halves(fields, frequency_mhz, bandwidth_mhz)
    elif "return_mhz" not in fields.given:
        _refuse_second_frequencies(fields, frequency_mhz)
    columns |= {name: fields.values(name) for name in EIRP_LIMITS}
    return tuple(
        Channel(
            int(number), **{name: float(values[row]) for name, values in columns.items() if not np.isnan(values[row])}
        )
        for row, number in enumerate(numbers)
    )


def _refuse_second_frequencies(fields: Fields, frequency_mhz: Floats) -> None:
    """Paired spectrum that is read as unpaired gives a plan that looks sound, and that no radio can run."""
    for place in fields.free:
        name, figures = fields.table.names[place], read_numbers(fields.table.columns[place], fields.marks, {}).values
        apart_mhz = np.abs(figures - frequency_mhz)
        if ((apart_mhz >= fields.values("bandwidth_mhz")) & (apart_mhz < frequency_mhz / 4)).all():
            ways = f"{column_flag('return_mhz', name)}, and if not, {column_flag('return_mhz')}"
            raise InputError(
                f"{fields.table.source}: {quoted(name)} may be the other half of each pair. If so, pass {ways}"
            )


def _return_halves(fields: Fields, frequency_mhz: Floats, bandwidth_mhz: Floats) -> Floats:
    return_mhz = fields.values("return_mhz")
    if (missing := np.isnan(return_mhz)).any():
        raise fields.table.error(
            int(missing.argmax()),
            f"column {quoted(fields.name('return_mhz'))} is empty, so half of the pair is missing. "
            "A spectrum is paired throughout, or has no such column.",
        )
    meeting = np.abs(return_mhz - frequency_mhz) < bandwidth_mhz - TOUCHING_MHZ
    fields.refuse(meeting, "return_mhz", "overlaps the other half of its pair")
    spacing = return_mhz < frequency_mhz / 4
    fields.refuse(spacing, "return_mhz", "is far below the other half. It is a frequency, and not the duplex spacing")
    return return_mhz
