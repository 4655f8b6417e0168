"""Runs a scenario as `run` does, but takes from the cache all that a change has not touched."""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._design.scenario_screens import designed_print, read_by, with_designed_screens
from optisim._engine.jobs.by_orders import by_orders
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Reading
from optisim._engine.observers.record import Record, Stacked
from optisim._engine.planning.sampling import Sampling
from optisim._engine.simulation import Leg, measure_legs, plan_legs, rehearse, run_together
from optisim._engine.walk import Measured, Step, Visit, walk
from optisim._input.input import load_picture
from optisim._live.views_cache import Cache, key_of
from optisim._live.views_drafts import Coarseness
from optisim._running.composing import check_composable, with_output_filled
from optisim._scenario.schema import Output, Scenario
from optisim._stages.optics.open_bench import check_range, clear_picture


@dataclass(frozen=True)
class Outcome:
    """What the last stage of a leg measured."""

    values: Array
    grid: Grid
    key: bytes
    draft: bool
    error: float | None = None
    sampling_errors: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    colour: Array | None = None
    codes: Array | None = None
    comparators: int = 0
    stack: Stacked | None = None


def _measured(legs: list[Leg], settings: Sampling, key: bytes, draft: bool) -> list[Outcome]:
    record, outcomes = Record(), []
    for leg, values in zip(legs, measure_legs(legs, settings, record), strict=True):
        label, end = leg[-1].step.label, leg[-1].plane
        assert isinstance(end, Measured)
        facts, stack = record.detectors[label], record.stacks.get(label)
        outcomes.append(
            Outcome(
                values,
                stack.grid if stack else end.pixels,
                key_of(key, label),
                draft,
                facts["estimated_error"],
                facts.get("errors", {}),
                tuple(record.warnings),
                record.colours.get(label),
                record.codes.get(label),
                facts.get("comparators", 0),
                stack,
            )
        )
    return outcomes


