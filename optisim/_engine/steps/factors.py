"""What a station multiplies the field by besides its masks: its phase, and its window's fades."""

import math

import numpy as np

from optisim._core.grid import Array, Span
from optisim._core.jit import BareKernel
from optisim._core.transforms import phasor, turns
from optisim._engine.planning.phases import Quadratic, beyond_paraxial
from optisim._engine.planning.plan import Sampled

_DEPTHS = np.linspace(0, 1, 4097)
_FADE = np.array([math.erf(6 * depth - 3) for depth in _DEPTHS]) / (2 * math.erf(3)) + 0.5
"""An error function over six standard widths."""


def _fade(depths: Array) -> Array:
    """From 0 at the depth 0 to 1 at the depth 1."""
    return np.interp(depths, _DEPTHS, _FADE)


class Factors:
    """At wide angles, light whose slope is beyond the station's `slopes` fades out too: it would
    land outside the next window and wrap around (Matsushima and Shimobaba 2009).
    """

    def __init__(self, sampled: Sampled, dtype: np.dtype, faded: bool = True) -> None:
        station, points = sampled.station, (sampled.grid.x.points, sampled.grid.y.points)
        self._phase = phase = station.phase or Quadratic(0.0)
        self._points, self._allowed, self._fade = points, sampled.slopes, sampled.fade
        x, y = (Span(float(q.min()), float(q.max())) for q in points)
        self._steep = phase.is_steep((x, y))
        self._legs = [
            ([leg.sines(axis, q) ** 2 for axis, q in enumerate(points)], z / leg.wavelength)
            for leg, z in phase.legs
        ]
        self.exactly = []
        """x and y: the part that is a product of the two."""
        for axis, (q, window) in enumerate(zip(points, station.windows, strict=True)):
            factor = np.ones(q.size)
            if station.phase:
                legs = (waves * beyond_paraxial(squares[axis]) for squares, waves in self._legs)
                own = phase.rate * q**2 / 2 + phase.tilt(axis) * q + axis * phase.piston
                factor = turns(own + (0 if self._steep else sum(legs)))
            depths = (q - window.span.low, window.span.high - q)
            for depth, width in zip(depths, window.fades, strict=True):
                factor = factor * _fade(depth / width) if width and faded else factor
            self.exactly.append(factor)
        self.along = [factor.astype(dtype) for factor in self.exactly]
        coupling = sum(np.pi / 2 * abs(waves) * x.max() * y.max() for (x, y), waves in self._legs)
        self.separable = not self._steep and coupling < 1e3 * np.finfo(dtype).eps

    @property
    def coupling_reach(self) -> float:
        """How far along x, at most, the part that is no product moves light."""
        if self._steep:
            return math.inf
        return sum(
            abs(z * leg.scale) * math.sqrt(x.max()) * y.max()
            for (leg, z), ((x, y), _) in zip(self._phase.legs, self._legs, strict=True)
        )

    def apply(self, strip: Array, rows: slice, along: int) -> None:
        """Multiply some rows in place; they run along x (0) or y (1)."""
        by_row, by_column = self.along[1 - along][rows], self.along[along]
        if strip.dtype.kind == "c":
            _multiply(strip, by_row, by_column)
        else:
            strip[:, : by_column.size] *= by_row[:, None] * by_column
        self.apply_rest(strip, rows, along)

    def apply_rest(self, strip: Array, rows: slice, along: int) -> None:
        """The same without the factors `along` x and y."""
        across, part = 1 - along, strip[:, : self._points[along].size]
        delay = phasor if strip.dtype == np.complex64 else turns
        for squares, waves in () if self.separable else self._legs:
            by_row, by_column = squares[across][rows], squares[along]
            if self._steep:
                squared = by_row[:, None] + by_column
                part *= delay(waves * beyond_paraxial(squared))
                if by_row.max() + by_column.max() > 1:
                    part *= np.exp(-2 * np.pi * abs(waves) * np.sqrt(np.maximum(squared - 1, 0)))
            elif strip.dtype == np.complex64 and abs(waves) * by_row.max() * by_column.max() < 400:
                _couple(strip.view(np.float32), by_row, by_column.astype(np.float32), waves)
            else:
                rest = beyond_paraxial(by_row[:, None] + by_column) - beyond_paraxial(by_column)
                part *= delay(waves * (rest - beyond_paraxial(by_row)[:, None]))
        q = {along: self._points[along], across: self._points[across][rows, None]}
        for axis, (low, high) in enumerate(self._allowed or ()):
            if math.isfinite(high - low):
                slopes = self._phase.slope(axis, q[axis], q[1 - axis])
                depths = np.minimum(slopes - low, high - slopes)
                part *= _fade(depths / self._fade)


@BareKernel
def _multiply(strip: Array, by_row: Array, by_column: Array) -> None:
    for row in range(by_row.size):
        line, factor = strip[row], by_row[row]
        for i in range(by_column.size):
            line[i] *= factor * by_column[i]


@BareKernel
def _couple(pairs: Array, by_row: Array, by_column: Array, waves: float) -> None:
    """Multiply by exp 2πi waves (rest(u + v) − rest(u) − rest(v)), for u + v up to 0.05.

    Series take the place of the root, the sine and the cosine, so that the loop is vectorised.
    """
    f = np.float32
    for row in range(by_row.size):
        line, u = pairs[row], by_row[row]
        # Taylor's series in v: the derivatives of √(1 − u), less their values at u = 0.
        r = 1 / np.sqrt(1 - u)
        c1, c2 = f(-waves * u * r * r / (2 * (r + 1))), f(-waves * (r**3 - 1) / 8)
        c3, c4 = f(-waves * (r**5 - 1) / 16), f(-waves * 5 * (r**7 - 1) / 128)
        c5 = f(-waves * 7 * (r**9 - 1) / 256)
        for i in range(by_column.size):
            v = by_column[i]
            count = v * (c1 + v * (c2 + v * (c3 + v * (c4 + v * c5))))
            half = (count - np.rint(count)) * f(np.pi)
            h = half * half
            sin = f(-1 / 6) + h * (f(1 / 120) + h * (f(-1 / 5040) + h * f(2.69e-6)))
            cos = f(1 / 24) + h * (f(-1 / 720) + h * (f(1 / 40320) + h * f(-2.7e-7)))
            sin, cos = half + half * h * sin, f(1) + h * (f(-1 / 2) + h * cos)
            real, imaginary = cos * cos - sin * sin, f(2) * sin * cos
            a, b = line[2 * i], line[2 * i + 1]
            line[2 * i], line[2 * i + 1] = a * real - b * imaginary, a * imaginary + b * real
