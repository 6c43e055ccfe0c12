"""The radio's settings as keywords. Type checkers read the stub that scripts/write_cli_reference.py makes of this."""

from typing import Any, TypedDict

from graphplat.model.radio import GAIN_OPTIONS, OPTIONS

GainModelKeywords = TypedDict("GainModelKeywords", dict.fromkeys(GAIN_OPTIONS, Any), total=False)
RadioKeywords = TypedDict("RadioKeywords", dict.fromkeys(OPTIONS, Any), total=False)
