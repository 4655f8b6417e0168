"""The intensity of the film, convolved with the pictures of its points.

Both come from ordinary runs of parts of the bench, as means over cells. They are multiplied as
spectra, without the sincs of their cells and with that of the detector's pixels.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.fftw import fast_length
from optisim._core.grid import DIRECTIONS, Array, Axis, Box, Grid, Pair, Span
from optisim._core.lines import Stored
from optisim._core.picture import Picture
from optisim._core.transforms import FORWARD, INVERSE, transform_rows
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import Element, MaskElement, RayMatrix, Wave
from optisim._engine.light.imaging import Imaging
from optisim._engine.light.light import Light, Reading
from optisim._engine.masks.shapes import Disc, Rectangle

Measure = Callable[[Reading, str], Array]
"""Runs the `film` or a `point`: [layer, row, column], the intensity and then any Stokes's."""

_RINGS = 32
"""The first window of a point reaches this far beyond its blur, over the width of the stop."""
_PER_CYCLE = 2.5
_WINDOW = 512
"""Pixels across a point's window, unless they would be coarser than half the film's cells."""
_LENS = RayMatrix((0.0, 1.0, -1.0, 0.0), "lamp", "fourier_lens")
_BACK = RayMatrix((0.0, -1.0, 1.0, 0.0), "lamp", "fourier_lens")


class Level(NamedTuple):
    cells: int = 0
    """How often the film's cells are halved."""
    window: int = 0
    """How often a point's window is doubled."""
    points: int = 1
    """Along each axis of the field."""


