"""A plan for a field at points, as linear steps on whole arrays. These have an adjoint."""

import copy
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.chain import Chain, Fourier, Step, Times
from optisim._core.grid import Array, Grid
from optisim._core.lines import whole
from optisim._core.transforms import FORWARD, INVERSE, turns
from optisim._engine.masks.mask import rows_of
from optisim._engine.masks.samples import Samples
from optisim._engine.planning.plan import Plan, Sampled
from optisim._engine.planning.source import FILM_MASKS
from optisim._engine.planning.stations import PlacedMask
from optisim._engine.steps.factors import Factors
from optisim._engine.steps.multiply import Multiplied
from optisim._engine.steps.propagation import Uniform

Response = Callable[[Array], Array]
"""The factors of an element that responds to the field."""
Steps = list["Step | Response | Sum"]
WORTH_MEASURING = 1 << 16
"""Samples from which steps that run in a loop have FFTW search for its fastest way."""
_SINGLE_DOES = 1e-3
"""The tolerance down to which a phase's coupling of x and y is taken in single precision."""


@dataclass(frozen=True)
class Sum:
    """Of the fields that several ways give."""

    branches: list[Steps]


def steps_of(plan: Plan, field: Samples, dtype: np.dtype) -> Steps:
    """From the samples of the field with which the plan begins to the points of its window."""
    grids = grids_of(plan, field)
    steps: Steps = [*field.resampling(grids[0])]
    for index in range(plan.last):
        steps += leaving(plan, index, grids[index], dtype)
        steps += transform(index, grids[index], grids[index + 1])
    return [*steps, *ending(plan)]


def grids_of(plan: Plan, field: Samples | None) -> list[Grid]:
    """Of the stations, behind a given field or else behind the film."""
    grids = [*plan.grids[:-1], last_grid(plan)]
    return (
        [field.grid, *grids[1:]] if field and plan.request.source.settled and plan.last else grids
    )


def leaving(
    plan: Plan, index: int, grid: Grid, dtype: np.dtype, first: int = FILM_MASKS + 1
) -> Iterator[Step | Response]:
    """The factors of a station that is not the last, with its masks from `first` on."""
    tolerance = plan.request.source.lattice.settings.tolerance
    rough = np.dtype(np.complex64) if tolerance >= _SINGLE_DOES else dtype
    yield from _station(replace(plan.stations[index], grid=grid), index % 2, rough, first)
    yield from (Times(axis, np.full(own.count, own.pitch)) for axis, own in enumerate(grid))


def transform(index: int, source: Grid, target: Grid) -> list[Fourier]:
    """From a station to the next."""
    sign = INVERSE if index % 2 else FORWARD
    return [Fourier(axis, source[axis], target[axis], sign) for axis in (0, 1)]


def last_grid(plan: Plan) -> Grid:
    """The points of the window, in the last station's units."""
    assert plan.request.pixels is not None
    x, y = plan.request.beams[-1].shift
    return plan.request.pixels.moved((-x, -y)).scaled(1 / plan.layout.scale)


def _response(placed: PlacedMask) -> Response:
    return lambda values: placed.mask.respond(values * placed.gain)


def _station(
    sampled: Sampled, along: int, dtype: np.dtype, first: int
) -> Iterator[Step | Response]:
    """Its factors are made in rows that run as those of the pass which will use them."""
    shape = sampled.grid.shape[:: -1 if along else 1]
    for placed in (placed for placed in sampled.station.active if placed.place >= first):
        if placed.mask.linear:
            bare = replace(sampled.station, masks=(placed,), phase=None)
            ones = Uniform(1.0, (shape[0], shape[1]), np.finfo(dtype).dtype)
            lines = Multiplied(ones, replace(sampled, station=bare), along, shaped=False)
            yield whole(lines).T if along else whole(lines)
        else:
            yield _response(placed)
    factors = Factors(sampled, dtype)
    yield from (Times(axis, factors.exactly[axis]) for axis in (0, 1))
    if not factors.separable:
        rest = np.ones(shape, dtype)
        factors.apply_rest(rest, slice(None), along)
        yield rest.T if along else rest


def ending(plan: Plan, first: int = FILM_MASKS + 1) -> Iterator[Step | Response]:
    """From the last station's values to the field on the bench, behind the masks from `first` on.

    Beyond the station's window no light arrives, and a transform would only repeat itself.
    """
    grid, layout, beam = last_grid(plan), plan.layout, plan.request.beams[-1]
    last = replace(plan.stations[-1], grid=grid)
    for axis, points in enumerate(axis.points for axis in grid):
        span = last.station.windows[axis].span.widened(1e-6 * grid[axis].pitch)
        yield Times(axis, 1.0 * ((span.low <= points) & (points <= span.high)))
    for placed in (placed for placed in last.station.active if placed.place >= first):
        if not placed.mask.linear:
            yield _response(placed)
        else:
            yield placed.mask.sample(*rows_of(placed.on_bench(grid), 0)(slice(None)), (0, 0))
    factors = Factors(last, np.dtype(complex), faded=False)
    if not factors.separable:
        factors.apply_rest(rest := np.ones(grid.shape, complex), slice(None), 0)
        yield rest
    for axis, places in enumerate(axis.points * layout.scale for axis in grid):
        waves = layout.curvature * places**2 / 2 + beam.carrier[axis] * places
        waves += axis * beam.path / beam.wavelength
        yield Times(axis, factors.exactly[axis] * turns(waves) * (layout.gain if axis else 1))


def is_linear(steps: Steps) -> bool:
    return all(
        all(map(is_linear, step.branches)) if isinstance(step, Sum) else not callable(step)
        for step in steps
    )


class Prepared:
    """Steps, ready for arrays of one shape. `measure` is as for a Chain."""

    def __init__(
        self, steps: Steps, shape: tuple[int, int], dtype: np.dtype, measure: bool = False
    ) -> None:
        self._parts: list[Chain | Response | list[Prepared]] = []
        self.nbytes, self._given, linear = 0, shape, list[Step]()
        for step in (*steps, None):
            if isinstance(step, Fourier | Times | np.ndarray):
                linear.append(step)
                continue
            self._parts.append(made := Chain(linear, shape, dtype, measure))
            self.nbytes, shape, linear = self.nbytes + made.nbytes, made.shape, []
            if isinstance(step, Sum):
                self._parts.append(
                    ways := [Prepared(b, shape, dtype, measure) for b in step.branches]
                )
                shape = ways[0].shape
            elif step:
                self._parts.append(step)
        self.shape: tuple[int, int] = shape

    def adjoint(self) -> "Prepared":
        """The conjugate transpose of linear steps."""
        other = copy.copy(self)
        other.shape, other._given, other._parts = self._given, self.shape, []
        for part in reversed(self._parts):
            assert isinstance(part, Chain | list)
            own = part.adjoint() if isinstance(part, Chain) else [way.adjoint() for way in part]
            other._parts.append(own)
        return other

    def __call__(self, values: Array) -> Array:
        for part in self._parts:
            if isinstance(part, list):
                values = functools.reduce(np.add, (way(values) for way in part))
            else:
                values = part(values) if isinstance(part, Chain) else values * part(values)
        return values


def applied(steps: Steps, values: Array) -> Array:
    """Once, in the precision of the complex values."""
    return Prepared(steps, values.shape, values.dtype)(values)
