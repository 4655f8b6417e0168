"""Carries the sampled field along a route, and accounts for its power.

Each station costs one pass. Its strips finish the transform into it along one axis, meet its
masks, and start the transform out of it along the same axis, so its field never exists whole.
"""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from optisim._core.fftw import complex_type
from optisim._core.grid import EVERYWHERE, Array, Box, Grid
from optisim._core.jit import BareKernel
from optisim._core.kernels import Binning, binning
from optisim._core.lines import Lines, Stored, bin_both, whole
from optisim._core.thinning import Thinned
from optisim._core.transforms import (
    FORWARD,
    INVERSE,
    Transformed,
    on_bins,
    row_powers,
    transform_rows,
    transform_whole,
)
from optisim._optics.path import Placed, Station
from optisim._optics.phases import PhaseScreen
from optisim._optics.route import Route

GLIMPSE = 160
"""The most points along each side of a glimpse."""


class Behind:
    """Lines behind a station's masks and phase, which add up their own power on the way.

    The rows run along x, or with `along` = 1 along y. With `is_intensity` they are intensities.
    """

    def __init__(
        self,
        lines: Lines,
        grid: Grid,
        station: Station,
        along: int = 0,
        *,
        is_intensity: bool = False,
        discrete: tuple[bool, bool] = (False, False),
        slopes: Box = EVERYWHERE,
        watched: bool = False,
    ) -> None:
        self.inner, self.grid, self._masks, self._along = lines, grid, station.masks, along
        self._is_intensity, self._lines_only = is_intensity, all(discrete)
        self.shape, self.dtype = lines.shape, lines.dtype
        if not is_intensity and (station.phase or not all(p.mask.real for p in station.masks)):
            self.dtype = complex_type(lines.dtype)
        self._points = grid.x.points, grid.y.points
        self._pitch = (grid.x.pitch * (not discrete[0]), grid.y.pitch * (not discrete[1]))
        self._phase = None
        if station.phase and not is_intensity:
            self._phase = PhaseScreen(station.phase, self._points, slopes, self.dtype)
        self._limited = any(span.bounded for span in slopes)
        self._powers = np.zeros((len(self._masks) + 2, self.shape[0]))
        self._seconds: list[float] = []
        self._stride = -(-max(self.shape) // GLIMPSE)
        small = tuple(-(-count // self._stride) for count in self.shape)
        self._glimpses = np.zeros((len(self._masks) + 1, *small), np.float32) if watched else None

    def fill(self, start: int, stop: int, out: Array) -> None:
        began, count = time.perf_counter(), self.shape[1]
        rows, strip = slice(start, stop), out[: stop - start, :count]
        if self.dtype == self.inner.dtype:
            self.inner.fill(start, stop, out)
        else:
            self.inner.fill(start, stop, real := np.empty(strip.shape, self.inner.dtype))
            strip[:] = real
        if self._is_intensity:
            self._powers[:, rows] = strip.sum(axis=1)
        else:
            self._powers[:, rows] = row_powers(out[: stop - start], count)
        self._glimpse(0, start, strip)
        for number, placed in enumerate(self._masks, 1):
            self._powers[number:, rows] = self._apply(placed, rows, strip)
            self._glimpse(number, start, strip)
        if self._phase:
            self._phase.apply(out[: stop - start], rows, self._along)
            if self._limited:
                self._powers[-1, rows] = row_powers(out[: stop - start], count)
        self._seconds.append(time.perf_counter() - began)

    def _apply(self, placed: Placed, rows: slice, strip: Array) -> Array:
        """Multiply a strip by a mask, and return each row's power behind it."""
        run, across = self._points[self._along], self._points[1 - self._along][rows, None]
        seen = (
            np.sqrt(np.maximum(strip, 0))
            if self._is_intensity and not placed.mask.linear
            else strip
        )
        values = placed.sample(
            *((across, run) if self._along else (run, across)), self._pitch, seen
        )
        passing = values if placed.mask.hard and not self._lines_only else _squared(values)
        if self._is_intensity:
            if squared := placed.mask.squared:
                at = (across, run) if self._along else (run, across)
                passing = replace(placed, mask=squared).sample(*at, self._pitch).real
            strip *= passing
            return strip.sum(axis=1)
        power = np.einsum("ij,ij->i", _squared(strip), passing)
        strip *= values
        return power

    def _glimpse(self, number: int, start: int, strip: Array) -> None:
        if self._glimpses is not None:
            first, stride = -start % self._stride, self._stride
            rows = _squared(strip[first::stride])
            means = np.add.reduceat(rows, range(0, rows.shape[1], stride), axis=1) / stride
            self._glimpses[number, (start + first) // stride :][: len(rows)] = means

    @property
    def powers(self) -> list[float]:
        """Of the rows made so far: on arrival, behind each mask, and behind the band limit."""
        return (self._powers.sum(axis=1) * self.grid.pixel_area).tolist()

    @property
    def glimpses(self) -> list[tuple[Placed, Array, Array]]:
        """For each mask, the intensity before and behind it, coarsely."""
        if self._glimpses is None:
            return []
        views = self._glimpses.swapaxes(1, 2) if self._along else self._glimpses
        return list(zip(self._masks, views, views[1:], strict=False))

    @property
    def seconds(self) -> float:
        """Spent making rows, summed over the threads."""
        return sum(self._seconds)


@dataclass
class Trace:
    values: Array
    """The detector's intensity or the last station's field, in station units."""
    powers: list[list[float]] = field(default_factory=list)
    """Those of each station beyond the film."""
    glimpses: list[tuple[Placed, Array, Array, Grid]] = field(default_factory=list)


def first_pass(film: Behind, routes: list[Route]) -> list[Array]:
    """One pass over the film gives each route its columns of the spectrum: [frequency, row]."""
    thinning = routes[0].thinning
    lines = Thinned(film, thinning) if thinning else film
    return transform_rows(lines, film.grid.x, [route.grids[1].x for route in routes], FORWARD)


def contact_image(film: Behind, route: Route) -> Trace:
    """What a detector sees of the film itself, or of a perfect image of it."""
    picture = route.request.path.film.amplitude.picture
    limits = (np.inf, np.inf) if picture.periodic else (picture.size[0] / 2, picture.size[1] / 2)
    across, down = _bins(replace(route, grids=(film.grid,)), limits)
    return Trace(bin_both(film, across, down))


def follow(route: Route, start: list[Array] | Behind, watched: bool = False) -> Trace:
    """Finish a route from its columns of the first pass, or from the whole film by a plain FFT.

    The columns come in a list, which is emptied so that their memory can be freed early.
    """
    if isinstance(start, Behind):
        return _finish(
            route, Stored(transform_whole(whole(start), *route.grids[:2]).T), 1, 1, watched
        )
    rows = route.thinning.axis if route.thinning else route.grids[0].y
    gain = route.thinning.gain(route.grids[1].y.points) if route.thinning else 1.0
    return _finish(
        route,
        Transformed(Stored(start.pop()), rows, route.grids[1].y, FORWARD, gain),
        1,
        1,
        watched,
    )


def is_convolution(route: Route) -> bool:
    """Whether nothing but free space stands in station 1, so that `convolve` can take it."""
    request = route.request
    if request.last < 2 or route.dark or route.thinning or request.path.stations[1].masks:
        return False
    return request.path.stations[1].phase is not None and not any(
        n[1].guessed for n in request.needs
    )


def convolve(route: Route, film: Behind, watched: bool = False) -> Trace:
    """Follow a route from the film, with all the factors of free space merged into one.

    Where its phase is a product of one along x and one along y, as in Fresnel's integral, each
    axis is finished before the other begins, and the padding is never stored or transformed twice.
    """
    (source, spectrum, target), phase = route.grids[:3], route.request.path.stations[1].phase
    assert phase is not None
    x, y = (needs[1].slopes for needs in route.request.needs)
    screen = PhaseScreen(
        phase, (spectrum.x.points, spectrum.y.points), (x, y), complex_type(film.dtype)
    )
    (ramp_x, to_x), (ramp_y, to_y) = (
        on_bins(*axes, INVERSE) for axes in zip(spectrum, target, strict=True)
    )
    gain_x, gain_y = screen.factors[0] * ramp_x, screen.factors[1] * ramp_y
    if screen.separable:
        rows = Transformed(film, source.x, spectrum.x, FORWARD, gain_x)
        half = Stored(transform_rows(rows, spectrum.x, [to_x], INVERSE)[0])
        columns = Transformed(half, source.y, spectrum.y, FORWARD, gain_y)
        return _finish(route, Transformed(columns, spectrum.y, to_y, INVERSE), 2, 1, watched)
    half = Stored(transform_rows(film, source.x, [spectrum.x], FORWARD, gain_x)[0])
    coupled = _Coupled(Transformed(half, source.y, spectrum.y, FORWARD, gain_y), screen)
    half = Stored(transform_rows(coupled, spectrum.y, [to_y], INVERSE)[0])
    del coupled
    return _finish(route, Transformed(half, spectrum.x, to_x, INVERSE), 2, 0, watched)


class _Coupled:
    def __init__(self, lines: Lines, screen: PhaseScreen) -> None:
        self._lines, self._screen, self.shape, self.dtype = lines, screen, lines.shape, lines.dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        self._lines.fill(start, stop, out)
        self._screen.apply_rest(out[: stop - start], slice(start, stop), along=1)


def _finish(route: Route, lines: Lines, first: int, along: int, watched: bool) -> Trace:
    """From the light that arrives at station `first`, in rows that run along x (0) or y (1)."""
    request, grids, trace = route.request, route.grids, Trace(np.empty(0), [[]] * (first - 1))
    for index in range(first, request.last + 1):
        grid, station = grids[index], request.path.stations[index]
        x, y = (needs[index].slopes for needs in request.needs)
        behind = None
        if station != Station():
            look = watched and bool(station.masks) and (index > 1 or station.phase is not None)
            lines = behind = Behind(
                lines,
                grid,
                station,
                along,
                discrete=route.discrete[index],
                slopes=(x, y),
                watched=look,
            )
        if index < request.last:
            sign, ahead = INVERSE if index % 2 else FORWARD, grids[index + 1]
            (half,) = transform_rows(lines, grid[along], [ahead[along]], sign)
            lines = Transformed(Stored(half), grid[1 - along], ahead[1 - along], sign)
            along = 1 - along
        elif request.pixels:
            bins = _bins(route)
            values = bin_both(Squared(lines), bins[along], bins[1 - along])
            trace.values = values.T if along else values
        else:
            trace.values = whole(lines).T if along else whole(lines)
        trace.powers.append(behind.powers if behind else [])
        trace.glimpses += [(*glimpse, grid) for glimpse in behind.glimpses] if behind else []
    return trace


class Squared:
    """The squared modulus of complex Lines."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self.shape, self.dtype = lines.shape, np.finfo(lines.dtype).dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        strip = np.empty((stop - start, self.shape[1]), self._lines.dtype)
        self._lines.fill(start, stop, strip)
        _square(strip.view(self.dtype), out)


@BareKernel
def _square(pairs: Array, out: Array) -> None:
    for row in range(pairs.shape[0]):
        line, target = pairs[row], out[row]
        for i in range(line.size // 2):
            target[i] = line[2 * i] * line[2 * i] + line[2 * i + 1] * line[2 * i + 1]


def _squared(values: Array) -> Array:
    if values.dtype.kind != "c":
        return np.square(values)
    return np.square(values.real) + np.square(values.imag)


def _bins(route: Route, limits: tuple[float, float] = (np.inf, np.inf)) -> list[Binning]:
    assert route.request.pixels is not None
    along = zip(route.grids[-1], route.request.pixels, route.kernels, limits, strict=True)
    return [binning(*parts) for parts in along]
