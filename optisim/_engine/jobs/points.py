"""A field at the points of a window, from one wave, at any fineness."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.chain import Times
from optisim._core.fftw import complex_type
from optisim._core.grid import Array, Grid
from optisim._core.kernels import BOX
from optisim._core.lines import Stored, whole
from optisim._engine.accuracy.reach import UNBOUNDED
from optisim._engine.accuracy.refinement import Plans, work_of
from optisim._engine.film.raster import Raster
from optisim._engine.film.sampler import Sampler
from optisim._engine.film.sheets import Sheet
from optisim._engine.jobs.batch import excess_among
from optisim._engine.jobs.trial import MOST_WORK
from optisim._engine.light.elements import Element, MaskElement
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import Clear
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.shapes import Obstacle
from optisim._engine.masks.vortex import Vortex
from optisim._engine.planning.babinet import Bypassed, Imaged, Twisted, split_of
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.grids import plans_for
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.memory import memory_excess
from optisim._engine.planning.phase_space import phase_space
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.request import Request, Twin
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import FILM_MASKS, Source
from optisim._engine.steps.execution import executed
from optisim._engine.steps.linear import Steps, Sum, applied, ending, last_grid, steps_of
from optisim._engine.steps.rims import twists, untwisted

Bench = tuple[Element, ...]
_ARRAYS = 3
"""For each station: its factors, those in the order of an FFT, and the field."""


@dataclass(frozen=True, eq=False)
class FilmAtPoints:
    """Behind a film, which is made in strips."""

    light: Light
    window: Grid
    settings: Sampling
    rows: tuple[int, ...] = ()
    """As for a Request."""
    twin: Twin | None = None

    @property
    def masks(self) -> int:
        count = FILM_MASKS + sum(isinstance(e, MaskElement) for e in self.light.elements)
        return max(self.rows) + 1 if self.rows else count

    def on(self, window: Grid) -> "FilmAtPoints":
        """At other points of the same window."""
        other = replace(self, window=window)
        vars(other).update(source=self.source, terms=self.terms)
        return other

    @property
    def dtype(self) -> np.dtype:
        return complex_type(self.light.film.amplitude.picture.values.dtype)

    @functools.cached_property
    def source(self) -> Source:
        return Source(Lattice(self.light.film, self.settings))

    def request(self, bench: Bench) -> Request:
        wave = self.light.chief
        return Request(self.source, wave, bench, self.window, True, self.rows, self.twin)

    @functools.cached_property
    def terms(self) -> list[tuple[Bypassed | Twisted | None, Bench]]:
        """Benches whose fields add. Where a sharp image passes obstacles or vortices, they are the
        light of each obstacle's opening (Babinet) or of each vortex, and last the direct light.
        """
        bench, terms = list(self.light.elements), list[tuple[Bypassed | Twisted | None, Bench]]()
        masks = (e.mask for e in bench if isinstance(e, MaskElement))
        passed = any(isinstance(mask, Obstacle | Vortex) for mask in masks)
        split = split_of(self.request(tuple(bench))) if passed and not self.twin else None
        for part in reversed(split.parts if split else ()):
            if not isinstance(part, Imaged):
                at = part.place - FILM_MASKS
                own = part.mask.shape if isinstance(part, Bypassed) else part.mask
                bench[at] = MaskElement(own, bench[at].label)
                terms.append((part, tuple(bench)))
                bench[at] = MaskElement(Clear(), bench[at].label)
        return [*terms, (None, tuple(bench))]

    def plans(self, fineness: Fineness) -> Plans:
        """One for each term."""
        return [self._plan(bench, fineness) for _, bench in self.terms]

    def weighted(self, plans: Plans) -> Iterator[tuple[Array, Plan]]:
        """The field is the sum of these plans' fields, each times its number or its array."""
        weight = np.ones((1, 1), self.dtype)
        for (part, _), plan in zip(self.terms, plans, strict=True):
            if plan:
                yield weight * (part.mask.value - 1) if isinstance(part, Bypassed) else weight, plan
            if isinstance(part, Twisted):
                if not plan:
                    return
                weight = weight * twists(plan, part, self.window)
                yield -weight, untwisted(plan, part)

    def _plan(self, bench: Bench, fineness: Fineness) -> Plan | None:
        return plans_for([self.request(bench)], fineness)[0]

    def awaits_light(self, plans: Plans) -> bool:
        freely = Fineness.uniform(self.masks, UNBOUNDED)
        return any(
            not plan and not phase_space(self.request(bench), freely).dark
            for (_, bench), plan in zip(self.terms, plans, strict=True)
        )

    def excess(self, plans: Plans) -> str | None:
        return excess_among(plans) or memory_excess(2 * self.window.size * self.dtype.itemsize)

    def affords(self, plans: Plans) -> bool:
        return work_of(plans) <= MOST_WORK and not self.excess(plans)

    def picture(self, plans: Plans, watched: bool = False) -> Array:
        values = np.zeros(self.window.shape, self.dtype)
        for weight, plan in self.weighted(plans):
            values += weight * self.at_points(plan)
        return values

    def at_points(self, plan: Plan, clear: bool = False) -> Array:
        """Of one term. With `clear` a film that is imaged onto the window is left out."""
        steps: Steps = [*ending(plan, int(not plan.request.source.is_mosaic))]
        return applied(steps, self.arriving(plan, clear))

    def arriving(self, plan: Plan, clear: bool = False) -> Array:
        """The same in the last station's units, before its masks."""
        values = np.zeros(self.window.shape, self.dtype)
        grid, source = last_grid(plan), plan.request.source
        if plan.last:
            last = plan.stations[-1]
            last = replace(last, station=replace(last.station, masks=(), phase=None))
            found = next(executed([replace(plan, stations=(*plan.stations[:-1], last))])).values
            x, y = (
                round((a.start - b.start) / b.step) for a, b in zip(last.grid, grid, strict=True)
            )
            values[y : y + found.shape[0], x : x + found.shape[1]] = found
        elif clear or source.level is not None:
            values[:] = 1 if clear else source.level
        elif not source.lattice.sheet.source:
            values[:] = source.lattice.sheet.at(grid.x.points, grid.y.points)
        else:  # a layer is known only by its means
            values[:] = means_of(source.lattice.sheet, plan)
        return values