class Work:
    """One scenario's planes and pictures, at one coarseness."""

    def __init__(self, asked: Scenario, cache: Cache, coarseness: Coarseness) -> None:
        self.cache, self.coarseness, self.asked = cache, coarseness, asked
        self.visits: dict[str, Visit] = {}
        self.keys: dict[str, bytes] = {}
        """Of the plane behind each stage. It changes with all that comes before."""
        self.legs: dict[str, Leg] = {}
        """The leg in which each stage stands."""
        self.outcomes: dict[str, Outcome] = {}
        self.record = Record()
        self.picture, self.keys["input"] = self._picture()
        self.scenario = with_designed_screens(asked, self.record, self._designed)
        self.paths = paths = self.scenario._paths
        check_range(paths)
        self._before = {b.label: a.label for s in paths.values() for a, b in itertools.pairwise(s)}
        self.readings = walk(self.picture, paths, self._read, self.record.warn)
        check_composable(self.scenario, self.readings)
        self.output = self._output()

    @property
    def draft(self) -> bool:
        return any(outcome.draft for outcome in self.outcomes.values())

    @property
    def errors(self) -> dict[str, float | None]:
        """Each channel's estimate, with those of its earlier detectors."""
        record = Record()
        for label, outcome in self.outcomes.items():
            parts = {"errors": outcome.sampling_errors} if outcome.sampling_errors else {}
            record.detectors[label] = {"estimated_error": outcome.error} | parts
        for steps in self.paths.values():
            record.carry_errors([step.label for step in steps])
        lasts = {name: record.detectors[steps[-1].label] for name, steps in self.paths.items()}
        return {name: facts["estimated_error"] for name, facts in lasts.items()}

    def _picture(self) -> tuple[Picture, bytes]:
        source, precision = self.asked.input, self.asked.sampling.precision
        dtype = np.float32 if precision == "single" else np.float64
        if source is None:
            clear = clear_picture(self.asked._paths, dtype)
            return clear, key_of(clear.values.shape, clear.size, clear.periodic, precision)
        key = key_of(source, precision)
        picture, _, origin = self.cache.get(key, lambda: load_picture(source, dtype))
        for caveat in origin["warnings"]:
            self.record.warn(caveat)
        return picture, key

    def _designed(self, paths: list[list[Step]], record: Record) -> Stage:
        benches = [read_by([step.stage for step in steps[1:]]) for steps in paths]
        readers = sorted({key_of(*darkroom, order) for darkroom, order in benches})

        def design() -> tuple[Stage, list[str]]:
            notes = Record()
            return designed_print(paths, notes), notes.warnings

        first = paths[0][0]
        stage, warnings = self.cache.get(key_of("cell", first.label, first.stage, readers), design)
        for warning in warnings:
            record.warn(warning)
        return stage

    def _output(self) -> Output:
        """With its defaults. Thresholds follow from the bench and the picture's width alone."""
        scenario, output = self.scenario, self.scenario.output
        if output.compose != "bits" or output.thresholds is not None:
            return with_output_filled(scenario).output
        stages = [step.stage for steps in self.paths.values() for step in steps]
        key = key_of("thresholds", self.picture.size[0], scenario.sampling, *stages)
        found = self.cache.get(key, lambda: with_output_filled(scenario).output.thresholds)
        return output.model_copy(update={"thresholds": found})

    def _read(self, legs: list[Leg]) -> list[Array]:
        for leg in legs:
            before = self._before.get(leg[0].step.label)
            key = self.outcomes[before].key if before else self.keys["input"]
            for visit in leg:
                if (label := visit.step.label) not in self.keys:
                    self.keys[label] = key_of(key, label, visit.step.stage)
                    self.visits[label], self.legs[label] = visit, leg
                key = self.keys[label]
        labels = [leg[-1].step.label for leg in legs]
        keys = [self.keys[label] for label in labels]
        for label, outcome in zip(
            labels, self.measure(legs, keys, self.scenario.sampling), strict=True
        ):
            self.outcomes[label] = outcome
            for warning in () if outcome.draft else outcome.warnings:
                self.record.warn(warning)
        return [self.outcomes[label].values for label in labels]

    def measure(self, legs: list[Leg], keys: list[bytes], settings: Sampling) -> list[Outcome]:
        """Legs that share a pass over their film also share its sampling, so a change to one
        touches them all. A draft keeps the pictures of the others."""
        keys = [key_of(key, settings) for key in keys]
        numbers = {id(leg): number for number, leg in enumerate(legs)}

        def jobs() -> list[list[int]]:
            if any(not isinstance(leg[-1].plane, Reading) for leg in legs):
                rehearse(self.picture, self.paths, settings)
            return [[numbers[id(leg)] for leg in job] for job in run_together(legs, settings)]

        listed = ("jobs", *keys)
        known = self.cache.find(listed) if self.coarseness else self.cache.get(listed, jobs)
        found: dict[int, Outcome] = {}
        for job in known or ():
            key = key_of(*(keys[number] for number in job))
            outcomes = self.cache.find(key)
            if outcomes is None and not self.coarseness:
                self.cache.misses += 1
                outcomes = _measured([legs[number] for number in job], settings, key, False)
                self.cache.put(key, outcomes)
                for number, outcome in zip(job, outcomes, strict=True):
                    self.cache.put(("latest", keys[number]), replace(outcome, draft=True))
            found |= zip(job, outcomes or (), strict=False)
        for number in range(len(legs)):
            if number not in found:
                found[number] = self._drafted(legs[number], keys[number], settings)
        return [found[number] for number in range(len(legs))]

    def _drafted(self, leg: Leg, key: bytes, settings: Sampling) -> Outcome:
        end, own = leg[-1].plane, key_of(key, self.coarseness)

        def make() -> Outcome:
            loose = self.coarseness.sampling(settings)
            if not isinstance(end, Reading):
                plan_legs([leg], loose, Record())
                return _measured([leg], loose, own, True)[0]
            reading = self.coarseness.reading(end)
            if not isinstance(end, FocalStack) and (values := by_orders(reading)) is not None:
                values = reading.electronics(values)[0] if reading.electronics else values
                return Outcome(values, reading.pixels, own, True)
            return _measured([[*leg[:-1], Visit(leg[-1].step, reading)]], loose, own, True)[0]

        return self.cache.get(("latest", key), make)

    def samples(self, leg: Leg, key: bytes, settings: Sampling) -> int:
        """Of the film, by the plan of a leg."""

        def count() -> int:
            plan_legs([leg], settings, record := Record())
            return sum(math.prod(film["samples"]) for film in record.sampling)

        return self.cache.get(("samples", key, settings), count)
