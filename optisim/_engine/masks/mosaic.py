"""A mask of uniform rectangular pixels."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from optisim._core.binning import Binning, bin_columns
from optisim._core.grid import EVERYWHERE, Array, Axis, Box, Grid, Pair, Span
from optisim._core.kernels import MASK
from optisim._core.lines import Squared, Stored, whole
from optisim._engine.masks.coverage import on_axes, weighted
from optisim._engine.masks.mask import Mask, Strip

_GLANCE = 17
"""Every so many pixels are compared first, which mostly spares a pass over all of them."""
_ROUNDING = 1e-6
"""Of the squared modulus of a phase in single precision."""


@dataclass(frozen=True)
class Mosaic(Mask):
    """The top row is first. It is opaque around the pixels, unless they repeat."""

    values: Array = field(compare=False)
    identity: object
    """Equal for equal values."""
    pixel: Pair
    centre: Pair = (0.0, 0.0)
    periodic: bool = False

    @staticmethod
    def of(values: Array, identity: object, size: Pair, centre: Pair, periodic: bool) -> "Mosaic":
        """Along an axis on which the values do not change, one long pixel does."""
        for axis in (0, 1):
            first = values[:, :1] if axis else values[:1]
            alike = (values[::_GLANCE, ::_GLANCE] == first[::_GLANCE, ::_GLANCE]).all()
            values = first if alike and (values == first).all() else values
        if values.dtype.kind == "c" and not (values[::_GLANCE].imag.any() or values.imag.any()):
            values = values.real
        pixel = (size[0] / values.shape[1], size[1] / values.shape[0])
        return Mosaic(values, identity, pixel, centre, periodic)

    @property
    def rim(self) -> Literal["straight"]:
        return "straight"

    @property
    def real(self) -> bool:
        return self.values.dtype.kind != "c"

    @functools.cached_property
    def _frame(self) -> Box:
        rows, columns = self.values.shape
        x, y = self.centre
        return Span.around(x, columns * self.pixel[0]), Span.around(y, rows * self.pixel[1])

    @functools.cached_property
    def bounds(self) -> Box:
        return EVERYWHERE if self.periodic else self._frame

    @functools.cached_property
    def scatter(self) -> Pair:
        """Half a cycle a pixel. Beyond that its spectrum repeats, ever dimmer."""
        x, y = (
            0.0 if self.periodic and count == 1 else max(0.5, 2 / count) / side
            for side, count in zip(self.pixel, self.values.shape[::-1], strict=True)
        )
        return x, y

    @functools.cached_property
    def squared(self) -> Mask:
        """That of a pure phase is one pixel."""
        values, identity = _squares(self.values), (self.identity, "squared")
        if values.min() < (1 - _ROUNDING) * values.max():
            return replace(self, values=values, identity=identity)
        x, y = self._frame
        return Mosaic(
            values[:1, :1].copy(), identity, (x.width, y.width), self.centre, self.periodic
        )

    def _places(self, axis: int, points: Array) -> Array:
        """In pixels from the top left corner."""
        frame = self._frame[axis]
        return np.asarray(frame.high - points if axis else points - frame.low) / self.pixel[axis]

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return on_axes(lambda x, y: self._means(x, y, pitch), x, y)

    def _means(self, x: Array, y: Array, pitch: Pair) -> Array:
        across, (rows, weights) = self._overlaps(0, x, pitch[0]), self._overlaps(1, y, pitch[1])
        values = self.values[rows.min() : rows.max() + 1]
        return weighted(values, across, (rows - rows.min(), weights))

    def _overlaps(self, axis: int, points: Array, pitch: float) -> tuple[Array, Array]:
        count, width = self.values.shape[1 - axis], max(pitch / self.pixel[axis], 1e-6)
        low, taps = self._places(axis, points) - width / 2, math.ceil(width) + 1
        if not self.periodic:
            first, taps = np.clip(low, 0, count), min(taps, count)
        index = np.floor(low if self.periodic else first).astype(int) + np.arange(taps)[:, None]
        shared = np.maximum(np.minimum(index + 1, low + width) - np.maximum(index, low), 0) / width
        if self.periodic:
            return index % count, shared.astype(np.float32)
        return np.minimum(index, count - 1), (shared * (index < count)).astype(np.float32)

    def cut(self, grid: Grid, along: int) -> Strip:
        """Each pixel becomes the difference of two of the kernel's integrals, along each axis."""
        (columns, x), (rows, y) = (self._taps(axis, grid[axis]) for axis in (0, 1))
        values = self.values[rows][:, columns]
        if along:
            half, across = _transposed(_summed(values, y)), x
        elif len(y.first) < len(values):  # then far fewer pixels have to be transposed
            return _transposed(_summed(_transposed(_summed(values, y)), x)).__getitem__
        else:
            half, across = _transposed(_summed(_transposed(values), x)), y
        return lambda some: _summed(half, Binning(across.first[some], across.weights[some]))

    def weights(self, axis: int, samples: Axis, pitch: float | None) -> tuple[Array, Array]:
        """Of `cut` along one axis, or with a pitch of `sample`: pixels and their weights, each
        as [tap, sample]."""
        if pitch is not None:
            return self._overlaps(axis, samples.points, pitch)
        pixels, bins = self._taps(axis, samples)
        taps = bins.first + np.arange(bins.weights.shape[1])[:, None]
        return np.arange(self.values.shape[1 - axis])[pixels][taps], bins.weights.T

    def _taps(self, axis: int, samples: Axis) -> tuple[Array | slice, Binning]:
        """The pixels that the samples draw on, and how."""
        count, places = self.values.shape[1 - axis], self._places(axis, samples.points)
        width = samples.pitch / self.pixel[axis]
        reach = MASK.radius * width
        low, high = math.floor(places.min() - reach), math.ceil(places.max() + reach)
        if not self.periodic:
            low = min(max(low, 0), count - 1)
            high = max(min(high, count), low + 1)
        taps = min(math.ceil(2 * reach) + 1, high - low)
        first = np.clip(np.floor(places - reach), low, high - taps)
        edges = MASK.integral(((first - places)[:, None] + np.arange(taps + 1)) / width)
        pixels = np.arange(low, high) % count if self.periodic else slice(low, high)
        return pixels, Binning((first - low).astype(np.int64), np.diff(edges))


def _squares(values: Array) -> Array:
    return whole(Squared(Stored(values))) if values.dtype.kind == "c" else np.square(values)


def _transposed(values: Array) -> Array:
    return whole(Stored(values.T))


def _summed(values: Array, bins: Binning) -> Array:
    """Weighted sums of rows; complex values go as pairs of reals."""
    real = np.finfo(values.dtype).dtype
    return bin_columns(np.ascontiguousarray(values).view(real), bins).view(values.dtype)
