"""The optical vortex."""

from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array, Grid, Pair
from optisim._engine.masks.cores import with_core
from optisim._engine.masks.mask import Clear, Mask, Strip, sampled

_ON_CORE = 1e-13
"""In metres: a point this near the core is on it, but for rounding."""


@dataclass(frozen=True)
class Vortex(Mask):
    """exp(i × charge × azimuth), counter-clockwise from x. On its core it is 0, which is its mean."""

    charge: int
    centre: Pair = (0.0, 0.0)
    spot: float = 1e-3
    """Roughly, the width of the light on it, for it has no size of its own."""

    @property
    def real(self) -> bool:
        return False

    @property
    def rim(self) -> None:
        return None

    @property
    def scatter(self) -> Pair:
        return (abs(self.charge) / self.spot,) * 2

    @property
    def squared(self) -> Mask:
        return Clear()

    def repeats_over(self, axis: int, length: float) -> bool:
        return False

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return self._about_core(x - self.centre[0], y - self.centre[1])

    def cut(self, grid: Grid, along: int) -> Strip:
        far = sampled(self.sample, grid, along, (0.0, 0.0))
        return with_core(far, self._about_core, self.centre, abs(self.charge), grid, along)

    def _about_core(self, x: Array, y: Array) -> Array:
        angle = self.charge * np.arctan2(y.astype(np.float32), x.astype(np.float32))
        out = np.empty(angle.shape, np.complex64)
        out.real, out.imag = np.cos(angle), np.sin(angle)
        if self.charge and (column := abs(x) < _ON_CORE).any() and (row := abs(y) < _ON_CORE).any():
            out[column & row] = 0
        return out
