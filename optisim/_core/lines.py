"""Arrays that are made a strip of rows at a time, and never need to exist whole."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from optisim._core.grid import Array
from optisim._core.jit import BareKernel, aligned_rows
from optisim._core.kernels import Binning
from optisim._core.machine import share_out
from optisim._core.progress import progress

_STRIP_BYTES = 1 << 19
_RUN_ROWS = 128
_WORTH_THREADS = 1 << 17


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
        out[: stop - start, : self.shape[1]] = self.values[start:stop]


class Strips:
    """Cuts `count` rows of `length` values into strips that fit a core's cache.

    A thread draws a run of adjacent strips at a time, so that Lines can reuse what they share.
    """

    def __init__(self, count: int, length: int, dtype: np.dtype) -> None:
        fitting = max(_STRIP_BYTES // (length * dtype.itemsize), 1)
        least = max(min(8, (1 << 21) // length), 1)
        self.rows = min(max(1 << (fitting.bit_length() - 1), least), count)
        self.count = count
        self._run = self.rows * max(min(_RUN_ROWS, count // 8) // self.rows, 1)
        self.number = -(-count // self._run)
        self.parallel = count * length >= _WORTH_THREADS

    def bounds(self, runs: Iterator[int]) -> Iterator[tuple[int, int]]:
        for run in runs:
            end = min((run + 1) * self._run, self.count)
            for start in range(run * self._run, end, self.rows):
                yield start, min(start + self.rows, end)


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
            values[start:stop, : lines.shape[1]] = strip[: stop - start, : lines.shape[1]]
            advance(stop - start)

    with progress("transforming", strips.count) as advance:
        share_out(strips.number, work, strips.parallel)


class Columns:
    """The first `count` columns of an array, as Lines."""

    def __init__(self, values: Array, count: int) -> None:
        self._values, self.shape, self.dtype = values, (count, len(values)), values.dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        _transpose(self._values, start, stop, out)


@BareKernel
def _transpose(values: Array, start: int, stop: int, out: Array) -> None:
    for top in range(0, len(values), 64):
        for column in range(start, stop):
            source, target = values[top : top + 64, column], out[column - start, top:]
            for i in range(source.size):
                target[i] = source[i]


def bin_rows(lines: Lines, bins: Binning) -> Array:
    """Average each row of real values into pixels. The result is transposed: [pixel, row]."""
    out = np.empty((len(bins.first), lines.shape[0]), lines.dtype)
    weights = bins.weights.astype(lines.dtype)
    strips = Strips(*lines.shape, lines.dtype)

    def work(drawn: Iterator[int]) -> None:
        strip = np.empty((strips.rows, lines.shape[1]), lines.dtype)
        for start, stop in strips.bounds(drawn):
            lines.fill(start, stop, strip)
            _bin_strip(strip, bins.first, weights, out, start, stop)
            advance(stop - start)

    with progress("averaging", strips.count) as advance:
        share_out(strips.number, work, strips.parallel)
    return out


def bin_both(lines: Lines, along: Binning, across: Binning) -> Array:
    """Average real values into pixels along the rows and across them: [across, along]."""
    if along.is_identity(lines.shape[1]) and across.is_identity(lines.shape[0]):
        return whole(lines)
    return bin_rows(Stored(bin_rows(lines, along)), across)


@BareKernel
def _bin_strip(
    strip: Array, first: Array, weights: Array, out: Array, start: int, stop: int
) -> None:
    taps = weights.shape[1]
    for pixel in range(first.size):
        weight = weights[pixel]
        for row in range(stop - start):
            under = strip[row, first[pixel] : first[pixel] + taps]
            total = weight[0] - weight[0]
            for tap in range(taps):
                total += weight[tap] * under[tap]
            out[pixel, start + row] = total
