"""The optical vortex.

The kernel that cuts a mask is flat over its passband, so away from the core the cut vortex is the
vortex itself. Near the core the convolution is taken by Gauss's rule along each axis, on panels
that shrink towards it.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Axis, Grid, Pair
from optisim._core.kernels import MASK
from optisim._engine.masks.mask import Clear, Mask, Strip, sampled

_ON_CORE = 1e-13
"""In metres: a point this near the core is on it, but for rounding."""
_PANEL, _NODES = 4.0, 12
"""In samples, and Gauss's points on it."""
_SHRINKING = _PANEL / 4.0 ** np.arange(6, 0, -1)


@dataclass(frozen=True)
class Vortex(Mask):
    """exp(i × charge × azimuth), counter-clockwise from x. On the core it has its mean, 0."""

    charge: int
    centre: Pair = (0.0, 0.0)
    spot: float = 1.0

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

    def under(self, spot: float) -> Mask:
        return replace(self, spot=spot)

    def repeats_over(self, axis: int, length: float) -> bool:
        return False

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        x, y = x - self.centre[0], y - self.centre[1]
        out, column, row = _spiral(self.charge, x, y), abs(x) < _ON_CORE, abs(y) < _ON_CORE
        if self.charge and column.any() and row.any():
            out[column & row] = 0
        return out

    def cut(self, grid: Grid, along: int) -> Strip:
        far, unit = sampled(self.sample, grid, along, (0.0, 0.0)), max(a.pitch for a in grid)
        axes = grid.moved((-self.centre[0], -self.centre[1])).scaled(1 / unit)
        near = [np.flatnonzero(abs(axis.points) < MASK.radius + abs(self.charge)) for axis in axes]
        if not all(some.size for some in near):
            return far
        x, y = (
            Axis(round(axis.points[some[0]], 9), round(axis.step, 12), some.size)
            for axis, some in zip(axes, near, strict=True)
        )
        core = _core(self.charge, x, y).T if along else _core(self.charge, x, y)
        columns, own = slice(near[along][0], near[along][-1] + 1), near[1 - along]

        def strip(rows: slice) -> Array:
            out, (start, stop, _) = far(rows), rows.indices(grid[1 - along].count)
            within = (start <= own) & (own < stop)
            out[own[within] - start, columns] = core[within]
            return out

        return strip


def _spiral(charge: int, x: Array, y: Array) -> Array:
    angle = charge * np.arctan2(y.astype(np.float32), x.astype(np.float32))
    out = np.empty(angle.shape, np.complex64)
    out.real, out.imag = np.cos(angle), np.sin(angle)
    return out


@functools.lru_cache(16)
def _core(charge: int, x: Axis, y: Axis) -> Array:
    """The cut vortex at points that are counted from its core, in any unit."""
    (right, across), (up, down) = (_rule(axis, _NODES + abs(charge) // 2) for axis in (x, y))
    parts = _spiral(charge, right, up[:, None]).view(np.float32).astype(float)
    half = np.einsum("ij,jk->ik", down, parts).view(complex)
    return np.asarray(np.einsum("ik,jk->ij", half, across), np.complex64)


def _rule(axis: Axis, count: int) -> tuple[Array, Array]:
    """Places along an axis, and their weights for its points: [point, place]."""
    points = axis.points / axis.pitch
    panels = math.ceil((np.abs(points).max() + MASK.radius) / _PANEL)
    ends = np.concatenate([[0], _SHRINKING, _PANEL * np.arange(1, panels + 1)])
    (nodes, weights), halves = np.polynomial.legendre.leggauss(count), np.diff(ends)[:, None] / 2
    places, weights = (ends[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
    places, weights = np.append(-places, places), np.tile(weights, 2)
    apart, tiny = points[:, None] - places, 1 / 4096
    kernel = (MASK.integral(apart + tiny) - MASK.integral(apart - tiny)) / (2 * tiny)
    return places * axis.pitch, kernel * weights
