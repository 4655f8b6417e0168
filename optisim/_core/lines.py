"""Arrays that are made a strip of rows at a time, and never need to exist whole."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from optisim._core.buffers import aligned_rows
from optisim._core.grid import Array
from optisim._core.jit import BareKernel
from optisim._core.kernels import Binning
from optisim._core.machine import share_out
from optisim._core.progress import progress

_STRIP_BYTES = 1 << 20
_WORTH_THREADS = 1 << 19


class Lines(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def fill(self, start: int, stop: int, out: Array) -> None:
        """Write rows start to stop into the top left corner of `out`, from any thread."""


class Stored:
    """An array in the role of Lines."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self.shape: tuple[int, int] = (values.shape[0], values.shape[1])
        self.dtype = values.dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        copy_into(out[: stop - start, : self.shape[1]], self.values[start:stop])


class Strips:
    """Cuts `count` rows of `length` values into strips that fit a core's cache."""

    def __init__(self, count: int, length: int, dtype: np.dtype) -> None:
        fitting = max(_STRIP_BYTES // (length * dtype.itemsize), 1)
        least = max(min(8, (1 << 21) // length), 1)
        self.rows = min(max(1 << (fitting.bit_length() - 1), least), count)
        self.count = count
        self.number = -(-count // self.rows)
        self.parallel = count * length >= _WORTH_THREADS

    def bounds(self, drawn: Iterator[int]) -> Iterator[tuple[int, int]]:
        for number in drawn:
            yield number * self.rows, min((number + 1) * self.rows, self.count)


def whole(lines: Lines) -> Array:
    """All the rows, as one array."""
    out = np.empty(lines.shape, lines.dtype)
    strips = Strips(*lines.shape, lines.dtype)

    def work(drawn: Iterator[int]) -> None:
        for start, stop in strips.bounds(drawn):
            lines.fill(start, stop, out[start:stop])

    share_out(strips.number, work, strips.parallel)
    return out


def overwrite(values: Array, lines: Lines) -> None:
    """Store rows that are each made from the same row of `values`, in its place."""
    strips = Strips(*lines.shape, lines.dtype)

    def work(drawn: Iterator[int]) -> None:
        strip = aligned_rows(strips.rows, lines.shape[1], lines.dtype)
        for start, stop in strips.bounds(drawn):
            lines.fill(start, stop, strip)
            copy_into(values[start:stop, : lines.shape[1]], strip[: stop - start, : lines.shape[1]])
            advance(stop - start)

    with progress("transforming", strips.count) as advance:
        share_out(strips.number, work, strips.parallel)


def copy_into(out: Array, values: Array) -> None:
    """Copy, in blocks that suit the cache if one of the two is stored column by column."""
    by_columns = [abs(a.strides[0]) < abs(a.strides[1]) for a in (out, values)]
    if by_columns[0] == by_columns[1] or out.dtype != values.dtype or min(out.shape) < 2:
        out[:] = values
    elif by_columns[0]:
        _transpose(values, out.T)
    else:
        _transpose(values.T, out)


@BareKernel
def _transpose(values: Array, out: Array) -> None:
    rows, columns = values.shape
    for top in range(0, rows - 7, 8):
        a, b, c, d = values[top], values[top + 1], values[top + 2], values[top + 3]
        e, f, g, h = values[top + 4], values[top + 5], values[top + 6], values[top + 7]
        for i in range(columns):
            line = out[i, top:]
            line[0], line[1], line[2], line[3] = a[i], b[i], c[i], d[i]
            line[4], line[5], line[6], line[7] = e[i], f[i], g[i], h[i]
    for row in range(rows - rows % 8, rows):
        for i in range(columns):
            out[i, row] = values[row, i]


def bin_rows(lines: Lines, bins: Binning) -> Array:
    """Average each row into pixels: [row, pixel]."""
    out = np.empty((lines.shape[0], len(bins.first)), lines.dtype)
    weights = bins.weights.astype(lines.dtype)
    strips = Strips(*lines.shape, lines.dtype)

    def work(drawn: Iterator[int]) -> None:
        strip = np.empty((strips.rows, lines.shape[1]), lines.dtype)
        for start, stop in strips.bounds(drawn):
            lines.fill(start, stop, strip)
            _bin_strip(strip, bins.first, weights, out[start:stop])
            advance(stop - start)

    with progress("averaging", strips.count) as advance:
        share_out(strips.number, work, strips.parallel)
    return out


def bin_columns(values: Array, bins: Binning) -> Array:
    """Average each column into pixels: [pixel, column]."""
    out = np.zeros((len(bins.first), values.shape[1]), values.dtype)
    weights, values = bins.weights.astype(values.dtype), np.ascontiguousarray(values)
    strips = Strips(len(out), values.size // len(out) // 8 + 1, values.dtype)

    def work(drawn: Iterator[int]) -> None:
        for start, stop in strips.bounds(drawn):
            _add_rows(values, bins.first[start:stop], weights[start:stop], out[start:stop])

    share_out(strips.number, work, strips.parallel)
    return out


def bin_both(lines: Lines, along: Binning, across: Binning) -> Array:
    """Average real values into pixels along the rows and across them: [across, along]."""
    if along.is_identity(lines.shape[1]) and across.is_identity(lines.shape[0]):
        return whole(lines)
    return bin_columns(bin_rows(lines, along), across)


@BareKernel
def _bin_strip(strip: Array, first: Array, weights: Array, out: Array) -> None:
    """Four rows go at once, and share the loads of the weights."""
    taps, last = weights.shape[1], len(out) - 1
    for row in range(0, len(out), 4):
        second, third, fourth = min(row + 1, last), min(row + 2, last), min(row + 3, last)
        for pixel in range(first.size):
            weight, at = weights[pixel], first[pixel]
            a, b = strip[row, at:], strip[second, at:]
            c, d = strip[third, at:], strip[fourth, at:]
            p = q = r = s = weight[0] - weight[0]
            for tap in range(taps):
                p += weight[tap] * a[tap]
                q += weight[tap] * b[tap]
                r += weight[tap] * c[tap]
                s += weight[tap] * d[tap]
            out[row, pixel], out[second, pixel], out[third, pixel], out[fourth, pixel] = p, q, r, s


@BareKernel
def _add_rows(values: Array, first: Array, weights: Array, out: Array) -> None:
    taps = weights.shape[1]
    for pixel in range(first.size):
        line, weight, at = out[pixel], weights[pixel], first[pixel]
        for tap in range(0, taps - 3, 4):
            a, b = values[at + tap], values[at + tap + 1]
            c, d = values[at + tap + 2], values[at + tap + 3]
            p, q, r, s = weight[tap], weight[tap + 1], weight[tap + 2], weight[tap + 3]
            for i in range(line.size):
                line[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
        for tap in range(taps - taps % 4, taps):
            a, p = values[at + tap], weight[tap]
            for i in range(line.size):
                line[i] += p * a[i]
