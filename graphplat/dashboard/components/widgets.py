"""The pieces that pages are made of. Text given to them is only ever shown as text."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from graphplat.api.display import shown

Content = Any  # a component, text, None, or a flat list of these


def decibels(value: float, unit: str = "dB") -> str:
    return f"{value:z.1f} {unit}" if math.isfinite(value) else shown(value)


def attributes(**named: Any) -> dict[str, Any]:
    """data-* and aria-* attributes, written with underscores. Values other than text become JSON."""
    return {name.replace("_", "-"): v if isinstance(v, str) else json.dumps(v) for name, v in named.items()}


def page(title: str, subtitle: Content, *children: Content, actions: Content = None) -> html.Div:
    heading = html.Div([html.H1(title), html.P(subtitle, className="muted")])
    top = html.Header([heading, html.Div(actions, className="row")], className="page-top")
    return html.Div([top, *children], className="page")


def card(title: str, *children: Content, note: Content = None, action: Content = None) -> html.Section:
    heading = html.Div([html.H2(title), note and html.P(note, className="muted")])
    return html.Section([html.Header([heading, action], className="card-top"), *children], className="card")


def side_by_side(*cards: Content) -> html.Div:
    return html.Div(list(cards), className="columns")


def stack(*children: Content) -> html.Div:
    return html.Div(list(children), className="stack")


def row(*children: Content) -> html.Div:
    return html.Div(list(children), className="row")


def notice(text: Content, tone: str = "") -> html.P:
    """`tone` is good, warn or bad."""
    return html.P(text, className=f"notice {tone}", role="alert" if tone == "bad" else "status")


def empty_state(title: str, text: Content, *actions: Content) -> html.Div:
    return html.Div([html.H1(title), html.P(text, className="muted"), row(*actions)], className="empty")


def headline(*figures: tuple[str, Content, Content]) -> html.Dl:
    """Headline figures, each as its label, its value and a line of explanation."""
    return html.Dl(
        [
            html.Div([html.Dt(label), html.Dd(value, className="figure"), html.Dd(note, className="muted")])
            for label, value, note in figures
        ],
        className="headline",
    )


def facts(values: Mapping[str, Content] | Iterable[tuple[str, Content]]) -> html.Dl:
    """Labelled values, without those that are None."""
    lines = values.items() if isinstance(values, Mapping) else values
    pairs = [(html.Dt(label), html.Dd(value)) for label, value in lines if value is not None]
    return html.Dl([part for pair in pairs for part in pair], className="facts")


def link_button(label: str, address: str, *, primary: bool = False) -> html.A:
    return html.A(label, href=address, className="button primary" if primary else "button")


def view_button(label: str, changes: Mapping[str, Any], *, hint: str, key: str = "", **more: Any) -> html.Button:
    """A button that changes fields of the address. `key` presses it from the keyboard."""
    described = attributes(data_changes=changes, data_key=key, aria_label=hint)
    return html.Button(label, className="button", title=hint, **described, **more)


def view_menu(
    label: str, name: str, choices: Mapping[str, str], chosen: str | None, clears: Iterable[str] = ()
) -> html.Label:
    """A menu that sets one field of the address, and clears some others."""
    options = [html.Option(text, value=value, selected=value == (chosen or "")) for value, text in choices.items()]
    # A new key for new choices, since the browser keeps its selection by position when options are reused.
    menu = html.Select(options, id=f"choose-{name}", key=str(hash(tuple(choices))))
    return field(label, menu, **attributes(data_field=name, data_also=dict.fromkeys(clears)))


def field(label: str, control: Content, hint: Content = None, **more: Any) -> html.Label:
    return html.Label([html.Span(label), control, hint and html.Small(hint)], className="field", **more)


def text_box(identity: Any, placeholder: str = "", value: str = "", **more: Any) -> dcc.Input:
    """Numbers are typed as text too, because a browser reports a mistyped number as a blank."""
    return dcc.Input(id=identity, type="text", value=value, placeholder=placeholder, spellCheck=False, **more)


def menu(identity: Any, choices: Mapping[str, str], value: str = "", **more: Any) -> dcc.Dropdown:
    options: Any = [{"value": key, "label": text} for key, text in choices.items()]
    return dcc.Dropdown(id=identity, options=options, value=value, clearable=False, searchable=False, **more)


def fields(*controls: Content, wide: bool = False) -> html.Div:
    return html.Div(list(controls), className="fields wide" if wide else "fields")


def choice(label: str, identity: Any, options: Iterable[tuple[str, str, str]], value: str, **more: Any) -> Content:
    """One of a few, each given as its value, its name and a line that explains it."""
    items: Any = [{"value": key, "label": [html.Strong(name), html.Small(text)]} for key, name, text in options]
    buttons = dcc.RadioItems(id=identity, options=items, value=value, className="choices", **more)
    return html.Fieldset([html.Legend(label), buttons])
