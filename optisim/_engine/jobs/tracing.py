"""Carries coherent light along its legs, to the points of a window."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optisim._core.cache import Memo
from optisim._core.errors import InputError, located
from optisim._core.grid import Array, Grid
from optisim._core.lines import Stored
from optisim._core.picture import Picture
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.fields import Spread, lost, power_of, unrefined
from optisim._engine.accuracy.paraxial import paraxial_error, squared_sines
from optisim._engine.accuracy.refinement import FREE, Level, Plans, first_level, refine
from optisim._engine.accuracy.rounding import BLACK, brightness
from optisim._engine.film.sheets import Transparency
from optisim._engine.jobs.points import FieldAtPoints, FilmAtPoints
from optisim._engine.jobs.side_runs import all_light
from optisim._engine.jobs.trial import Trial
from optisim._engine.light.elements import MaskElement, RayMatrix, Wave
from optisim._engine.light.legs import Leg, legs_of
from optisim._engine.light.light import Light, Reading
from optisim._engine.light.partials import amplitudes
from optisim._engine.light.sample_grid import sample_grid
from optisim._engine.masks.samples import Samples
from optisim._engine.observers.kept_fields import traced_light
from optisim._engine.observers.record import Kept, Record
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.memory import refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.steps.linear import Prepared, Steps
from optisim._engine.steps.network import Branch, Network, mixed, weighted_sum
from optisim._engine.walk import Visit

_SHARE = 0.55
"""Of the tolerance, as in a run."""
_TO_REDUCE = 'the field\'s samples, the window or the distance, or use method = "fresnel"'
_chains = Memo(64 << 20)


class _Term(NamedTuple):
    """A partial wave up to the end of some of its legs."""

    weight: complex
    light: Light
    legs: list[Leg]
    origin: int


class TraceJob:
    """With `planning` it also gathers steps that hold for any field on the first one's grid."""

    network: Network
    """Those steps, once it has run."""

    def __init__(self, settings: Sampling, warn: Callable[[str], None], planning: bool) -> None:
        self._settings, self._warn, self._planning = settings, warn, planning
        self._behind_films: dict[tuple[int, Leg], Array] = {}

    def run(self, light: Light, window: Grid, aimed: bool, label: str) -> Array:
        """The complex values in a window; [component, row, column] if the light is polarized."""
        ways = [legs_of(own, window, aimed, label) for own in light.scalars]
        jones = amplitudes(light.partials, light.chief)
        if jones.shape[2] > 1:
            raise InputError(
                "unpolarized light is not one field; give the source a polarization, or put a "
                "polarizer behind it"
            )
        weights, mixing = _independent(jones[..., 0])
        fields, branches = [], []
        for column in weights.T:
            each = zip(column, light.scalars, ways, light.partials, strict=True)
            terms = [_Term(by, own, legs, p.origin) for by, own, legs, p in each if by]
            field, branch = self._sum(terms)
            fields.append(field)
            branches.append(branch)
        self.network = Network(tuple(branches), mixing)
        return mixed(mixing, fields)

    def _sum(self, terms: list[_Term]) -> tuple[Array, Branch]:
        """Waves whose last legs are alike go along it together."""
        groups: dict[Hashable, list[_Term]] = defaultdict(list)
        for term in terms:
            *earlier, last = term.legs
            groups[(earlier[-1].lattice, last) if earlier else id(term)].append(term)
        parts = [self._along_last(group) for group in groups.values()]
        values = weighted_sum([(by, field) for by, field, _ in parts])
        inputs = tuple((by, branch) for by, _, branch in parts)
        return values, Branch([], inputs, (values.shape, values.shape))

    def _along_last(self, terms: list[_Term]) -> tuple[complex, Array, Branch | int]:
        """A weight, and the field that it multiplies."""
        weight, light, legs, origin = terms[0]
        if len(legs) == 1:
            if (key := (id(light.film), legs[0])) not in self._behind_films:
                self._behind_films[key] = self._behind_film(light, legs[0])
            return weight, self._behind_films[key], origin
        *_, before, leg = legs
        assert before.samples is not None
        earlier = [t._replace(weight=t.weight / weight, legs=t.legs[:-1]) for t in terms]
        values, branch = self._sum(earlier)
        steps: Steps = []
        if leg.elements or not _is_same(leg.window, before.window):
            field = Samples(values, before.window, before.samples.periodic)
            values, steps = self._carried(field, light.wavelength, leg, before.label)
        if leg.samples:
            values = np.multiply(values, leg.samples.values, dtype=values.dtype)
            steps.append(leg.samples.values)
        return weight, values, Branch(steps, ((1, branch),), (before.window.shape, values.shape))

    def _behind_film(self, light: Light, leg: Leg) -> Array:
        if leg.samples and not leg.elements and not light.film.amplitude.picture.framed:
            return leg.samples.values
        bench = FilmAtPoints(replace(light, elements=leg.elements), leg.window, self._settings)
        values = self._refined(bench, leg).picture
        self._judge(bench, leg, values, None)
        return values * leg.samples.values if leg.samples else values

    def _carried(
        self, field: Samples, wavelength: float, leg: Leg, start: str
    ) -> tuple[Array, Steps]:
        steps: Steps = []
        bench, spread = self._bench(field, wavelength, leg), Spread(field.values, field.grid)
        if all(isinstance(element, RayMatrix) for element in leg.elements) and not self._planning:
            values = self._chain(bench, leg)(field.values)
        else:
            level = self._refined(bench, leg)
            values = level.picture
            if self._planning:
                steps = bench.steps(self._for_any_field(bench, leg, level))
        if any(isinstance(element, RayMatrix) for element in leg.elements) or leg.aimed:
            for warning in spread.uncarried(self._settings.tolerance):
                self._warn(f"{start}: {warning}")
        self._judge(bench, leg, values, spread)
        return values, steps

    def _bench(self, field: Samples, wavelength: float, leg: Leg) -> FieldAtPoints:
        (x, y), values = field.grid.box, field.values
        picture = Picture.clear(values.shape, (x.width, y.width), values.real.dtype, field.periodic)
        elements = (MaskElement(field, "field"), *leg.elements)
        light = Light(Transparency.of(picture), Wave(wavelength), None, elements)
        return FieldAtPoints(light, leg.window, self._settings)

    def _chain(self, bench: FieldAtPoints, leg: Leg) -> Callable[[Array], Array]:
        """Through lenses and free space. Unless it rests on the field's values, it is kept."""
        field = bench.field
        elements = tuple(replace(element, label="") for element in leg.elements)
        light, tolerance = bench.light, self._settings.tolerance
        key = field.grid, field.periodic, light.chief, elements, leg.window, bench.dtype, tolerance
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
        refined = refine(bench, fineness, plans, _SHARE * tolerance, math.sqrt(BLACK * bright))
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
        bench = self._bench(noisy, bench.light.wavelength, leg)
        coarser = level.fineness.scaled(0.5)
        start = Level(coarser, bench.plans(coarser), level.picture)
        return self._refined(bench, leg, start if any(start.plans) else level).plans

    def _judge(self, bench: FilmAtPoints, leg: Leg, values: Array, spread: Spread | None) -> None:
        light, seen = bench.light, power_of(values, leg.window)
        squares, arriving = [], 0.0
        if spread and _keeps_power(bench.light, spread.grid):
            squares, arriving = spread.squared_sines(light) * light.beam.focused, spread.power
        elif any(isinstance(element, RayMatrix) for element in leg.elements):
            trial = Trial(Reading(light, leg.window), bench.source, (), light.elements, Record())
            if found := all_light(trial):
                trial, picture = found
                arriving = float(picture.sum(dtype=float)) * trial.reading.pixels.pixel_area
                squares = squared_sines(*trial.seen[0], picture) if trial.seen else []
        if (error := paraxial_error(light, squares)) > self._settings.tolerance:
            self._warn(f"{leg.label}: {warnings.beyond_paraxial(max(squares) ** 0.5, error)}")
        if not any(light.beam.repeats):
            for warning in lost(seen, arriving, leg):
                self._warn(f"{leg.label}: {warning}")


def _independent(jones: Array) -> tuple[Array, Array]:
    """[partial, component] as weights [partial, field] and a mixing [component, field].

    Components that differ only by a factor are one field, which is carried once.
    """
    columns, mixing = list[Array](), np.zeros((jones.shape[1],) * 2, complex)
    for number, column in enumerate(jones.T):
        if column.any():
            by = column[np.flatnonzero(column)[0]]
            like = (n for n, c in enumerate(columns) if np.allclose(c, column / by, 0, 1e-13))
            if (place := next(like, len(columns))) == len(columns):
                columns.append(column / by)
            mixing[number, place] = by
    columns = columns or [np.eye(len(jones))[0]]
    return np.array(columns).T, mixing[:, : len(columns)]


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


def _is_same(one: Grid, other: Grid) -> bool:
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
    """Whether no mask stands in the way, and no light on this grid is evanescent."""
    steepest = light.wavelength / 2 * math.hypot(1 / grid.x.pitch, 1 / grid.y.pitch)
    return steepest < 1 and not any(isinstance(e, MaskElement) for e in light.elements[1:])
