"""Any bench: its error is measured, by running it at two finenesses or more."""

import functools
import math
from dataclasses import replace

import numpy as np

from optisim._core.grid import Array, Box
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.exact import exact_plan, kernel_error, spread_brightness
from optisim._engine.accuracy.film_sampling import coarseness, probe_for, wanted_for
from optisim._engine.accuracy.lamp import WaveSum, pilots_among
from optisim._engine.accuracy.paraxial import paraxial_error, squared_sines
from optisim._engine.accuracy.refinement import (
    FREE,
    Level,
    Plans,
    Recipe,
    Refined,
    apart,
    first_level,
    next_level,
    refine,
    work_of,
)
from optisim._engine.accuracy.rounding import BLACK, brightness, rounding_error
from optisim._engine.jobs.batch import refuse_too_big
from optisim._engine.jobs.job import KERNELS, aim
from optisim._engine.jobs.side_runs import free_space_error, missed_light, planes_of
from optisim._engine.jobs.trial import CHEAP, MOST_WORK, Seen, Trial
from optisim._engine.jobs.whole_lamp import add_lamp
from optisim._engine.light.elements import RayMatrix, Wave
from optisim._engine.light.models import with_methods
from optisim._engine.observers.detection import Detection, note_sampling
from optisim._engine.observers.kept_fields import Keeper
from optisim._engine.observers.meter import Watch
from optisim._engine.observers.power_budget import Budget, film_power
from optisim._engine.observers.record import Record
from optisim._engine.observers.views import Viewer
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.request import band_of, core_of
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import Source
from optisim._engine.planning.stations import UNSEEN_PHASE
from optisim._engine.walk import Visit, reading_of


