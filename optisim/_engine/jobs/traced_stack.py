"""The fields in the planes of a stack, at the end of a trace."""

import operator
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._core.picture import Picture
from optisim._engine.accuracy.fields import unrefined
from optisim._engine.film.sheets import Transparency
from optisim._engine.jobs.shared_spectrum import SharedSpectrum, shared_spectra, unshared
from optisim._engine.jobs.stack_window import FEWER_PLANES
from optisim._engine.jobs.tracing import TraceJob
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.legs import legs_of
from optisim._engine.masks.samples import Samples
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.planning.sampling import Sampling


def traced_stack(
    stack: FocalStack, window: Grid, settings: Sampling, warn: Callable[[str], None]
) -> Array:
    """The fields at a window's points: [plane, component, row, column]."""
    job, light = TraceJob(settings, warn, False), stack.light
    size = 2 * light.film.amplitude.picture.values.itemsize * len(light.partials[0].jones)
    refuse(memory_excess(2 * len(stack.z) * window.size * size), FEWER_PLANES)

    def alone(plane: int, job: TraceJob) -> Array:
        values = job.run(stack.at(stack.z[plane]), window, True, stack.label)
        return values.reshape(-1, *window.shape)

    middle = alone(stack.middle, job)
    values = np.empty((len(stack.z), *middle.shape), middle.dtype)
    sampled = _from_last_samples(stack, TraceJob(settings, lambda _: None, False))
    groups = shared_spectra(SharedSpectrum(sampled, stack.z, window, light.waves, settings, True))
    for bench in groups:
        refined, _ = bench.refined()
        values[np.isin(stack.z, bench.z)] = bench.unscaled(refined.picture)
        if refined.error > settings.tolerance:
            warn(f"{stack.label}: {unrefined(refined.error)}")
    said: list[str] = []
    others = TraceJob(settings, said.append, False)
    for plane in unshared(stack, groups):
        values[plane] = middle if plane == stack.middle else alone(plane, others)
    for message in said[:1]:
        warn(message)
    return values


def _from_last_samples(stack: FocalStack, job: TraceJob) -> FocalStack:
    """In a trace a mask without a width multiplies the field's own samples. So the light begins
    anew behind the last such mask."""
    light, parts = stack.light, []
    for own, partial in zip(stack.scalars_at(0), light.partials, strict=True):
        *earlier, last = legs_of(own, stack.pixels, False, stack.label)
        if len(earlier) < 2:
            parts.append(partial)
            continue
        (grid, periodic), count = earlier[-1].lattice, len(own.elements) - len(last.elements)
        values = job.run(replace(own, elements=own.elements[:count]), grid, False, stack.label)
        size = grid.x.span.width, grid.y.span.width
        film = Transparency.of(Picture.clear(grid.shape, size, values.real.dtype, periodic))
        field = MaskElement(Samples(values, grid, periodic), stack.label)
        parts.append(replace(partial, film=film, elements=(field, *last.elements)))
    if all(map(operator.is_, parts, light.partials)):
        return stack
    begun = replace(light, film=parts[0].film, elements=parts[0].elements, parts=tuple(parts))
    return replace(stack, light=begun, method=stack.spaces[0].method or "auto")
