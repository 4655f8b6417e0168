"""A stack of planes: one of them is run as a detector's, and the rest share a spectrum."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.progress import progress, shown_by
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.lamp import WaveSum, pilots_among, summed_over
from optisim._engine.accuracy.refinement import FREE, Plans, Refined
from optisim._engine.accuracy.rounding import BLACK, rounding_error
from optisim._engine.jobs.incoherent import IncoherentJob
from optisim._engine.jobs.job import KERNELS, SHARE, Job
from optisim._engine.jobs.shared_spectrum import SharedSpectrum, shared_spectra, unshared
from optisim._engine.jobs.stack_window import FEWER_PLANES, window_of
from optisim._engine.jobs.trial import MOST_WORK
from optisim._engine.jobs.whole_lamp import added_like
from optisim._engine.light.elements import Wave
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Reading
from optisim._engine.light.models import made_exact
from optisim._engine.observers.record import Record, Stacked
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Visit


class ThroughFocusJob:
    """The middle plane gives the views, the power budget, and the errors of the optics' model.
    Planes that cannot share a spectrum, or cost less without, are each run like it."""

    def __init__(
        self,
        leg: list[Visit],
        settings: Sampling,
        record: Record,
        job_for: Callable[[list[Visit], Record], Job],
    ) -> None:
        stack = leg[-1].plane
        assert isinstance(stack, FocalStack)
        self._leg, self._stack, self._record, self._job_for = leg, stack, record, job_for
        self._settings, self._label = settings, stack.label

    def check(self) -> None:
        stack = self._stack
        size = stack.light.film.amplitude.picture.values.itemsize
        refuse(memory_excess(2 * len(stack.z) * stack.cut(stack.pixels).size * size), FEWER_PLANES)

    def _alone(self, plane: int, pixels: Grid, record: Record) -> Job:
        stack = self._stack
        reading = Reading(stack.at(stack.z[plane]), pixels, aimed=True)
        return self._job_for([*self._leg[:-1], Visit(self._leg[-1].step, reading)], record)

    def _groups(self, pixels: Grid) -> list[SharedSpectrum]:
        stack = self._stack
        if (lamp := stack.light.lamp) and (
            lamp.incoherent
            or isinstance(self._alone(stack.middle, pixels, Record()), IncoherentJob)
        ):
            return []  # such light is imaged point by point, and not as waves
        settings = self._settings.model_copy(update={"per_cell": None, "per_pixel": None})
        waves = pilots_among(stack.light.waves)
        return shared_spectra(SharedSpectrum(stack, stack.z, pixels, waves, settings))

    def plan(self) -> None:
        self.check()
        pixels = window_of(self._stack, self._settings)
        self._alone(self._stack.middle, pixels, self._record).plan()
        for bench in (groups := self._groups(pixels)):
            self._note(bench, bench.start[1])
        self._left(groups, pixels)

    def _step(self, step: str, what: str, shape: tuple[int, int]) -> None:
        """Behind those of the middle plane."""
        self._record.sampling[-1]["steps"].append({"step": step, "what": what, "shape": [*shape]})

    def _note(self, bench: SharedSpectrum, plans: Plans) -> None:
        self._record.expect(bench.memory(plans))
        self._step("defocus", f"one angular spectrum for {len(bench.z)} planes", bench.shape(plans))

    def _left(self, groups: list[SharedSpectrum], pixels: Grid) -> list[int]:
        if left := unshared(self._stack, groups):
            self._step("repeat", f"{len(left)} of the planes, each by itself", pixels.shape)
        return left

    def run(self) -> list[Array]:
        """The middle plane's picture. The whole stack goes into the record."""
        self.check()
        stack, record, label = self._stack, self._record, self._label
        with record.timing(label):
            pixels = window_of(stack, self._settings)
        notes = replace(record, warnings=[])
        (middle,) = self._alone(stack.middle, pixels, notes).run()
        record.memory, facts = notes.memory, record.detectors[label]
        record.stokes.pop(label, None)
        values = np.empty((len(stack.z), *pixels.shape), middle.dtype)
        errors: list[dict[str, float]] = [facts["errors"]] * len(stack.z)
        said = dict.fromkeys(notes.warnings, stack.middle)
        with record.timing(label):
            errors = self._with_free_space(errors, pixels, said)
            for bench in (groups := self._groups(pixels)):
                shared = np.isin(stack.z, bench.z)
                values[shared], found = self._together(bench, facts)
                errors = [own | found if s else own for own, s in zip(errors, shared, strict=True)]
            left = self._left(groups, pixels)
            with progress("planes", len(left)) as advance, shown_by(None):
                for plane in left:
                    if plane == stack.middle:
                        values[plane] = middle
                    else:
                        (values[plane],) = self._alone(plane, pixels, own := Record()).run()
                        errors[plane] = own.detectors[label]["errors"]
                        said = dict.fromkeys(own.warnings[:1], plane) | said
                    advance(1)
        self._close(facts, errors, said, values)
        record.stacks[label] = Stacked(values, stack.z, pixels, stack.section)
        return [values[stack.middle]]

    def _with_free_space(
        self, errors: list[dict[str, float]], pixels: Grid, said: dict[str, int]
    ) -> list[dict[str, float]]:
        """Where no lens takes up Fresnel's integral, it errs most in the furthest plane."""
        stack = self._stack
        scalars = stack.scalars_at(stack.furthest)
        if all(made_exact(own.elements, own.start) == own.elements for own in scalars):
            return errors
        self._alone(int(np.abs(stack.z).argmax()), pixels, notes := Record()).run()
        said |= dict.fromkeys(notes.warnings, stack.middle)
        found = notes.detectors[self._label]["errors"].get("free_space", 0.0)
        return [own | {"free_space": max(found, own.get("free_space", 0.0))} for own in errors]

    def _together(
        self, bench: SharedSpectrum, facts: dict[str, Any]
    ) -> tuple[Array, dict[str, float]]:
        """The shared planes, and their errors."""
        settings, lamp = self._settings, self._stack.light.lamp
        target = SHARE * settings.tolerance
        refined, level = bench.refined()
        self._note(bench, refined.levels[-1].plans)
        picture, floor = refined.picture, max(BLACK * level, 1e-30)
        rounding = rounding_error(picture, level, floor, settings.precision)
        errors = {"sampling": math.hypot(refined.error, rounding, KERNELS)}
        single = settings.precision == "single" and (refined.stalled or rounding > refined.error)
        causes = {"sampling": warnings.unrefined(errors["sampling"], single)}
        if lamp:
            total, raised, kept = self._whole_lamp(bench, refined, target, floor)
            picture, errors["lamp"] = total.intensity, math.hypot(raised, kept)
            facts["waves"] = len(total.waves)
            causes["lamp"] = warnings.few_waves(lamp, len(total.waves), raised, kept)
        if math.hypot(*errors.values()) > settings.tolerance:
            self._record.warn(f"{self._label}: {causes[max(errors, key=errors.__getitem__)]}")
        return bench.unscaled(picture)[:, 0], errors

    def _whole_lamp(
        self, bench: SharedSpectrum, refined: Refined, target: float, floor: float
    ) -> tuple[WaveSum, float, float]:
        def add(waves: tuple[Wave, ...]) -> WaveSum:
            return added_like(refined, replace(bench, waves=waves))

        light = self._stack.light
        assert light.lamp is not None
        each = bench.work(refined.levels[-1].plans) / len(bench.waves) + FREE * len(light.partials)
        stopped = any("Fourier" in own.beam.places for own in light.scalars)
        jumps = light.film.amplitude.picture.periodic and stopped
        return summed_over(light.lamp, add, max(int(2 * MOST_WORK / each), 1), target, floor, jumps)

    def _close(
        self,
        facts: dict[str, Any],
        errors: list[dict[str, float]],
        said: dict[str, int],
        values: Array,
    ) -> None:
        """Each part of the error is its RMS over the planes. `said` has the planes' warnings."""
        stack, names = self._stack, dict.fromkeys(name for own in errors for name in own)
        parts = {
            n: math.hypot(*(own.get(n, 0) for own in errors)) / len(errors) ** 0.5 for n in names
        }
        facts |= {"errors": parts, "estimated_error": math.hypot(*parts.values())}
        facts |= {"planes": len(stack.z), "z": stack.z[[0, -1]].tolist()}
        facts["methods"] = facts["methods"] | {self._label: stack.spaces[0].method}
        if stack.section is not None:
            facts["section"] = "xy"[stack.section] + "z"
        worst = max(said.values(), key=lambda n: math.hypot(*errors[n].values()), default=None)
        for message, plane in said.items():
            if plane in (stack.middle, worst):
                self._record.warn(message)
