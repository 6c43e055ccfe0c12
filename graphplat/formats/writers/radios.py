"""The settings, which no network format holds: as flags, and as the files that those name."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping
from functools import partial
from typing import IO

import numpy as np
import pandas as pd

from graphplat.formats.cells.values import cell_text
from graphplat.formats.writers.tables import write_csv
from graphplat.model.assignment.outside import Outside, Transmitter
from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.patterns import Mask, PatternFile
from graphplat.model.radio import SETTINGS, Radio
from graphplat.model.rates import PRESETS, RateTable


def radio_flags(radio: Radio, files: Mapping[str, object]) -> list[str]:
    """The settings that were given. `files` has the paths of those that were written out."""
    flags = []
    for name, value in radio.keywords.items():
        flag = "--link-gains" if getattr(value, "by_link", False) else SETTINGS[name].flag
        if isinstance(value, bool):
            flags.append(flag if value else f"--no-{flag[2:]}")
        else:
            text = files.get(name, getattr(value, "source", None) or getattr(value, "name", value))
            flags.append(shlex.join([flag, cell_text(text)]))
    return flags


def setting_file(value: object) -> tuple[str, Callable[[IO[str]], None]] | None:
    """For a setting that came from a file: the end of a name for it, and what writes it."""
    if isinstance(value, PatternFile):
        return ".pattern.msi", partial(_write_msi, patterns=value)
    if isinstance(value, MeasuredGains) and value.by_link:
        ids = pd.unique(np.r_[value.sender, value.receiver])
        matrix = pd.Series(value.loss_db, [value.sender, value.receiver]).unstack().reindex(index=ids, columns=ids)
        name, table = "losses", matrix.fillna(np.inf)
        table.insert(0, "loss_db", ids, allow_duplicates=True)
    elif isinstance(value, MeasuredGains):
        channel = pd.Series(value.channel, dtype="Int64").mask(value.channel == EVERY_CHANNEL)
        name, columns = "losses", {"sender": value.sender, "receiver": value.receiver, "channel": channel}
        table = pd.DataFrame(columns | {"loss_db": value.loss_db})
    elif isinstance(value, RateTable) and value not in PRESETS.values():
        name, table = "rates", pd.DataFrame(value.levels)
    elif isinstance(value, Outside):
        name, table = "outside", pd.DataFrame(_outside_row(one, value.on_earth) for one in value.transmitters)
    elif isinstance(value, Mask):
        name, table = "mask", pd.DataFrame({"offset": value.offset, "level_db": value.level_db})
    else:
        return None
    return f".{name}.csv", partial(write_csv, frame=table.dropna(axis="columns", how="all"))


def _outside_row(one: Transmitter, on_earth: bool) -> dict[str, object]:
    row = {name: value for name, value in one._asdict().items() if name not in ("row", "position", "mast_m")}
    if one.position is None:
        return row
    row |= zip(("lat", "lon") if on_earth else "xy", one.position, strict=False)
    if one.mast_m is None:
        return row | {"altitude": one.position[2]}
    return row | {"ground_elevation": one.position[2] - one.mast_m, "mast_height": one.mast_m}


def _write_msi(file: IO[str], patterns: PatternFile) -> None:
    for pattern in patterns.patterns:
        file.write(f"NAME {' '.join(pattern.name.splitlines())}\n")
        if pattern.gain_dbi is not None:
            file.write(f"GAIN {pattern.gain_dbi!r} dBi\n")
        for plane, cut in (("HORIZONTAL", pattern.horizontal_db), ("VERTICAL", pattern.vertical_db)):
            file.write(f"{plane} {len(cut)}\n")
            file.writelines(f"{360 * step / len(cut)!r} {loss_db!r}\n" for step, loss_db in enumerate(cut))
