"""Write the table of a link's columns in docs/inputs.md from their declarations."""

import re
from pathlib import Path

from graphplat.model.columns import LINK_FIELDS
from graphplat.model.fields import Field

PAGE = Path(__file__).parents[1] / "docs" / "inputs.md"
_TABLE = re.compile(r"^\| link column \|.*\n(?:\|.*\n)*", re.MULTILINE)
_ALIASES_SHOWN = 1


def row(field: Field) -> str:
    name = f"`{field.name}`" + (" †" if field.column == "end" else "")
    spellings = (" ".join(part.partition("|")[0] for part in alias.split()) for alias in field.aliases)
    if field.kind is str:
        values = ", ".join(f"`{choice}`" for choice in field.choices if choice != "none") or "text"
    else:
        values = field.range_in_words.removeprefix("a number, ").removeprefix("from ")
        values = "whole numbers" + ("" if field.high > 100 else f" to {field.high:g}") if field.kind is int else values
    return f"| {name} | {values} | {', '.join(list(spellings)[:_ALIASES_SHOWN])} |\n"


def page() -> str:
    table = "| link column | values | also called |\n|---|---|---|\n" + "".join(map(row, LINK_FIELDS.values()))
    return _TABLE.sub(lambda _: table, PAGE.read_text(encoding="utf-8"), count=1)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
