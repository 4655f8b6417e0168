"""Turbulent air. A seed fixes it as a function of place, whatever the sampling.

Von Kármán's spectrum is a sum of Gaussians, for
(f² + f0²)^(−11/6) = ∫ t^(5/6) exp(−t (f² + f0²)) dt / Γ(11/6). Each term is a sheet of eddies of
one size: white noise on a lattice, with each point spread as a Gaussian. The sizes run from where
the phase is negligible to where eddies only tilt the light, so no window lacks its low frequencies.
"""

import functools
import math
import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from optisim._core.cache import Memo
from optisim._core.grid import Array, Grid, Pair
from optisim._core.transforms import phasor
from optisim._engine.masks.coverage import on_axes
from optisim._engine.masks.mask import Clear, Mask, Strip, rows_of
from optisim._engine.masks.rough_glass import white_noise

_SPECTRUM = (4.8 * math.gamma(1.2)) ** (5 / 6) * math.gamma(11 / 6) ** 2 / 2 / math.pi ** (11 / 3)
"""0.0229, which Fried's definition of r0 gives."""
_RATIO = 3.0
"""Of t from sheet to sheet. The sum is then within 0.7% of the spectrum at any frequency."""
_SHEETS = np.arange(-60, 160)
_NEGLIGIBLE = 1e-8
"""In rad²: the variance of all the finest sheets that are left out."""
_LARGEST = 1e5
"""In metres. Larger eddies are one tilt."""
_LATTICE = 512
"""Points after which a sheet repeats. Their periods differ, so that their sum does not."""
_TAPS = np.arange(-6, 7)
_NODES, _BROAD = 24, 4
"""Eddies of which a window holds fewer than _BROAD are polynomials through _NODES points, to
1e-12."""
_AT_ONCE = 1 << 19
_lattices = Memo(64 << 20)


class _Sheet(NamedTuple):
    number: int
    size: float
    """The pitch of the lattice, and the standard width of each point's Gaussian."""
    rms: float


@dataclass(frozen=True)
class Air:
    """A phase in radians, at the wavelength of its Fried parameter."""

    fried: float
    outer: float | None
    inner: float | None
    seed: int

    @functools.cached_property
    def _eddies(self) -> tuple[list[_Sheet], float]:
        """The sheets, and the RMS slope along one axis of all larger ones."""
        t = _RATIO**_SHEETS
        blurred = t + (math.tau * (self.inner or 0) / 5.92) ** 2
        weights = t ** (11 / 6) * np.exp(-t / (self.outer or math.inf) ** 2)
        weights *= _SPECTRUM * self.fried ** (-5 / 3) * math.log(_RATIO) / math.gamma(11 / 6)
        sizes, variances = np.sqrt(blurred) / math.tau, math.pi * weights / blurred
        large = sizes > _LARGEST
        kept = ~large & (np.cumsum(variances) > _NEGLIGIBLE) & (variances > 1e-3 * _NEGLIGIBLE)
        sheets = [_Sheet(n, sizes[n], variances[n] ** 0.5) for n in np.flatnonzero(kept).tolist()]
        return sheets, math.sqrt(np.sum(variances[large] / (2 * sizes[large] ** 2)))

    def phase(self, x: Array, y: Array) -> Array:
        """As [y, x]. Without an outer scale its mean is infinite, and it is 0 at the origin."""
        sheets, slope = self._eddies
        width = max(np.ptp(x), np.ptp(y))
        (columns, across), (rows, down) = _nodes(x), _nodes(y)
        broad = self._sum([s for s in sheets if s.size * _BROAD > width], columns, rows, float)
        right, up = slope * white_noise(np.arange(2), np.array([-1]), self.seed)[0]
        broad += right * columns + up * rows[:, None] - self._piston
        phase = down @ broad @ across.T
        phase += self._sum([s for s in sheets if s.size * _BROAD <= width], x, y, np.float32)
        return np.asarray(phase)

    @functools.cached_property
    def _piston(self) -> float:
        origin = np.zeros(1)
        return 0.0 if self.outer else self._sum(self._eddies[0], origin, origin, float).item()

    def _sum(self, sheets: list[_Sheet], x: Array, y: Array, dtype: Any) -> Array:
        total = np.zeros((y.size, x.size), dtype)
        for sheet in sheets:
            (columns, across), (rows, down) = (_spread(q / sheet.size, dtype) for q in (x, y))
            lines = across @ self._noise(sheet.number, columns, rows).T.astype(dtype, order="C")
            total += down @ np.multiply(lines.T, sheet.rms, dtype=dtype, order="C")
        return total

    def _noise(self, sheet: int, columns: Array, rows: Array) -> Array:
        """Some points of a sheet's lattice. One that is much used is made whole, and kept."""

        def made(columns: Array, rows: Array) -> Array:
            return white_noise(columns, rows + sheet * _LATTICE, self.seed).astype(np.float32)

        if 2 * columns.size * rows.size < _LATTICE**2:
            return made(columns, rows)
        whole = _lattices.get((self.seed, sheet), lambda: made(*[np.arange(_LATTICE)] * 2))
        return np.asarray(whole[rows].take(columns, 1))


