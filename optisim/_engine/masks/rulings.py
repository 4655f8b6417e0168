"""Gratings of straight lines, cut to a band by their Fourier series."""

import cmath
import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Grid, Pair
from optisim._engine.masks.mask import Clear, Mask, Strip, rows_of
from optisim._engine.masks.periodic import Periodic, is_whole

_ON_EDGE = 1e-9
"""In periods."""
_FAINTEST = 1e-7
"""The amplitude of the last order of a sine that is followed."""


@dataclass(frozen=True)
class Ruling(Periodic):
    """Of a height h from 0 to 1: the amplitude h, or with a phase exp(i × phase × h)."""

    frequency: Pair
    phase: float | None
    wavelength: float
    """At which the delay is that."""
    centre: Pair = (0.0, 0.0)

    @property
    def real(self) -> bool:
        return self.phase is None

    @property
    def orders(self) -> float:
        """Beyond this many its spectrum only falls."""
        raise NotImplementedError

    @functools.cached_property
    def scatter(self) -> Pair:
        return self.orders * abs(self.frequency[0]), self.orders * abs(self.frequency[1])

    @property
    def squared(self) -> Mask | None:
        return None if self.phase is None else Clear()

    def tuned(self, wavelength: float) -> Mask:
        if self.phase is None:
            return self
        return replace(self, phase=self.phase * self.wavelength / wavelength, wavelength=wavelength)

    def repeats_over(self, axis: int, length: float) -> bool:
        return is_whole(length * self.frequency[axis])

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        width = math.hypot(pitch[0] * self.frequency[0], pitch[1] * self.frequency[1])
        return self.means(self._periods(x, y), width)

    def cut(self, grid: Grid, along: int) -> Strip:
        step = max(abs(f) * axis.pitch for f, axis in zip(self.frequency, grid, strict=True))
        profile, places = self.below(self._highest(0.5 / step)), rows_of(grid, along)
        return lambda rows: profile(self._periods(*places(rows)))

    def _highest(self, carried: float) -> float:
        return carried

    def _periods(self, x: Array, y: Array) -> Array:
        parts = zip((x, y), self.centre, self.frequency, strict=True)
        return np.asarray(sum((q - at) * f for q, at, f in parts if f))

    def _of(self, height: Array) -> Array:
        return height if self.phase is None else np.exp(1j * self.phase * height)


@dataclass(frozen=True)
class Sine(Ruling):
    """h = (1 + cos 2πu) / 2."""

    smooth = True

    @functools.cached_property
    def orders(self) -> float:
        orders = np.arange(round(abs(self.phase or 0)) + 16)
        return float(orders[np.abs(self.amplitudes(orders)) > _FAINTEST].max())

    def band(self, axis: int, fineness: float) -> float:
        return self.scatter[axis]

    def _highest(self, carried: float) -> float:
        """Its band is allowed for, so each order may be sampled as it is."""
        return self.orders + 1

    def profile(self, u: Array) -> Array:
        return self._of(0.5 + 0.5 * np.cos(math.tau * u))

    def amplitudes(self, orders: Array) -> Array:
        from scipy.special import jv

        if self.phase is None:
            return np.asarray(0.5 * (orders == 0) + 0.25 * (np.abs(orders) == 1))
        turned = cmath.exp(0.5j * self.phase) * 1j ** (orders % 4)
        return np.asarray(turned * jv(orders, self.phase / 2))


@dataclass(frozen=True)
class Binary(Ruling):
    """h = 1 within duty / 2 of a whole u."""

    duty: float = 0.5

    @property
    def orders(self) -> float:
        return 1 / min(self.duty, 1 - self.duty)

    @property
    def squared(self) -> Mask:
        return self if self.phase is None else Clear()

    def profile(self, u: Array) -> Array:
        low, high = self._of(np.arange(2.0))
        depth = self.duty / 2 - np.abs(u - np.rint(u))
        return np.asarray(low + (high - low) * (0.5 + np.sign(depth) * (abs(depth) > _ON_EDGE) / 2))

    def amplitudes(self, orders: Array) -> Array:
        low, high = self._of(np.arange(2.0))
        bar = self.duty * np.sinc(orders * self.duty)
        return np.asarray(low * (orders == 0) + (high - low) * bar)


@dataclass(frozen=True)
class Blazed(Ruling):
    """h = u − floor(u)."""

    @property
    def orders(self) -> float:
        return abs(self.phase or 0) / math.tau + 2

    def profile(self, u: Array) -> Array:
        on_edge = np.abs(u - np.rint(u)) < _ON_EDGE
        return np.where(on_edge, self._of(np.arange(2.0)).mean(), self._of(u - np.floor(u)))

    def amplitudes(self, orders: Array) -> Array:
        if self.phase is None:
            return np.where(orders, 1j / (math.tau * np.where(orders, orders, 1)), 0.5)
        waves = self.phase / math.tau - orders
        return np.asarray(np.exp(1j * np.pi * waves) * np.sinc(waves))
