"""The arguments and options that several commands share. Each TypedDict is a group: see groups.py."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer

from graphplat.errors import InputError
from graphplat.formats.reading import MIN_RSSI_DBM
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.equipment import BUILT_IN_PATTERNS
from graphplat.model.radio import DEFAULT_ALPHA, DEFAULT_BANDWIDTH_MHZ
from graphplat.model.rates import PRESETS


def option(text: str, metavar: str | None = None, panel: str | None = None, choices: Iterable[str] = ()) -> Any:
    """An option named after its parameter. `choices` are offered by the shell; the API checks the value."""
    return typer.Option(
        help=text, metavar=metavar, rich_help_panel=panel, show_default=False, autocompletion=_offering(choices)
    )


def switch(flag: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar="", rich_help_panel=panel, show_default=False)


def _offering(choices: Iterable[str]) -> Callable[[], list[str]] | None:
    return (lambda: list(choices)) if choices else None


def listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def listed_numbers(flag: str, text: str, example: str) -> list[float]:
    try:
        return [float(item) for item in listed(text)]
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between, such as {example}, not {text!r}.") from None


NetworkArgument = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A stored network, or a file to load first under its stem.")
]
StoredArgument = Annotated[str, typer.Argument(metavar="NAME_OR_RUN", help="A network's name or a run's id.")]
JsonOption = Annotated[bool, switch("--json", "Print one JSON object on standard output.")]
ReplaceOption = Annotated[bool, switch("--replace", "Replace a network of this name, and delete its runs.")]

READING, _RADIO, _SEARCH = "Reading", "Radio", "Search"
_ANTENNAS, _MEASURED = "Antennas and frequencies", "Measured gains"


def input_file(text: str, panel: str | None = None) -> Any:
    """A missing file is refused at once, and not after a server has started and a network has been read."""
    return typer.Option(help=text, metavar="FILE", rich_help_panel=panel, callback=_present)


def _present(path: str | None) -> str | None:
    if path is not None and path != "-" and not Path(path).exists():
        raise InputError(f"There is no file {path}.")
    return path


class TextOptions(TypedDict, total=False):
    nodes: Annotated[str, input_file("A table of nodes, for links that give node ids.", READING)]
    decimal: Annotated[
        str, option("point or comma, where a number such as 1,234 reads two ways.", "MARK", READING, ("point", "comma"))
    ]
    encoding: Annotated[str, option("The text encoding, such as cp1251, where a file hides it.", "NAME", READING)]
    min_rssi_dbm: Annotated[
        float,
        option(f"The mean RSSI that makes a pair of a k7 trace a link. Default {MIN_RSSI_DBM:g}.", "DBM", READING),
    ]


class FileOptions(TextOptions, total=False):
    """For a file in place of NETWORK."""

    replace: Annotated[
        bool, switch("--replace", "Let a file replace another network of its name, with its runs.", READING)
    ]


SheetOption = Annotated[str | None, option("The sheet of a workbook, by name or by number from 1.", "NAME", READING)]
ColumnOption = Annotated[
    list[str] | None,
    option("The column that holds a field, by name or by position. Repeatable.", "FIELD=NAME", READING),
]


class GraphOptions(TypedDict, total=False):
    """The radio options that shape the conflict graph."""

    alpha: Annotated[float, option("Path-loss exponent α. Default 2.8, and 2 in free space.", "X", _RADIO)]
    beta: Annotated[float, option("SINR threshold β as a ratio, for links with none. Default 1.", "X", _RADIO)]
    epsilon: Annotated[float, option("Places δ between δ₀ (at 0) and 1 (at 1). Default 0.1.", "X", _RADIO)]
    dimension: Annotated[float, option("Doubling dimension m of the space. Default 2.", "M", _RADIO)]


class PropagationOptions(TypedDict, total=False):
    """Real radios. A link's own columns win over these."""

    propagation: Annotated[
        str,
        option(
            "power-law (the default), or free-space, which reads the links' bands.", "NAME", _ANTENNAS, DEFAULT_ALPHA
        ),
    ]
    frequency_mhz: Annotated[float, option("Frequency of each link that states none.", "MHZ", _ANTENNAS)]
    bandwidth_mhz: Annotated[
        float, option(f"Bandwidth of each link that states none. Default {DEFAULT_BANDWIDTH_MHZ:g}.", "MHZ", _ANTENNAS)
    ]
    pattern: Annotated[
        str,
        option(
            f"{', '.join(BUILT_IN_PATTERNS)}, or an MSI or .ant file. It makes the links' antenna columns count.",
            "NAME|FILE",
            _ANTENNAS,
        ),
    ]
    gain_dbi: Annotated[float, option("Peak gain of each antenna that states none.", "DBI", _ANTENNAS)]
    diameter_m: Annotated[float, option("Diameter of each dish that states no size.", "METRES", _ANTENNAS)]
    beamwidth_deg: Annotated[float, option("Beamwidth of each sector that states none.", "DEGREES", _ANTENNAS)]
    dedicated_radios: Annotated[
        bool, switch("--dedicated-radios", "Give every hop its own radio at each end.", _ANTENNAS)
    ]
    isolation_db: Annotated[
        float, option("The loss between two radios at one position. Default: they clash.", "DB", _ANTENNAS)
    ]
    gains: Annotated[str, input_file("Losses between nodes: a table, a matrix or a k7 trace.", _MEASURED)]
    measured_at_dbm: Annotated[float, option("The power at which RSSI was measured. Default 0.", "DBM", _MEASURED)]
    unmeasured_loss_db: Annotated[
        float, option("The loss of a pair with no measurement. Default: the highest measured.", "DB", _MEASURED)
    ]
    hopping: Annotated[bool, switch("--hopping", "Make each set hold on every channel, as TSCH needs.", _MEASURED)]


