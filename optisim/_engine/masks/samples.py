"""A smooth field or mask that is known by its samples (Whittaker 1915, Shannon 1949)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from optisim._core.chain import Chain, Fourier, Step, Times
from optisim._core.fftw import complex_type, fast_length
from optisim._core.grid import EVERYWHERE, Array, Axis, Box, Grid, Pair
from optisim._core.transforms import FORWARD, INVERSE
from optisim._engine.masks.coverage import on_axes
from optisim._engine.masks.mask import Mask, Strip

_TAIL = 8.5
"""Samples beyond the frame, at a zero of every sinc. Only light at the band's edge rings so far."""
_CONTINUED = 24


@dataclass(frozen=True, eq=False)
class Samples(Mask):
    """The sum of one sinc for each sample. The top row is first."""

    smooth = True

    values: Array
    grid: Grid
    periodic: bool = False
    continued: bool = False
    """Whether it goes on beyond its frame and fades there, lest it ring. A mask's does."""
    on_field: bool = False
    """Whether its points are the field's own samples."""

    @functools.cached_property
    def _spare(self) -> int:
        return _CONTINUED * (self.continued and not self.periodic)

    @functools.cached_property
    def _whole_grid(self) -> Grid:
        n = self._spare
        return Grid(*(Axis(a.start - n * a.step, a.step, a.count + 2 * n) for a in self.grid))

    @functools.cached_property
    def _whole(self) -> Array:
        if not (spare := self._spare):
            return self.values
        return _continued(_continued(self.values.T, spare).T, spare)

    def continuation(self, axis: int) -> Array:
        """The matrix from its samples along an axis to those that `resampling` takes."""
        return _continued(np.eye(self.grid[axis].count), self._spare)

    @functools.cached_property
    def level(self) -> float:
        return (
            1.0 if self.continued else float(np.mean(np.square(np.abs(self.values), dtype=float)))
        )

    @property
    def real(self) -> bool:
        return False

    @functools.cached_property
    def bounds(self) -> Box:
        x, y = (axis.span.widened(_TAIL * axis.pitch) for axis in self._whole_grid)
        return EVERYWHERE if self.periodic else (x, y)

    @functools.cached_property
    def scatter(self) -> Pair:
        return 0.5 / self.grid.x.pitch, 0.5 / self.grid.y.pitch

    def band(self, axis: int, fineness: float) -> float:
        return self.scatter[axis]

    def resampling(self, target: Grid) -> list[Step]:
        """From its samples to its values at other points."""
        steps: list[Step] = []
        for axis, (own, wanted) in enumerate(zip(self._whole_grid, target, strict=True)):
            ends = (wanted.points - own.points)[[0, -1]] if own.count == wanted.count else np.inf
            if np.abs(ends).max() < 1e-9 * own.pitch:
                continue
            length = own.count if self.periodic else fast_length(2 * own.count + 64)
            step, half = 1 / (length * own.step), length // 2
            band, weights = Axis(-half * step, step, 2 * half + 1), np.ones(2 * half + 1) / length
            weights[[0, -1]] /= 2 - length % 2  # the band's two ends share one line
            span, points = self.bounds[axis], wanted.points
            steps += [
                Fourier(axis, own, band, FORWARD),
                Times(axis, weights),
                Fourier(axis, band, wanted, INVERSE),
                Times(axis, 1.0 * ((span.low < points) & (points < span.high))),
            ]
        return steps

    def _on(self, grid: Grid) -> Array:
        dtype = complex_type(self.values.dtype)
        return Chain(self.resampling(grid), self._whole_grid.shape, dtype)(self._whole)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return on_axes(lambda x, y: self._on(Grid(_axis_of(x), _axis_of(y))), x, y)

    def cut(self, grid: Grid, along: int) -> Strip:
        values = self._on(grid)
        return (values.T if along else values).__getitem__


def _continued(values: Array, spare: int) -> Array:
    """With so many more rows at either end, which go on smoothly and fade."""
    values = np.pad(values, ((spare, spare), (0, 0)), "reflect", reflect_type="odd")
    fade = np.array([math.erfc(3 - 6 * (row + 0.5) / spare) / 2 for row in range(spare)])
    for rows in (values, values[::-1]):
        rows[:spare] *= fade.astype(values.real.dtype)[:, None]
    return values


def _axis_of(points: Array) -> Axis:
    step = (points[-1] - points[0]) / (points.size - 1) if points.size > 1 else 1.0
    return Axis(float(points[0]), float(step), points.size)
