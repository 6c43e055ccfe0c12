"""Which of a command's tables --column and --sheet are for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graphplat.api.keywords import TableKeywords, read_options
from graphplat.errors import InputError
from graphplat.formats.columns.given import given_columns, refuse_unknown_fields
from graphplat.formats.columns.vocabulary import NETWORK
from graphplat.formats.side_tables import PLAN, RATES, REQUESTS
from graphplat.formats.spectrum import SPECTRUM

_VOCABULARIES = {"plan": PLAN, "requests": REQUESTS, "rates": RATES, "spectrum": SPECTRUM}


def check_table_options(keywords: Mapping[str, Any], **tables: object) -> None:
    """Refuse one that none of the `tables` takes."""
    options = read_options(keywords, TableKeywords)
    refuse_unknown_fields(options.columns, NETWORK, *_VOCABULARIES.values())
    present = [name for name, table in {**tables, "rates": keywords.get("rates")}.items() if table is not None]
    stray = [
        f"--column {key}"
        for key in options.columns
        if not any(given_columns({key: ""}, _VOCABULARIES[name]) for name in present)
    ]
    if options.sheet is not None and set(present) <= {"rates"}:
        stray.append("--sheet")
    if stray:
        raise InputError(
            f"No table here takes {stray[0]}. For the network's file, give it to `graphplat load` or `read_network`, "
            "and then use that network."
        )


def network_columns(columns: Mapping[str, str | int], has_rates: bool) -> dict[str, str | int]:
    """Those of a load that are not for its table of rates alone."""
    for_rates = {key for key in columns if key == "link" or not given_columns({key: ""})}
    for_rates = {key for key in for_rates if given_columns({key: ""}, RATES)}
    if for_rates and not has_rates:
        raise InputError(f"--column {min(for_rates)} is for a table of rates, and --rates gives none.")
    return {key: name for key, name in columns.items() if key not in for_rates}
