"""A small picture of every plane on the way, at a small fraction of the run's cost."""

import functools
import math
from dataclasses import replace

import numpy as np

from optisim._bench.patches import scattered
from optisim._bench.record import Record, View
from optisim._bench.walk import Visit
from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Axis, Box, Grid, Span
from optisim._core.kernels import BOX, FILM, binning
from optisim._core.lines import Lines, Stored, bin_rows, whole
from optisim._core.transforms import FORWARD, transform_rows
from optisim._darkroom.planes import Exposure, Sheet, Transparency
from optisim._darkroom.raster import Raster, Sampler
from optisim._optics.light import Light, Reading, Station
from optisim._optics.route import Request
from optisim._optics.trace import Observer, Squared

_SIDE = 160
_CELLS_CLOSE = 8
_CELLS_SURVEYED = 16


def thumbnail(lines: Lines, grid: Grid) -> tuple[Array, Grid]:
    """Real values averaged down to the size of a view."""
    shrink = max(max(grid.shape) / _SIDE, 1)
    small = Grid.tiling(grid.box, tuple(max(round(count / shrink), 1) for count in grid.shape))
    half = bin_rows(lines, binning(grid.x, small.x, BOX))
    return bin_rows(Stored(half), binning(grid.y, small.y, BOX)), small


def _on_bench(view: View, light: Light) -> View:
    """A view of intensity, from station units to the bench's."""
    grid, values = view.grid.scaled(light.scale), view.values / light.scale**2
    if light.scale > 0:
        return replace(view, values=values, grid=grid)
    stop = None if view.stop is None else view.stop[::-1, ::-1]
    turned = Grid(grid.x.reversed(), grid.y.reversed())
    return replace(view, values=values[::-1, ::-1], grid=turned, stop=stop)


def _with_stops(view: View, station: Station) -> View:
    if not station:
        return view
    x, y = view.grid
    stop = math.prod(np.abs(p.sample(x.points, y.points, (x.pitch, y.pitch))) ** 2 for p in station)
    caption = f"{view.caption}, with the stop"
    return replace(view, stop=np.asarray(stop, np.float32), caption=caption)


