"""The jobs of a transfer function, which are planned once for all its levels."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._engine.accuracy.lamp import WaveSum, summed_over
from optisim._engine.accuracy.refinement import Plans
from optisim._engine.accuracy.warnings import few_waves
from optisim._engine.jobs.any_bench import AnyBenchJob
from optisim._engine.jobs.batch import add_up, blank_sum
from optisim._engine.jobs.four_f import FourFJob
from optisim._engine.jobs.stack import height_for, intensities, plans_at, source_at
from optisim._engine.jobs.trial import Trial
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import MOST_WAVES, Reading
from optisim._engine.observers.meter import Watch
from optisim._engine.observers.record import Record
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Visit, reading_of


def four_f_readings(
    job: FourFJob, legs: list[list[Visit]], levels: Array, settings: Sampling, record: Record
) -> list[Iterator[Array]]:
    """For each detector of the job, its readings at the levels, some at a time."""
    job.plan()
    plans, readings, found = iter(job.plans), [reading_of(leg) for leg in legs], []
    own = [list(itertools.islice(plans, len(reading.light.waves))) for reading in readings]
    copies = itertools.tee(_read(readings, own, levels), len(legs))
    for number, (leg, reading, copy) in enumerate(zip(legs, readings, copies, strict=True)):
        parts: Iterator[Array] = map(operator.itemgetter(number), copy)
        if reading.light.lamp and reading.light.beam.places:
            parts = iter([_whole_lamp(leg, np.concatenate(list(parts)), levels, settings, record)])
        found.append(_recorded(reading, parts))
    return found


def _recorded(reading: Reading, parts: Iterator[Array]) -> Iterator[Array]:
    parts = (part * reading.light.gain for part in parts)
    return (reading.electronics(part)[0] if reading.electronics else part for part in parts)


def _read(readings: list[Reading], plans: list[Plans], levels: Array) -> Iterator[list[Array]]:
    """Of each detector, for some levels at a time, whose films they share."""
    height = min(map(height_for, plans))
    detectors = [(reading, reading.light.waves) for reading in readings]
    for first in range(0, levels.size, height or 1):
        if height:
            films: dict[Hashable, Array] = {}
            yield [intensities(own, levels[first : first + height], films) for own in plans]
        else:
            every = plans_at([plan for own in plans for plan in own], levels[first])
            yield [total.intensity[0] for total in add_up(every, detectors, Watch.NOTHING)[0]]


def _whole_lamp(
    leg: list[Visit], first: Array, levels: Array, settings: Sampling, record: Record
) -> Array:
    """With as many waves as the curve needs, for a stop passes an order for only some of them."""
    reading = reading_of(leg)
    light, lamp = reading.light, reading.light.lamp
    assert lamp is not None

    def add(waves: tuple[Wave, ...]) -> WaveSum:
        total = WaveSum(waves, (1, levels.size), levels.dtype, coloured=False)
        if waves == light.waves:
            total.intensity += first
            return total
        own = replace(reading, light=replace(light, lamp=replace(lamp, make=lambda *_: waves)))
        job = FourFJob([[*leg[:-1], replace(leg[-1], plane=own)]], settings, Record())
        job.plan()
        total.intensity += np.concatenate([part for (part,) in _read([own], [job.plans], levels)])
        return total

    tolerance = settings.tolerance
    total, raised, kept = summed_over(lamp, add, MOST_WAVES, tolerance / 3, 1e-30, jumps=True)
    if math.hypot(raised, kept) > tolerance:
        record.warn(f"{leg[-1].step.label}: {few_waves(lamp, len(total.waves), raised, kept)}")
    return total.intensity[0]


@dataclass
class _Shared:
    """What the levels of one job have in common, and whose turn it is."""

    levels: Array
    turn: int = 0
    known: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self.known:
            self.known[key] = make()
        return self.known[key]


@dataclass(frozen=True, eq=False)
class _SharedTrial(Trial):
    """Gives the picture of the level whose turn it is, and makes those of the next with it."""

    shared: _Shared = field(kw_only=True)

    def plans(self, fineness: Fineness) -> Plans:
        numbers = np.array([fineness.factors, fineness.bands, fineness.rates]).tobytes()
        key = (self.source.pitch, self.waves, id(self.elements), numbers)
        plans: Plans = self.shared.once(key, functools.partial(super().plans, fineness))
        return plans

    def affords(self, plans: Plans) -> bool:
        make = functools.partial(super().affords, plans)
        return bool(self.shared.once(("affords", id(plans)), make))

    def added(self, plans: Plans, watch: Watch) -> WaveSum:
        shared = self.shared
        height = shared.once(("height", id(plans)), lambda: 0 if self.split else height_for(plans))
        if not height:
            level = shared.levels[shared.turn]
            alone = Trial(self.reading, source_at(self.source, level), self.waves, self.elements)
            return alone.added(plans_at(plans, level), watch)
        stack, place = divmod(shared.turn, height)
        some = shared.levels[stack * height :][:height]
        total = blank_sum(self.reading, self.waves)
        total.intensity += shared.once((id(plans), stack), lambda: intensities(plans, some, {}))[
            place
        ]
        return total


class AnyLevelsJob(AnyBenchJob):
    """Each level is refined for itself, and so its reading does not depend on the others."""

    def __init__(self, leg: list[Visit], settings: Sampling, record: Record, levels: Array) -> None:
        super().__init__(leg, settings, record)
        self._shared, trial = _Shared(levels), self._trial
        if lamp := self._light.lamp:
            self._light = replace(self._light, lamp=replace(lamp, make=functools.cache(lamp.make)))
        self._trial = _SharedTrial(
            trial.reading, trial.source, trial.waves, trial.elements, shared=self._shared
        )

    def _start(self) -> tuple[Fineness, Plans]:
        first: tuple[Fineness, Plans] = self._shared.once("start", super()._start)
        return first

    def _note(self, plans: Plans) -> None:
        self._shared.once(("noted", id(plans)), functools.partial(super()._note, plans))

    def readings(self) -> Iterator[Array]:
        for turn in range(self._shared.levels.size):
            self._shared.turn = turn
            yield self.run()[0][0]
