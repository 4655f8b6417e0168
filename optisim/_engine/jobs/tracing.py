"""Carries coherent light along its legs, to the points of a window."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optisim._core.cache import Memo
from optisim._core.errors import located
from optisim._core.fftw import complex_type
from optisim._core.grid import Array, Grid
from optisim._core.lines import Stored
from optisim._core.picture import Picture
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.fields import Spread, lost, power_of, unrefined
from optisim._engine.accuracy.focus import Shares, faint
from optisim._engine.accuracy.paraxial import paraxial_error, squared_sines
from optisim._engine.accuracy.refinement import FREE, Level, Plans, first_level, refine
from optisim._engine.accuracy.rounding import BLACK, brightness
from optisim._engine.film.sheets import Transparency
from optisim._engine.jobs.job import SHARE
from optisim._engine.jobs.points import FieldAtPoints, FilmAtPoints
from optisim._engine.jobs.side_runs import all_light
from optisim._engine.jobs.trial import Trial
from optisim._engine.light.elements import MaskElement, RayMatrix, Wave
from optisim._engine.light.legs import Leg
from optisim._engine.light.light import Light, Reading
from optisim._engine.light.sample_grid import sample_grid
from optisim._engine.light.ways import Bundle, Way, bundles_of
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.vortex import Vortex
from optisim._engine.observers.kept_fields import traced_light
from optisim._engine.observers.record import Kept, Record
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.memory import refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.steps.linear import Prepared, Steps, applied
from optisim._engine.steps.network import Branch, Factor, Network, stacked, weighted_sum
from optisim._engine.walk import Visit

_TO_REDUCE = 'the field\'s samples, the window or the distance, or use method = "fresnel"'
_chains = Memo(64 << 20)


class _Known(NamedTuple):
    """A field, and its number in the network."""

    values: Array
    number: int


_Sum = list[tuple[Factor, _Known]]


class TraceJob:
    """With `planning` it also gathers steps that hold for any field on the first one's grid."""

    def __init__(self, settings: Sampling, warn: Callable[[str], None], planning: bool) -> None:
        self._settings, self._warn, self._planning = settings, warn, planning
        self._behind_films: dict[Way, _Known] = {}
        self._exact_steps: dict[Hashable, Steps] = {}
        self.network = Network()
        """Those steps, once it has run."""

    def run(self, light: Light, window: Grid, aimed: bool, label: str) -> Array:
        """The complex values in a window; [component, row, column] if the light is polarized."""
        self._shares = Shares(light)
        self._dtype = complex_type(light.film.amplitude.picture.values.dtype)
        done: dict[Bundle, list[_Sum]] = {}
        for bundle in bundles_of(light, window, aimed, label):
            sums: list[_Sum] = [[] for _ in range(bundle.count)]
            for passage in bundle.passages:
                if passage.before:
                    fields = self._along(passage.way, done.pop(passage.before))
                else:
                    fields = [self._first(passage.way)]
                for terms, factors in zip(sums, passage.factors(), strict=True):
                    terms += [
                        pair for pair in zip(factors, fields, strict=True) if _counts(pair[0])
                    ]
            done[bundle] = [terms or [(0, fields[0])] for terms in sums]
        for warning in self._shares.warnings():
            self._warn(warning)
        self.network.outputs = [self._noted(terms, [], window) for terms in done[bundle]]
        return stacked(
            [[(by, own.values) for by, own in terms] for terms in done[bundle]], self._dtype
        )

    def _noted(self, terms: _Sum, steps: Steps, grid: Grid) -> int:
        inputs = [(by, own.number) for by, own in terms]
        return self.network.add(Branch(inputs, steps, grid.shape)) if self._planning else 0

    def _first(self, way: Way) -> _Known:
        if way not in self._behind_films:
            values = way.given
            if values is None:
                light = replace(way.light, elements=way.leg.elements)
                bench = FilmAtPoints(light, way.leg.window, self._settings)
                values = self._refined(bench, way.leg).picture
                self._judge(bench, way.leg, [values], [])
            self._behind_films[way] = _Known(values, -1 - way.origin)
        return self._behind_films[way]

    def _along(self, way: Way, sums: list[_Sum]) -> list[_Known]:
        """Fields that go along one leg are judged together, lest a faint one raise an alarm."""
        leg, before, tolerance = way.leg, way.before, self._settings.tolerance
        assert before and before.samples
        grid, found, spreads = before.window, [], []
        for terms in sums:
            values = weighted_sum([(by, own.values) for by, own in terms], self._dtype)
            steps: Steps = []
            if leg.elements or not is_same(leg.window, grid):
                values = np.ascontiguousarray(values, self._dtype)
                field = Samples(values, grid, before.samples.periodic)
                bench = self._bench(field, way.light.wavelength, leg)
                spreads.append(Spread(values, grid))
                values, steps = self._carried(bench, leg)
            found.append(_Known(values, self._noted(terms, steps, grid)))
        if spreads and (leg.aimed or any(isinstance(e, RayMatrix) for e in leg.elements)):
            power = sum(spread.power for spread in spreads)
            for spread in (spread for spread in spreads if spread.power):
                for warning in spread.uncarried(tolerance * power / spread.power):
                    self._warn(f"{before.label}: {warning}")
        if spreads:
            self._judge(bench, leg, [own.values for own in found], spreads)
        return found

    def _carried(self, bench: FieldAtPoints, leg: Leg) -> tuple[Array, Steps]:
        if all(isinstance(element, RayMatrix) for element in leg.elements) and not self._planning:
            return self._chain(bench, leg)(bench.field.values), []
        if steps := self.exact_steps(bench, leg):
            return applied(steps, bench.field.values), steps
        level = self._refined(bench, leg)
        steps = bench.steps(self._for_any_field(bench, leg, level)) if self._planning else []
        return level.picture, steps

    def exact_steps(self, bench: FieldAtPoints, leg: Leg) -> Steps:
        """Through lenses and free space, unless they need refining. Like legs share them."""
        if not all(isinstance(element, RayMatrix) for element in leg.elements):
            return []
        if (key := self._key(bench, leg)) not in self._exact_steps:
            self._exact_steps[key] = bench.steps(plans) if (plans := _exact(bench)) else []
        return self._exact_steps[key]

    def _key(self, bench: FieldAtPoints, leg: Leg) -> Hashable:
        elements = tuple(replace(element, label="") for element in leg.elements)
        field, wave, tolerance = bench.field, bench.light.chief, self._settings.tolerance
        return field.grid, field.periodic, wave, elements, leg.window, bench.dtype, tolerance

    def _bench(self, field: Samples, wavelength: float, leg: Leg) -> FieldAtPoints:
        (x, y), values = field.grid.box, field.values
        picture = Picture.clear(values.shape, (x.width, y.width), values.real.dtype, field.periodic)
        elements = (MaskElement(field, "field"), *leg.elements)
        light = Light(Transparency.of(picture), Wave(wavelength), None, elements)
        return FieldAtPoints(light, leg.window, self._settings)

    def _chain(self, bench: FieldAtPoints, leg: Leg) -> Callable[[Array], Array]:
        """Through lenses and free space. Unless it rests on the field's values, it is kept."""
        field, key = bench.field, self._key(bench, leg)
        if (chain := _chains.take(key)) is None:
            if (plans := _exact(bench)) is None:
                return lambda values: self._refined(bench, leg).picture
            chain = Prepared(bench.steps(plans), field.grid.shape, bench.dtype)
        _chains.put(key, chain)
        return chain

    def _refined(self, bench: FilmAtPoints, leg: Leg, start: Level | None = None) -> Level:
        if plans := _exact(bench) if isinstance(bench, FieldAtPoints) else None:
            return Level(_plain(bench), plans, bench.picture(plans))
        fineness, plans = (start.fineness, start.plans) if start else first_level(bench, FREE)
        refuse(bench.excess(plans), _TO_REDUCE)
        bright = max((brightness(plan) for plan in plans if plan), default=0.0)
        if not bright:
            return Level(fineness, plans, bench.picture(plans))
        tolerance = self._settings.tolerance
        black = faint(bench) if bench.light.aplanat else BLACK * bright
        refined = refine(bench, fineness, plans, SHARE * tolerance, math.sqrt(black))
        if refined.error > tolerance:
            self._warn(f"{leg.label}: {unrefined(refined.error)}")
        return refined.levels[-1]

    def _for_any_field(self, bench: FieldAtPoints, leg: Leg, level: Level) -> Plans:
        """The given field may not touch an edge that another will. So noise is refined too."""
        if _exact(bench):
            return level.plans
        field = bench.field
        noise = np.random.default_rng(0).standard_normal((*field.grid.shape, 2)) @ (0.5, 0.5j)
        for axis in (0, 0, 1, 1):  # the field is to be one that its grid carries
            noise = noise + np.roll(noise, 1, axis)
        noisy = replace(field, values=noise.astype(bench.dtype))
        other = replace(self._bench(noisy, bench.light.wavelength, leg), twin=bench.twin)
        return self._again(other, leg, level)

    def _again(self, bench: FilmAtPoints, leg: Leg, level: Level) -> Plans:
        """At least as fine as a level that other light has needed."""
        coarser = level.fineness.scaled(0.5)
        start = Level(coarser, bench.plans(coarser), level.picture)
        return self._refined(bench, leg, start if any(start.plans) else level).plans

    def _judge(
        self, bench: FilmAtPoints, leg: Leg, fields: list[Array], spreads: list[Spread]
    ) -> None:
        """The bench is that of the last field. Behind a film there is no spread."""
        light, seen = bench.light, sum(power_of(values, leg.window) for values in fields)
        looks: list[_Look] = []
        if spreads and _keeps_power(light, spreads[0].grid):
            looks = [_Look(s.power, s.squared_sines(light) * light.beam.focused) for s in spreads]
        elif any(isinstance(element, RayMatrix) for element in leg.elements):
            others = (
                (replace(bench.field, values=s.values) for s in spreads[:-1])
                if isinstance(bench, FieldAtPoints)
                else ()
            )
            benches = [*(self._bench(field, light.wavelength, leg) for field in others), bench]
            looks = [_look_at(own, leg) for own in benches]
        arriving = sum(look.power for look in looks)
        shares = (
            [power / arriving * own for own in sines]
            for power, sines, _ in looks
            if power and sines
        )
        squares = [sum(each) for each in zip(*shares, strict=True)]
        if (error := paraxial_error(light, squares)) > self._settings.tolerance:
            self._warn(f"{leg.label}: {warnings.beyond_paraxial(max(squares) ** 0.5, error)}")
        if light.aplanat:
            self._shares.add(light.aplanat.order, leg, seen, arriving)
        elif not any(light.beam.repeats) and any(lost(sum(k.inside for k in looks), arriving, leg)):
            for warning in lost(seen, arriving, leg):
                self._warn(f"{leg.label}: {warning}")


