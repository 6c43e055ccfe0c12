"""The radio's settings in a form. A blank field keeps the setting of the radio that the form starts from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dash import html

from graphplat.api.display import radio_settings, shown
from graphplat.dashboard import wording
from graphplat.dashboard.components.forms import Answers, Form
from graphplat.dashboard.components.uploads import upload_field
from graphplat.dashboard.components.widgets import Content, fields, side_by_side, stack
from graphplat.errors import InputError
from graphplat.model.patterns import BUILT_IN_PATTERNS
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ, PROPAGATIONS, Radio
from graphplat.model.rates import PRESETS

MAIN = ("channels", "antennas", "margin_db", "noise_dbm", "max_power_dbm")
MORE = ("alpha", "beta", "epsilon", "ref_loss_db", "min_power_dbm")
EVERY = (*MAIN, *MORE)
_ANTENNAS = ("frequency_mhz", "bandwidth_mhz", "gain_dbi", "diameter_m", "beamwidth_deg", "isolation_db")
_MEASURED = ("measured_at_dbm", "unmeasured_loss_db")
_SWITCHES = ("dedicated_radios", "hopping")
_UNSET = {
    "bandwidth_mhz": shown(DEFAULT_BANDWIDTH_MHZ),
    "isolation_db": "they clash",
    "measured_at_dbm": "0",
    "unmeasured_loss_db": "the highest",
}


@dataclass(frozen=True)
class RadioFields:
    form: Form
    radio: Radio

    def numbers(self, names: Iterable[str]) -> list[Content]:
        own = radio_settings(self.radio) | {"channels": wording.channel_count(self.radio)}
        blanks = {name: shown(own.get(name)) or _UNSET.get(name, "none") for name in names}
        return [self.form.text(name, blank) for name, blank in blanks.items()]

    def rates(self) -> Content:
        own = self.radio.rates.name if self.radio.rates else "One rate"
        return self.form.menu("rates", {"": own} | {name: name for name in PRESETS if name != own})

    def antennas(self) -> list[Content]:
        own_pattern = radio_settings(self.radio).get("pattern", "none")
        menus = [
            self._menu("propagation", self.radio.propagation, PROPAGATIONS),
            self._menu("pattern", own_pattern, BUILT_IN_PATTERNS),
            self._menu("dedicated_radios", shown(self.radio.dedicated_radios), ("yes", "no")),
        ]
        note = "Free space reads the links' frequencies, and a pattern their antennas. A link's own columns win."
        return [fields(*menus, *self.numbers(_ANTENNAS)), html.Small(note)]

    def real_radios(self, *more_measured: Content) -> Content:
        """Antennas, frequencies and measured gains, with their files."""
        own_gains = f" In place of {self.radio.gains.name}." if self.radio.gains is not None else ""
        files = side_by_side(
            upload_field("pattern", "Pattern file", "MSI (Planet) or Radio Mobile .ant (--pattern)."),
            upload_field("gains", "Measured gains", f"A table, a matrix of losses or a k7 trace (--gains).{own_gains}"),
        )
        hopping = self._menu("hopping", shown(self.radio.hopping), ("yes", "no"))
        parts = stack(*self.antennas(), files, fields(*self.numbers(_MEASURED), hopping, *more_measured))
        return html.Details([html.Summary("Antennas, frequencies and measured gains"), parts])

    def _menu(self, name: str, own: str, choices: Iterable[str]) -> Content:
        others = {each: each for each in choices if each != own}
        return self.form.menu(name, {"": own, **others})


def differences(radio: Radio, base: Radio) -> dict[str, Any]:
    """The keywords that turn `base` into `radio`."""
    return {name: value for name, value in radio.keywords.items() if value != base.keywords.get(name)}


def radio_keywords(answers: Answers) -> dict[str, Any]:
    named, file = answers.one_of("pattern", BUILT_IN_PATTERNS), answers.file("pattern")
    if named and file:
        raise InputError(f"The pattern is both {named} and the file {file.name}. Remove one of them.")
    keywords = {
        **answers.numbers((*EVERY, *_ANTENNAS, *_MEASURED)),
        **{name: answers.switch(name) for name in _SWITCHES},
        "propagation": answers.one_of("propagation", PROPAGATIONS),
        "rates": PRESETS.get(answers.one_of("rates", PRESETS) or ""),
        "pattern": file or named,
        "gains": answers.file("gains"),
    }
    return {name: value for name, value in keywords.items() if value is not None}