class _PowerOptions(GraphOptions, total=False):
    channels: Annotated[int, option("Channels of each node that lists none. Default 1.", "N", _RADIO)]
    antennas: Annotated[int, option("Antennas of each node that states none. Default 1.", "N", _RADIO)]
    rates: Annotated[str, option(f"A table of sinr_db,rate, or one of {', '.join(PRESETS)}.", "FILE", _RADIO)]
    noise_dbm: Annotated[float, option("Noise at each receiver. Default: none.", "DBM", _RADIO)]
    ref_loss_db: Annotated[float, option("Path loss at one metre. Default 40.", "DB", _RADIO)]
    min_power_dbm: Annotated[float, option("Lowest transmit power. Default: no limit.", "DBM", _RADIO)]
    max_power_dbm: Annotated[float, option("Highest transmit power. Default: no limit.", "DBM", _RADIO)]
    margin_db: Annotated[float, option("Headroom over every threshold. Default 0.", "DB", _RADIO)]


class RadioOptions(_PowerOptions, PropagationOptions, total=False):
    pass


class MethodOptions(TypedDict, total=False):
    method: Annotated[
        str, option(f"{', '.join(METHOD_POWERS)}. Default {SolveOptions.method}.", "NAME", _SEARCH, METHOD_POWERS)
    ]
    power: Annotated[
        str,
        option(
            "control, oblivious or uniform. Default: control for sinr and kesselheim, else oblivious.",
            "NAME",
            _SEARCH,
            METHOD_POWERS["sinr"],
        ),
    ]
    gamma: Annotated[float, option("Fix γ of the graph method. Default: searched.", "X", _SEARCH)]
    tau: Annotated[float, option("Fix the exponent τ of oblivious power, from 0 to 1.", "X", _SEARCH)]


class EffortOptions(TypedDict, total=False):
    time_limit: Annotated[float, option("Stop searching after this long. Default: by size.", "SECONDS", _SEARCH)]
    iterations: Annotated[int, option("Stop after this many, so that a run repeats exactly.", "N", _SEARCH)]
    seed: Annotated[int, option("Seed of the search. Default 0.", "N", _SEARCH)]
    skip_infeasible: Annotated[
        bool, switch("--skip-infeasible", "Plan the rest when a link cannot close even alone.", _SEARCH)
    ]


class SearchOptions(MethodOptions, EffortOptions, total=False):
    start: Annotated[str, option("Improve a stored run, or repair it for these settings.", "RUN", _SEARCH)]
