"""Reading the links' equipment from their other columns, whenever a radio setting needs it."""

from __future__ import annotations

from typing import Any, NamedTuple

from graphplat.errors import InputError
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import PLACEHOLDERS, among, cell_text, texts
from graphplat.formats.radios.columns import RadioColumn, best_columns, column_flag, recognised
from graphplat.formats.radios.headers import END_FIELDS, LINK_FIELDS
from graphplat.formats.radios.quantities import LIKELY_GHZ_BELOW_MHZ, QUANTITIES, has_own_units, read_quantity
from graphplat.model.arrays import Flags, Floats, Texts
from graphplat.model.network import Network

_OTHER_UNITS = {
    "frequency_mhz": ("MHz", "GHz", "kHz", "Hz"),
    "bandwidth_mhz": ("MHz", "kHz", "Hz"),
    "diameter_m": ("m", "cm", "mm"),
    "power_dbm": ("mW",),
}
_WIFI_CHANNELS = {*range(100, 145, 4), *range(149, 178, 4)}  # those that could pass for a frequency in MHz


class Reading(NamedTuple):
    network: Network
    columns: dict[str, str]  # field: the column that it was read from
    notes: list[str]


def read_equipment(network: Network) -> Reading:
    wanted, found = {*LINK_FIELDS, *END_FIELDS}, recognised(network.link_properties)
    reader = _Reader(network)
    columns = reader.choose([column for column in found if column.header.field in wanted])
    values = {field: reader.values(column) for field, column in columns.items()}
    if {"frequency_mhz", "bandwidth_mhz"} <= values.keys():
        too_wide = values["bandwidth_mhz"] > values["frequency_mhz"]
        reader.refuse(too_wide, columns["bandwidth_mhz"], "is more than the link's frequency. Are both units right?")
    if "hop" in values:
        reader.check_hops(values["hop"], columns["hop"])
    return Reading(
        network.with_columns(**values),
        {field: column.name for field, column in columns.items()},
        [*dict.fromkeys(reader.notes)],
    )


class _Reader:
    def __init__(self, network: Network) -> None:
        self._network, self._place = network, network.named_link
        self.notes: list[str] = []

    def choose(self, columns: list[RadioColumn]) -> dict[str, RadioColumn]:
        best = best_columns(columns)
        for field, rivals in best.items():
            if len(rivals) > 1:
                names = " and ".join(quoted(rival.name) for rival in rivals[:4])
                raise InputError(f"Columns {names} could each be {field}. Load the file with --column {field}=NAME.")
        for column in columns:
            if column.doubt and column.header.exact:
                cause = f"cannot be {column.fields[0]}, since {column.doubt}"
                raise InputError(f"{self._place(0)}: column {quoted(column.name)} {cause}.")
            if column.doubt and (missed := [field for field in column.fields if field not in best]):
                advice = f"If it is meant, load the file with {column_flag(missed[0], column.name)}"
                if column.header.radiated:
                    advice = "Give the power at the antenna's input in a column power_dbm."
                self.notes.append(f"Column {quoted(column.name)} was not read as {missed[0]}: {column.doubt}. {advice}")
        return {field: rivals[0] for field, rivals in best.items()}

    def values(self, column: RadioColumn) -> Any:
        header, cells = column.header, self._network.link_properties[column.name]
        if header.field not in QUANTITIES:
            return _names(cells)
        quantity = QUANTITIES[header.field]
        values, unread = read_quantity(cells, quantity, header.unit)
        if unread:
            raise self._bad_cell(min(unread), column, f"{unread[min(unread)]}.")
        self._check_range(values, column)
        unitless = header.unit is None and not has_own_units(cells)
        if header.field == "frequency_mhz":
            self._check_band(values, column, unitless)
        elif header.vague or (unitless and header.field in _OTHER_UNITS) or column.is_taken_for_senders:
            sign = " above the level" if header.upward else ""
            self.notes.append(
                f"Column {quoted(column.name)} was read as {' and '.join(column.fields)}, "
                f"in {header.unit or quantity.unit}{sign}. If that is wrong, name it more fully."
            )
        return -values if header.upward else values

    def check_hops(self, hops: Texts, column: RadioColumn) -> None:
        first: dict[str, frozenset[int]] = {}
        for row, ends in enumerate(zip(self._network.sender.tolist(), self._network.receiver.tolist(), strict=True)):
            if hops[row] is not None and len(first.setdefault(hops[row], frozenset(ends)) & set(ends)) == 1:
                self.notes.append(
                    f"{self._place(row)}: hop {quoted(hops[row])} also joins other nodes, so its links share a radio "
                    f"where they meet. If {quoted(column.name)} does not name hops, load the file with --column hop="
                )
                return

    def refuse(self, wrong: Flags, column: RadioColumn, why: str) -> None:
        if wrong.any():
            raise self._bad_cell(int(wrong.argmax()), column, why)

    def _check_range(self, values: Floats, column: RadioColumn) -> None:
        field, quantity = column.header.field, QUANTITIES[column.header.field]
        if quantity.suits(values):
            return
        cells = self._network.link_properties[column.name]
        others = _OTHER_UNITS.get(field, ())
        unit = next((one for one in others if quantity.suits(read_quantity(cells, quantity, one.lower()).values)), None)
        stem = (column.fields[0] if len(column.fields) == 1 else field).rpartition("_")[0]
        advice = f" If the column is in {unit}, call it {stem}_{unit.lower()}." if unit else ""
        if field == "power_dbm":
            advice += " The power is that at the antenna's input, and neither an EIRP nor a received level."
        why = f"is not from {quantity.low:,g} to {quantity.high:,g} {quantity.unit}.{advice}"
        self.refuse((values < quantity.low) | (values > quantity.high), column, why)

    def _check_band(self, frequency_mhz: Floats, column: RadioColumn, unitless: bool) -> None:
        low = frequency_mhz < LIKELY_GHZ_BELOW_MHZ
        self.refuse(low & unitless, column, "may be in MHz or in GHz. Call the column frequency_mhz or frequency_ghz.")
        if unitless and len(stated := set(frequency_mhz[frequency_mhz > 0])) and stated <= _WIFI_CHANNELS:
            why = "was read in MHz. If the column holds Wi-Fi channels, call it channel."
            self.notes.append(str(self._bad_cell(int((frequency_mhz > 0).argmax()), column, why)))
        if low.any():
            why = "was read in MHz. If the column is in GHz, call it frequency_ghz."
            self.notes.append(str(self._bad_cell(int(low.argmax()), column, why)))

    def _bad_cell(self, row: int, column: RadioColumn, why: str) -> InputError:
        cell = quoted(cell_text(self._network.link_properties[column.name][row]))
        return InputError(f"{self._place(row)}: column {quoted(column.name)} has {cell}, which {why}")


def _names(cells: Texts) -> Texts:
    text = texts(cells)
    names: Texts = text.to_numpy(zero_copy_only=False).copy()
    names[among(text, PLACEHOLDERS | {""})] = None
    return names