@dataclass(frozen=True, eq=False)
class PointSpread:
    reading: Reading
    imaging: Imaging
    measure: Measure
    tolerance: float
    wavelengths: Pair
    """The shortest and the longest, over the mean."""
    _known: dict[object, Array] = field(default_factory=dict, init=False)

    @property
    def _picture(self) -> Picture:
        return self.reading.light.film.amplitude.picture

    @functools.cached_property
    def _pixels(self) -> Grid:
        """The detector's, on the film."""
        x, y = self.imaging.origin
        return self.reading.on_bench.moved((-x, -y)).scaled(1 / self.imaging.magnification)

    @functools.cached_property
    def _cutoff(self) -> Pair:
        x, y = (span.width / self.wavelengths[0] for span in self.imaging.band)
        return x, y

    @functools.cached_property
    def _repeats(self) -> bool:
        """Whether one period stands for all."""
        repeats = all(all(own.beam.repeats) for own in self.imaging.shining.scalars)
        return repeats and (self.imaging.is_invariant or self._picture.endless)

    @functools.cached_property
    def _lit(self) -> Box:
        picture, lit = self._picture, [own.beam.lit for own in self.imaging.shining.scalars]
        x, y = (functools.reduce(Span.__or__, spans) for spans in zip(*lit, strict=True))
        if picture.periodic or not picture.framed:
            return x, y
        return x & picture.box[0], y & picture.box[1]

    def _reach(self, level: Level, axis: int) -> tuple[float, bool]:
        """Half the width of a point's window, and whether all that the detector gets is in it."""
        rings = _RINGS / self.imaging.band[axis].width
        reach = (4 * self.imaging.blur[axis] + rings) * self.wavelengths[1] * 2**level.window
        whole = self._pixels.box[axis].minus(self._lit[axis]).reach + rings / 2
        shared = whole + self._lit[axis].width * (not self.imaging.is_invariant)
        return (shared, True) if shared <= 1.5 * reach else (reach, False)

    def is_whole(self, level: Level) -> bool:
        return all(self._reach(level, axis)[1] for axis in (0, 1))

    def field(self, level: Level) -> Box:
        """The part of the film whose light is followed."""
        if self._repeats:
            return self._picture.box
        x, y = (
            self._lit[axis] & self._pixels.box[axis].widened(self._reach(level, axis)[0])
            for axis in (0, 1)
        )
        return x, y

    def cells(self, level: Level) -> Grid:
        """Equal parts of the pixels where these are coarse, so that a sharp image is exact. The
        counts of two levels have no common factor, lest they have the same aliases."""
        if self._picture.endless:
            return Grid.tiling(self._picture.box, (1, 1))
        axes = []
        for axis, (span, pixels) in enumerate(zip(self.field(level), self._pixels, strict=True)):
            least = min(3 * self._cutoff[axis] * pixels.pitch, 1)
            least = max(least, 16 * pixels.pitch / max(span.width, pixels.pitch))
            parts = least * 2**level.cells
            parts = math.ceil(parts) + level.cells % 2 * (parts > 2) if least >= 1 else parts
            pitch = pixels.pitch / parts * (1 if least >= 1 else 0.97**level.cells)
            if self._repeats:
                axes.append(
                    Axis.tiling(span, math.ceil(span.width / pitch - 1e-6), DIRECTIONS[axis])
                )
            else:
                first = pixels.span.low + pitch / 2
                span = Span(span.low, max(span)).widened(pitch).moved(-first)
                axes.append(Axis.covering(span, DIRECTIONS[axis] * pitch).moved(first))
        return Grid(*axes)

    def octaves(self, level: Level) -> float:
        """From the finest detail of the cells to the finest that the stop passes. Each of them
        carries as much light across an edge, for the point's light beyond it falls as 1 / x."""
        each = zip(self._cutoff, self.cells(level), strict=True)
        return max(math.log2(2 * cutoff * cells.pitch) for cutoff, cells in each)

    def frequencies(self, level: Level) -> Grid:
        """So close that no light wraps around onto the detector, unless it does repeat."""
        axes = []
        for axis, cells in enumerate(self.cells(level)):
            count = cells.count
            if not self._repeats:
                length = (
                    self._pixels.box[axis].minus(cells.span).reach + self._reach(level, axis)[0]
                )
                count = fast_length(max(math.ceil(length / cells.pitch) + 1, count))
            step = 1 / (count * cells.step)
            count = min(count, 2 * math.ceil(1.1 * self._cutoff[axis] / abs(step)) + 1)
            axes.append(Axis(-(count // 2) * step, step, count))
        return Grid(*axes)

    def window(self, level: Level) -> Grid:
        """About a point's image."""
        axes = []
        for axis, cells in enumerate(self.cells(level)):
            reach = self._reach(level, axis)[0]
            pitch = max(
                1 / (_PER_CYCLE * self._cutoff[axis]), min(cells.pitch / 2, 2 * reach / _WINDOW)
            )
            half, step = math.ceil(reach / pitch), DIRECTIONS[axis] * pitch
            axes.append(Axis(-half * step, step, 2 * half + 1))
        return Grid(*axes)

    def size(self, level: Level) -> int:
        """Of the largest array."""
        return max(grid(level).size for grid in (self.cells, self.frequencies, self.window))

    def film_reading(self, level: Level, wavelength: float, radius: float = math.inf) -> Reading:
        """Of the film's intensity, or of that which its frequencies within a radius of the stop's
        middle would have alone."""
        light = replace(self.imaging.shining, chief=Wave(wavelength))
        if radius < math.inf:
            x, y = (wavelength * f for f in self.imaging.aim)
            stop = MaskElement(Disc(2 * wavelength * radius, (x, y)), "lamp")
            light = light.then(_LENS).then(stop).then(_BACK)
        return Reading(light, self.cells(level), aimed=True)

    def film(self, level: Level, wave: Wave, radius: float = math.inf) -> Array:
        """That intensity. Most films are alike at all wavelengths."""
        light = self.imaging.shining
        masks = [e.mask for e in light.elements if isinstance(e, MaskElement)]
        tuned = light.parts or any(mask.tuned(wave.wavelength) is not mask for mask in masks)
        reading = self.film_reading(level, wave.wavelength if tuned else light.wavelength, radius)
        key = ("film", reading.pixels, reading.light.wavelength, radius)
        if key not in self._known:
            self._forget("film", lambda old: old[1:3] != key[1:3])
            self._known[key] = self.measure(reading, "film")
        return self._known[key]

    def _forget(self, kind: str, stale: Callable[[tuple[object, ...]], bool]) -> None:
        for key in [k for k in self._known if isinstance(k, tuple) and k[0] == kind and stale(k)]:
            del self._known[key]

    def point_reading(self, level: Level, wave: Wave, at: Pair) -> tuple[Reading, float]:
        """Of a square so small that it lights the stop evenly; and the square of the integral of
        its amplitude. Its image is about as bright as 1."""
        imaging, picture = self.imaging, self._picture
        steepest = (
            imaging.radius(self.field(level)) + math.hypot(*imaging.aim)
        ) / self.wavelengths[0]
        side = 0.1 * math.sqrt(self.tolerance) / steepest
        white = (side**2 * math.prod(self._cutoff)) ** -2
        values = np.full((1, 1), white, picture.values.dtype)
        film = Transparency.of(Picture(values, picture.size, "nearest", white=white, framed=False))
        point: Element = MaskElement(Rectangle(side, side, 0.0, at), "film")
        own = imaging.spreading
        parts = tuple(replace(p, film=film, elements=(point, *p.elements)) for p in own.parts)
        wave = replace(wave, tilt=own.chief.tilt, weight=1.0)
        light = Light(film, wave, None, (point, *own.elements), parts, own.divided)
        pixels = self.window(level).moved(at).scaled(imaging.magnification).moved(imaging.origin)
        return Reading(light, pixels, imaging.magnification < 0, True), white * side**4

    def _spread(self, level: Level, wave: Wave, at: Pair) -> Array:
        """The squared modulus of the bench's response to a point, times the unit."""
        key = ("point", self.window(level), wave.wavelength, wave.spread, at)
        if key not in self._known:
            self._forget("point", lambda old: old[1:4] != key[1:4])
            reading, strength = self.point_reading(level, wave, at)
            stored = replace(reading, pixels=reading.on_bench)
            self._known[key] = self.measure(stored, "point").astype(float) / strength * self._unit
        return self._known[key]

    @functools.cached_property
    def _unit(self) -> float:
        """Of a lamp's intensity in each unit of frequency: that which lights the stop with 1."""
        return 1 / math.prod(self._cutoff)

    def _tails(self, level: Level, shrunk: float) -> Array:
        """Weights on a point's window. An edge's light beyond a distance falls as its inverse, so
        the window's outer part counts twice, for all that lies beyond (Richardson 1911)."""

        def within(part: float) -> Array:
            x, y = (
                np.ones(axis.count) if whole else _fading(axis.points / (part * shrunk * reach))
                for number, axis in enumerate(self.window(level))
                for reach, whole in [self._reach(level, number)]
            )
            return np.outer(y, x)

        return 2 * within(1) - within(0.5)

    def _pieces(self, level: Level, film: Array) -> Iterator[tuple[Pair, Array, Grid]]:
        """Points of the field, each with its share of the film and the cells of that."""
        field, cells = self.field(level), self.cells(level)
        if level.points == 1:
            yield (field[0].centre, field[1].centre), film, cells
            return
        across, down = map(_shares, field, cells, [level.points] * 2)
        for (x, columns, u, right), (y, rows, v, up) in itertools.product(across, down):
            yield (
                (x, y),
                film[:, rows, columns] * np.outer(up, right).astype(film.dtype),
                Grid(u, v),
            )

    def spectrum(self, level: Level, wave: Wave, film: Array, shrunk: float = 1.0) -> Array:
        """Of a film's picture."""
        window, band = self.window(level), self.frequencies(level)
        tails, total = self._tails(level, shrunk), np.zeros((1, *band.shape), np.complex64)
        for at, piece, cells in self._pieces(level, film):
            if piece.any():
                spread = (self._spread(level, wave, at) * tails).astype(film.dtype)
                total = total + _spectrum(piece, cells, band) * _spectrum(spread, window, band)
        return total

    def picture(self, level: Level, spectrum: Array, wave: Wave) -> Array:
        """On the detector, behind the masks in its plane, if the lamp had the intensity 1 in each
        unit of frequency."""
        band, pixels, rear = self.frequencies(level), self._pixels, self.imaging.ways[0].rear
        parts = pixels
        if rear and not self._picture.endless:
            parts = Grid(*map(_divided, pixels, self.cells(level)))
        x, y = (np.sinc(f.points * p.pitch) for f, p in zip(band, parts, strict=True))
        layers = _transformed(_times(spectrum, x, y), band, parts, INVERSE).real
        layers = layers / self._unit
        if parts is pixels:
            return layers
        end = self.imaging.ways[0].end
        on_bench = parts.scaled(self.imaging.magnification).moved(self.imaging.origin)
        for met in rear:
            (a, b, _, _), (_, _, c, d) = end.total, met.beam.total
            if met.beam.place == "image":
                there = parts.scaled(met.beam.total[0])
            else:
                there = on_bench.moved((-end.shift[0], -end.shift[1])).scaled(1 / (a * d - b * c))
            u, v = there.moved(met.beam.shift)
            mask = met.mask.tuned(wave.wavelength)
            passing = (mask.squared or mask).sample(u.points, v.points[:, None], (u.pitch, v.pitch))
            layers = layers * (passing.real if mask.squared else np.square(np.abs(passing)))
        return np.array([rebinned(Stored(layer), parts, pixels) for layer in layers])


def _shares(span: Span, cells: Axis, count: int) -> Iterator[tuple[float, slice, Axis, Array]]:
    """Linear interpolation: even places, each with the cells in which it has a share, and that."""
    places = np.linspace(*span, count)
    for at, own in zip(places.tolist(), np.eye(count), strict=True):
        shares = np.interp(cells.points, places, own)
        if lit := np.flatnonzero(shares).tolist():
            some = slice(lit[0], lit[-1] + 1)
            yield at, some, Axis(float(cells.points[lit[0]]), cells.step, len(lit)), shares[some]


def _divided(pixels: Axis, cells: Axis) -> Axis:
    count = pixels.count * math.ceil(2 * pixels.pitch / cells.pitch - 1e-6)
    return Axis.tiling(pixels.span, count, math.copysign(1, pixels.step))


def _fading(place: Array) -> Array:
    """1 up to a half, and 0 from 1 on."""
    return np.asarray(np.sin(np.pi * np.clip(1 - np.abs(place), 0, 0.5)) ** 2)


def _transformed(layers: Array, source: Grid, target: Grid, sign: int) -> Array:
    for own, wanted in zip(source, target, strict=True):
        layers = np.array([transform_rows(Stored(a), own, [wanted], sign)[0] for a in layers])
    return layers


def _spectrum(means: Array, cells: Grid, band: Grid) -> Array:
    """Of the function that has these means, as far as the cells resolve it."""
    x, y = (
        (np.abs(cycles) < 0.5 + 1e-9) / np.sinc(np.clip(cycles, -0.5, 0.5))
        for f, own in zip(band, cells, strict=True)
        for cycles in [f.points * own.pitch]
    )
    return _times(_transformed(means, cells, band, FORWARD), x, y)


def _times(layers: Array, x: Array, y: Array) -> Array:
    return np.asarray(layers * x.astype(layers.real.dtype) * y.astype(layers.real.dtype)[:, None])
