"""The picture on the bench, and its values between pixel centres."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from optisim._core.grid import Array, Box, Grid, Span
from optisim._core.jit import Kernel
from optisim._core.stage import Plane

Interpolation = Literal["linear", "nearest", "cubic"]


@dataclass(frozen=True, eq=False)
class Picture(Plane):
    """Intensity transmittance, centred on the axis."""

    what = "a picture"
    next_stages = "a contact_print or a laser"

    values: Array
    size: tuple[float, float]
    """Width and height in metres."""
    interpolation: Interpolation = "linear"
    periodic: bool = False
    endless: bool = False
    """Uniform and without edges: its size is free, and is set to suit the screen."""
    white: float = 1.0
    """No value is higher."""

    @property
    def box(self) -> Box:
        return Span.around(0, self.size[0]), Span.around(0, self.size[1])

    @property
    def grid(self) -> Grid:
        return Grid.tiling(self.box, self.values.shape)

    def taps(self, axis: int, distance: Array) -> tuple[Array, Array]:
        """The pixels and weights that interpolate at `distance` from the left or top edge."""
        count = self.values.shape[1 - axis]
        at = distance * (count / self.size[axis]) - 0.5
        if self.interpolation == "nearest":
            first, weights = np.floor(at + 0.5), np.ones((at.size, 1))
        else:
            first = np.floor(at)
            t = (at - first)[:, None]
            if self.interpolation == "linear":
                weights = np.hstack([1 - t, t])
            else:  # the Catmull-Rom spline (Keys 1981, a = -1/2)
                s = 1 - t
                inner = [1 + u * u * (1.5 * u - 2.5) for u in (t, s)]
                first, weights = first - 1, np.hstack([-t * s * s / 2, *inner, -s * t * t / 2])
        index = first.astype(np.int64)[:, None] + np.arange(weights.shape[1])
        index = index % count if self.periodic else np.clip(index, 0, count - 1)
        return index.astype(np.uint32), weights.astype(self.values.dtype)

    def at(self, x: Array, y: Array) -> Array:
        """The transmittance at every column `x` of every row `y`."""
        out = np.empty((y.size, x.size), self.values.dtype)
        columns, rows = self.taps(0, x + self.size[0] / 2), self.taps(1, self.size[1] / 2 - y)
        interpolate(self.values, *rows, *columns, out)
        return np.asarray(np.clip(out, 0, self.white))


@Kernel
def interpolate(
    values: Array, rows: Array, row_weights: Array, columns: Array, weights: Array, out: Array
) -> None:
    """Separable interpolation. A picture row is widened once, for all the rows that use it."""
    taps, length = rows.shape[1], columns.shape[0]
    wide = np.empty((taps, length), values.dtype)
    held = np.full(taps, -1)
    slots = np.empty(taps, np.int64)
    for row in range(rows.shape[0]):
        for tap in range(taps):
            wanted = rows[row, tap]
            slot = 0
            while slot < taps and held[slot] != wanted:
                slot += 1
            if slot == taps:
                slot = 0
                while (rows[row] == held[slot]).any():
                    slot += 1
                held[slot] = wanted
                source, line = values[wanted], wide[slot]
                for column in range(length):
                    total = weights[column, 0] * source[columns[column, 0]]
                    for other in range(1, taps):
                        total += weights[column, other] * source[columns[column, other]]
                    line[column] = total
            slots[tap] = slot
        target = out[row]
        line, weight = wide[slots[0]], row_weights[row, 0]
        for column in range(length):
            target[column] = weight * line[column]
        for tap in range(1, taps):
            line, weight = wide[slots[tap]], row_weights[row, tap]
            for column in range(length):
                target[column] += weight * line[column]
