"""Runs a bench: first dry, to refuse what is impossible or too big, then with light."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._core.progress import progress
from optisim._engine.accuracy import warnings
from optisim._engine.film.endings import Conversion, Impression
from optisim._engine.jobs.any_bench import AnyBenchJob
from optisim._engine.jobs.converter import ConverterJob
from optisim._engine.jobs.divided import DividedJob
from optisim._engine.jobs.four_f import FourFJob, is_four_f, sharing_key
from optisim._engine.jobs.incoherent import job_by_points
from optisim._engine.jobs.job import Job
from optisim._engine.jobs.paper import PaperJob
from optisim._engine.jobs.through_focus import ThroughFocusJob
from optisim._engine.jobs.tracing import keep_traced
from optisim._engine.jobs.uniform import AnyLevelsJob, four_f_readings
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Reading
from optisim._engine.observers.record import Record
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Measured, Paths, Step, Visit, reading_of, walk

Readings = dict[str, tuple[Measured, Array]]
Leg = list[Visit]


_UNLIT: dict[type, type[ConverterJob | PaperJob]] = {Conversion: ConverterJob, Impression: PaperJob}
"""The jobs of the legs that end without a detector."""


def _jobs(legs: list[Leg], settings: Sampling, record: Record) -> list[tuple[list[Leg], Job]]:
    """Those of the detectors, each with its legs."""
    shared: dict[Hashable, list[Leg]] = defaultdict(list)
    alone: list[tuple[list[Leg], Job]] = []

    def job_for(leg: Leg, notes: Record) -> Job:
        return _jobs([leg], settings, notes)[0][1]

    for leg in legs:
        if isinstance(leg[-1].plane, FocalStack):
            alone.append(([leg], ThroughFocusJob(leg, settings, record, job_for)))
        elif isinstance(reading := leg[-1].plane, Reading):
            for light in reading.light.scalars:
                _refuse_unlit(replace(reading, light=light))
                warnings.refuse_evanescent(replace(reading, light=light), leg[-1].step.label)
                for warning in warnings.of_layout(light):
                    record.warn(warning)
            if job := job_by_points(leg, settings, record, _by_waves):
                alone.append(([leg], job))
            elif not reading.light.divided and is_four_f(reading, settings):
                shared[sharing_key(reading)].append(leg)
            else:
                alone.append(([leg], _by_waves(leg, settings, record)))
    return [*((group, FourFJob(group, settings, record)) for group in shared.values()), *alone]


def _by_waves(leg: Leg, settings: Sampling, record: Record) -> Job:
    return (DividedJob if reading_of(leg).light.divided else AnyBenchJob)(leg, settings, record)


def _refuse_unlit(reading: Reading) -> None:
    light = reading.light
    if min(span.width for span in light.region) <= 0:
        masks = [e for e in light.elements if isinstance(e, MaskElement)]
        on_film = next((n for n, at in enumerate(light.beam.places) if at != "image"), len(masks))
        raise InputError(
            f"stage '{masks[on_film - 1].label}': no light reaches it; move it onto the picture"
        )


def _unlit(legs: list[Leg]) -> list[Leg]:
    return [leg for leg in legs if type(leg[-1].plane) in _UNLIT]


def _shape(leg: Leg) -> tuple[int, int]:
    assert isinstance(leg[-1].plane, Measured)
    return leg[-1].plane.pixels.shape


def _is_alone(paths: Paths, legs: list[Leg]) -> bool:
    """Whether a bench is one leg that keeps no field. No work comes before its job, which
    refuses what is too big as it starts."""
    steps, *others = paths.values()
    return not others and len(legs[0]) == len(steps) and not any(s.stage.keep for s in steps)


def run_together(legs: list[Leg], settings: Sampling) -> list[list[Leg]]:
    """The legs by their jobs. A leg's numbers depend on no leg of another job."""
    return [[leg] for leg in _unlit(legs)] + [group for group, _ in _jobs(legs, settings, Record())]


def plan_legs(legs: list[Leg], settings: Sampling, record: Record) -> None:
    for _, job in _jobs(legs, settings, record):
        job.plan()
    for leg in _unlit(legs):
        record.expect(_UNLIT[type(leg[-1].plane)](leg, settings, record).check())


