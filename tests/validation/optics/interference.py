"""Faults that the checks of `_validation.interference` must notice."""

from dataclasses import replace

from validation.faults import Break, arguments

from optisim._engine.light.partials import amplitudes

BREAKS = [
    Break(
        "the arms' lengths are forgotten",
        arguments(amplitudes, partials=lambda given: [replace(p, length=0) for p in given]),
        "interferometer:",
    ),
]
