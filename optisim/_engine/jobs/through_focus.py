"""A stack of planes: one of them is run as a detector's, and the rest share a spectrum."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.picture import Picture
from optisim._core.progress import progress, shown_by
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.fields import unrefined
from optisim._engine.accuracy.lamp import WaveSum, pilots_among, summed_over
from optisim._engine.accuracy.refinement import FREE, Plans, Refined
from optisim._engine.accuracy.rounding import BLACK, rounding_error
from optisim._engine.film.sheets import Transparency
from optisim._engine.jobs.incoherent import IncoherentJob
from optisim._engine.jobs.job import KERNELS, Job
from optisim._engine.jobs.shared_spectrum import SHARE, SharedSpectrum, shared_spectra
from optisim._engine.jobs.stack_window import window_of
from optisim._engine.jobs.tracing import TraceJob
from optisim._engine.jobs.trial import MOST_WORK
from optisim._engine.light.elements import MaskElement, Wave
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.legs import legs_of
from optisim._engine.light.light import Reading
from optisim._engine.light.models import made_exact
from optisim._engine.masks.samples import Samples
from optisim._engine.observers.record import Record, Stacked
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Visit

_FEWER = "the planes or the pixels, or ask for a section"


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
        refuse(memory_excess(2 * len(stack.z) * stack.cut(stack.pixels).size * size), _FEWER)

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
        if left := _unshared(self._stack, groups):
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
            whole = replace(bench, waves=waves)
            (fineness, _), *others = refined.recipe
            total = whole.added(whole.plans(fineness))
            for coarser, weight in others:
                total.extrapolate(whole.added(whole.plans(coarser)), -weight)
            return total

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


def _unshared(stack: FocalStack, groups: list[SharedSpectrum]) -> list[int]:
    shared = {z for bench in groups for z in bench.z}
    return [plane for plane, z in enumerate(stack.z) if z not in shared]


def traced_stack(
    stack: FocalStack, window: Grid, settings: Sampling, warn: Callable[[str], None]
) -> Array:
    """The fields at a window's points: [plane, component, row, column]."""
    job, light = TraceJob(settings, warn, False), stack.light
    size = 2 * light.film.amplitude.picture.values.itemsize * len(light.partials[0].jones)
    refuse(memory_excess(2 * len(stack.z) * window.size * size), _FEWER)

    def alone(plane: int, job: TraceJob) -> Array:
        values = job.run(stack.at(stack.z[plane]), window, True, stack.label)
        return values.reshape(-1, *window.shape)

    middle = alone(stack.middle, job)
    values = np.empty((len(stack.z), *middle.shape), middle.dtype)
    sampled = _from_last_samples(stack, TraceJob(settings, lambda _: None, False))
    groups = shared_spectra(SharedSpectrum(sampled, stack.z, window, light.waves, settings, True))
    for bench in groups:
        refined, _ = bench.refined()
        values[np.isin(stack.z, bench.z)] = bench.unscaled(refined.picture)
        if refined.error > settings.tolerance:
            warn(f"{stack.label}: {unrefined(refined.error)}")
    said: list[str] = []
    others = TraceJob(settings, said.append, False)
    for plane in _unshared(stack, groups):
        values[plane] = middle if plane == stack.middle else alone(plane, others)
    for message in said[:1]:
        warn(message)
    return values


def _from_last_samples(stack: FocalStack, job: TraceJob) -> FocalStack:
    """In a trace a mask without a width multiplies the field's own samples. So the light begins
    anew behind the last such mask."""
    light, parts = stack.light, []
    for own, partial in zip(stack.scalars_at(0), light.partials, strict=True):
        *earlier, last = legs_of(own, stack.pixels, False, stack.label)
        if len(earlier) < 2:
            parts.append(partial)
            continue
        (grid, periodic), count = earlier[-1].lattice, len(own.elements) - len(last.elements)
        values = job.run(replace(own, elements=own.elements[:count]), grid, False, stack.label)
        size = grid.x.span.width, grid.y.span.width
        film = Transparency.of(Picture.clear(grid.shape, size, values.real.dtype, periodic))
        field = MaskElement(Samples(values, grid, periodic), stack.label)
        parts.append(replace(partial, film=film, elements=(field, *last.elements)))
    if all(map(operator.is_, parts, light.partials)):
        return stack
    begun = replace(light, film=parts[0].film, elements=parts[0].elements, parts=tuple(parts))
    return replace(stack, light=begun, method=stack.spaces[0].method or "auto")
