"""Linear steps on whole arrays, prepared once and then applied many times.

Steps along one axis become FFTs, with one weighted copy between each two. All that lies between two
products with a whole array is done along one axis and then along the other. So each such product
costs one pass.
"""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from copy import copy as shallow_copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from optisim._core import fftw
from optisim._core.buffers import aligned_rows
from optisim._core.grid import Array, Axis
from optisim._core.passes import UNWEIGHTED, WORTH_THREADS, Pass
from optisim._core.sharing import share_out
from optisim._core.transforms import FORWARD, INVERSE, padded_length, turns


class Fourier(NamedTuple):
    """Along x (0) or y (1): the sum of u(x) exp(sign 2πi f x) over the source's points, at the
    target's."""

    axis: int
    source: Axis
    target: Axis
    sign: int


class Times(NamedTuple):
    """A factor for each sample along x (0) or y (1)."""

    axis: int
    factors: Array


Step = Fourier | Times | Array
"""An array is a factor for each sample, [row, column]."""


def _adjoint(step: Step) -> Step:
    """The conjugate transpose."""
    if isinstance(step, Fourier):
        return Fourier(step.axis, step.target, step.source, -step.sign)
    return Times(step.axis, step.factors.conj()) if isinstance(step, Times) else step.conj()


@dataclass(frozen=True)
class _Copy:
    """Sample j of a row becomes weights[j] × its sample index[j] × column[j] of each plane."""

    index: Array
    weights: Array
    planes: tuple[tuple[Array, Array], ...] = ()

    @staticmethod
    def plain(count: int) -> "_Copy":
        return _Copy(np.arange(count), np.ones(count, complex))

    def then(self, index: Array, weights: Array | float) -> "_Copy":
        planes = tuple((plane, columns[index]) for plane, columns in self.planes)
        return _Copy(self.index[index], self.weights[index] * weights, planes)

    def padded(self, length: int, first: int, weights: Array) -> "_Copy":
        """Among zeros, from the sample `first` on and around the end."""
        places = (first + np.arange(weights.size)) % length
        index, spread = np.zeros(length, int), np.zeros(length, complex)
        index[places], spread[places] = np.arange(weights.size), weights
        return self.then(index, spread)

    @property
    def level(self) -> complex | None:
        """Its weight, if it has only one besides 0."""
        used = self.weights[self.weights != 0]
        if self.planes or not used.size or np.abs(used / used[0] - 1).max() > 1e-11:
            return None
        return complex(used[0])

    def runs(self) -> Iterator[slice]:
        """Of samples that come from adjacent ones. Zeros are left out."""
        lit = self.weights != 0
        apart = np.diff([self.index, *(columns for _, columns in self.planes)]) != 1
        ends = [0, *np.flatnonzero(apart.any(axis=0) | np.diff(lit)) + 1, lit.size]
        return (slice(start, stop) for start, stop in itertools.pairwise(ends) if lit[start])

    def weigh(self, run: slice, out: Array) -> None:
        """A run's weights: one row for all, or one for each."""
        weights = self.weights[run].astype(out.dtype)
        for plane, columns in self.planes:
            part = plane[:, columns[run.start] : columns[run.start] + out.shape[1]]
            weights = np.multiply(part, weights, out=out, casting="same_kind")
        if not self.planes:
            out[:] = weights


class _Draft:
    """A pass that is still gathering its steps."""

    def __init__(self, along: int, count: int, rows: int) -> None:
        self.along, self.rows = along, rows
        self.ffts: list[tuple[int, int]] = []
        self._copies = [_Copy.plain(count)]

    def add(self, step: Step) -> None:
        last = self._copies.pop()
        if isinstance(step, Fourier):
            self._copies += self._transform(last, step)
        elif isinstance(step, Times) and step.axis == self.along:
            self._copies.append(replace(last, weights=last.weights * step.factors))
        else:
            plane = step.factors[:, None] if isinstance(step, Times) else step
            plane = plane.T if self.along and not isinstance(step, Times) else plane
            columns = np.arange(last.index.size)
            plane = np.broadcast_to(plane, (self.rows, columns.size))
            self._copies.append(replace(last, planes=(*last.planes, (plane, columns))))

    def _transform(self, before: _Copy, step: Fourier) -> list[_Copy]:
        """By a padded FFT if one has the target's spacing, or else by chirp-z (Bluestein 1970)."""
        _, source, target, sign = step
        taps, steps = np.arange(source.count), np.arange(target.count)
        rate = source.step * target.step
        if length := padded_length(source, target.scaled(np.sign(rate))):
            first, bin_ = (round(axis.start / axis.step) for axis in (source, target))
            x, f = source.start - first * source.step, target.start - bin_ * target.step
            self.ffts.append((length, sign if rate > 0 else -sign))
            ramp = turns(sign * f * (first + taps) * source.step)
            after = _Copy((bin_ + steps) % length, turns(sign * x * target.points))
            return [before.padded(length, first, ramp), after]
        length, rate = fftw.fast_length(source.count + target.count - 1), sign * rate / 2
        lags = np.arange(1 - source.count, target.count)
        with fftw.borrow(1, length, np.complex128) as plan:
            plan.input[0, lags] = turns(-rate * lags**2)
            plan.run()
            response = plan.output[0] / length
        self.ffts += [(length, FORWARD), (length, INVERSE)]
        ramp = turns(rate * taps**2 + sign * target.start * source.step * taps)
        after = _Copy(steps, turns(rate * steps**2 + sign * source.start * target.points))
        return [before.padded(length, 0, ramp), _Copy(np.arange(length), response), after]

    @property
    def count(self) -> int:
        return self._copies[-1].index.size

    def prepared(self, dtype: np.dtype, measure: bool) -> Pass:
        """Copies of one weight hand it to another, and then need not multiply."""
        copies, levels = self._copies, [copy.level for copy in self._copies]
        taker = levels.index(None) if None in levels else len(levels) // 2
        levels[taker] = None
        gain = np.prod([level for level in levels if level is not None])
        copies[taker] = replace(copies[taker], weights=copies[taker].weights * gain)
        found = [(n, copy, run) for n, copy in enumerate(copies) for run in copy.runs()]
        sizes = [
            (run.stop - run.start) * (self.rows if copy.planes else levels[n] is None)
            for n, copy, run in found
        ]
        weights, runs, first = np.empty(sum(sizes), dtype), [], 0
        for (n, copy, run), size in zip(found, sizes, strict=True):
            count = run.stop - run.start
            if size:
                copy.weigh(run, weights[first : first + size].reshape(-1, count))
            own = (first if size else UNWEIGHTED, count if copy.planes else 0)
            runs.append((n, run.start, copy.index[run.start], count, *own))
            first += size
        table = np.array(runs, np.int64).reshape(-1, 6)
        return Pass(self.along, self.rows, self.count, self.ffts, table, weights, measure)


