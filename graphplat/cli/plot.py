"""The `plot` command."""

from pathlib import Path
from typing import Annotated

from graphplat.cli.options import JsonOption, StoredArgument, option
from graphplat.cli.output import print_json, say

_COLOURINGS = ("slot", "channel", "power", "margin", "rate", "load", "length", "frequency", "loss", "delay", "outage")
_DEFAULTS = "slot for a run, channel for an assignment, delay for a simulation, else length"


def plot(
    name: StoredArgument,
    out: Annotated[Path, option("The file to write: .png, .svg or .html.", "FILE")],
    color: Annotated[
        str | None,
        option(f"{', '.join(_COLOURINGS)}. Default: {_DEFAULTS}.", "BY", choices=_COLOURINGS),
    ] = None,
    slot: Annotated[int | None, option("Grey out the links of other slots.", "N")] = None,
    channel: Annotated[int | None, option("Grey out the links of other channels.", "N")] = None,
    link: Annotated[str | None, option("Mark this link, and draw its beams.", "ID")] = None,
    profile: Annotated[str | None, option("Draw this link from the side, over its terrain.", "ID")] = None,
    as_json: JsonOption = False,
) -> None:
    """Draw a network, a run or a simulation as a map, or a link from the side, with no browser.

    Examples:
      graphplat plot demo --out demo.png
      graphplat plot schedule-3fa9c2 --color margin --out margins.svg
      graphplat plot schedule-3fa9c2 --slot 3 --out slot3.html
      graphplat plot backhaul --color frequency --link l7 --out beams.png
      graphplat plot backhaul --profile l7 --out profile.png
    """
    from graphplat.api.database import Database

    with Database() as database:
        database.plot(name, out, color=color, slot=slot, channel=channel, link=link, profile=profile)
    if as_json:
        print_json({"name": name, "out": out})
    else:
        say(f"Wrote {out}")
