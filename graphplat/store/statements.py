"""Cypher statements, each read from its own file."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from graphplat.model.measurements import EVERY_CHANNEL
from graphplat.model.radio import LEAKAGE_ISOLATION_DB
from graphplat.model.space import EARTH_RADIUS_M
from graphplat.model.tolerances import TOLERANCE_DB, TOUCHING_MHZ

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package, and a checkout keeps it beside it.
CYPHER_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"
_CONSTANTS = {
    "earth_diameter_m": 2 * EARTH_RADIUS_M,
    "tolerance_db": TOLERANCE_DB,
    "touching_mhz": TOUCHING_MHZ,
    "leakage_isolation_db": LEAKAGE_ISOLATION_DB,
    "every_channel": EVERY_CHANNEL,
}
# A database may default to a later language. Every server that graphplat accepts knows this prefix.
LANGUAGE = "CYPHER 5"
_HEADER = re.compile(r"\A(//.*\n)*")


@cache
def statement(name: str, unreached: frozenset[str] = frozenset()) -> str:
    """cypher/NAME.cypher as complete Cypher, such as `statement("store/list_networks")`.

    The server takes seconds to plan all the formulas. Those that are `unreached` become NaN, which fails any audit.
    """
    header, body = _parts(name, unreached)
    return header + (body.replace("CYPHER", LANGUAGE, 1) if body.startswith("CYPHER") else f"{LANGUAGE}\n{body}")


def _parts(name: str, unreached: frozenset[str]) -> tuple[str, str]:
    """A file's opening comments, and the rest with each {{name}} replaced by a constant or one of cypher/formulas/."""
    text = (CYPHER_FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
    body = _HEADER.sub("", text)
    return text.removesuffix(body), "".join(_filled(line, unreached) for line in body.splitlines(keepends=True))


def _filled(line: str, unreached: frozenset[str]) -> str:
    def formula(found: re.Match[str]) -> str:
        if found[1] in _CONSTANTS:
            return str(_CONSTANTS[found[1]])
        if found[1] in unreached:
            return "NaN"
        indent = " " * (len(line) - len(line.lstrip()))
        return _parts(f"formulas/{found[1]}", unreached)[1].rstrip().replace("\n", f"\n{indent}")

    return re.sub(r"\{\{(\w+)\}\}", formula, line)
