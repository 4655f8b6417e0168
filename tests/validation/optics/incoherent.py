"""Faults that the checks of `_validation.incoherent` must notice."""

import math

from validation.faults import Break, arguments, result

from optisim._engine.jobs.point_spread import PointSpread

BREAKS = [
    Break(
        "the point-spread function is squared once too often",
        result(
            (PointSpread, "_spread"), lambda spread: spread**2 * spread.sum() / (spread**2).sum()
        ),
        "transfer function of a round pupil",
    ),
    Break(
        "a wide lamp is taken for an endless one",
        arguments((PointSpread, "film"), radius=math.inf),
        "against Abbe's sum",
    ),
]
