"""The assign command."""

from typing import Annotated, TypedDict

from graphplat.cli.audit import CellOptions, spectrum_option
from graphplat.cli.options import (
    ColumnOption,
    EffortOptions,
    FileOptions,
    NetworkArgument,
    RadioOptions,
    SheetOption,
    option,
)
from graphplat.cli.solve import ResultOptions, make_plan
from graphplat.formats.reading import parse_columns
from graphplat.methods.options import ASSIGN_METHODS
from graphplat.model.plan import ASSIGN_GOALS


class _ChoiceOptions(TypedDict, total=False):
    objective: Annotated[
        str,
        option(
            "The widest worst margin (the default); the fewest channels at --margin-db; or with --rates, the most "
            "traffic served, or the most headroom for it to grow.",
            "NAME",
            None,
            ASSIGN_GOALS,
        ),
    ]
    max_changes: Annotated[int, option("Retune at most this many cells from their loaded frequencies.", "N")]
    method: Annotated[str, option(f"{', '.join(ASSIGN_METHODS)}. Default sinr.", "NAME", "Search", ASSIGN_METHODS)]
    start: Annotated[
        str, option("Improve a stored assignment, with all its settings that are not given anew.", "RUN", "Search")
    ]


class AssignFlags(_ChoiceOptions, CellOptions, FileOptions, RadioOptions, EffortOptions, ResultOptions, total=False):
    pass


def assign(
    network: NetworkArgument,
    *,
    spectrum: Annotated[
        str | None, spectrum_option("A table of channel,frequency_mhz,bandwidth_mhz, with return_mhz for pairs.")
    ] = None,
    flags: AssignFlags,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Give every radio a fixed channel and power, for a network with no slots.

    Examples:
      graphplat assign city --spectrum band.csv
      graphplat assign city --spectrum band.csv --objective channels --margin-db 25
      graphplat assign city --spectrum band.csv --max-changes 2
      graphplat assign city --spectrum wifi-5 --rates 802.11ac --objective traffic
    """
    make_plan(
        "assign", network, {**flags, "spectrum": spectrum, "sheet": sheet, "columns": parse_columns(column or ())}
    )
