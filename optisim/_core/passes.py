"""One pass over an array: each row, or each column, goes through weighted copies and FFTs.

It is done in strips that stay in the cache from one FFT to the next. A kernel takes many strips at
a time and calls FFTW itself, for threads that return to Python after each step wait for the GIL.
"""

import contextlib
import functools
import os
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numba.extending import register_jitable

from optisim._core import fftw
from optisim._core.grid import Array
from optisim._core.intrinsics import add_at_once, as_type, call, lesser, line_at, pointer_to
from optisim._core.jit import BareKernel
from optisim._core.machine import thread_count
from optisim._core.sharing import share_out

WORTH_THREADS = 1 << 16
"""Samples."""
_STRIP_BYTES = 1 << 16
_LEAST_ROWS = 8
_TURN = 1 << 21
"""Samples after which a thread returns to Python, where Ctrl-C can reach it."""
UNWEIGHTED = -1

_Room = tuple[contextlib.ExitStack, Array, Array]
"""Of one thread: the plans that it has borrowed, their addresses, and a strip."""


@dataclass(frozen=True)
class Pass:
    """Along each of its lines: a copy, and for each FFT that FFT and another copy."""

    along: int
    lines: int
    length: int
    """Of each line that it gives."""
    ffts: list[tuple[int, int]]
    """Each one's length and sign."""
    runs: Array
    """Of adjacent samples, a row each: the number of its copy, where to, where from, how many, its
    first weight or UNWEIGHTED, and the step to the next line's. What no run reaches is zero."""
    weights: Array
    measure: bool
    """Whether it is for a loop: FFTW searches for its fastest way, and the plans are kept."""
    conjugate: bool = False
    """Whether it multiplies by the conjugates of its weights."""
    _idle: deque[_Room] = field(default_factory=lambda: deque(maxlen=os.cpu_count()), init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pass, tuple(getattr(self, own.name) for own in fields(self) if own.init)

    @property
    def repeats(self) -> bool:
        """Whether a copy takes some sample twice."""
        copy, _, start, count = self.runs[np.lexsort(self.runs.T[[2, 0]])].T[:4]
        return bool(((copy[1:] == copy[:-1]) & (start[1:] < (start + count)[:-1])).any())

    def adjoint(self, length: int) -> "Pass":
        """Back to lines of that length, with the same weights. It holds if nothing `repeats`."""
        runs = np.ascontiguousarray(self.runs[::-1, [0, 2, 1, 3, 4, 5]])
        runs[:, 0] = len(self.ffts) - runs[:, 0]
        ffts = [(own, -sign) for own, sign in reversed(self.ffts)]
        return replace(self, length=length, ffts=ffts, runs=runs, conjugate=not self.conjugate)

    @functools.cached_property
    def _longest(self) -> int:
        return max([self.length, *(length for length, _ in self.ffts)])

    @functools.cached_property
    def _rows(self) -> int:
        """Of a strip."""
        fitting = max(_STRIP_BYTES // (self._longest * self.weights.itemsize), _LEAST_ROWS)
        return min(1 << (fitting.bit_length() - 1), self.lines)

    @functools.cached_property
    def _is_direct(self) -> bool:
        """Whether the last copy can go straight into the target."""
        last = self.runs[self.runs[:, 0] == len(self.ffts)]
        weighted = (last[:, 4] != UNWEIGHTED).any()
        return bool(last[:, 3].sum() == self.length and not (self.along and weighted))

    def run(self, source: Array, target: Array, alone: bool) -> None:
        """Both are stored row by row, and may be one array."""
        source, weights = source.view(), self.weights.view(self.weights.real.dtype)
        source.flags.writeable = False  # as it often is, and so one kernel is compiled
        strips, taken = -(-self.lines // self._rows), np.zeros(1, np.int64)
        some = (self.lines, max(_TURN // (self._rows * self._longest), 1))
        copies = self.runs, weights, weights.dtype.type(-1 if self.conjugate else 1)

        def work(drawn: Iterator[int]) -> None:
            try:
                room = self._idle.pop()
            except IndexError:
                room = self._room()
            for _ in drawn:
                _strips(source, target, self.along, some, taken, *copies, *room[1:])
            if self.measure:
                self._idle.append(room)
            else:
                room[0].close()

        parallel = not alone and self.lines * self._longest >= WORTH_THREADS
        share_out(-(-strips // some[1]) + (thread_count() - 1) * parallel, work, parallel)

    def _room(self) -> _Room:
        rows, dtype, loans = self._rows, self.weights.dtype, contextlib.ExitStack()
        plans = [
            loans.enter_context(fftw.borrow(rows, length, dtype, self.measure, sign=sign))
            for length, sign in self.ffts
        ]
        ffts = np.array([plan.addresses for plan in plans], np.int64).reshape(-1, 5)
        return loans, ffts, np.zeros((rows, 0 if self._is_direct else self.length), dtype)


@register_jitable(_nrt=False, no_cfunc_wrapper=True)  # type: ignore[untyped-decorator]
def _turn(source: Any, down: int, target: Any, across: int, rows: int, columns: int) -> None:
    """Transpose. The rows of the source are `down` apart, and those of the target `across`."""
    for top in range(0, rows - 7, 8):
        for i in range(columns):
            for k in range(8):
                target[i * across + top + k] = source[(top + k) * down + i]
    for row in range(rows & ~7, rows):
        for i in range(columns):
            target[i * across + row] = source[row * down + i]


@BareKernel
def _strips(
    source: Array,
    target: Array,
    along: int,
    some: tuple[int, int],
    taken: Array,
    runs: Array,
    weights: Array,
    sign: Any,
    ffts: Array,
    ends: Array,
) -> None:
    """`some` has the number of lines, and the most strips to do. All threads count the lines that
    are `taken`. The weights are pairs of reals, and `sign` multiplies the second of each. `ends`
    holds a strip's last copy, unless empty."""
    (height, length), last, real, size = ends.shape, ffts.shape[0], weights.dtype, ends.itemsize
    first_source, first_target = np.int64(source.ctypes.data), np.int64(target.ctypes.data)
    wide, broad, kind = source.shape[1], target.shape[1], ends.dtype
    for _ in range(some[1]):
        top = add_at_once(line_at(taken), height)
        if top >= some[0]:
            break
        rows, number = lesser(height, some[0] - top), 0
        start, down = first_source + top * size * (1 if along else wide), wide
        for copy in range(last + 1):
            end, across = np.int64(ends.ctypes.data), length
            if copy < last:
                end, across = ffts[copy, 2], ffts[copy, 4]
            elif not length:
                end, across = first_target + top * size * (1 if along else broad), broad
            while number < runs.shape[0] and runs[number, 0] == copy:
                run, number = line_at(runs, number), number + 1
                to, at, count, step = end + run[1] * size, start + run[2] * size, run[3], down
                if along and copy == last and not length:
                    columns = pointer_to(end + run[1] * size * broad, kind)
                    _turn(pointer_to(at, kind), down, columns, broad, rows, count)
                    continue
                if along and not copy:
                    columns = pointer_to(start + run[2] * size * wide, kind)
                    _turn(columns, wide, pointer_to(to, kind), across, count, rows)
                    at, step = to, across
                for row in range(rows):
                    u = pointer_to(at + row * step * size, real)
                    out = pointer_to(to + row * across * size, real)
                    w = line_at(weights, 2 * (run[4] + (top + row) * run[5]))
                    if run[4] != UNWEIGHTED and at == to:
                        for i in range(count):
                            a, b, c, d = out[2 * i], out[2 * i + 1], w[2 * i], sign * w[2 * i + 1]
                            out[2 * i], out[2 * i + 1] = a * c - b * d, a * d + b * c
                    elif run[4] != UNWEIGHTED:
                        for i in range(count):
                            a, b, c, d = u[2 * i], u[2 * i + 1], w[2 * i], sign * w[2 * i + 1]
                            out[2 * i], out[2 * i + 1] = a * c - b * d, a * d + b * c
                    elif at != to:
                        for i in range(2 * count):
                            out[i] = u[i]
            if copy < last:
                call(ffts[copy, 0], ffts[copy, 1])
                start, down = ffts[copy, 3], across
        if along:
            _turn(line_at(ends), length, line_at(target, 0, top), broad, rows, length)
        else:
            for row in range(rows):
                u, out = (
                    as_type(line_at(ends, row), real),
                    as_type(line_at(target, top + row), real),
                )
                for i in range(2 * length):
                    out[i] = u[i]
