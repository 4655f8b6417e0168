"""Fewer rows that carry the same low frequencies.

Where only a narrow band of vertical frequencies is wanted, most row transforms can be spared:
smooth down the columns, keep every n-th row, and divide the smoothing out of the spectrum. The
kernel is that of a non-uniform FFT (Barnett, Magland and af Klinteberg 2019).
"""

import functools
import threading
from dataclasses import dataclass

import numpy as np

from optisim._core.buffers import aligned_rows
from optisim._core.grid import Array, Axis
from optisim._core.jit import BareKernel
from optisim._core.lines import Lines

_OVERSAMPLING = 1.85
_TAPS = {4: 6, 8: 12}
"""Kept rows that each row adds to, by bytes per real number; each gives almost a digit.
They are multiples of three."""
_LEAST_FACTOR, _MOST_FACTOR = 3, 64
_BLOCK_BYTES = 1 << 21
_PIECE = 1024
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
        weights = thinning.weights.astype(self._real).reshape(thinning.taps, -1)[::-1]
        self._weights = np.pad(weights, ((0, 0), (0, -thinning.factor % 8)))
        self._own = threading.local()

    def fill(self, start: int, stop: int, out: Array) -> None:
        factor, tail, own = self._thinning.factor, self._thinning.taps - 1, self._own
        count, length = self._lines.shape
        groups = max(_BLOCK_BYTES // (factor * length * self.dtype.itemsize), 1)
        if len(getattr(own, "sums", ())) < stop - start + 2 * tail:
            own.block, own.next = aligned_rows(groups * factor, length, self.dtype), None
            own.sums = aligned_rows(stop - start + 2 * tail, length, self.dtype)
            own.block[:, length:] = own.sums[:tail] = 0
        # The first rows of own.sums take what falls before `start`, and are never read.
        begin, sums = start, own.sums[tail:]
        if own.next != start:
            begin, sums[:] = max(start - tail, 0), 0
        for group in range(begin, min(stop, -(-count // factor)), groups):
            first, last = group * factor, min(min(group + groups, stop) * factor, count)
            self._lines.fill(first, last, own.block)
            whole = -(-(last - first) // factor) * factor
            own.block[last - first : whole] = 0
            rows = own.block[:whole].view(self._real)
            _spread(rows, self._weights, factor, group - start + tail, own.sums.view(self._real))
        reals = length * self.dtype.itemsize // self._real.itemsize
        _hand_over(sums.view(self._real), stop - start, tail, reals, out.view(self._real))
        own.next = stop


@BareKernel
def _hand_over(sums: Array, count: int, tail: int, length: int, out: Array) -> None:
    """Give out `count` finished rows, move the unfinished to the top, and clear the rest."""
    for row in range(count + tail):
        line, target = sums[row], out[row] if row < count else sums[row - count]
        for i in range(length):
            target[i] = line[i]
        for i in range(line.size):
            line[i] = 0


@BareKernel
def _spread(rows: Array, weights: Array, factor: int, offset: int, out: Array) -> None:
    """Add row g × factor + r, times weights[tap, r], to out[offset + g + tap].

    Eight rows and three taps go at once, which spares most loads and stores. `rows` holds
    whole groups, and `weights` is padded with zeros to a multiple of eight.
    """
    for top in range(0, rows.shape[0], factor):
        group = offset + top // factor
        for first in range(0, rows.shape[1], _PIECE):
            for r in range(0, factor, 8):
                here, end, last = top + r, top + factor - 1, first + _PIECE
                a, b = rows[here, first:], rows[min(here + 1, end), first:]
                c, d = rows[min(here + 2, end), first:], rows[min(here + 3, end), first:]
                e, f = rows[min(here + 4, end), first:], rows[min(here + 5, end), first:]
                g, h = rows[min(here + 6, end), first:], rows[min(here + 7, end), first:]
                for tap in range(0, len(weights), 3):
                    at, k, m, n = group + tap, weights[tap], weights[tap + 1], weights[tap + 2]
                    x, y, z = out[at, first:last], out[at + 1, first:], out[at + 2, first:]
                    k, m, n = k[r:], m[r:], n[r:]
                    u = (k[0], k[1], k[2], k[3], k[4], k[5], k[6], k[7])
                    v = (m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7])
                    w = (n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7])
                    for i in range(x.size):
                        s = (a[i], b[i], c[i], d[i], e[i], f[i], g[i], h[i])
                        x[i] += u[0] * s[0] + u[1] * s[1] + u[2] * s[2] + u[3] * s[3]
                        x[i] += u[4] * s[4] + u[5] * s[5] + u[6] * s[6] + u[7] * s[7]
                        y[i] += v[0] * s[0] + v[1] * s[1] + v[2] * s[2] + v[3] * s[3]
                        y[i] += v[4] * s[4] + v[5] * s[5] + v[6] * s[6] + v[7] * s[7]
                        z[i] += w[0] * s[0] + w[1] * s[1] + w[2] * s[2] + w[3] * s[3]
                        z[i] += w[4] * s[4] + w[5] * s[5] + w[6] * s[6] + w[7] * s[7]
