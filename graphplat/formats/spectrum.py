"""The spectrum table: the channels that `assign` may use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from graphplat.formats.cells import units
from graphplat.formats.cells.table import quoted
from graphplat.formats.columns.field_names import SIDE_TABLE_FIELDS
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.words import words
from graphplat.formats.radios.equipment import LIKELY_GHZ_BELOW_MHZ
from graphplat.formats.reading import ReadOptions, Source
from graphplat.formats.side_tables import source_name, table_fields
from graphplat.model.arrays import Floats
from graphplat.model.assignment.spectrum import Channel, Spectrum, overlap
from graphplat.model.radio import MOST_CHANNELS, SETTINGS

_NEEDED = ("channel", "frequency_mhz", "bandwidth_mhz")
_FREQUENCY_WORDS = {"return", "duplex", "frequency", "freq", *units.MEGAHERTZ}


def read_spectrum(source: Spectrum | Source, options: ReadOptions | None = None, shared: bool = False) -> Spectrum:
    """If `shared`, --sheet and --column are for a plan, but for the columns that this table has too."""
    if isinstance(source, Spectrum):
        return source
    options = options or ReadOptions()
    options = replace(options, sheet=None) if shared else options
    with table_fields(
        source, "channels", _NEEDED, SIDE_TABLE_FIELDS["spectrum"], options, shared=_NEEDED * shared
    ) as fields:
        if len(fields) > MOST_CHANNELS:
            raise fields.table.error(MOST_CHANNELS, f"a spectrum has at most {MOST_CHANNELS:,} channels.")
        numbers = fields.whole_numbers("channel")
        if repeat := _first_repeat(numbers.tolist()):
            raise fields.bad_cell(repeat[1], "channel", f"is in {_row(fields, repeat[0])} already")
        frequency_mhz, bandwidth_mhz = _megahertz(fields, "frequency_mhz"), _megahertz(fields, "bandwidth_mhz")
        columns = [frequency_mhz, bandwidth_mhz]
        if "return_mhz" in fields:
            columns.append(_return_halves(fields, frequency_mhz, bandwidth_mhz))
        else:
            _note_unread_frequencies(fields)
        too_wide = bandwidth_mhz > np.min(columns[::2], axis=0)
        fields.refuse(too_wide, "bandwidth_mhz", "is more than the channel's frequency. Check both units")
        bands = list(zip(*(column.tolist() for column in columns), strict=True))
        if repeat := _first_repeat(bands):
            fields.notes.append(f"{fields.table.place(repeat[1])} has the same band as {_row(fields, repeat[0])}.")
    channels = (Channel(number, *band) for number, band in zip(numbers.tolist(), bands, strict=True))
    return Spectrum(source_name(source), tuple(channels))


def _megahertz(fields: Fields, field: str, default: float | None = None) -> Floats:
    # Rounding takes off what a change of unit leaves, so that 28.1785 GHz is 28178.5 MHz.
    values = fields.numbers(field, units.MEGAHERTZ, default).round(9)
    is_width = field == "bandwidth_mhz"
    low, high = (
        SETTINGS[field if is_width else "frequency_mhz"].low,
        SETTINGS[field if is_width else "frequency_mhz"].high,
    )
    advice = f"If the column is in GHz, call it {field.removesuffix('mhz')}ghz"
    wrong = (values < low) | (values > high)
    in_ghz = not is_width and 0 < values[wrong.argmax()] < low
    fields.refuse(wrong, field, f"is not from {low:,g} to {high:,g} MHz" + f". {advice}" * bool(in_ghz))
    if not is_width and (doubtful := values < LIKELY_GHZ_BELOW_MHZ).any():
        fields.notes.append(str(fields.bad_cell(int(doubtful.argmax()), field, f"was read in MHz. {advice}")))
    return values


def _return_halves(fields: Fields, frequency_mhz: Floats, bandwidth_mhz: Floats) -> Floats:
    return_mhz = _megahertz(fields, "return_mhz", np.nan)
    if (missing := np.isnan(return_mhz)).any():
        raise fields.table.error(
            int(missing.argmax()),
            f"column {quoted(fields.name('return_mhz'))} is empty, so half of the pair is missing. "
            "A spectrum is paired throughout, or has no such column.",
        )
    meeting = overlap(frequency_mhz, bandwidth_mhz, return_mhz, bandwidth_mhz) > 0
    fields.refuse(meeting, "return_mhz", "overlaps the other half of its pair")
    spacing = return_mhz < frequency_mhz / 4
    fields.refuse(spacing, "return_mhz", "is far below the other half. It is a frequency, and not the duplex spacing")
    return return_mhz


def _note_unread_frequencies(fields: Fields) -> None:
    """Paired spectrum that is read as unpaired gives a plan that looks sound, and that no radio can run."""
    taken = {match.column for match in fields.chosen.values()}
    for place, name in enumerate(fields.table.names):
        if place not in taken and _FREQUENCY_WORDS & set(words(name)) and "return_mhz" not in fields.options.columns:
            fields.notes.append(
                f"{fields.table.source}: column {quoted(name)} was not read, so the channels are unpaired. "
                "If it is the other half of each pair, call it return_mhz."
            )


def _first_repeat(values: Sequence[object]) -> tuple[int, int] | None:
    first: dict[object, int] = {}
    return next(((first[one], at) for at, one in enumerate(values) if first.setdefault(one, at) != at), None)


def _row(fields: Fields, index: int) -> str:
    return f"{fields.table.row_word} {fields.table.rows[index]}"
