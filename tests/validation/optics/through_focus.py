"""Faults that the checks of `_validation.through_focus` must notice."""

from dataclasses import replace

from validation.faults import Break, arguments, instead, times

from optisim._core.spot import Spot
from optisim._engine.steps.defocus import fields_at

BREAKS = [
    Break(
        "the planes go backwards",
        arguments(fields_at, distances=times(-1)),
        "through focus: on the axis",
    ),
    Break(
        "the planes are 1% too far apart",
        arguments(fields_at, distances=times(1.01)),
        "through focus:",
    ),
    Break(
        "the planes are paraxial",
        arguments(fields_at, media=lambda given: [replace(m, exact=False) for m in given]),
        "through focus: Talbot",
    ),
    Break(
        "pixel means are taken for point samples",
        instead(
            (Spot, "__init__"), lambda made, spot, values, grid, _: made(spot, values, grid, 0)
        ),
        "measures:",
    ),
]
