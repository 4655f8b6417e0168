"""Fewer rows that carry the same low frequencies.

Where only a narrow band of vertical frequencies is wanted, most row transforms can be spared:
smooth down the columns, keep every n-th row, and divide the smoothing out of the spectrum. The
kernel is that of a non-uniform FFT (Barnett, Magland and af Klinteberg 2019).
"""

import functools
import threading
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array, Axis
from optisim._core.jit import BareKernel
from optisim._core.lines import Lines

_OVERSAMPLING = 1.85
_TAPS = {4: 6, 8: 12}
"""Kept rows that each row adds to, by bytes per real number; each gives almost a digit."""
_LEAST_FACTOR, _MOST_FACTOR = 3, 64
_BLOCK_BYTES = 1 << 19
_PIECE = 2048
_WORTH_IT = 1 << 8


@dataclass(frozen=True)
class Thinning:
    source: Axis
    factor: int
    taps: int

    @property
    def axis(self) -> Axis:
        """Of the rows that are kept; the kernel's tails add some at both ends."""
        first = self.factor * (1 - self.taps / 2) - 0.5
        count = -(-self.source.count // self.factor) + self.taps - 1
        return Axis(
            self.source.start + first * self.source.step, self.source.step * self.factor, count
        )

    @functools.cached_property
    def _offsets(self) -> Array:
        return np.arange(self.taps * self.factor) - (self.taps * self.factor - 1) / 2

    @functools.cached_property
    def weights(self) -> Array:
        """Of the source rows under one kept row."""
        sharpness = 0.97 * np.pi * self.taps * (1 - 0.5 / _OVERSAMPLING)
        weights = np.exp(sharpness * np.sqrt(1 - (2 * self._offsets / self._offsets.size) ** 2))
        return np.asarray(weights / weights.sum())

    def gain(self, frequencies: Array) -> Array:
        """What restores the spectrum at these frequencies."""
        phases = np.outer(2 * np.pi * self.source.step * frequencies, self._offsets)
        return np.asarray(1 / (np.cos(phases) * self.weights).sum(axis=1))


def thinning_for(rows: Axis, wanted: list[Axis], precision: np.dtype) -> Thinning | None:
    """The thinning that keeps all the `wanted` frequencies, if it is worth having."""
    reach = max(axis.span.reach for axis in wanted)
    most = min(int(1 / (2 * _OVERSAMPLING * reach * rows.pitch)), _MOST_FACTOR)
    if most < _LEAST_FACTOR or rows.count < _WORTH_IT:
        return None
    length = round(1 / (rows.pitch * wanted[0].pitch))
    whole = [factor for factor in range(most, most // 2, -1) if length % factor == 0]
    return Thinning(rows, whole[0] if whole else most, _TAPS[precision.itemsize])


class Thinned:
    """The kept rows, as Lines. A thread that goes on where it stopped makes no row twice."""

    def __init__(self, lines: Lines, thinning: Thinning) -> None:
        self._lines, self._thinning = lines, thinning
        self.shape = (thinning.axis.count, lines.shape[1])
        self.dtype = lines.dtype
        self._real = np.finfo(lines.dtype).dtype
        self._weights = thinning.weights.astype(self._real).reshape(thinning.taps, -1)[::-1].copy()
        self._own = threading.local()

    def fill(self, start: int, stop: int, out: Array) -> None:
        factor, tail, own = self._thinning.factor, self._thinning.taps - 1, self._own
        count, length = self._lines.shape
        groups = max(_BLOCK_BYTES // (factor * length * self.dtype.itemsize), 1)
        if not hasattr(own, "block"):
            own.block, own.next = np.empty((groups * factor, length), self.dtype), None
        sums, begin = np.zeros((stop - start + tail, length), self.dtype), max(start - tail, 0)
        if own.next == start:
            sums[:tail], begin = own.carry, start
        for group in range(begin, min(stop, -(-count // factor)), groups):
            first, last = group * factor, min(min(group + groups, stop) * factor, count)
            self._lines.fill(first, last, own.block)
            rows = own.block[: last - first].view(self._real)
            _spread(rows, self._weights, group - start, sums.view(self._real))
        out[: stop - start, :length] = sums[: stop - start]
        own.next, own.carry = stop, sums[stop - start :]


@BareKernel
def _spread(rows: Array, weights: Array, offset: int, out: Array) -> None:
    """Add row g × factor + r, times weights[tap, r], to out[offset + g + tap] where that exists.

    Several rows go at once, which spares most loads and stores of the sum.
    """
    taps, factor = weights.shape
    for top in range(0, rows.shape[0], factor):
        group, size = offset + top // factor, min(factor, rows.shape[0] - top)
        for first in range(0, rows.shape[1], _PIECE):
            last = min(first + _PIECE, rows.shape[1])
            for tap in range(max(-group, 0), min(taps, out.shape[0] - group)):
                target, w = out[group + tap, first:last], weights[tap]
                for r in range(0, size - 3, 4):
                    a, b = rows[top + r, first:last], rows[top + r + 1, first:last]
                    c, d = rows[top + r + 2, first:last], rows[top + r + 3, first:last]
                    wa, wb, wc, wd = w[r], w[r + 1], w[r + 2], w[r + 3]
                    for i in range(target.size):
                        target[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
                for r in range(size - size % 4, size):
                    a, wa = rows[top + r, first:last], w[r]
                    for i in range(target.size):
                        target[i] += wa * a[i]
