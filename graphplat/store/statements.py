"""Cypher statements, each read from its own file."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from graphplat.model.space import EARTH_RADIUS_M
from graphplat.model.tolerances import TOLERANCE_DB

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package, and a checkout keeps it beside it.
CYPHER_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"
_CONSTANTS = {"earth_diameter_m": 2 * EARTH_RADIUS_M, "tolerance_db": TOLERANCE_DB}


@cache
def statement(name: str) -> str:
    """The text of cypher/NAME.cypher, with each {{name}} replaced by a constant or a file of cypher/formulas/."""
    text = (CYPHER_FOLDER / f"{name}.cypher").read_text(encoding="utf-8")
    return re.sub(r"(?m)^( *).*\{\{.*$", lambda line: _filled(line[0]).replace("\n", "\n" + line[1]), text)


def _filled(line: str) -> str:
    def text(name: str) -> str:
        return re.sub(r"\A(//.*\n)*", "", statement(f"formulas/{name}")).rstrip()

    return re.sub(r"\{\{(\w+)\}\}", lambda found: str(_CONSTANTS.get(found[1]) or text(found[1])), line)
