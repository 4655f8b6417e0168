"""A bench as a sum of scalar ways: through each arm, and each term of a polarizing stage."""

import cmath
import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np

from proof import jones
from proof.film import DARKROOM
from proof.layout import layout_of
from proof.units import si


@dataclass(frozen=True)
class Way:
    input: dict
    stages: tuple
    jones: np.ndarray
    """Its factor in each component [row], for each incoherent share of the source [column]."""
    bare: bool = False
    """Whether it leads past the film."""
    length: float = 0.0
    """Within arms, where its whole phase counts."""

    @functools.cached_property
    def layout(self):
        return layout_of({"input": self.input, "stage": self.stages}, self.bare)

    def then(self, *stages):
        return replace(self, stages=self.stages + stages)

    def through(self, pairs):
        """A way for each pair of a matrix and a mask that passes any light."""
        for matrix, part in pairs:
            if np.abs(factor := matrix @ self.jones).max() > 1e-14:
                way = replace(self, jones=factor)
                yield way.then({"type": "factor", "part": part}) if part else way


def every_stage(stages):
    """Also those in the arms."""
    for stage in stages:
        yield stage
        for arm in stage.get("arms", ()):
            yield from every_stage(arm)


def is_polarized(bench):
    stages = every_stage(bench["stage"])
    return any("polarization" in stage or stage["type"] in jones.POLARIZING for stage in stages)


def _length(stage):
    if stage["type"] == "lens":
        return 2 * si(stage["focal_length"])
    return si(stage["distance"]) if stage["type"] == "propagate" else 0.0


def _arms(way, stage):
    count = len(stage["arms"])
    weights, phases = stage.get("weights", [1] * count), stage.get("phases", ["0 deg"] * count)
    for number, (arm, weight, phase) in enumerate(
        zip(stage["arms"], weights, phases, strict=True), 1
    ):
        bare = way.bare or stage.get("film_arm", number) != number
        factor = cmath.rect(weight / count, si(phase))
        length = way.length + sum(map(_length, arm))
        yield from _followed(replace(way, jones=factor * way.jones, bare=bare, length=length), arm)


def _followed(way, stages):
    if not stages:
        return [way]
    stage, *rest = stages
    match stage["type"]:
        case "interferometer":
            if "film_arm" in stage and way.stages[-1]["type"] not in ("laser", "lamp"):
                raise ValueError("the reference takes the film's arm only right behind the source")
            ways = _arms(way, stage)
        case "polarizer" | "waveplate":
            ways = way.through(jones.passed(stage))
        case "objective":
            gaps = list(itertools.takewhile(lambda own: own["type"] == "propagate", rest))
            pairs = jones.focused(stage, sum(si(gap["distance"]) for gap in gaps))
            lens, rest = {"type": "lens", "focal_length": stage["focal_length"]}, rest[len(gaps) :]
            ways = [own.then(lens) for own in way.through(pairs)]
        case _:
            ways = [way.then(stage)]
    return [whole for own in ways for whole in _followed(own, rest)]


def ways_of(bench):
    """Plates that are listed before the source lie on a light valve, and are met in their order."""
    stages = bench["stage"]
    lit = next(i for i, s in enumerate(stages) if s["type"] not in (*DARKROOM, *jones.POLARIZING))
    darkroom = [stage for stage in stages[:lit] if stage["type"] in DARKROOM]
    ways = [Way(bench["input"], (*darkroom, stages[lit]), np.ones((1, 1)))]
    if is_polarized(bench):
        pairs = jones.emitted(stages[lit].get("polarization"))
        ways = list(replace(ways[0], jones=np.eye(pairs[0][0].shape[1])).through(pairs))
    for stage in (stage for stage in stages[:lit] if stage["type"] in jones.POLARIZING):
        pairs = jones.valve(stage, bench) if stage["type"] in DARKROOM else jones.passed(stage)
        ways = [own for way in ways for own in way.through(pairs)]
    ways = [way for start in ways for way in _followed(start, stages[lit + 1 :])]
    if not ways:
        raise ValueError("no light reaches the detector")
    return ways
