"""Plain values, tuples, arrays and tables as a ZIP of one JSON document and NumPy arrays. Nothing is pickled.

In the document every JSON object has one key, which names its type, so no text of a user's can pose as a type.
"""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from graphplat.model.arrays import objects

_DOCUMENT = "document.json"
_PLAIN = frozenset({str, int, float, bool, type(None)})


def pack(value: Any) -> bytes:
    arrays: list[Any] = []
    document, packed = json.dumps(_encoded(value, arrays)), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(_DOCUMENT, document)
        for number, array in enumerate(arrays):
            with file.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return packed.getvalue()


def unpack(packed: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(packed)) as file:
        return _decoded(json.loads(file.read(_DOCUMENT)), file)


def digest(value: Any) -> str:
    """Equal for equal content."""
    arrays: list[Any] = []
    found = hashlib.sha256(json.dumps(_encoded(value, arrays)).encode())
    for array in arrays:
        # Adding 0 makes −0.0 the same as 0.0, and a NaN may have any bits.
        values = np.where(np.isnan(array), np.nan, array + 0.0)
        found.update(repr(array.shape).encode() + values.astype("<f8").tobytes())
    return found.hexdigest()


def _encoded(value: Any, arrays: list[Any]) -> Any:
    def items(values: Any) -> list[Any]:
        return list(values) if _PLAIN.issuperset(map(type, values)) else [_encoded(item, arrays) for item in values]

    match value:
        case np.generic():
            return value.item()
        case np.ndarray() if value.dtype == object:
            return {"objects": items(value.tolist())}
        case np.ndarray():
            arrays.append(value)
            return {"array": len(arrays) - 1}
        case pd.DataFrame():
            return {"table": [[name, str(one.dtype), _encoded(_array(one), arrays)] for name, one in value.items()]}
        case Mapping():
            return {"map": {name: _encoded(item, arrays) for name, item in value.items()}}
        case tuple():
            return {"tuple": items(value)}
        case list():
            return items(value)
    return value


def _array(column: pd.Series) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.to_numpy(object, na_value=None)


def _decoded(value: Any, file: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return value if _PLAIN.issuperset(map(type, value)) else [_decoded(item, file) for item in value]
    if not isinstance(value, dict):
        return value
    [(kind, content)] = value.items()
    match kind:
        case "objects":
            return objects(_decoded(content, file))
        case "array":
            with file.open(f"{content}.npy") as member:
                return np.load(member, allow_pickle=False)
        case "table":
            return pd.DataFrame({name: pd.Series(_decoded(one, file), dtype=dtype) for name, dtype, one in content})
        case "map":
            return {name: _decoded(item, file) for name, item in content.items()}
        case "tuple":
            return tuple(_decoded(content, file))
    raise ValueError(f"unknown type {kind!r}")