def measure_legs(legs: list[Leg], settings: Sampling, record: Record) -> list[Array]:
    """The picture with which each ends."""
    measured = {
        id(leg): _UNLIT[type(leg[-1].plane)](leg, settings, record).run() for leg in _unlit(legs)
    }
    for group, job in _jobs(legs, settings, record):
        measured |= zip(map(id, group), job.run(), strict=True)
    return [measured[id(leg)] for leg in legs]


def rehearse(picture: Picture, paths: Paths, settings: Sampling) -> Readings:
    """Check the bench without any heavy work. Every detector reads zero."""

    def read(legs: list[Leg]) -> list[Array]:
        for _, job in _jobs(legs, settings, Record()):
            if not _is_alone(paths, legs):
                job.check()
        for leg in _unlit(legs):
            _UNLIT[type(leg[-1].plane)](leg, settings, Record()).check()
        zero = np.zeros(1, picture.values.dtype)
        return [np.broadcast_to(zero, _shape(leg)) for leg in legs]

    return walk(picture, paths, read)


def plan(picture: Picture, paths: Paths, settings: Sampling, record: Record) -> None:
    """Record the sampling and the memory, without light. Behind a detector the picture is not
    known yet, so a further film gets its least sampling."""

    def read(legs: list[Leg]) -> list[Array]:
        plan_legs(legs, settings, record)
        return [np.zeros(_shape(leg), picture.values.dtype) for leg in legs]

    walk(picture, paths, read, record.warn)


def simulate(picture: Picture, paths: Paths, settings: Sampling, record: Record) -> Readings:
    """Each channel's last detector. An endless picture is run bare, without views."""

    def read(legs: list[Leg]) -> list[Array]:
        measured = measure_legs(legs, settings, record)
        for leg in () if picture.endless else legs:
            keep_traced(leg, settings, record)
        return measured

    for steps in paths.values():
        record.seconds |= {step.label: 0.0 for step in steps if step.label not in record.seconds}
    readings = walk(picture, paths, read, record.warn)
    for steps in paths.values():
        record.carry_errors([step.label for step in steps])
    return readings


def shares_plans(picture: Picture, steps: list[Step]) -> bool:
    """Whether `simulate_levels` takes a channel: it has only detectors, no bitmap, and no divided
    or incoherent light."""
    found: list[object] = []

    def read(legs: list[Leg]) -> list[Array]:
        found.extend(leg[-1].plane for leg in legs)
        return [np.zeros(_shape(leg), picture.values.dtype) for leg in legs]

    walk(picture, {"main": steps}, read)
    return all(
        isinstance(end, Reading)
        and not (end.light.film.amplitude.pel or end.light.divided)
        and not (end.light.lamp and end.light.lamp.incoherent)
        for end in found
    )


def simulate_levels(
    picture: Picture, levels: Array, paths: Paths, settings: Sampling, record: Record
) -> dict[str, Array]:
    """Each channel's last reading of an endless picture, at each of these levels."""
    feeding = {b.label: a.label for steps in paths.values() for a, b in itertools.pairwise(steps)}
    found: dict[str | None, Array] = {None: levels.astype(picture.values.dtype)}

    def measure(legs: list[Leg]) -> None:
        for group, job in _jobs(legs, settings, record):
            given = found[feeding.get(group[0][0].step.label)]
            if isinstance(job, FourFJob):
                readings = four_f_readings(job, group, given, settings, record)
            else:
                readings = [AnyLevelsJob(group[0], settings, record, given).readings()]
            for leg, parts in zip(group, readings, strict=True):
                done = []
                with progress("transfer function", levels.size) as advance:
                    for part in parts:
                        done.append(part)
                        advance(part.size)
                found[leg[-1].step.label] = np.concatenate(done)

    def read(end: Callable[[Array], float], legs: list[Leg]) -> list[Array]:
        measure([leg for leg in legs if leg[-1].step.label not in found])
        return [np.full_like(picture.values, end(found[leg[-1].step.label])) for leg in legs]

    # The lightest pictures stand for all in the plans. The darkest may give further warnings.
    for end in (np.max, np.min):
        start = replace(picture, values=np.full_like(picture.values, end(levels)))
        walk(start, paths, functools.partial(read, end), record.warn)
    return {name: found[steps[-1].label].astype(float) for name, steps in paths.items()}
