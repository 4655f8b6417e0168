"""The picture of a whole lamp, once its pilots have settled the sampling."""

import math
from collections.abc import Callable

from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.lamp import WaveSum, summed_over
from optisim._engine.jobs.job import SHARE
from optisim._engine.light.elements import Wave
from optisim._engine.observers.detection import Detection
from optisim._engine.walk import reading_of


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