class Viewer:
    """Takes the views of the legs that share one film."""

    def __init__(self, legs: list[list[Visit]], sampler: Sampler, record: Record) -> None:
        self._legs, self._record = legs, record
        self._lights = [leg[-1].plane.light for leg in legs if isinstance(leg[-1].plane, Reading)]
        self._sheet = self._lights[0].film.amplitude
        self._sampler = Sampler(self._sheet, sampler.pitch, FILM)
        self._region = Request(self._lights[0]).region
        self._seen: dict[tuple[int, int, Station], View] = {}
        self._close_ups: dict[int, Array] = {}

    def observer(self, leg: list[Visit]) -> Observer:
        def observe(masks: Station, index: int, values: Array, grid: Grid) -> None:
            if index > 1:
                small = thumbnail(Squared(values), grid)
                self._seen[id(leg), index, masks] = View(*small, "intensity", "The whole plane")

        return observe

    def finish(self, intensities: list[Array]) -> None:
        for leg, intensity in zip(self._legs, intensities, strict=True):
            for visit in leg:
                if visit.step.label not in self._record.views:
                    with self._record.timing("views"):
                        if view := self._view(visit, leg, intensity):
                            self._record.views[visit.step.label] = view

    def _view(self, visit: Visit, leg: list[Visit], intensity: Array) -> View | None:
        plane, reading = visit.plane, leg[-1].plane
        assert isinstance(reading, Reading)
        if isinstance(plane, Exposure):
            return self._close_up(plane.exposure, "exposure", "Close-up of the exposure")
        if isinstance(plane, Transparency):
            if np.iscomplexobj(plane.amplitude.values(np.ones(1), np.zeros(1))):
                phase = plane.amplitude.then(np.angle, "phase")
                return replace(self._close_up(phase, "phase", "Close-up of the phase"), units="rad")
            return self._close_up(plane.intensity, "transmittance", "Close-up of the film")
        if isinstance(plane, Light):
            index, masks = len(plane.stations) - 1, plane.stations[-1]
            if index == 0:
                view = self._close_up(plane.film.intensity, "intensity", "Close-up of the light")
                return _on_bench(_with_stops(view, masks), plane)
            if index == 1:
                return _on_bench(_with_stops(self._survey, masks), plane)
            if (id(leg), index, masks) in self._seen:
                return _on_bench(self._seen[id(leg), index, masks], plane)
            if plane.stations != reading.light.stations:
                return None
        values, grid = thumbnail(Stored(intensity), reading.pixels)
        if plane is reading:
            return View(values, grid, "intensity", "The detector")
        assert isinstance(plane, Light)
        if reading.light.in_fourier_plane and reading.light.scale < 0:
            values, grid = values[::-1, ::-1], Grid(grid.x.reversed(), grid.y.reversed()).scaled(-1)
        size = abs(reading.light.scale)
        view = View(
            values * size**2,
            grid.scaled(1 / size),
            "intensity",
            "The plane as it lies on the bench",
        )
        return _on_bench(view, plane)

    @functools.cached_property
    def _busiest(self) -> Box:
        """The close-up's box, at the place where the picture's level changes most."""
        picture, screen = self._sheet.picture, self._sheet.screen
        width = _CELLS_CLOSE * screen.period if screen else math.inf
        halves = [min(width, span.width) / 2 for span in self._region]
        x, y = (
            np.linspace(*span.widened(-half), 24)
            for span, half in zip(self._region, halves, strict=True)
        )
        sides = [
            np.sqrt(picture.at(x + dx * halves[0], y + dy * halves[1]))
            for dx in (-1, 0, 1)
            for dy in (-1, 0, 1)
        ]
        row, column = np.unravel_index(np.argmax(np.std(sides, axis=0)), (y.size, x.size))
        return Span.around(x[column], 2 * halves[0]), Span.around(y[row], 2 * halves[1])

    def _close_up(self, sheet: Sheet, quantity: str, caption: str) -> View:
        box = self._busiest
        longest = max(span.width for span in box)
        grid = Grid.tiling(box, tuple(max(round(_SIDE * s.width / longest), 1) for s in box[::-1]))
        if id(sheet) not in self._close_ups or quantity == "phase":
            self._close_ups[id(sheet)] = sheet.at(grid.x.points, grid.y.points).astype(np.float32)
        return View(self._close_ups[id(sheet)], grid, quantity, caption)

    @functools.cached_property
    def _survey(self) -> View:
        """The Fourier plane, from the mean spectrum of a few tapered patches (Welch 1967)."""
        sampler, screen = self._sampler, self._sheet.screen
        bands = [Request(light).band for light in self._lights]
        reach = max((span.reach for band in bands for span in band if span.bounded), default=0)
        pixel = min(axis.pitch for axis in self._sheet.picture.grid)
        reach = max(1.1 * reach, 3.5 / screen.period if screen else 0 if reach else 0.5 / pixel)
        lengths, starts = [], []
        for axis, indices in enumerate(sampler.indices(self._region)):
            wanted = _CELLS_SURVEYED * screen.period if screen else _SIDE / (2 * reach)
            lengths.append(min(math.ceil(wanted / sampler.pitch[axis]), len(indices), 1024))
            last = indices.stop - lengths[-1]
            starts.append(scattered(indices.start, last, 2).astype(np.int64))
        patch = Grid(Axis(0, sampler.pitch[0], lengths[0]), Axis(0, -sampler.pitch[1], lengths[1]))
        target = Grid(*(_spectrum_axis(axis, reach) for axis in patch))
        tapers = [np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2 for n in lengths]
        taper = (
            np.outer(*tapers[::-1]) / math.sqrt(math.prod(np.sum(t**2) for t in tapers))
        ).astype(np.float32)
        total = np.zeros(target.shape, np.float32)
        for column, row in ((c, r) for c in starts[0] for r in starts[1]):
            raster = Raster(sampler, column + np.arange(lengths[0]), row + np.arange(lengths[1]))
            (half,) = transform_rows(Stored(whole(raster) * taper), patch.x, [target.x], FORWARD)
            total += np.abs(transform_rows(Stored(half), patch.y, [target.y], FORWARD)[0]) ** 2
        area = math.prod(span.width for span in self._region)
        total *= area / (4 * patch.pixel_area)
        window = Span.around(0, 2 * reach)
        grid = Grid.tiling((window, window), (_SIDE + 1, _SIDE + 1))
        half = bin_rows(Stored(total), binning(target.x, grid.x, BOX))
        values = bin_rows(Stored(half), binning(target.y, grid.y, BOX))
        return View(values, grid, "intensity", "The Fourier plane, blurred")


def _spectrum_axis(patch: Axis, reach: float) -> Axis:
    step = 1 / (fast_length(patch.count) * patch.step)
    return Axis.covering(Span.around(0, min(2 * reach, 1 / patch.pitch - abs(step) / 2)), step)
