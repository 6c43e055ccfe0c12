"""The fields that say how a file of links is read, which loading and updating share."""

from __future__ import annotations

import shlex
from contextlib import suppress
from typing import Any

from dash import html

from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.forms import Form, switch
from graphplat.dashboard.components.widgets import Content, stack
from graphplat.dashboard.options import FIELDS, RADIO_GROUPS, READING, in_group
from graphplat.formats.reading import parse_columns, parse_where


def reading_sections(form: Form, keywords: type, *more: str) -> list[Content]:
    """`keywords` is the TypedDict of the command that the form is for."""
    names = [name for name in in_group(READING) if name in keywords.__annotations__]
    switches = [name for name in names if FIELDS[name].kind is bool]
    options = stack(
        form.grid(*(name for name in names if name not in switches), *more), html.Div([*map(switch, switches)])
    )
    return [html.Details([html.Summary(READING), options]), *map(form.section, RADIO_GROUPS)]


def reading_keywords(answers: Answers) -> dict[str, Any]:
    keywords = answers.keywords()
    for name, flag, parse in (("where", "--where", parse_where), ("columns", "--column", parse_columns)):
        if name in keywords:
            keywords[name] = parse(value for text in keywords[name] for value in _values_of(flag, text))
    return keywords


def _values_of(flag: str, text: str) -> list[str]:
    """Flags may be pasted as the command line takes them, and a value may come with a shell's quotes."""
    if text.startswith((flag, "'", '"')):
        with suppress(ValueError):
            return [word for word in shlex.split(text) if word != flag]
    return [text]
