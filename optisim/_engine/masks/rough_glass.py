"""Ground glass. A seed fixes it as a function of place, whatever the sampling."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Pair
from optisim._core.hashing import mixed
from optisim._core.transforms import phasor
from optisim._engine.masks.coverage import on_axes, weighted
from optisim._engine.masks.mask import Clear, Mask


def _hashed(bits: Array) -> Array:
    """SplitMix64's first number for each of these seeds."""
    return mixed(bits + np.uint64(0x9E3779B97F4A7C15))


def white_noise(columns: Array, rows: Array, seed: int) -> Array:
    """A standard normal number for each point of an endless lattice."""
    from scipy.special import ndtri

    lines = _hashed(_hashed(np.array([seed], np.uint64)) + rows.view(np.uint64))
    bits = _hashed(lines[:, None] + _hashed(columns.view(np.uint64)))
    return np.asarray(ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52))


@dataclass(frozen=True)
class RoughGlass(Mask):
    """A normal random delay: white noise on a lattice, each point spread as a Gaussian."""

    smooth = True

    rms: float
    length: float
    seed: int
    wavelength: float

    @property
    def real(self) -> bool:
        return False

    @property
    def scatter(self) -> Pair:
        """Three standard deviations of the slope, and the delay's own band."""
        return ((0.68 * self.rms + 0.8) / self.length,) * 2

    def band(self, axis: int, fineness: float) -> float:
        """Its spectrum falls like a Gaussian, so the root is enough to square what is left."""
        return self.scatter[axis] * math.sqrt(fineness)

    @property
    def squared(self) -> Mask:
        return Clear()

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, rms=self.rms * self.wavelength / wavelength, wavelength=wavelength)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return on_axes(self._delay, x, y)

    def _delay(self, x: Array, y: Array) -> Array:
        (columns, across), (rows, down) = self._taps(x), self._taps(y)
        height = weighted(white_noise(columns, rows, self.seed), across, down)
        return phasor(height * (self.rms / math.tau))

    def _taps(self, places: Array) -> tuple[Array, tuple[Array, Array]]:
        steps = places / (self.length / 2)
        lattice = np.rint(steps).astype(np.int64) + np.arange(-5, 6)[:, None]
        used, index = np.unique(lattice, return_inverse=True)
        weights = np.exp(-((lattice - steps) ** 2) / 2) / np.pi**0.25
        return used, (index.reshape(lattice.shape), weights)
