"""Forms: their fields, and what was entered in them. A field is known by the API's keyword that it gives."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from graphplat.dashboard import wording
from graphplat.dashboard.components.uploads import upload_state, uploaded
from graphplat.dashboard.components.widgets import Content, choice, field, menu, row, text_box
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.view import number_in
from graphplat.errors import unknown_name
from graphplat.formats.reading import NamedBytes


def option_id(name: Any) -> dict[str, Any]:
    return {"option": name}


@dataclass(frozen=True)
class Form:
    """What was typed is kept under `remembered_as`, so that the next solve changes one thing."""

    remembered_as: str | None = None

    def text(self, name: str, blank: str, hint: Content = None, value: str = "") -> Content:
        """`blank` is shown in grey, and says what holds if nothing is typed."""
        return field(wording.setting_name(name), text_box(option_id(name), blank, value, **self._kept), hint)

    def menu(self, name: str, choices: Mapping[str, str], hint: Content = None, value: str = "") -> Content:
        chosen = value if value in choices else next(iter(choices))
        return field(wording.setting_name(name), menu(option_id(name), choices, chosen, **self._kept), hint)

    def choice(self, name: str, options: list[tuple[str, str, str]], value: str | None = None) -> Content:
        """A `value` that the page asks for wins over what was chosen before."""
        kept = self._kept if value is None else {}
        return choice(wording.setting_name(name), option_id(name), options, value or options[0][0], **kept)

    @property
    def _kept(self) -> dict[str, Any]:
        return {} if self.remembered_as is None else {"persistence": self.remembered_as, "persistence_type": "session"}


def fixed(name: str, value: str) -> dcc.Input:
    """An answer that the page gives, such as the network that the form is about."""
    return dcc.Input(id=option_id(name), value=value, type="hidden", style={"display": "none"})


def part(name: str, *children: Content) -> html.Div:
    """Fields that only some choices have. `show_parts` says which."""
    return html.Div(list(children), id=f"{name}-part", hidden=True)


def show_parts(app: Dash, choice_name: str, parts: Mapping[str, tuple[str, ...]]) -> None:
    """A part is shown while the first word of the choice is one of its own."""
    app.clientside_callback(
        f"(chosen) => {json.dumps(list(parts.values()))}.map((words) => !words.includes(chosen.split(' ')[0]))",
        [Output(f"{name}-part", "hidden") for name in parts],
        Input(option_id(choice_name), "value"),
    )


def submit_button(label: str, action: str, *others: Content) -> html.Div:
    return row(html.Button(label, id={"starts": action}, className="button primary"), *others)


@dataclass(frozen=True)
class Answers:
    """The API takes text for a path, which a page must not be able to name. So text is checked here by its kind."""

    values: Mapping[str, Any]
    files: Mapping[str, tuple[str | None, str | None]]  # the name and the encoded contents

    def text(self, name: str) -> str | None:
        return str(self.values.get(name) or "").strip() or None

    def one_of(self, name: str, choices: Iterable[str]) -> str | None:
        if (text := self.text(name)) is not None and text not in (known := list(choices)):
            raise unknown_name(wording.setting_name(name).lower(), text, known)
        return text

    def switch(self, name: str) -> bool | None:
        return {"yes": True, "no": False}.get(self.one_of(name, ("yes", "no")) or "")

    def number(self, name: str) -> float | None:
        number = number_in(self.text(name), wording.setting_name(name).partition(",")[0])
        return int(number) if number is not None and number.is_integer() and abs(number) < 2**53 else number

    def numbers(self, names: Iterable[str]) -> dict[str, float]:
        return {name: number for name in names if (number := self.number(name)) is not None}

    def file(self, name: str) -> NamedBytes | None:
        return uploaded(*self.files.get(name, (None, None)))


def on_submit(app: Dash, action: str, start: Callable[[Answers], Job]) -> None:
    """The page's job panel follows the job that `start` returns."""

    @app.callback(
        Output("job", "data", allow_duplicate=True),
        Input({"starts": action}, "n_clicks"),
        State(option_id(ALL), "value"),
        *upload_state(ALL),
        prevent_initial_call=True,
    )
    def submit(clicks: int | None, values: list[Any], names: list[Any], contents: list[Any]) -> Any:
        if not clicks:
            return no_update
        options, uploads = ([state["id"] for state in states] for states in ctx.states_list[:2])
        typed = {each["option"]: value for each, value in zip(options, values, strict=True)}
        files = {each["upload"]: (name, data) for each, name, data in zip(uploads, names, contents, strict=True)}
        return start(Answers(typed, files)).id
