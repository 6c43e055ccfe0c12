"""Refusals of a network whose values speak against the way that its columns were read."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from graphplat.errors import InputError, some_of
from graphplat.formats.cells.table import quoted
from graphplat.formats.cells.values import filled, matching, squashed, texts
from graphplat.formats.columns.fields import Fields
from graphplat.formats.columns.given import column_flag
from graphplat.formats.columns.heights import MAST, SEA, STATED_GROUND, Heights
from graphplat.formats.columns.vocabulary import ENDS, EXACT
from graphplat.formats.columns.words import words
from graphplat.formats.network.tables import NetworkTables
from graphplat.model.arrays import Floats, Ints
from graphplat.model.network import Network

_SYSTEM_COLUMN = re.compile(
    r"(?P<code>srid|epsg|crs|srs|projection|coordinatesystem)(code)?|(?P<datum>.*datum)|(?P<utm>.*utm)?zone"
)
_LIKE_WGS_84 = re.compile(r"(wgs|nad|etrs|gda)\D*(84|83|89|94|2020)|(epsg)?4326")
_BEYOND_ANY_MAP_M = 1e8  # a Gauss-Krüger easting with its zone before it reaches 6e7
_OPEN_SEA_DEG = 4.0  # around (0°, 0°)
_CLEAR_TILT_DEG = 0.1  # less is lost in rounding, and in the Earth's bulge


def with_stated_system(fields: Fields) -> Fields:
    """With the EPSG code that a column, a header or a title gives its x and y. A table may have only one system."""
    table = fields.table
    east = next((field for field in fields.chosen if field.endswith(("x", "lon"))), None)
    if east is None or fields.crs:
        return fields
    codes = re.findall(r"epsg(\d+)", " ".join(words(" ".join([fields.name(east), *table.remarks]))))
    for name, column in zip(table.names, table.columns, strict=True):
        if not (kind := _SYSTEM_COLUMN.fullmatch(squashed(name))):
            continue
        cells = pc.unique(texts(column).filter(filled(column))).to_pylist()
        # An easting in UTM has six digits, and the letter after its zone is a band of latitude within it.
        if not (kind["code"] or kind["datum"]) and not (
            matching(fields.text(east), r"\d{6}(\D.*)?").any()
            and all(re.fullmatch(r"\d\d? ?[A-Z]?", one) for one in cells)
        ):
            continue
        systems = {
            "" if _LIKE_WGS_84.fullmatch(squashed(one)) else re.sub(r"(?<=\d) ?[A-Z]$", "", one) for one in cells
        }
        if len(systems) > 1:
            raise InputError(
                f"{table.source}: column {quoted(name)} has {some_of(map(quoted, cells))}, and a table can have only "
                "one coordinate system. Convert the positions to one, or name it with --crs."
            )
        if kind["code"] and cells:
            codes += re.findall(r"^(?:epsg)?([1-9]\d+)$", squashed(cells[0]))
    if not codes or not east.endswith("x"):
        return fields
    fields.notes.append(f"{table.source}: x and y were read in EPSG:{codes[0]}, which it names.")
    return replace(fields, table=replace(table, crs=f"EPSG:{codes[0]}"))


def check_scale(network: Network, tables: NetworkTables) -> None:
    """Degrees must not pass for metres, nor radians for degrees."""
    space, every = network.space, (tables.links, *tables.nodes)
    fields = next((one for one in every if any(field.endswith(("x", "lat")) for field in one.chosen)), None)
    if fields is None or space.points_m is None or fields.crs:
        return
    axes = [field for field in fields.chosen if field.endswith(("x", "y", "lat", "lon"))]
    if any(fields.chosen[field].unit for field in axes):
        return
    points = (space.points_m if space.geodetic is None else space.geodetic)[:, :2]
    placed = points[~np.isnan(points[:, 0])]
    low, high = np.array([[axis.min(), axis.max()] for axis in placed.T]).T
    largest = np.maximum(-low, high)
    # A plane of a few metres is drawn from its origin, and a part of the Earth seldom lies there.
    off_origin = (np.maximum(low, -high) > (high - low) / 2).any()
    if space.geodetic is not None:
        # Made-up positions lie in the sea near (0°, 0°) too, but have few digits.
        if (largest <= (np.pi / 2, np.pi)).all() and largest.min() > 0.1 and (placed != placed.round(5)).mean() > 3 / 4:
            radians, degrees = (" ".join(fields.flag(field, unit) for field in axes) for unit in ("rad", "deg"))
            raise InputError(f"{fields.table.source}: the positions may be in radians. Pass {radians}, or {degrees}")
    elif largest.max() > 180:
        if largest.max() > _BEYOND_ANY_MAP_M and (largest <= (180e7, 90e7)).all() and not (placed % 1).any():
            raise _degrees_as_metres(fields, "degrees times 10⁷", "")
    elif largest.min() <= 90 and largest.max() > _OPEN_SEA_DEG and (off_origin or high[0] - low[0] > 180):
        apart = points[network.sender] - points[network.receiver]
        if 0 < np.median(np.hypot(*apart.T)) < 1 and (placed != placed.round(1)).any():
            raise _degrees_as_metres(fields, "degrees", " --swap-lat-lon" if largest[1] > 90 else "")


def _degrees_as_metres(fields: Fields, unit: str, swap: str) -> InputError:
    advice = f"Pass --crs EPSG:4326{swap}, or for metres --crs local"
    return InputError(f"{fields.table.source}: x and y look like {unit}. {advice}")


def check_heights(network: Network, heights: Heights, kept: Ints) -> None:
    """Where some ends have a height all need one, and from the same level."""
    total_m, ground_m, datum = (part[kept] for part in heights)
    if not np.nan_to_num(total_m).any() and not np.nan_to_num(ground_m).any():
        return
    wrong, cause = np.isnan(total_m), "has no height, though others have. Fill it in"
    if not wrong.any() and (datum == SEA).any():
        wrong = (datum == MAST) | (datum == STATED_GROUND)
        cause = "has a height above the ground, and others above the sea. Give it the ground's"
    if wrong.any():
        link, side = divmod(int(wrong.argmax()), len(ENDS))
        node = network.node_ids[(network.sender, network.receiver)[side][link]]
        raise InputError(
            f"{network.named_link(link)}: the {ENDS[side]} {quoted(node)} {cause}, "
            f"or leave out all heights with {column_flag('z')}"
        )


def check_tilts(network: Network, links: Fields, ends_m: Floats) -> None:
    """A tilt counts downwards. Some registers count it upwards, which shows where the ends differ in height."""
    named = [field for end in ENDS if (field := f"{end}_tilt_deg") in links]
    vague = [field for field in named if not links.chosen[field].by_flag and links.chosen[field].rank != EXACT]
    vague = [field for field in vague if not links.chosen[field].negative and "down" not in links.name(field).lower()]
    if not vague or network.space.points_m is None:
        return
    rise_m = np.diff(np.nan_to_num(ends_m)).ravel()
    rise_deg = np.degrees(np.arcsin(np.clip(rise_m / network.length_m, -1, 1)))
    up_deg = np.array([rise_deg if field.startswith("sender") else -rise_deg for field in vague])
    tilt_deg = np.array([network.links[field] for field in vague])
    as_up, as_down = np.nansum(np.abs(tilt_deg - up_deg)), np.nansum(np.abs(tilt_deg + up_deg))
    if as_down - 2 * as_up > _CLEAR_TILT_DEG * np.isfinite(tilt_deg).sum():
        up, down = (
            " ".join(column_flag(field.replace("tilt", word), links.name(field)) for field in vague)
            for word in ("uptilt", "downtilt")
        )
        raise InputError(
            f"{links.table.source}: by the heights, column {quoted(links.name(vague[0]))} counts upwards, and a tilt "
            f"is read as downwards. Pass {up}, or {down}"
        )


def check_hops(network: Network, links: Fields) -> None:
    """A hop joins two nodes. A column that counts the hops from a root would make links share radios."""
    if "hop" not in links or links.chosen["hop"].by_flag:
        return
    ends = pd.DataFrame({"sender": network.sender, "receiver": network.receiver})
    first = ends.groupby(network.links["hop"]).transform("first").to_numpy()
    meeting = (first[:, :, None] == ends.to_numpy()[:, None, :]).sum(axis=(1, 2)) == 1
    if meeting.any():
        link, name = int(meeting.argmax()), links.name("hop")
        raise InputError(
            f"{network.named_link(link)}: hop {quoted(network.links['hop'][link])} also joins other nodes. "
            f"If they share a radio where they meet, pass {column_flag('hop', name)}, or else {column_flag('hop')}"
        )
