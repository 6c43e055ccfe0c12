"""The assign command."""

from typing import Annotated, TypedDict

from graphplat.cli.options import (
    ColumnOption,
    EffortOptions,
    FileOptions,
    NetworkArgument,
    RadioOptions,
    SheetOption,
    input_file,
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
            "The widest worst margin (the default), or the fewest channels at --margin-db.", "NAME", None, ASSIGN_GOALS
        ),
    ]
    max_changes: Annotated[int, option("Retune at most this many cells from their loaded frequencies.", "N")]
    method: Annotated[str, option(f"{', '.join(ASSIGN_METHODS)}. Default sinr.", "NAME", "Search", ASSIGN_METHODS)]


class AssignFlags(_ChoiceOptions, FileOptions, RadioOptions, EffortOptions, ResultOptions, total=False):
    pass


def assign(
    network: NetworkArgument,
    *,
    spectrum: Annotated[str, input_file("A table of channel,frequency_mhz,bandwidth_mhz, and return_mhz for pairs.")],
    flags: AssignFlags,
    sheet: SheetOption = None,
    column: ColumnOption = None,
) -> None:
    """Give every radio a fixed channel and power, for a network with no slots.

    Examples:
      graphplat assign city --spectrum band.csv --max-power-dbm 20 --noise-dbm -94
      graphplat assign city --spectrum band.csv --objective channels --margin-db 25
      graphplat assign city --spectrum band.csv --max-changes 2
    """
    make_plan(
        "assign", network, {**flags, "spectrum": spectrum, "sheet": sheet, "columns": parse_columns(column or ())}
    )