def means_of(sheet: Sheet, plan: Plan) -> Array:
    """Over the pixels of a plan's window, onto which the sheet is imaged."""
    sampler = Sampler(sheet, plan.sampler.pitch, BOX, untabulated=True)
    film, grid = Raster.over(sampler, plan.grids[0].box, False), last_grid(plan)
    if film.dtype.kind != "c":
        return rebinned(film, plan.grids[0], grid)
    values = whole(film)
    real, imaginary = (rebinned(Stored(p), plan.grids[0], grid) for p in (values.real, values.imag))
    return real + 1j * imaginary


@dataclass(frozen=True)
class _Given(Clear):
    """Stands for a field whose samples are those of the first station."""

    field: Samples

    @property
    def level(self) -> float:
        return self.field.level


@dataclass(frozen=True, eq=False)
class FieldAtPoints(FilmAtPoints):
    """Behind a given field, which is the light's first element."""

    @property
    def field(self) -> Samples:
        first = self.light.elements[0]
        assert isinstance(first, MaskElement) and isinstance(first.mask, Samples)
        return first.mask

    def _plan(self, bench: Bench, fineness: Fineness) -> Plan | None:
        """From its samples as they are, unless something in their plane needs finer ones."""
        grid = self.field.grid
        if all(abs(axis.span.centre) < 1e-9 * axis.pitch for axis in grid):
            source = replace(self.source, pitch=(grid.x.pitch, grid.y.pitch))
            request = self.request((MaskElement(_Given(self.field), "field"), *bench[1:]))
            (plan,) = plans_for([replace(request, source=source)], fineness)
            if plan and _is_carried(plan, grid):
                return plan
        return super()._plan(bench, fineness)

    def excess(self, plans: Plans) -> str | None:
        samples = sum(grid.size for plan in plans if plan for grid in plan.grids)
        return memory_excess(_ARRAYS * (samples + self.window.size) * self.dtype.itemsize)

    def steps(self, plans: Plans) -> Steps:
        ones = np.ones(self.window.x.count)
        branches: list[Steps] = [
            [
                *steps_of(plan, self.field, self.dtype),
                weight if weight.size > 1 else Times(0, weight.item() * ones),
            ]
            for weight, plan in self.weighted(plans)
        ] or [[*self.field.resampling(self.window), Times(0, 0 * ones)]]
        return [Sum(branches)] if len(branches) > 1 else branches[0]

    def picture(self, plans: Plans, watched: bool = False) -> Array:
        return applied(self.steps(plans), self.field.values)


def _is_carried(plan: Plan, grid: Grid) -> bool:
    """Whether the first station's product has no aliases in the second's window."""
    first = plan.stations[0].station
    if not plan.last or any(placed.place >= FILM_MASKS for placed in first.masks):
        return False
    return not first.phase or all(
        first.phase.slopes(axis, grid.box).reach + window.reach < 0.5 / grid[axis].pitch
        for axis, window in enumerate(plan.stations[1].station.box)
    )
