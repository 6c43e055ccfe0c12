"""The arguments and options that several commands share. Each TypedDict is a group: see groups.py."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

import typer

from graphplat.errors import InputError
from graphplat.formats.reading import MIN_RSSI_DBM
from graphplat.methods.options import METHOD_POWERS, SolveOptions
from graphplat.model.fields import Field
from graphplat.model.radio import FIXED, GAIN_OPTIONS, OPTIONS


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
    str,
    typer.Argument(
        metavar="NETWORK", help="A stored network, NAME@N for a revision, or a file to store under its stem."
    ),
]
StoredArgument = Annotated[str, typer.Argument(metavar="NAME_OR_RUN", help="A network's name or a run's id.")]
JsonOption = Annotated[bool, switch("--json", "Print one JSON object on standard output.")]
ReplaceOption = Annotated[bool, switch("--replace", "Store it as the next revision of the network of this name.")]

READING, _SEARCH = "Reading", "Search"
_METAVARS = {"": "X", "m": "METRES", "°": "DEGREES", "%": "PERCENT"}


def input_file(text: str, panel: str | None = None) -> Any:
    """A missing file is refused at once, and not after a server has started and a network has been read."""
    return typer.Option(help=text, metavar="FILE", rich_help_panel=panel, callback=_present)


def _present(path: str | None) -> str | None:
    if path is not None and path != "-" and not Path(path).exists():
        raise InputError(f"There is no file {path}.")
    return path


class TextOptions(TypedDict, total=False):
    nodes: Annotated[str, input_file("A table of nodes, for links that give node ids.", READING)]
    crs: Annotated[str, option("The coordinate system of x and y, such as EPSG:3006, or local.", "CRS", READING)]
    skip_bad: Annotated[bool, switch("--skip-bad", "Skip links with an unknown node or half a position.", READING)]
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
        bool, switch("--replace", "Let a file be the next revision of the network of its name.", READING)
    ]


SheetOption = Annotated[str | None, option("The sheet of a workbook, by name or by number from 1.", "NAME", READING)]
ColumnOption = Annotated[
    list[str] | None,
    option("The column that holds a field, by name or by position. Repeatable.", "FIELD=NAME", READING),
]


def _declared(field: Field) -> Any:
    """The annotation that makes a declared field an option."""
    words = [*field.choices, "FILE"] if field.record else list(field.choices)
    default = f" Default: {field.default_in_words}." if field.default_in_words else ""
    if field.kind is bool:
        return Annotated[bool, switch(f"{field.flag}/--no-{field.flag[2:]}", field.help + default, field.group)]
    if field.kind is not str:
        words.insert(0, "N" if field.kind is int else _METAVARS.get(field.unit, field.unit.upper()))
    declared = option(field.help + default, "|".join(words), field.group, field.choices)
    if field.record and not field.choices:
        declared.callback = _present
    if field.kind is float and field.choices:
        declared.callback = _number_or_word
    return Annotated[str if field.choices else field.kind, declared]


def _number_or_word(text: str | None) -> float | str | None:
    """The API checks a word."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


if TYPE_CHECKING:
    from graphplat.api.radio_keywords import GainModelKeywords, RadioKeywords

    GainModelOptions = GainModelKeywords
    RadioOptions = RadioKeywords
    SlottedRadioOptions = RadioKeywords
else:
    _DECLARED = {name: _declared(field) for name, field in OPTIONS.items()}
    GainModelOptions = TypedDict("GainModelOptions", {name: _DECLARED[name] for name in GAIN_OPTIONS}, total=False)
    RadioOptions = TypedDict("RadioOptions", _DECLARED, total=False)
    _SLOTTED = {name: declared for name, declared in _DECLARED.items() if OPTIONS[name].group != FIXED}
    SlottedRadioOptions = TypedDict("SlottedRadioOptions", _SLOTTED, total=False)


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
