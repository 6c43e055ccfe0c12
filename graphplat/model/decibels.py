"""Decibels and ratios, for numbers and arrays alike."""

from typing import Any

import numpy as np


def from_db(decibels: Any) -> Any:
    """A ratio from dB, or milliwatts from dBm."""
    return 10.0 ** (decibels / 10.0)


def to_db(ratio: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 10.0 * np.log10(ratio)