def _spread(steps: Array, dtype: Any) -> tuple[Array, Any]:
    """The lattice points that reach some places, and the matrix of their weights there."""
    from scipy.sparse import csr_array

    near = np.rint(steps).astype(np.int64)[:, None] + _TAPS
    weights = (np.exp(-((near - steps[:, None]) ** 2) / 2) / math.pi**0.25).astype(dtype)
    used = np.bincount((near := near % _LATTICE).ravel(), minlength=_LATTICE) > 0
    index, points = (np.cumsum(used) - 1)[near], np.flatnonzero(used)
    if points.size <= 4 * _TAPS.size:
        np.put_along_axis(dense := np.zeros((steps.size, points.size), dtype), index, weights, 1)
        return points, dense
    starts = np.arange(steps.size + 1) * _TAPS.size
    return points, csr_array((weights.ravel(), index.ravel(), starts), (steps.size, points.size))


def _nodes(places: Array) -> tuple[Array, Array]:
    """Chebyshev's points among some places, and the matrix that interpolates from them."""
    middle, half = (places.max() + places.min()) / 2, np.ptp(places) / 2
    if places.size <= _NODES or not half:
        return places, np.eye(places.size)
    angles, degrees = np.pi * (np.arange(_NODES) + 0.5) / _NODES, np.arange(_NODES)
    terms = np.cos(np.arccos(np.clip((places - middle) / half, -1, 1))[:, None] * degrees)
    series = np.cos(degrees[:, None] * angles) * (1 + (degrees[:, None] > 0)) / _NODES
    return middle + half * np.cos(angles), terms @ series


@dataclass(frozen=True)
class PhaseScreen(Mask):
    """The air as light finds it. Its spectrum never ends, so each level follows it twice as far."""

    smooth = True

    air: Air
    wavelength: float
    """Of the air's phase."""
    shift: Pair
    strength: float = 1.0
    """The light's phase over the air's."""

    @property
    def real(self) -> bool:
        return False

    @property
    def seeing(self) -> float:
        """1 / r0 for this light: about the width of its spectrum at half the height."""
        return float(self.strength**1.2 / self.air.fried)

    @property
    def scatter(self) -> Pair:
        return (math.hypot(1.5 * self.seeing, 1 / (self.air.outer or math.inf)),) * 2

    @property
    def squared(self) -> Mask:
        return Clear()

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, strength=self.wavelength / wavelength)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return on_axes(self._delay, x, y)

    def cut(self, grid: Grid, along: int) -> Strip:
        """Neighbouring rows share much work, so each thread makes many at once."""
        places, own = rows_of(grid, along), threading.local()
        count, ahead = grid[1 - along].count, max(_LATTICE // 2, _AT_ONCE // grid[along].count)

        def strip(rows: slice) -> Array:
            start, stop, _ = rows.indices(count)
            first, values = getattr(own, "block", (0, ()))
            if not first <= start < stop <= first + len(values):
                block = places(slice(start, max(stop, start + ahead)))
                own.block = first, values = start, self.sample(*block, (0, 0))
            return np.asarray(values[start - first : stop - first])

        return strip

    def _delay(self, x: Array, y: Array) -> Array:
        phase = self.air.phase(x - self.shift[0], y - self.shift[1])
        return phasor(phase * (self.strength / math.tau))