class _Look(NamedTuple):
    """The power that reaches the window's plane, and the squared sines on its way."""

    power: float
    sines: list[float]
    inside: float = 0.0
    """What a coarse picture has of it in the window."""


def _look_at(bench: FilmAtPoints, leg: Leg) -> _Look:
    light = bench.light
    trial = Trial(Reading(light, leg.window), bench.source, (), light.elements, Record())
    if not (found := all_light(trial)):
        return _Look(0.0, [])
    trial, picture = found
    plane = trial.reading.pixels
    parts = (picture, warnings.part_on(leg.window.box, plane, picture, leg.aimed))
    arriving, inside = (float(part.sum(dtype=float)) * plane.pixel_area for part in parts)
    return _Look(arriving, squared_sines(*trial.seen[0], picture) if trial.seen else [], inside)


def _counts(factor: Factor) -> bool:
    return isinstance(factor, np.ndarray) or factor != 0


def keep_traced(leg: list[Visit], settings: Sampling, record: Record) -> None:
    """The polarized or divided fields that stages ask to keep, on the samples of a trace."""
    for visit in leg:
        light, label = traced_light(visit.plane), visit.step.label
        if light and visit.step.stage.keep and label not in record.kept:
            with record.timing(label), located(f"stage '{label}'"), located("keep"):
                grid = sample_grid(light)
                values = TraceJob(settings, record.warn, False).run(light, grid, False, label)
            first, *further = map(Stored, values.reshape(-1, *grid.shape))
            record.kept[label] = Kept(first, grid, tuple(further))


