"""Carries the sampled field along a route, and accounts for its power."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.kernels import Binning, binning
from optisim._core.lines import Lines, Stored, bin_rows, whole
from optisim._core.thinning import Thinned
from optisim._core.transforms import (
    FORWARD,
    INVERSE,
    row_powers,
    transform_rows,
    transform_whole,
)
from optisim._darkroom.raster import Raster
from optisim._optics.light import Placed, Station
from optisim._optics.route import Route

_CHUNK = 1 << 19

Observer = Callable[[Station, int, Array, Grid], None]
"""Shown a station's masks so far, its number, and its field there, which it must not keep."""


class LitFilm:
    """The film behind the masks that lie on it, as Lines that add up their own power."""

    def __init__(self, raster: Raster, grid: Grid, masks: Station, is_intensity: bool) -> None:
        self.raster, self.grid, self._masks = raster, grid, masks
        self._is_intensity = is_intensity
        self.shape, self.dtype = raster.shape, raster.dtype
        self._powers = np.zeros(self.shape[0])
        self._seconds: list[float] = []

    def fill(self, start: int, stop: int, out: Array) -> None:
        began = time.perf_counter()
        self.raster.fill(start, stop, out)
        strip = out[: stop - start, : self.shape[1]]
        for placed in self._masks:
            pitch = (self.grid.x.pitch, self.grid.y.pitch)
            values = placed.sample(self.raster.x, self.raster.y[start:stop], pitch)
            strip *= _passed(placed, values) if self._is_intensity else values
        if self._is_intensity:
            self._powers[start:stop] = strip.sum(axis=1) * self.grid.pixel_area
        else:
            self._powers[start:stop] = row_powers(out[: stop - start], self.grid)
        self._seconds.append(time.perf_counter() - began)

    @property
    def power(self) -> float:
        """Of the rows made so far."""
        return float(self._powers.sum())

    @property
    def seconds(self) -> float:
        """Spent making rows, summed over the threads."""
        return sum(self._seconds)


@dataclass
class Trace:
    values: Array
    """The detector's intensity or the last station's field, in station units."""
    passed: list[tuple[str, float]] = field(default_factory=list)
    """The power behind each mask beyond the film."""
    carried: float | None = None
    """The power in station 1, where its window is the film grid's whole band."""


def first_pass(film: LitFilm, routes: list[Route]) -> list[Array]:
    """One pass over the film gives each route its columns of the spectrum: [frequency, row]."""
    thinning = routes[0].thinning
    lines = Thinned(film, thinning) if thinning else film
    return transform_rows(lines, film.grid.x, [route.grids[1].x for route in routes], FORWARD)


def contact_image(film: LitFilm, route: Route) -> Trace:
    """What a detector sees of the film itself, or of a perfect image of it."""
    picture = route.request.light.film.amplitude.picture
    limits = (np.inf, np.inf) if picture.periodic else (picture.size[0] / 2, picture.size[1] / 2)
    across, down = _bins(replace(route, grids=(film.grid,)), limits)
    return Trace(bin_rows(Stored(bin_rows(film, across)), down))


def follow(route: Route, start: list[Array] | LitFilm, observe: Observer | None = None) -> Trace:
    """Finish a route from its columns of the first pass, or from the whole film by a plain FFT.

    The columns come in a list, which is emptied so that their memory can be freed early.
    """
    request, stations = route.request, route.request.light.stations
    trace = Trace(np.empty(0))
    half = start.pop() if isinstance(start, list) else None
    for index in range(1, request.last + 1):
        before, grid = route.grids[index - 1 : index + 1]
        sign = FORWARD if index % 2 else INVERSE
        if index > 1:
            (half,) = transform_rows(Stored(trace.values), before.x, [grid.x], sign)
        rows, gain = before.y, np.ones(1)
        if index == 1 and route.thinning:
            rows, gain = route.thinning.axis, route.thinning.gain(grid.y.points)
        if half is None:
            assert isinstance(start, LitFilm)
            trace.values = transform_whole(whole(start), before, grid)
        elif request.pixels and index == request.last and not stations[index]:
            across, down = _bins(route)
            (trace.values,) = transform_rows(Stored(half), rows, [grid.y], sign, down, gain)
            trace.values = bin_rows(Stored(trace.values), across).T
            return trace
        else:
            trace.values = np.empty(0)
            (trace.values,) = transform_rows(Stored(half), rows, [grid.y], sign, gain=gain)
        half = None
        if index == 1 and not any(span.bounded for span in request.band):
            trace.carried = float(row_powers(trace.values, grid).sum())
        for count, placed in enumerate(stations[index]):
            if observe:
                observe(stations[index][:count], index, trace.values, grid)
            passed = _multiply(trace.values, grid, placed, route.discrete[index])
            trace.passed.append((placed.label, passed))
        if observe:
            observe(stations[index], index, trace.values, grid)
    if request.pixels:
        across, down = _bins(route)
        trace.values = bin_rows(Stored(bin_rows(Squared(trace.values), across)), down)
    return trace


class Squared:
    """The squared modulus of an array, as Lines."""

    def __init__(self, values: Array) -> None:
        self._values = values
        self.shape = (values.shape[0], values.shape[1])
        self.dtype = np.finfo(values.dtype).dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        out[: stop - start, : self.shape[1]] = _squared(self._values[start:stop])


class Scaled:
    """Lines times a number."""

    def __init__(self, lines: Lines, factor: complex) -> None:
        self._lines, self._factor = lines, factor
        self.shape = lines.shape
        self.dtype = np.result_type(lines.dtype, np.complex64)

    def fill(self, start: int, stop: int, out: Array) -> None:
        strip = np.empty((stop - start, self.shape[1]), self._lines.dtype)
        self._lines.fill(start, stop, strip)
        out[: stop - start, : self.shape[1]] = strip * complex(self._factor)


def _squared(values: Array) -> Array:
    return np.asarray(np.square(values.real) + np.square(values.imag))


def _passed(placed: Placed, values: Array) -> Array:
    """The fraction of the power that these samples of a mask let through."""
    return values if placed.mask.hard else _squared(values)


def _bins(route: Route, limits: tuple[float, float] = (np.inf, np.inf)) -> list[Binning]:
    assert route.request.pixels is not None
    along = zip(route.grids[-1], route.request.pixels, route.kernels, limits, strict=True)
    return [binning(*parts) for parts in along]


def _multiply(values: Array, grid: Grid, placed: Placed, discrete: tuple[bool, bool]) -> float:
    """Apply a mask in place, and return the power behind it."""
    pitch = (0.0 if discrete[0] else grid.x.pitch, 0.0 if discrete[1] else grid.y.pitch)
    x, y = grid.x.points, grid.y.points
    rows, total = max(_CHUNK // x.size, 1), 0.0
    for start in range(0, y.size, rows):
        part = values[start : start + rows]
        mask = placed.sample(x, y[start : start + rows], pitch)
        fraction = _squared(mask) if all(discrete) else _passed(placed, mask)
        total += float(np.einsum("ij,ij->i", _squared(part), fraction).sum(dtype=float))
        part *= mask
    return total * grid.pixel_area
