"""The partial waves of divided light, added in the detector's plane at any fineness."""

import functools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Grid, Span
from optisim._core.polygons import extent, within
from optisim._core.sharing import share_out
from optisim._engine.accuracy.lamp import WaveSum
from optisim._engine.accuracy.refinement import Plans, work_of
from optisim._engine.jobs.batch import blank_sum, excess_among
from optisim._engine.jobs.edges import Edged, edged_field
from optisim._engine.jobs.points import FilmAtPoints
from optisim._engine.jobs.trial import MOST_WORK
from optisim._engine.light.elements import MaskElement, Wave
from optisim._engine.light.light import Light, Reading
from optisim._engine.light.partials import amplitudes, analysed
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.memory import memory_excess
from optisim._engine.planning.phase_space import phase_space
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import FILM_MASKS

_PLACES = 9
"""Across the window, at which the band of the light is looked up."""
_AT_ONCE = 1 << 16
"""Cells whose fields are added together, within the cache."""
_ROUNDING = 1e-6
_DEARER = 4
"""Whole arrays of cells take about so many times as long as the strips of a plain bench."""


@dataclass(frozen=True, eq=False)
class PartialSum:
    """Fields add in equal cells of each pixel, and their intensity is averaged.

    Its picture has the intensities of `analysed`, one below the other. Each mask has one row of
    the fineness, whichever waves pass it, and the cells have the last.
    """

    reading: Reading
    scalars: tuple[Light, ...]
    """For each partial wave, with a method for each stretch of free space."""
    waves: tuple[Wave, ...]
    settings: Sampling

    @functools.cached_property
    def _rows(self) -> list[tuple[int, ...]]:
        rows: dict[int, int] = {}
        return [
            tuple(
                rows.setdefault(id(element), FILM_MASKS + len(rows))
                for element in light.elements
                if isinstance(element, MaskElement)
            )
            for light in self.scalars
        ]

    @property
    def masks(self) -> int:
        return max((row + 1 for rows in self._rows for row in rows), default=FILM_MASKS) + 1

    @functools.cached_property
    def _on_pixels(self) -> list[list[FilmAtPoints]]:
        """[wave][partial]"""
        return [
            [
                FilmAtPoints(_lit_by(wave, light), self.reading.on_bench, self.settings, rows)
                for light, rows in zip(self.scalars, self._rows, strict=True)
            ]
            for wave in self.waves
        ]

    @functools.cached_property
    def _least(self) -> tuple[float, float]:
        """Cells a pixel at the fineness 1: one for each cycle of the finest fringes."""
        coarsest, pixels = Fineness.uniform(self.masks, 1), self.reading.on_bench
        counts = np.ones(2)
        for benches in self._on_pixels:
            requests = [bench.request(bench.light.elements) for bench in benches]
            lit = [(phase_space(r, coarsest).lit[-1], r.beams[-1]) for r in requests]
            for axis, own in enumerate(pixels):
                rays = [
                    [(x + beam.shift[axis], f + beam.carrier[axis]) for x, f in polygons[axis]]
                    for polygons, beam in lit
                ]
                counts[axis] = max(counts[axis], own.pitch * _widest_band(rays, own.span))
        return counts[0], counts[1]

    def _cells(self, fineness: Fineness) -> Grid:
        """An odd count keeps an edge from lying alike among the cells of two levels."""
        axes = []
        for number, (axis, least) in enumerate(
            zip(self.reading.on_bench, self._least, strict=True)
        ):
            count = math.ceil(least * fineness.factor(-2, number) - 1e-6)
            count |= count > 2
            axes.append(axis.divided(count))
        return Grid(*axes)

    def plans(self, fineness: Fineness) -> Plans:
        """One for each term of each partial wave of each wave."""
        cells = self._cells(fineness)
        benches = (bench.on(cells) for benches in self._on_pixels for bench in benches)
        return [plan for bench in benches for plan in bench.plans(fineness)]

    def _dealt(self, plans: Plans) -> Iterator[list[tuple[FilmAtPoints, Plans]]]:
        left = iter(plans)
        for benches in self._on_pixels:
            yield [(bench, [next(left) for _ in bench.terms]) for bench in benches]

    def awaits_light(self, plans: Plans) -> bool:
        return any(bench.awaits_light(own) for wave in self._dealt(plans) for bench, own in wave)

    def field_bytes(self, plans: Plans) -> int:
        cells = _cells_of(plans)
        itemsize = self._on_pixels[0][0].dtype.itemsize
        return cells.size * itemsize * (len(plans) // len(self.waves) + 5) if cells else 0

    def excess(self, plans: Plans) -> str | None:
        each = (excess_among([plan]) for plan in plans)
        return memory_excess(self.field_bytes(plans)) or next(filter(None, each), None)

    def affords(self, plans: Plans) -> bool:
        """A lamp's pilots get a share of the work, for all its waves are to follow them."""
        share = len(self.waves) / max(len(self.reading.light.waves), len(self.waves))
        return work_of(plans) <= MOST_WORK / _DEARER * share and not self.excess(plans)

    def picture(self, plans: Plans, watched: bool = False) -> Array:
        return self.added(plans).intensity

    def added(self, plans: Plans) -> WaveSum:
        light, (rows, columns) = self.reading.light, self.reading.pixels.shape
        layers = len(analysed(light.partials[0].jones))
        total = blank_sum(self.reading, self.waves, layers)
        for wave, terms in zip(self.waves, self._dealt(plans), strict=True):
            if cells := _cells_of([plan for _, own in terms for plan in own]):
                jones = amplitudes(light.partials, wave) * math.sqrt(wave.weight)
                fields = [
                    (vector, edged_field(bench.on(cells), plan).times(by))
                    for vector, (bench, own) in zip(jones, terms, strict=True)
                    for by, plan in bench.on(cells).weighted(own)
                ]
                total.add(wave, _averaged(fields, layers, rows, columns))
        return total


def _lit_by(wave: Wave, light: Light) -> Light:
    return replace(light, chief=wave, film=light.film.tuned(wave.wavelength))


def _cells_of(plans: Plans) -> Grid | None:
    return next((plan.request.pixels for plan in plans if plan), None)


def _widest_band(rays: list[list[tuple[float, float]]], window: Span) -> float:
    """Of the frequencies that meet at one place."""
    lit = [extent(polygon, 1, 0) & window for polygon in rays if polygon]
    places = [at for span in lit if span.width > 0 for at in np.linspace(*span, _PLACES)]
    widest = 0.0
    for at in places:
        here = (within(polygon, Span.around(at, 1e-6 * window.width)) for polygon in rays)
        widest = max(widest, extent([ray for some in here for ray in some], 0, 1).width)
    return widest


def _averaged(fields: list[tuple[Array, Edged]], layers: int, rows: int, columns: int) -> Array:
    """The mean on each pixel of the analysed sum of the fields, each times its Jones vector."""
    first = fields[0][1].smooth
    down, across = len(first) // rows, first.shape[1] // columns
    out = np.empty((layers, rows, columns), first.real.dtype)
    height = max(_AT_ONCE // (down * across * columns), 1)

    def work(drawn: Iterator[int]) -> None:
        for top in (number * height for number in drawn):
            cells = _in_cells(fields, slice(top * down, (top + height) * down))
            cells = cells.reshape(layers, -1, down, columns * across).mean(axis=2)
            out[:, top : top + height] = cells.reshape(layers, -1, columns, across).mean(axis=3)

    share_out(math.ceil(rows / height), work)
    return out.reshape(-1, columns)


def _in_cells(fields: list[tuple[Array, Edged]], rows: slice) -> Array:
    """The intensities of the mean field, and those that each edge's variance adds."""
    edges = {key: moments for _, field in fields for key, moments in field.edges.items()}
    found = {key: moments(rows) for key, moments in edges.items()}

    def summed(without: Hashable = None) -> Array:
        parts = []
        for jones, field in fields:
            if without is None or without in field.edges:
                means = (found[key][0] for key in field.edges if key != without)
                values = functools.reduce(np.multiply, means, field.smooth[rows])
                parts.append(jones.astype(field.smooth.dtype)[..., None, None] * values)
        return analysed(functools.reduce(np.add, parts))

    total = summed()
    for key, (mean, square) in found.items():
        variance = np.maximum(square - np.square(np.abs(mean)), 0)
        if variance.max() > _ROUNDING:
            total += variance * summed(without=key)
    return total
