"""The picture of a whole lamp, once its pilots have settled the sampling."""

import math
from collections.abc import Callable
from typing import Protocol

from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.lamp import WaveSum, summed_over
from optisim._engine.accuracy.refinement import Plans, Refined
from optisim._engine.jobs.job import SHARE
from optisim._engine.light.elements import Wave
from optisim._engine.observers.detection import Detection
from optisim._engine.planning.fineness import Fineness
from optisim._engine.walk import reading_of


class Adding(Protocol):
    """A bench that adds the pictures of its waves."""

    def plans(self, fineness: Fineness) -> Plans: ...

    def added(self, plans: Plans) -> WaveSum: ...


def added_like(pilots: Refined, bench: Adding) -> WaveSum:
    """At the levels of which the pilots' picture is made, and extrapolated as that is."""
    (fineness, _), *others = pilots.recipe
    total = bench.added(bench.plans(fineness))
    for coarser, weight in others:
        total.extrapolate(bench.added(bench.plans(coarser)), -weight)
    return total


def add_lamp(
    detection: Detection,
    add: Callable[[tuple[Wave, ...]], WaveSum],
    most: float,
    tolerance: float,
    floor: float,
    jumps: bool,
) -> WaveSum:
    """Put the sum of up to `most` waves in the place of the pilots' picture."""
    lamp = reading_of(detection.leg).light.lamp
    assert lamp is not None
    total, raised, kept = summed_over(lamp, add, max(int(most), 1), SHARE * tolerance, floor, jumps)
    detection.intensity, detection.colour = total.intensity, total.colour
    detection.errors["lamp"], detection.waves = math.hypot(raised, kept), len(total.waves)
    detection.causes["lamp"] = warnings.few_waves(lamp, len(total.waves), raised, kept)
    return total
