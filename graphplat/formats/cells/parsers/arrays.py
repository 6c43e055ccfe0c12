"""The arrays of numbers in NumPy's .npy and .npz files and MATLAB's .mat. No pickle is ever loaded."""

from __future__ import annotations

import io

import numpy as np

from graphplat.errors import InputError
from graphplat.formats.bytes.unpacking import File
from graphplat.formats.cells.table import Document


def read_arrays(file: File) -> Document:
    from scipy.io import loadmat

    if file.data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file.name} is in MATLAB's format 7.3. Save it again with -v7.")
    stream = io.BytesIO(file.data)
    try:
        found = loadmat(stream) if file.data.startswith(b"MATLAB") else np.load(stream, allow_pickle=False)
        named = {"": found} if isinstance(found, np.ndarray) else dict(found)
    except Exception as error:  # neither library has one class for a damaged file
        raise InputError(f"{file.name} is damaged, or holds more than arrays of numbers: {error}") from None
    arrays = {name: one for name, one in named.items() if isinstance(one, np.ndarray) and one.dtype.kind in "iuf"}
    if not arrays:
        raise InputError(f"{file.name} holds no array of real numbers.")
    return Document(source=file.name, tables={}, arrays=arrays)
