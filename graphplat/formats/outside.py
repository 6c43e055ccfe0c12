"""Others' transmitters: a list with positions, a scan by node, or a table with rows of both kinds."""

from __future__ import annotations

import numpy as np

from graphplat.formats.columns.heights import SEA
from graphplat.formats.columns.vocabulary import column
from graphplat.formats.network.positions import has_positions, read_positions
from graphplat.formats.reading import ReadOptions, Source
from graphplat.formats.side_tables import read_table, source_name
from graphplat.model.assignment.outside import Outside, Transmitter
from graphplat.model.columns import LINK_FIELDS

_BAND = (LINK_FIELDS["frequency_mhz"], LINK_FIELDS["bandwidth_mhz"])
_OPTIONAL = (
    column("eirp_dbm", unit="dBm", low=-60, high=120),
    column("level_dbm", "rssi|signal|rsl", "signal|received level", unit="dBm", low=-160, high=0),
    column("heard_at", "node|site|tower", "node id", kind=str),
    column("heard_by", "radio|sector", kind=str),
)


def read_outside(source: Source, options: ReadOptions | None = None) -> Outside:
    with read_table(source, "transmitters", _BAND, _OPTIONAL, options, placed=True) as fields:
        frequency_mhz, bandwidth_mhz = (fields.filled_values(field.name) for field in _BAND)
        fields.check_widths(frequency_mhz, bandwidth_mhz)
        eirp_dbm, level_dbm = fields.values("eirp_dbm"), fields.values("level_dbm")
        node, radio, scanned = fields.names("heard_at"), fields.names("heard_by"), ~np.isnan(level_dbm)
        position, on_earth = np.full((len(fields), 3), np.nan), False
        mast_m = np.zeros(len(fields))
        if has_positions(fields):
            found = read_positions(fields)
            position, on_earth = np.c_[found.values, np.nan_to_num(found.heights.total_m)], bool(found.on_earth)
            position = position[:, [1, 0, 2]] if on_earth else position
            above_sea = (found.heights.datum == SEA) & np.isnan(found.heights.ground_m) & (position[:, 2] != 0)
            mast_m = np.where(above_sea, np.nan, position[:, 2] - np.nan_to_num(found.heights.ground_m))
        causes = {
            "has neither a position with eirp_dbm, nor a node with level_dbm": ~scanned & np.isnan(eirp_dbm),
            "has a level_dbm, and no node that heard it": scanned & np.equal(node, None),  # type: ignore[call-overload]
            "has an eirp_dbm, and no position": ~scanned & np.isnan(position).any(axis=1),
        }
        for cause, wrong in causes.items():
            if wrong.any():
                raise fields.table.error(int(wrong.argmax()), f"the transmitter {cause}.")

    def transmitter(at: int) -> Transmitter:
        band = Transmitter(int(fields.table.rows[at]), float(frequency_mhz[at]), float(bandwidth_mhz[at]))
        if scanned[at]:
            return band._replace(node=node[at], radio=radio[at], level_dbm=float(level_dbm[at]))
        own_m = None if np.isnan(mast_m[at]) else float(mast_m[at])
        return band._replace(position=tuple(position[at].tolist()), eirp_dbm=float(eirp_dbm[at]), mast_m=own_m)

    return Outside(source_name(source), tuple(map(transmitter, range(len(fields)))), on_earth)
