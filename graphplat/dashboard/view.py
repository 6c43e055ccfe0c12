"""What a page shows, which is all held in its address."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields, replace
from urllib.parse import parse_qsl, urlencode, urlsplit

from graphplat.errors import InputError

NO_RUN, DEPLOYED = "none", "deployed"


@dataclass(frozen=True, kw_only=True)
class View:
    """Every field is the address's own text, or None."""

    page: str = ""
    network: str | None = None
    run: str | None = None  # or a simulation, or DEPLOYED; None: the latest run; NO_RUN: the network alone
    against: str | None = None  # the other side of a comparison; for DEPLOYED, the run whose settings hold
    start: str | None = None  # the run that a solve starts from, or that a simulation replays
    goal: str | None = None  # what the Solve page opens on
    slot: str | None = None
    channel: str | None = None
    margin: str | None = None  # keep links whose margin is below this many dB
    color: str | None = None
    link: str | None = None  # a link's id, or text to search for
    node: str | None = None
    cell: str | None = None  # one of its links
    mark: str | None = None  # "bound", "changes", or the number of a routed path
    at: str | None = None  # "west,south,east,north" in metres, or "marked"; None: the whole network
    tiles: str | None = None
    query: str | None = None  # the name of a shipped query

    @classmethod
    def all_fields(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "page"]

    @classmethod
    def parse(cls, address: str) -> View:
        parts = urlsplit(address)
        given = {name: text for name, text in parse_qsl(parts.query) if name in cls.all_fields()}
        return cls(page=parts.path.strip("/"), **given)

    @property
    def address(self) -> str:
        given = {name: text for name, text in asdict(self).items() if text is not None and name != "page"}
        return f"/{self.page}?{urlencode(given, safe=',')}".removesuffix("?")

    def changed(self, **changes: object) -> str:
        """The address of this view with some fields changed."""
        return replace(self, **{name: _text(value) for name, value in changes.items()}).address  # type: ignore[arg-type]

    def of_run(self) -> View:
        against = self.against if self.run == DEPLOYED else None
        return View(page=self.page, network=self.network, run=self.run, against=against)

    def on(self, page: str, **changes: object) -> str:
        """The address of another page, for the same network and run."""
        return self.of_run().changed(page=page, **changes)

    def whole_number(self, name: str) -> int | None:
        number = self.number(name)
        if number is not None and not number.is_integer():
            raise InputError(f"The {name} must be a whole number, not {getattr(self, name)!r}.")
        return None if number is None else int(number)

    def number(self, name: str) -> float | None:
        return number_in(getattr(self, name), f"The {name}")


def number_in(text: str | None, what: str) -> float | None:
    """The number that a form field or an address holds, or None if it is blank."""
    if text is None or not text.strip():
        return None
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be a number, not {text!r}.")
    return number


def _text(value: object) -> str | None:
    return None if value is None else str(value)
