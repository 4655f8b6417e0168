"""A bench on which light is divided into partial waves, which interfere on the detector."""

import math
from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.lamp import WaveSum, pilots_among
from optisim._engine.accuracy.paraxial import paraxial_error, squared_sines
from optisim._engine.accuracy.refinement import (
    FREE,
    Plans,
    Refined,
    first_level,
    next_level,
    refine,
    work_of,
)
from optisim._engine.accuracy.rounding import BLACK, brightness, rounding_error
from optisim._engine.jobs.job import KERNELS, aim
from optisim._engine.jobs.partial_sum import PartialSum
from optisim._engine.jobs.side_runs import all_light, error_against
from optisim._engine.jobs.trial import CHEAP, MOST_WORK, Trial
from optisim._engine.jobs.whole_lamp import add_lamp, added_like
from optisim._engine.light.elements import Wave
from optisim._engine.light.models import made_exact
from optisim._engine.light.partials import stokes
from optisim._engine.observers.detection import Detection, note_sampling
from optisim._engine.observers.kept_fields import Keeper
from optisim._engine.observers.power_budget import film_power
from optisim._engine.observers.record import Record
from optisim._engine.observers.views import Viewer
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.memory import TO_REDUCE, memory_of, refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import Source
from optisim._engine.walk import Visit, reading_of, undivided

_OUT_OF_FOCUS = "the distance from the objective's focus, its na, or the detector's width"


