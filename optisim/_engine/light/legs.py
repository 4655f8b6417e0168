"""Cuts traced light into legs, each from one set of samples to the next.

A mask without a width multiplies the field's own samples, and so ends a leg. Where those could not
stand for the light, it is a smooth mask like any other.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._engine.film.sheets import Sheet
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement
from optisim._engine.light.light import Light
from optisim._engine.light.partials import Junction, Partial, amplitudes
from optisim._engine.light.sample_grid import own_samples
from optisim._engine.masks.samples import Samples


@dataclass(frozen=True)
class Leg:
    """From the film, or from the samples that the leg before ends with."""

    elements: tuple[Element, ...]
    window: Grid
    label: str
    """Of the stage that ends it."""
    samples: Samples | None = None
    """Those that multiply the field in the window."""
    aimed: bool = False

    @property
    def lattice(self) -> tuple[Grid, bool]:
        """The samples with which it ends, and whether they repeat."""
        return self.window, bool(self.samples and self.samples.periodic)


class TracedLight(Light):
    """Light that no detector is to measure, so that its partial waves may join on samples."""

    @staticmethod
    def of(light: Light) -> Light:
        return TracedLight(**{own.name: getattr(light, own.name) for own in fields(light)})


def joined(
    light: Light, jones: list[tuple[Array, Array | float]], plate: MaskElement
) -> Light | None:
    """Behind a plate on its samples, as two partial waves however many arrive; if it can be."""
    if not isinstance(light, TracedLight) or len(light.waves) > 1:
        return None
    vectors = amplitudes(light.partials, light.chief)
    modes = light.partials[0].jones.shape[1] if light.in_arm else vectors.shape[2]
    if vectors.shape[1] != 2 or modes > 1:
        return None
    if not all(_ends_leg(own.beam, own.film.amplitude) for own in (light, *light.scalars)):
        return None
    junction = Junction(light.partials, vectors[..., 0], jones, (*light.elements, plate))
    axes = np.eye(2, dtype=complex)[..., None]
    parts = tuple(Partial(light.film, junction.elements, axes[n], 0.0, n, junction) for n in (0, 1))
    return replace(light, elements=junction.elements, parts=parts, divided=True)


def _ends_leg(beam: Beam, sheet: Sheet) -> bool:
    """Whether samples could stand for this light."""
    bent = any(beam.carrier) or (any(beam.repeats) and beam.total[2] != 0)
    return not (bent or sheet.screens or sheet.source)


def legs_of(light: Light, window: Grid, aimed: bool, label: str) -> list[Leg]:
    _check_coherent(light)
    legs, since = [], list[Element]()
    beam, sheet = light.start, light.film.amplitude
    for element in light.modelled:
        beam, samples = beam.after(element), own_samples(element)
        if samples and _ends_leg(beam, sheet):
            unframed = tuple(e for e in since if e.label != element.label)
            legs.append(Leg(unframed, samples.grid, element.label, samples))
            since = []
        else:
            since.append(element)
    return [*legs, Leg(tuple(since), window, label, None, aimed)]


def _check_coherent(light: Light) -> None:
    if len(light.waves) > 1:
        raise InputError("a lamp's light is not one field; use a laser, or `run` a scenario")
    if any(light.beam.repeats) and light.beam.place == "Fourier":
        raise InputError(
            "periodic light has only sharp orders in a Fourier plane, and no samples; use "
            'boundary = "dark", or `run` a scenario with a detector there'
        )


def repeats_on(light: Light, grid: Grid) -> bool:
    """Whether the light repeats with this window. Curved light never does, and tilted seldom."""
    beam = light.beam
    waves = (f * span.width for f, span in zip(beam.carrier, grid.box, strict=True))
    return all(beam.repeats) and not beam.total[2] and all(abs(n - round(n)) < 1e-6 for n in waves)