def _passes(steps: Sequence[Step], shape: tuple[int, int]) -> list[_Draft]:
    passes, waiting = [_Draft(0, shape[1], shape[0])], list[Fourier | Times]()
    for step in (*steps, None):
        if isinstance(step, Fourier | Times):
            waiting.append(step)
            continue
        last = passes[-1]
        for own in sorted(waiting, key=lambda own: own.axis != last.along):
            turning = any(isinstance(w, Fourier) and w.axis == own.axis for w in waiting)
            if turning and own.axis != passes[-1].along:
                passes.append(_Draft(own.axis, last.rows, last.count))
            passes[-1].add(own)
        waiting = []
        if step is not None:
            passes[-1].add(step)
    return passes


class Chain:
    """Steps for arrays of one shape. It may be called from several threads, and pickled.

    `measure` lets FFTW search for its fastest way, which pays in a loop.
    """

    def __init__(
        self, steps: Sequence[Step], shape: tuple[int, int], dtype: np.dtype, measure: bool = False
    ) -> None:
        self._passes = [each.prepared(dtype, measure) for each in _passes(steps, shape)]
        self._dtype = dtype
        shapes = [(p.length, p.lines) if p.along else (p.lines, p.length) for p in self._passes]
        self.shape, self._between = shapes[-1], shapes[:-1]
        """Of the arrays that it gives."""
        self._idle: deque[Array] = deque(maxlen=2 if measure else 0)
        self._given, self._measure = shape, measure
        self._steps = steps if any(each.repeats for each in self._passes) else None
        """Kept only where the passes cannot run backwards."""

    def adjoint(self) -> "Chain":
        """The conjugate transpose. It shares the weights and the working space, if it can."""
        if self._steps is not None:
            steps = [_adjoint(step) for step in reversed(self._steps)]
            return Chain(steps, self.shape, self._dtype, self._measure)
        other, pairs = (
            shallow_copy(self),
            zip(self._passes, [self._given, *self._between], strict=True),
        )
        other._passes = [each.adjoint(shape[1 - each.along]) for each, shape in pairs][::-1]
        other.shape, other._given, other._between = self._given, self.shape, self._between[::-1]
        other._idle = self._idle
        return other

    @property
    def nbytes(self) -> int:
        return sum(each.weights.nbytes for each in self._passes)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": deque(maxlen=self._idle.maxlen)}

    def __call__(self, values: Array) -> Array:
        """Leading axes are a batch. Small arrays of a batch go to one core each."""
        out = np.empty(values.shape[:-2] + self.shape, self._dtype)
        batch = list(np.ndindex(values.shape[:-2]))
        apart = len(batch) > 1 and values[batch[0]].size < 2 * WORTH_THREADS

        def work(drawn: Iterator[int]) -> None:
            for number in drawn:
                own = np.ascontiguousarray(values[batch[number]], self._dtype)
                self._apply(own, out[batch[number]], apart)

        share_out(len(batch), work, apart)
        return out

    def _apply(self, values: Array, out: Array, alone: bool) -> None:
        try:
            space = self._idle.pop()
        except IndexError:
            rows, columns = np.max([(1, 1), *self._between], axis=0).tolist()
            space = aligned_rows(rows, columns, self._dtype)
        for each in self._passes:
            target = out if each is self._passes[-1] else space
            each.run(values, target, alone)
            values = space
        self._idle.append(space)