def is_same(one: Grid, other: Grid) -> bool:
    return one.shape == other.shape and all(
        abs(a - b) < 1e-9 * own.pitch
        for own, axis in zip(one, other, strict=True)
        for a, b in zip(own.span, axis.span, strict=True)
    )


def _plain(bench: FilmAtPoints) -> Fineness:
    return Fineness.uniform(bench.masks, 1).scaled(2)


def _exact(bench: FieldAtPoints) -> Plans | None:
    """The plans, if only their margins err: no mask scatters light, and none of it grazes."""
    kinds = [isinstance(element, MaskElement) for element in bench.light.elements[1:]]
    if kinds != sorted(kinds):
        return None
    plans = bench.plans(_plain(bench))
    if any(sampled.slopes for plan in plans if plan for sampled in plan.stations):
        return None
    refuse(bench.excess(plans), _TO_REDUCE)
    return plans


def _keeps_power(light: Light, grid: Grid) -> bool:
    """Whether no mask but a vortex stands in the way, and no light on this grid is evanescent."""
    steepest = light.wavelength / 2 * math.hypot(1 / grid.x.pitch, 1 / grid.y.pitch)
    masks = (e.mask for e in light.elements[1:] if isinstance(e, MaskElement))
    return steepest < 1 and all(isinstance(mask, Vortex) for mask in masks)
