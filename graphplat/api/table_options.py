"""--column and --sheet of a solve, an audit or a simulation, which are for its side tables, not for its network."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from graphplat import progress
from graphplat.api.keywords import TableKeywords, read_options
from graphplat.errors import InputError
from graphplat.formats.columns.field_names import ALL_FIELDS, SIDE_TABLE_FIELDS, given_columns


def check_table_options(keywords: Mapping[str, Any], *, lenient: bool = False, **tables: object) -> None:
    """Refuse one that none of the `tables` takes. Where release 1.0.0 ignored it, be `lenient` and only warn."""
    options = read_options(keywords, TableKeywords)
    present = {name for name, table in {**tables, "rates": keywords.get("rates")}.items() if table is not None}
    taken = {field for name in present for field in SIDE_TABLE_FIELDS[name]}
    stray = [f"--column {field}" for field in given_columns(options.columns, ALL_FIELDS - taken)]
    if options.sheet is not None and not present - {"rates"}:
        stray.append("--sheet")
    if stray:
        message = (
            f"No table here takes {stray[0]}. For the network's file, give it to `graphplat load` or `read_network`, "
            "and then use that network."
        )
        if not lenient:
            raise InputError(message)
        progress.warn(message)
