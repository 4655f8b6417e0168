"""A spot of light between its samples, and what can be measured of it.

The intensity is taken to be the cosine series that has the samples' values, or their means over
the pixels. That is exact wherever they resolve it, and has no jump at the window's border.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array, Axis, Grid, Pair

_FINE = 16
"""Points a sample, along a cut."""
_EDGE = 0.45
"""Cycles a sample: detail beyond this has most likely aliased neighbours."""
_BORDER, _MUCH = 0.94, 0.1


@dataclass(frozen=True, eq=False)
class Spot:
    values: Array
    """[row, column], in double precision."""
    grid: Grid
    means: bool
    """Whether they are means over the pixels, or values at their centres."""

    @staticmethod
    def of_field(components: Array, grid: Grid) -> "Spot":
        """Intensity has twice a field's band, and so is sampled twice as finely; unless the samples
        carry it better than they do the field, as of a steep wavefront."""
        from scipy import fft

        plain = Spot(np.square(np.abs(components), dtype=float).sum(axis=0), grid, False)
        spectra = fft.fft2(components)
        power, edge = np.square(np.abs(spectra), dtype=float).sum(axis=0), 0.0
        for axis, own in enumerate(grid):
            profile, cycles = power.sum(axis=axis), fft.fftfreq(own.count)
            tilt = np.angle(profile @ np.exp(2j * np.pi * cycles)) / math.tau
            shift = own.count // 2 - round(tilt * own.count)
            spectra = np.roll(spectra, shift, axis=2 - axis)
            edge += np.roll(profile, shift)[np.abs(fft.fftshift(cycles)) > _EDGE].sum()
        if edge >= plain.unresolved**2 * power.sum():
            return plain
        axes, shape = [], list[int]()
        for axis, own in enumerate(grid):
            times = 2 if own.count > 1 else 1
            axes.append(Axis.tiling(own.span, times * own.count, math.copysign(1, own.step)))
            back = np.exp(-1j * np.pi * (1 - 1 / times) * np.arange(own.count) / own.count)
            spectra = spectra * (times * (back[:, None] if axis else back))
            shape.insert(0, times * own.count)
        return Spot(np.square(np.abs(fft.ifft2(spectra, shape))).sum(axis=0), Grid(*axes), False)

    @functools.cached_property
    def power(self) -> float:
        return float(self.values.sum()) * self.grid.pixel_area

    @functools.cached_property
    def _frequencies(self) -> list[Array]:
        return [np.arange(axis.count) / (2 * axis.span.width) for axis in self.grid]

    @functools.cached_property
    def _series(self) -> Array:
        """The weights of cos 2πu(x − left) × cos 2πv(y − top)."""
        from scipy import fft

        x, y = (
            np.where(f > 0, 1, 0.5) / axis.count / np.sinc(f * axis.pitch * self.means)
            for f, axis in zip(self._frequencies, self.grid, strict=True)
        )
        return np.asarray(fft.dctn(self.values) * x * y[:, None])

    def _cosines(self, axis: int, places: Array | float) -> Array:
        own = self.grid[axis]
        inward = np.asarray(places) - own.start + own.step / 2
        return np.cos(math.tau * inward[..., None] * self._frequencies[axis])

    @functools.cached_property
    def unresolved(self) -> float:
        """The RMS of the detail at the edge of the sampled band, over that of all."""
        squares = np.square(self._series)
        x, y = (
            f * axis.pitch > _EDGE for f, axis in zip(self._frequencies, self.grid, strict=True)
        )
        return math.sqrt(squares[x | y[:, None]].sum() / (squares.sum() or 1))

    def _moments(self, axis: int) -> Pair:
        """The mean and the variance. Pixels add pitch² / 12 to that (Sheppard's correction)."""
        own, profile = self.grid[axis], self.values.sum(axis=axis)
        mean = float(np.average(own.points, weights=profile))
        variance = float(np.average((own.points - mean) ** 2, weights=profile))
        variance = max(variance - self.means * own.pitch**2 / 12, 0)
        return mean, variance if own.count > 1 else math.nan

    @functools.cached_property
    def centroid(self) -> Pair:
        return self._moments(0)[0], self._moments(1)[0]

    @property
    def variance(self) -> Pair:
        return self._moments(0)[1], self._moments(1)[1]

    @functools.cached_property
    def peak(self) -> tuple[float, Pair]:
        """The greatest intensity, and its place."""
        row, column = np.unravel_index(self.values.argmax(), self.values.shape)
        at = self.grid.x.points[column], self.grid.y.points[row]
        for reach in (1, 1 / 8, 1 / 64):
            x, y = (
                np.clip(
                    mid + np.linspace(-reach, reach, 17) * own.pitch * (own.count > 1), *own.span
                )
                for mid, own in zip(at, self.grid, strict=True)
            )
            near = self._cosines(1, y) @ self._series @ self._cosines(0, x).T
            row, column = np.unravel_index(near.argmax(), near.shape)
            at = x[column], y[row]
        return float(near.max()), (float(at[0]), float(at[1]))

    def fwhm(self, axis: int) -> float:
        """Between the outermost points of half the peak, on the line through it; NaN if the window
        ends before them."""
        from scipy import fft

        (peak, at), own = self.peak, self.grid[axis]
        series = self._cosines(1 - axis, at[1 - axis]) @ (self._series.T if axis else self._series)
        above = (fft.dct(series, 3, _FINE * own.count) + series[0]) / 2 - peak / 2
        first, last = np.flatnonzero(above >= 0)[[0, -1]]
        if first == 0 or last == above.size - 1:
            return math.nan
        ends = (above[n] / (above[n] - above[n + out]) for n, out in ((first, -1), (last, 1)))
        return float(last - first + sum(ends)) * own.pitch / _FINE

    def room(self, centre: Pair) -> float:
        """The radius of the greatest circle within the window."""
        return min(
            min(at - s.low, s.high - at) for at, s in zip(centre, self.grid.box, strict=True)
        )

    def reach(self, centre: Pair) -> float:
        """That of the least circle around it."""
        return math.hypot(
            *(s.moved(-at).reach for at, s in zip(centre, self.grid.box, strict=True))
        )

    def encircled(self, radius: float, centre: Pair) -> float:
        """The share of the power within a circle."""
        from scipy.special import j1

        if radius >= self.reach(centre):
            return 1.0
        spot = self if radius <= self.room(centre) else self._padded(radius - self.room(centre))
        x, y = spot._frequencies
        turns = np.maximum(math.tau * radius * np.hypot(x, y[:, None]), 1e-30)
        discs = spot._series * j1(turns) / turns
        within = spot._cosines(1, centre[1]) @ discs @ spot._cosines(0, centre[0])
        return float(np.clip(within * math.tau * radius**2 / self.power, 0, 1))

    def _padded(self, by: float) -> "Spot":
        """With darkness around it, as far as its mirror images would lie within `by`."""
        x, y = (math.ceil(by / 2 / axis.pitch) + 1 for axis in self.grid)
        axes = (
            Axis(axis.start - more * axis.step, axis.step, axis.count + 2 * more)
            for axis, more in zip(self.grid, (x, y), strict=True)
        )
        return Spot(np.pad(self.values, ((y, y), (x, x))), Grid(*axes), self.means)

    def transfer(self, frequency: Pair) -> float:
        """The modulus of its Fourier transform, over that at 0; NaN beyond the sampled band."""
        cycles = [f * axis.pitch for f, axis in zip(frequency, self.grid, strict=True)]
        if max(map(abs, cycles)) > 0.5 + 1e-9:
            return math.nan
        x, y = (
            np.exp(-2j * np.pi * c * np.arange(n))
            for c, n in zip(cycles, self.grid.shape[::-1], strict=True)
        )
        pixel = np.prod(np.sinc(cycles)) if self.means else 1
        along = self.values @ x.real + 1j * (self.values @ x.imag)
        return float(abs(y @ along) / self.values.sum() / pixel)

    def beyond(self, order: int) -> float:
        """An estimate of the light's moment of this order beyond the window, over that within.

        Frames that each are √2 as wide as the last hold a geometric series, if the light falls as
        a power of the distance. Where the beam itself fills them, narrower ones are asked. A dark
        border shows that it falls faster.
        """
        offsets = [axis.points - at for axis, at in zip(self.grid, self.centroid, strict=True)]
        x, y = (
            np.where(by > 0, by / (axis.span.high - at), by / (axis.span.low - at))
            for by, axis, at in zip(offsets, self.grid, self.centroid, strict=True)
        )
        outward = np.maximum(x, y[:, None])
        weighted = self.values * np.hypot(offsets[0], offsets[1][:, None]) ** order
        total, border = weighted.sum() or 1, outward >= min(_BORDER, x.max() or 1, y.max() or 1)

        def series(step: float) -> float:
            outer = weighted[outward > 1 / step].sum()
            inner = weighted[outward > step**-2].sum() - outer
            return float(outer**2 / (inner - outer) / total) if inner > outer else math.inf

        wide = series(2**0.5)
        found = wide if wide < _MUCH else min(wide, series(2**0.125))
        return float(min(found, 4 * weighted.size * weighted[border].mean() / total))