class DividedJob:
    """Like any bench, it is refined until two levels agree. So is the film, whatever counts are
    given for it."""

    def __init__(self, leg: list[Visit], settings: Sampling, record: Record) -> None:
        self._leg, self._record, self._label = leg, record, leg[-1].step.label
        self._reading = reading = reading_of(leg)
        self._light = light = reading.light
        self._settings = settings.model_copy(update={"per_cell": None, "per_pixel": None})
        self._lattice = Lattice(light.film, self._settings)
        self._detailed = not self._lattice.picture.endless
        self._target, self._floor = aim(settings.tolerance, self._detailed)
        self._brightness = 0.0
        if any(any(own.beam.repeats) and own.beam.place == "Fourier" for own in light.scalars):
            raise InputError(
                f"stage '{self._label}': periodic light has only sharp orders in a Fourier plane, "
                'whose fields cannot be added; use boundary = "dark"'
            )
        scalars = tuple(replace(own, elements=own.modelled) for own in light.scalars)
        self._sum = PartialSum(reading, scalars, pilots_among(light.waves), self._settings)

    def _start(self) -> tuple[Fineness, Plans]:
        fineness, plans = first_level(self._sum, FREE if self._detailed else 1)
        if not any(plans) and len(self._sum.waves) < len(self._light.waves):
            self._sum = replace(self._sum, waves=self._light.waves)
            fineness, plans = first_level(self._sum, 0)
        self._refuse(plans)
        return fineness, plans

    def check(self) -> None:
        """Refuse a job that is too big even at its first level."""
        self._refuse(first_level(self._sum, 0)[1])

    def _refuse(self, plans: Plans) -> None:
        refuse(self._sum.excess(plans), _OUT_OF_FOCUS if self._light.blur else TO_REDUCE)

    def plan(self) -> None:
        """Record the second level, the least that a run ends with."""
        fineness, plans = self._start()
        finer = self._sum.plans(next_level(fineness, plans))
        self._note(finer if self._sum.affords(finer) else plans)

    def _note(self, plans: Plans) -> None:
        lit = [plan for plan in plans if plan]
        if lit:
            self._record.expect(max(memory_of([p]) for p in lit) + self._sum.field_bytes(plans))
        sampler = lit[0].sampler if lit else self._lattice.at(self._pitch)
        one_wave = plans[: len(plans) // len(self._sum.waves)]
        note_sampling(self._record, [self._label], sampler, one_wave, self._settings)

    @property
    def _pitch(self) -> tuple[float, float]:
        """For the views and kept films."""
        lattice = self._lattice
        return lattice.sampler(lattice.needed([])).pitch

    def run(self) -> list[Array]:
        """The detector's picture."""
        rows = self._reading.pixels.shape[0]
        with self._record.timing(self._label):
            refined = self._refined()
            self._note(refined.levels[-1].plans)
            elements = [element for own in self._sum.scalars for element in own.elements]
            detection = Detection(self._leg, refined.picture, None, elements)
            self._sample(detection, refined)
            if self._light.lamp:
                self._add_lamp(detection, refined)
            layers = detection.intensity.reshape(-1, rows, detection.intensity.shape[1])
            detection.intensity = layers[0].copy()
            detection.stokes = stokes(layers) if len(layers) > 1 else {}
            if detection.colour is not None:
                detection.colour = detection.colour[:rows].copy()
            if self._detailed:
                self._judge(detection, refined)
                detection.passed = [("film", film_power(Source(self._lattice)))]
        if self._detailed:
            whole = undivided(self._leg)
            Viewer([whole], self._pitch).take(whole, {}, detection.intensity, self._record)
            fineness = refined.levels[-1].fineness
            Keeper([whole], self._lattice).keep(self._pitch, fineness, self._record)
        return [detection.close(self._record, self._settings.tolerance)]

    def _refined(self) -> Refined:
        fineness, plans = self._start()
        if not any(plans):
            return Refined.at_once(fineness, plans, self._sum.picture(plans))
        self._brightness = max(brightness(plan) for plan in plans if plan)
        self._floor = max(self._floor, BLACK * self._brightness)
        spare = CHEAP / 4 * (self._detailed and not self._light.lamp)
        return refine(self._sum, fineness, plans, self._target, self._floor, spare)

    def _sample(self, detection: Detection, refined: Refined) -> None:
        single = self._settings.precision == "single"
        rounding = rounding_error(
            refined.picture, self._brightness, self._floor, self._settings.precision
        )
        detection.errors["sampling"] = error = math.hypot(refined.error, rounding, KERNELS)
        stalled = refined.stalled or rounding > refined.error
        detection.causes["sampling"] = warnings.unrefined(error, single and stalled)

    def _add_lamp(self, detection: Detection, refined: Refined) -> None:
        """Put the whole lamp's picture in the place of its pilots'."""

        def add(waves: tuple[Wave, ...]) -> WaveSum:
            return added_like(refined, replace(self._sum, waves=waves))

        light = self._light
        each = work_of(refined.levels[-1].plans) / len(self._sum.waves)
        most = MOST_WORK / (each + FREE * len(light.partials))
        jumps = self._lattice.picture.periodic and any(
            "Fourier" in own.beam.places for own in light.scalars
        )
        add_lamp(detection, add, most, self._settings.tolerance, self._floor, jumps)

    def _judge(self, detection: Detection, refined: Refined) -> None:
        """The models of free space and of lenses, and whether the detector misses the light."""
        scalars = self._sum.scalars
        exact = tuple(replace(s, elements=made_exact(s.elements, s.start)) for s in scalars)
        if any(a.elements != b.elements for a, b in zip(exact, scalars, strict=True)):
            bench = replace(self._sum, scalars=exact)
            if found := error_against(bench, refined, self._target, self._floor):
                detection.errors["free_space"] = found[0]
                detection.causes["free_space"] = warnings.misplaced(*found)
        # Waves that differ only in their masks go at much the same angles.
        ways = {(own.beam.total, own.beam.sines, own.beam.shift): own for own in scalars[::-1]}
        lit = any(refined.levels[-1].plans)
        for light in ways.values() if not lit or any(s.beam.focused for s in scalars) else ():
            reading = replace(self._reading, light=light)
            source = Source(Lattice(light.film, self._settings))
            if seen := all_light(Trial(reading, source, (), light.elements, Record())):
                self._judge_way(detection, *seen, lit)

    def _judge_way(self, detection: Detection, trial: Trial, picture: Array, lit: bool) -> None:
        """From a coarse look at all the light of one partial wave."""
        squares = squared_sines(*trial.seen[0], picture) if trial.seen else []
        error = paraxial_error(trial.reading.light, squares)
        if error > detection.errors.get("paraxial", 0.0):
            detection.errors["paraxial"] = error
            detection.causes["paraxial"] = warnings.beyond_paraxial(max(squares) ** 0.5, error)
        if not lit and np.any(picture > self._floor):
            missed = warnings.missed(0.0, trial.reading.pixels, picture, self._reading.turned)
            self._record.warn(f"{self._label}: {missed}")