class AnyBenchJob:
    def __init__(self, leg: list[Visit], settings: Sampling, record: Record) -> None:
        self._leg, self._record, self._settings = leg, record, settings
        self._reading = reading = reading_of(leg)
        self._light = light = reading.light
        self._label, self._lattice = leg[-1].step.label, Lattice(light.film, settings)
        self._detailed = not self._lattice.picture.endless
        self._target, self._floor = aim(settings.tolerance, self._detailed)
        self._brightness = 0.0
        self._keeper = Keeper([leg] if self._detailed else [], self._lattice)
        self._jumps = self._lattice.picture.periodic and "Fourier" in light.beam.places
        """Whether sharp orders meet a stop, so that a few waves do not speak for the others."""
        notes = record if self._detailed else None
        self._trial = Trial(
            reading, self._source(1), pilots_among(light.waves), light.modelled, notes
        )

    def _source(self, times: float) -> Source:
        """With so many times the counts that the user gave."""
        lattice = self._lattice
        x, y = (given and lattice.pitch(a, given * times) for a, given in enumerate(lattice.fixed))
        stopped = all(span.bounded for span in band_of(self._reading))
        bare = bool(x and y) and stopped and self._light.beam.places[:1] == ("Fourier",)
        return Source(
            lattice, (x, y), bare=bare and self._detailed, unstopped=bool(x or y) and not stopped
        )

    def _first(self, free: float) -> tuple[Fineness, Plans]:
        """The first level. Where exact free space is beyond this machine, `auto` does without."""
        light, trial = self._light, self._trial
        fineness, plans = first_level(trial, free)
        if not any(plans) and len(trial.waves) < len(light.waves):
            self._trial = trial = replace(trial, waves=light.waves)
            fineness, plans = first_level(trial, free)
        if len(trial.waves) > 1 and work_of(plans) > 2 * CHEAP:
            lit = dict.fromkeys(plan.request.wave for plan in plans if plan)
            count = math.ceil(len(lit) * 2 * CHEAP / work_of(plans))
            self._trial = trial = replace(trial, waves=tuple(lit)[:: -(-len(lit) // count)])
            fineness, plans = first_level(trial, free)
        paraxial = with_methods(light.elements, light.start, "fresnel")
        if paraxial != trial.elements and not trial.affords(plans):
            cheaper = replace(trial, elements=paraxial)
            if 4 * work_of((other := first_level(cheaper, free))[1]) < work_of(plans):
                self._trial, (fineness, plans) = cheaper, other
        return fineness, plans

    def _pitch(self, plans: Plans) -> tuple[float, float]:
        """For the views and kept fields: the film's, and two samples a pixel at least."""
        lattice = self._lattice
        plan = None if self._trial.source.is_mosaic else next(filter(None, plans), None)
        x, y = (
            self._trial.source.pitch[axis]
            or lattice.pitch_for(
                axis, max(2 / lattice.pixel[axis], 1 / plan.sampler.pitch[axis] if plan else 0)
            )
            for axis in (0, 1)
        )
        return x, y

    def check(self) -> None:
        """Refuse a job that is too big even at its first level."""
        fineness, plans = self._exactly or self._first(0)
        refuse_too_big(plans, self._keeper.plans(self._pitch(plans), fineness))

    def plan(self) -> None:
        """Record the exact plan, or else the second level, the least that a run ends with."""
        fineness, plans = self._exactly or self._start()
        if not self._exact and not self._is_bounded(plans):
            finer = self._trial.plans(next_level(fineness, plans))
            plans = finer if self._trial.affords(finer) else plans
        self._trial.expect(plans)
        self._note(plans)

    @property
    def _exactly(self) -> tuple[Fineness, Plans] | None:
        return (self._exact.fineness, [self._exact]) if self._exact else None

    @functools.cached_property
    def _exact(self) -> Plan | None:
        """The plan that follows all the light, unless two levels would cost less."""
        trial = self._trial
        if self._light.lamp or not self._detailed or trial.split:
            return None
        plan = exact_plan(trial.requests[0], trial.masks)
        if plan is None or not trial.affords([plan]):
            return None
        cheap = plan.work < CHEAP / 4 or plan.work < 4 * work_of(first_level(trial, 0)[1])
        return plan if cheap else None

    def _start(self) -> tuple[Fineness, Plans]:
        free = (FREE if self._detailed else 1) * (
            len(self._trial.waves) / 4 if self._light.lamp else 1
        )
        fineness, plans = self._first(free)
        if self._is_bounded(plans):
            fineness = Fineness.uniform(self._trial.masks, 1).scaled(2)
            plans = self._trial.plans(fineness)
        refuse_too_big(plans, ())
        return fineness, plans

    def _is_bounded(self, plans: Plans) -> bool:
        """Whether the user's sampling and the geometry leave nothing to refine."""
        edges = (
            placed.place and not placed.mask.smooth
            for plan in filter(None, plans)
            for sampled in plan.stations
            for placed in sampled.station.active
        )
        return all(self._lattice.fixed) and work_of(plans) > CHEAP and not any(edges)

    def _note(self, plans: Plans) -> None:
        lattice, plan = self._lattice, next(filter(None, plans), None)
        sampler = plan.sampler if plan else lattice.at(self._pitch(plans))
        one_wave = (
            plans[: split.terms - split.from_film] if (split := self._trial.split) else [plan]
        )
        note_sampling(self._record, [self._label], sampler, one_wave, self._settings)
        table_error = 0 if self._trial.source.is_mosaic else sampler.table_error
        for warning in (*self._too_coarse, *warnings.of_film(lattice, table_error)):
            self._record.warn(warning)

    @functools.cached_property
    def _counts(self) -> tuple[int, int]:
        """Those that the user gave, and else those that would do."""
        x, y = self._lattice.needed(self._cores)
        return self._lattice.fixed[0] or x, self._lattice.fixed[1] or y

    @functools.cached_property
    def _cores(self) -> list[Box]:
        band = band_of(self._reading)
        contact = set(self._light.beam.places) | {self._light.beam.place} == {"image"}
        wide = any(span.bounded and span.width > 128 / self._lattice.period for span in band)
        return [] if contact or not self._lattice.screen or wide else [core_of(self._light, band)]

    @property
    def _too_coarse(self) -> list[str]:
        lattice = self._lattice
        if not (lattice.settings.per_cell or lattice.settings.per_pixel):
            return []
        return warnings.too_coarse(lattice, self._counts, self._cores)

    def run(self) -> list[Array]:
        """The detector's picture."""
        with self._record.timing(self._label):
            refined = self._refined()
            fineness, plans = refined.levels[-1].fineness, refined.levels[-1].plans
            self._note(plans)
            detection = Detection(self._leg, refined.picture, None, self._trial.elements)
            seen = planes_of(self._trial) if self._detailed else []
            self._sample(detection, refined)
            budget = self._add_lamp(detection, refined) if self._light.lamp else []
            if self._detailed:
                self._judge_model(detection, refined, seen)
                self._account(detection, budget or seen, bool(budget))
        if self._detailed:
            viewer = Viewer([self._leg], self._pitch(plans))
            seen.sort(key=lambda pair: self._off_middle(pair[0]))
            viewer.take(self._leg, seen[0][1] if seen else {}, detection.intensity, self._record)
            self._keeper.keep(self._pitch(plans), fineness, self._record)
        return [detection.close(self._record, self._settings.tolerance)]

    def _off_middle(self, plan: Plan) -> float:
        wave, chief = plan.request.wave, self._light.chief
        return abs(wave.wavelength / chief.wavelength - 1) + 100 * math.dist(wave.tilt, chief.tilt)

    def _refined(self) -> Refined:
        if exact := self._exact:
            picture = self._trial.picture([exact], watched=True)
            if (error := kernel_error(exact, picture)) < self._target / 8:
                self._brightness = spread_brightness(exact)
                self._floor = max(self._floor, BLACK * self._brightness)
                return Refined.at_once(exact.fineness, [exact], picture, error)
        fineness, plans = self._start()
        self._brightness = max((brightness(plan) for plan in plans if plan), default=0.0)
        self._floor = max(self._floor, BLACK * self._brightness)
        if any(plans) and not self._is_bounded(plans):
            spare = CHEAP * (self._detailed and not self._light.lamp)
            return refine(self._trial, fineness, plans, self._target, self._floor, spare)
        return Refined.at_once(fineness, plans, self._trial.picture(plans, watched=True))

    def _sample(self, detection: Detection, refined: Refined) -> None:
        """The error of the sampling, with that of a film whose sampling the user gave."""
        lattice, plan = self._lattice, next(filter(None, refined.levels[-1].plans), None)
        table = plan.sampler.table_error if plan and not self._trial.source.is_mosaic else 0.0
        film = self._film_error(refined.levels[-2:][0]) if any(lattice.fixed) else 0.0
        exact = any(isinstance(e, RayMatrix) and e.tangents for e in self._trial.elements)
        unseen = exact * UNSEEN_PHASE * self._settings.tolerance
        precision = self._settings.precision
        rounding = rounding_error(refined.picture, self._brightness, self._floor, precision)
        error = math.hypot(refined.error, film, table, unseen, rounding, KERNELS)
        detection.errors["sampling"] = error
        if rounding > max(film, table, refined.error):
            detection.causes["sampling"] = warnings.unrefined(error, precision == "single")
        elif film > refined.error:
            wanted = wanted_for(lattice, self._counts, film)
            if not self._too_coarse:
                detection.causes["sampling"] = coarseness(lattice, error, wanted, self._counts)
        elif table < refined.error:
            single = refined.stalled and precision == "single"
            detection.causes["sampling"] = warnings.unrefined(error, single)

    def _film_error(self, level: Level) -> float:
        """From twice the given counts, or on a large film from half of them."""
        lattice = self._lattice
        if warnings.is_beyond(lattice, self._counts, self._cores):
            return 1.0
        finer = replace(self._trial, source=self._source(2), record=None)
        plans = finer.plans(level.fineness)
        halves_do = lattice.load(self._counts, self._cores) <= 0.5
        if work_of(plans) < 4 * CHEAP or (not halves_do and finer.affords(plans)):
            return 1.5 * apart(finer.picture(plans), level.picture, self._floor)
        coarser = replace(finer, source=self._source(0.5))
        return apart(level.picture, coarser.picture(coarser.plans(level.fineness)), self._floor)

    def _add_lamp(self, detection: Detection, refined: Refined) -> Seen:
        """Put the whole lamp's picture in the place of its pilots'. Returns all waves' meters."""
        recipe: Recipe = refined.recipe
        if self._jumps and len(recipe) == 1 and work_of(refined.levels[-1].plans) < CHEAP:
            # the lamp's rim may pass orders beyond those that the pilots saw
            recipe = [(next_level(refined.levels[-1].fineness, refined.levels[-1].plans), 1.0)]
        elif len(recipe) == 1 and len(refined.levels) > 1 and 2 * refined.error <= self._target:
            recipe = [(refined.levels[-2].fineness, 1.0)]
            detection.errors["sampling"] = math.hypot(
                detection.errors["sampling"], 2 * refined.error
            )
        meters: dict[int, Seen] = {}

        def add(waves: tuple[Wave, ...]) -> WaveSum:
            trial = replace(self._trial, waves=waves)
            (fineness, _), *others = recipe
            total = trial.added(trial.plans(fineness), Watch(self._detailed))
            for coarser, weight in others:
                total.extrapolate(trial.added(trial.plans(coarser), Watch.NOTHING), -weight)
            meters[id(total)] = trial.seen
            return total

        each = work_of(refined.levels[-1].plans) / len(self._trial.waves)
        most = 2 * MOST_WORK / (each + 1)
        total = add_lamp(detection, add, most, self._settings.tolerance, self._floor, self._jumps)
        return meters[id(total)]

    def _judge_model(self, detection: Detection, refined: Refined, seen: Seen) -> None:
        """Lenses by the angles of the light; Fresnel's integral against the exact one."""
        light, trial = self._light, self._trial
        if seen and light.beam.focused:
            each = [squared_sines(plan, meters, refined.picture) for plan, meters in seen]
            squares = np.mean(each, axis=0).tolist()
            if error := paraxial_error(light, squares):
                detection.errors["paraxial"] = error
                sine = max(squares) ** 0.5
                if light.passes_one_order:
                    sine = max(sine, warnings.sine_at_edge(light.wavelength, light.beam.band))
                detection.causes["paraxial"] = warnings.beyond_paraxial(sine, error)
        if found := free_space_error(trial, refined, self._target, self._floor):
            detection.errors["free_space"] = found[0]
            detection.causes["free_space"] = warnings.misplaced(*found)

    def _account(self, detection: Detection, seen: Seen, all_waves: bool) -> None:
        """The power budget, the crosstalk, and whether the detector misses the light."""
        light, lattice = self._light, self._lattice
        budget = Budget(film_power(self._trial.source), light.elements)
        share = 1 if all_waves else sum(wave.weight for wave in self._trial.waves)
        for plan, meters in seen:
            budget.add(plan, meters, plan.request.wave.weight / share)
        detection.passed = budget.passed
        if light.passes_one_order and seen:
            with self._record.timing("sampling"):
                probe = probe_for(lattice, light.region, [light.beam.band], [])
                counts = lattice.needed([light.beam.band])
                detection.crosstalk = probe.crosstalk(probe.look(lattice.sampler(counts)))[0]
        if not any(light.beam.repeats) and (
            missed := missed_light(self._trial, detection, self._floor)
        ):
            self._record.warn(f"{self._label}: {missed}")
