"""Writes a detector's part of the record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._engine.accuracy import warnings
from optisim._engine.film.sampler import Sampler
from optisim._engine.light.elements import Element, RayMatrix
from optisim._engine.light.light import Reading
from optisim._engine.light.partials import analysed, stokes
from optisim._engine.observers.power_budget import Passed, with_polarizers
from optisim._engine.observers.record import Record
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Visit, reading_of


def note_sampling(
    record: Record,
    labels: list[str],
    sampler: Sampler,
    plans: Sequence[Plan | None],
    settings: Sampling,
) -> None:
    """Of one film. The plans are those of one wave, and give the steps."""
    plan, screen = next(filter(None, plans), None), sampler.sheet.screen
    grid = plan.grids[0] if plan else sampler.grid(sampler.sheet.picture.box)
    record.sampling.append(
        {
            "detectors": labels,
            "samples": list(grid.shape),
            "pitch": list(sampler.pitch[::-1]),
            "per_cell": [screen.period / p for p in sampler.pitch[::-1]] if screen else None,
            "precision": settings.precision,
            "method": settings.method,
            "steps": [step for each in plans if each for step in each.steps()],
        }
    )


@dataclass
class Detection:
    leg: list[Visit]
    intensity: Array
    colour: Array | None
    """Under a lamp: linear sRGB and luminance."""
    elements: Sequence[Element] | None = None
    """With the methods that were used, if these are not the light's own."""
    errors: dict[str, float] = field(default_factory=dict)
    """The estimate's parts, by their source."""
    causes: dict[str, str] = field(default_factory=dict)
    """The warning for each part, should it be the greatest of too great an error."""
    passed: Passed = field(default_factory=list)
    crosstalk: float | None = None
    waves: int = 1
    stokes: dict[str, Array] = field(default_factory=dict)
    """Of divided light. Any other has the same polarization everywhere."""

    @staticmethod
    def share(reading: Reading, intensity: Array) -> float:
        """The part of the beam on the picture that a detector's picture holds."""
        beam = math.prod(reading.light.film.amplitude.picture.size)
        return float(intensity.sum(dtype=float)) * reading.pixels.pixel_area / beam

    @property
    def seen(self) -> float:
        return self.share(reading_of(self.leg), self.intensity)

    def close(self, record: Record, tolerance: float) -> Array:
        """The detector's picture, as its electronics record it."""
        reading, label = reading_of(self.leg), self.leg[-1].step.label
        light, error = reading.light, math.hypot(*self.errors.values())
        elements = self.elements or light.modelled
        facts: dict[str, Any] = {
            "wavelength": light.wavelength,
            "plane": "Fourier" if light.in_fourier_plane else light.beam.place,
            "turned": reading.turned,
            "methods": {
                e.label: e.method for e in elements if isinstance(e, RayMatrix) and e.method
            },
            "estimated_error": error,
            "errors": self.errors,
            "crosstalk": self.crosstalk,
        }
        facts |= {"na": light.aplanat.na} if light.aplanat else {}
        facts |= {"waves": self.waves} if light.lamp else {}
        if not light.film.amplitude.picture.endless:
            facts["power"] = self._budget(label)
        record.detectors[label] = facts
        found = list(warnings.of_crosstalk(self.crosstalk))
        if error > tolerance:
            greatest = max(self.errors, key=self.errors.__getitem__)
            named = [p for p, size in self.errors.items() if p == greatest or size > tolerance]
            found += [self.causes[part] for part in named if part in self.causes]
        for message in found:
            record.warn(f"{label}: {message}")
        intensity, colour = self.intensity, self.colour
        if light.parts and not light.divided:
            state = stokes(analysed(light.parts[0].jones))
            self.stokes = {name: intensity * float(share) for name, share in state.items()}
            intensity = intensity * light.gain
            colour = None if colour is None else colour * light.gain
        if self.stokes:
            record.stokes[label] = self.stokes
        if reading.electronics:
            true, (intensity, record.counts[label]) = intensity, reading.electronics(intensity)
            if colour is not None:
                colour *= np.divide(intensity, true, out=np.zeros_like(true), where=true > 0)[
                    ..., None
                ]
        if colour is not None:
            record.colours[label] = colour
        return intensity

    def _budget(self, label: str) -> list[dict[str, Any]]:
        budget, left = [], 1.0
        for at, passed in with_polarizers([*self.passed, (label, self.seen)], self.leg):
            passed = max(passed, 0.0)
            budget.append({"at": at, "removed": max(left - passed, 0.0), "passed": passed})
            left = passed
        return budget
