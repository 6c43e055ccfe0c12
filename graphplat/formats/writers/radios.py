"""The parts of a radio that no network format holds: flags, and files of gains and patterns."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import IO

import pandas as pd

from graphplat.model.measurements import EVERY_CHANNEL, MeasuredGains
from graphplat.model.patterns import PatternFile
from graphplat.model.radio import SETTINGS, Radio


def radio_flags(radio: Radio, files: Mapping[str, object]) -> list[str]:
    """The settings that were given. `files` has the paths of those that were written out."""
    flags = []
    for name, value in radio.keywords.items():
        flag = SETTINGS[name].flag
        if isinstance(value, bool):
            flags.append(flag if value else f"--no-{flag[2:]}")
        else:
            text = f"{value:.15g}" if isinstance(value, int | float) else files.get(name, getattr(value, "name", value))
            flags.append(f"{flag} {shlex.quote(str(text))}")
    return flags


def loss_table(gains: MeasuredGains) -> pd.DataFrame:
    channel = pd.Series(gains.channel, dtype="Int64").mask(gains.channel == EVERY_CHANNEL)
    by_channel = {"channel": channel} if gains.channels else {}
    return pd.DataFrame({"sender": gains.sender, "receiver": gains.receiver, **by_channel, "loss_db": gains.loss_db})


def write_msi(file: IO[str], patterns: PatternFile) -> None:
    for pattern in patterns.patterns:
        file.write(f"NAME {' '.join(pattern.name.splitlines())}\n")
        if pattern.gain_dbi is not None:
            file.write(f"GAIN {pattern.gain_dbi!r} dBi\n")
        for plane, cut in (("HORIZONTAL", pattern.horizontal_db), ("VERTICAL", pattern.vertical_db)):
            file.write(f"{plane} {len(cut)}\n")
            file.writelines(f"{360 * step / len(cut)!r} {loss_db!r}\n" for step, loss_db in enumerate(cut))
