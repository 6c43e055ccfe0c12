"""Fading by sampling, for shadowing with or without Rayleigh fading."""

from __future__ import annotations

import numpy as np

from graphplat.model.arrays import Flags, Floats
from graphplat.model.fading.loads import Loads
from graphplat.model.fading.records import Fading

_NEPERS_PER_DB = np.log(10) / 10
# Only so many of a receiver's interferers fade. The rest are many and faint, and their sum counts at its mean.
_MOST_FADED = 512
_MOST_DRAWS = 1 << 25


def fades(model: Fading, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Independent factors on gains."""
    factor = np.exp(rng.standard_normal(shape, np.float32) * np.float32(model.shadowing_db * _NEPERS_PER_DB))
    return factor * rng.standard_exponential(shape, np.float32) if model.rayleigh else factor


def holds_once(loads: Loads, model: Fading, rng: np.random.Generator) -> Flags:
    """Whether each transmission holds under one draw, on one of the channels that it visits."""
    channel, rows = rng.integers(len(loads.noise), size=len(loads.rows)), np.arange(len(loads.rows))
    interference, noise = loads.interference[channel, rows], loads.noise[channel, rows]
    with np.errstate(invalid="ignore"):
        heard = np.einsum("rs,rs->r", interference, fades(model, rng, interference.shape)) + noise
    return heard <= fades(model, rng, noise.shape)


class Samples:
    """One set of draws serves every receiver, so that its sums are one product of matrices.

    Each receiver's own paths still fade independently. Only the errors of different receivers' estimates are related.
    """

    def __init__(self, model: Fading) -> None:
        self._model, self._rng = model, np.random.default_rng(model.seed)
        self._signal = fades(model, self._rng, (model.samples,))
        self._interferers: Floats = np.empty((0, model.samples))
        self._most = min(_MOST_FADED, _MOST_DRAWS // model.samples)

    def faded_loads(self, interference: Floats, noise: Floats) -> Floats:
        """rows × samples, from the fields of `Loads`. Above 1 a transmission fails."""
        if interference.shape[-1] > self._most:
            interference = -np.partition(-interference, self._most, axis=-1)
            mean_factor = np.exp((self._model.shadowing_db * _NEPERS_PER_DB) ** 2 / 2)
            noise = noise + mean_factor * interference[..., self._most :].sum(axis=-1)
            interference = interference[..., : self._most]
        count, channels = interference.shape[-1], len(noise)
        if (missing := count - len(self._interferers)) > 0:
            more = fades(self._model, self._rng, (missing, self._model.samples))
            self._interferers = np.concatenate([self._interferers, more])
        heard = np.empty((noise.shape[1], self._model.samples))
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            for channel in range(channels):
                draws = self._interferers[:count, channel::channels]
                heard[:, channel::channels] = interference[channel] @ draws + noise[channel, :, None]
            return np.nan_to_num(heard / self._signal, nan=np.inf, posinf=np.inf, copy=False)
