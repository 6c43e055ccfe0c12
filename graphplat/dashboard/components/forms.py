"""Forms, whose fields follow from their declarations. A field is known by the API's keyword that it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from dataclasses import field as made_by
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from graphplat.dashboard import wording
from graphplat.dashboard.components.answers import Answers
from graphplat.dashboard.components.uploads import upload_field, upload_state
from graphplat.dashboard.components.widgets import Content, choice, field, fields, menu, row, text_box
from graphplat.dashboard.jobs.queue import Job
from graphplat.dashboard.options import FIELDS, in_group, label_of, with_labels

_YES_OR_NO = ("yes", "no")
_ALWAYS = ""
_LONGEST_BLANK = 27  # characters that fit in a field; its tooltip has the whole text


def option_id(name: Any, when: Any = _ALWAYS) -> dict[str, Any]:
    return {"option": name, "when": when}


@dataclass(frozen=True, kw_only=True)
class Form:
    """Every field starts blank, and shows in grey what then holds."""

    holding: Mapping[str, Any] = made_by(default_factory=dict)  # the settings of a network or of a stored result
    # The fields that only some answers to the form's `choice` have, with those answers' first words.
    only: Mapping[str, Iterable[str]] = made_by(default_factory=dict)
    remembered_as: str | None = None  # what was typed is kept under it, so that the next solve changes one thing

    def choice(self, name: str, options: list[tuple[str, str, str]], value: str | None = None) -> Content:
        """A `value` that the page asks for wins over what was chosen before."""
        kept = self._kept if value is None else {}
        buttons = choice(label_of(name), option_id(name), options, value or options[0][0], **kept)
        return html.Div([buttons, dcc.Store(id={"choice": name})])

    def grid(self, *names: str) -> Content:
        return fields(*map(self.control, names))

    def section(self, title: str, *more: str) -> Content:
        """The fields of a group, folded away until one of them is changed."""
        names = [*in_group(title), *more]
        when = {word for name in names for word in self.only[name]} if set(names) <= set(self.only) else ()
        return _part(title, " ".join(sorted(when)), html.Details([html.Summary(title), self.grid(*names)]))

    def control(self, name: str, choices: Mapping[str, str] | None = None, only: Iterable[str] = ()) -> Content:
        """`choices` names the answers that it offers. With `only`, a form may have one such field for each case."""
        declared, when = FIELDS[name], " ".join(only or self.only.get(name, ()))
        identity, label, blank = option_id(name, when), label_of(name), self._blank(name)
        words = _YES_OR_NO if declared.kind is bool else declared.choices if declared.kind is str else ()
        offered = choices or {word: word for word in words}
        brief = blank if len(blank) <= _LONGEST_BLANK or self.holding.get(name) is not None else "automatic"
        if declared.record is not None:
            presets = menu(identity, {"": brief or "not set", **offered}, **self._kept) if offered else None
            kept = f" With none, {blank}." if self.holding.get(name) is not None and not offered else ""
            return _part(name, when, upload_field(name, label, declared.help + kept, presets))
        if offered:
            others = {key: text for key, text in offered.items() if key != blank}
            entry: Content = menu(identity, {"": offered.get(blank, brief), **others}, **self._kept)
        else:
            entry = text_box(identity, brief, **self._kept)
        several = " Separate several with a semicolon." if declared.kind is list else ""
        about = declared.help + several + (f" Blank: {blank}." if blank else "")
        return _part(name, when, field(label, entry, title=with_labels(about).strip()))

    def _blank(self, name: str) -> str:
        declared, value = FIELDS[name], self.holding.get(name)
        if value is not None:
            return wording.setting_text(value)
        return declared.default_in_words or ("no" if declared.kind is bool else "")

    @property
    def _kept(self) -> dict[str, Any]:
        return {} if self.remembered_as is None else {"persistence": self.remembered_as, "persistence_type": "session"}


def switch(name: str) -> dcc.Checklist:
    text: list[Content] = [html.Strong(FIELDS[name].label), " ", html.Span(FIELDS[name].help, className="muted")]
    options: Any = [{"value": _YES_OR_NO[0], "label": html.Span(text)}]
    return dcc.Checklist(id=option_id(name), options=options, value=[], className="switches")


def fixed(name: str, value: str) -> dcc.Input:
    """An answer that the page gives, such as the network that the form is about."""
    return dcc.Input(id=option_id(name), value=value, type="hidden", style={"display": "none"})


def submit_button(label: str, action: str, *others: Content) -> html.Div:
    return row(html.Button(label, id={"starts": action}, className="button primary"), *others)


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("forms", "arrange"),
        Output({"part": ALL, "when": ALL}, "hidden"),
        Input(option_id(ALL, ALL), "value"),
        State({"choice": ALL}, "id"),
    )


def on_submit(app: Dash, action: str, start: Callable[[Answers], Job]) -> None:
    """The page's job panel follows the job that `start` returns."""

    @app.callback(
        Output("job", "data", allow_duplicate=True),
        Input({"starts": action}, "n_clicks"),
        State({"part": ALL, "when": ALL}, "hidden"),
        State(option_id(ALL, ALL), "value"),
        *upload_state(ALL),
        prevent_initial_call=True,
    )
    def submit(clicks: int | None, *_: Any) -> Any:
        if not clicks:
            return no_update
        parts, entries, names, contents = ctx.states_list
        hidden = {(each["id"]["part"], each["id"]["when"]) for each in parts if each.get("value")}
        typed = {
            each["id"]["option"]: each.get("value")
            for each in entries
            if (each["id"]["option"], each["id"]["when"]) not in hidden
        }
        files = {
            name["id"]["upload"]: (name.get("value"), data.get("value"))
            for name, data in zip(names, contents, strict=True)
        }
        return start(Answers(typed, files, {name for name, _ in hidden}.difference(typed))).id


def _part(name: str, when: str, content: Content) -> html.Div:
    return html.Div(content, id={"part": name, "when": when}, hidden=when != _ALWAYS)
