"""An endless array of square lenses: one profile along x times the same along y."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Grid, Pair
from optisim._core.transforms import turns
from optisim._engine.masks.mask import Clear, Mask, Strip
from optisim._engine.masks.periodic import Periodic, is_whole


@dataclass(frozen=True)
class Lenslets(Periodic):
    focusing = True

    period: float
    focal_length: float
    wavelength: float
    centre: Pair = (0.0, 0.0)

    @property
    def _rate(self) -> float:
        """The phase is π × rate × u² within a lens."""
        return -(self.period**2) / (self.wavelength * self.focal_length)

    @property
    def real(self) -> bool:
        return False

    @property
    def scatter(self) -> Pair:
        """The rays at a lens's edge, and the first zero of its focus."""
        return ((abs(self._rate) / 2 + 1) / self.period,) * 2

    @property
    def squared(self) -> Mask:
        return Clear()

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, wavelength=wavelength)

    def repeats_over(self, axis: int, length: float) -> bool:
        return is_whole(length / self.period)

    def profile(self, u: Array) -> Array:
        return turns(self._rate / 2 * np.square(u - np.rint(u)))

    def delay(self, x: Array, y: Array) -> Array:
        u, v = ((q - at) / self.period for q, at in zip((x, y), self.centre, strict=True))
        return np.asarray(self._rate / 2 * (np.square(u - np.rint(u)) + np.square(v - np.rint(v))))

    def amplitudes(self, orders: Array) -> Array:
        from scipy.special import fresnel

        rate = self._rate
        scale = math.sqrt(2 * abs(rate))
        edges = scale * (np.array([[-0.5], [0.5]]) - orders / rate)
        sin, cos = np.diff(fresnel(edges), axis=1)[:, 0]
        chord = cos + math.copysign(1, rate) * 1j * sin
        return np.asarray(turns(-np.square(orders) / (2 * rate)) * chord / scale)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        across, down = (
            self.means((q - at) / self.period, width / self.period)
            for q, at, width in zip((x, y), self.centre, pitch, strict=True)
        )
        return np.asarray(across * down)

    def cut(self, grid: Grid, along: int) -> Strip:
        profiles = [
            self.below(self.period / axis.pitch / 2)((axis.points - at) / self.period)
            for axis, at in zip(grid, self.centre, strict=True)
        ]
        return lambda rows: profiles[1 - along][rows, None] * profiles[along]
