"""Faults that the checks of `_validation.gradients` must notice."""

from validation.faults import Break, arguments

from optisim._engine.gradients.kernels import scaled

BREAKS = [
    Break(
        "the intensity's derivative lacks its factor 2",
        arguments(scaled, weight=lambda weight: weight / 2),
        "gradient:",
    ),
]
