"""What was entered in a form, as the API's keywords."""

from __future__ import annotations

import shutil
import weakref
from collections.abc import Mapping, Set
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from graphplat.dashboard.components.uploads import uploaded
from graphplat.dashboard.options import FIELDS
from graphplat.dashboard.view import number_in
from graphplat.errors import InputError, unknown_name
from graphplat.formats.reading import NamedBytes
from graphplat.model.fields import Field
from graphplat.model.terrain import Terrain

_MOST_WHOLE = 2**53


@dataclass(frozen=True)
class Answers:
    values: Mapping[str, Any]
    files: Mapping[str, tuple[str | None, str | None]]  # the name and the encoded contents
    hidden: Set[str] = frozenset()  # the fields that do not apply to what was chosen

    def text(self, name: str) -> str | None:
        value = self.values.get(name) or ""
        return ("".join(value) if isinstance(value, list) else str(value)).strip() or None

    def keywords(self) -> dict[str, Any]:
        """Of the fields that apply and are filled in."""
        names = [name for name in (*self.values, *self.files) if name in FIELDS and name not in self.hidden]
        return {name: value for name in names if (value := self._value(FIELDS[name])) is not None}

    def applying(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in keywords.items() if name not in self.hidden}

    def _on_disk(self, file: NamedBytes) -> Path:
        """A raster is read by windows, from a path."""
        folder = Path(mkdtemp(prefix="graphplat-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)  # the job holds its answers until it ends
        path = folder / (Path(file.name).name.lstrip(".") or "terrain")
        path.write_bytes(file.data)
        return path

    def _value(self, declared: Field) -> Any:
        text, file = self.text(declared.name), uploaded(*self.files.get(declared.name, (None, None)))
        if text and file:
            raise InputError(f"“{declared.label}” is both {text} and the file {file.name}. Remove one of them.")
        if text is None:
            return self._on_disk(file) if file and declared.record is Terrain else file
        if text in declared.choices:
            return text
        # The API takes other text for a path, which a page must not be able to name.
        if declared.record is not None:
            raise unknown_name(declared.label.lower(), text, declared.choices)
        if declared.kind is bool:
            return text == "yes"
        if declared.kind is list:
            return [part.strip() for part in text.split(";") if part.strip()]
        if declared.kind is str:
            return text
        number = number_in(text, f"“{declared.label}”")
        return int(number) if number is not None and number.is_integer() and abs(number) < _MOST_WHOLE else number
