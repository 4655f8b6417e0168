"""A round pupil with Zernike terms, numbered and normalised as by Noll (1976)."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Box, Grid, Pair
from optisim._core.transforms import phasor
from optisim._engine.masks.mask import Mask, Strip, rows_of
from optisim._engine.masks.shapes import Disc

Terms = tuple[tuple[int, float], ...]

_BEYOND = 0.1
"""Where the rim rings, the polynomials level off within this part of the radius."""


def _polynomial(index: int, place: Array) -> Array:
    """At x + iy in the unit disc, over which its RMS is 1."""
    from scipy.special import eval_jacobi

    n = (math.isqrt(8 * index - 7) - 1) // 2
    within = index - n * (n + 1) // 2
    m = within - (within + n) % 2
    radial = eval_jacobi((n - m) // 2, 0, m, 2 * (place.real**2 + place.imag**2) - 1)
    if m == 0:
        return np.asarray(math.sqrt(n + 1) * radial)
    turning = place**m
    return np.asarray(math.sqrt(2 * n + 2) * radial * (turning.imag if index % 2 else turning.real))


def _waves(terms: Terms, place: Array) -> Array:
    return sum((waves * _polynomial(index, place) for index, waves in terms), np.zeros(place.shape))


@functools.lru_cache(64)
def _steepest(terms: Terms) -> float:
    """In waves per radius."""
    place = np.linspace(0, 1, 33)[:, None] * np.exp(2j * np.pi * np.arange(96) / 96)
    x, y = (_waves(terms, place + step) - _waves(terms, place) for step in (1e-6, 1e-6j))
    return float(np.hypot(x, y).max() / 1e-6)


@dataclass(frozen=True)
class Wavefront(Mask):
    """The path difference is `terms` in waves of `wavelength`."""

    exact = False

    diameter: float
    terms: Terms
    wavelength: float
    centre: Pair = (0.0, 0.0)

    @property
    def real(self) -> bool:
        return False

    @property
    def squared(self) -> Disc:
        return Disc(self.diameter, self.centre)

    @functools.cached_property
    def bounds(self) -> Box:
        return self.squared.bounds

    @functools.cached_property
    def circle(self) -> tuple[Pair, float]:
        return self.squared.circle

    @functools.cached_property
    def scatter(self) -> Pair:
        return (2 * max(_steepest(self.terms), 1) / self.diameter,) * 2

    def tuned(self, wavelength: float) -> Mask:
        terms = tuple((index, waves * self.wavelength / wavelength) for index, waves in self.terms)
        return replace(self, terms=terms, wavelength=wavelength)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return np.asarray(self.squared.sample(x, y, pitch) * self._delay(x, y))

    def cut(self, grid: Grid, along: int) -> Strip:
        rim, places = self.squared.cut(grid, along), rows_of(grid, along)
        return lambda rows: rim(rows) * self._delay(*places(rows))

    def polynomials(self, x: Array, y: Array) -> Array:
        """[term, row, column]"""
        place = self._place(x, y)
        return np.array([_polynomial(index, place) for index, _ in self.terms])

    def _delay(self, x: Array, y: Array) -> Array:
        return phasor(_waves(self.terms, self._place(x, y)))

    def _place(self, x: Array, y: Array) -> Array:
        place = (x - self.centre[0] + 1j * (y - self.centre[1])) * (2 / self.diameter)
        radius = np.maximum(np.abs(place), 1)
        place *= (1 + _BEYOND * np.tanh((radius - 1) / _BEYOND)) / radius
        return np.asarray(place)
