"""Where graphplat keeps what it can fetch or compile again."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """It lies apart from the data, so that every home shares it."""
    root = os.environ.get("GRAPHPLAT_CACHE") or platformdirs.user_cache_path("graphplat", appauthor=False)
    return Path(root).expanduser().resolve()


def kernel_folder() -> Path:
    numba_root = os.environ.get("NUMBA_CACHE_DIR")
    return Path(numba_root) / "graphplat-kernels" if numba_root else cache_folder() / "kernels"
