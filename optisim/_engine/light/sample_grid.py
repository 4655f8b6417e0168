"""The samples that a field has in any plane, unless a window is asked for."""

import functools
import math

from optisim._core.grid import Grid, Span
from optisim._engine.light.elements import IDENTITY, Element, MaskElement, RayMatrix, product
from optisim._engine.light.light import Light
from optisim._engine.masks.samples import Samples

_PER_CELL = 8


def own_samples(element: Element) -> Samples | None:
    """Those of a given field, or of a mask on the field's samples."""
    mask = element.mask if isinstance(element, MaskElement) else None
    return mask if isinstance(mask, Samples) and mask.on_field else None


def sample_grid(light: Light) -> Grid:
    """As many samples as the last field had, or the film. Free space leaves them where they are.

    Behind a lens they fill the wider of that field's image, A × its width, and of all that it can
    diffract, B / its pitch. In a focal plane these are the bins of its FFT.
    """
    grid, since, beam, origin = _film_grid(light), list[RayMatrix](), light.start, light.start
    endless = not light.film.amplitude.picture.framed
    for element in light.modelled:
        beam = beam.after(element)
        if isinstance(element, RayMatrix):
            since.append(element)
        elif samples := own_samples(element):
            grid, since, origin = samples.grid, [], beam
        elif endless and len(beam.places) == 1 and beam.place != "Fourier":
            a, _, c, _ = beam.total  # an endless wave has its first samples at its first mask
            bent = RayMatrix((1, 0, light.wavelength * c / a, 1), element.label, "thin_lens")
            grid, since, origin = grid.scaled(abs(a)).moved(beam.shift), [bent] * bool(c), beam
    steps = (element.step(light.wavelength) for element in since)
    a, b, _, _ = functools.reduce(lambda first, second: product(second, first), steps, IDENTITY)
    if not any(element.is_lens for element in since):
        return grid.moved((beam.shift[0] - origin.shift[0], beam.shift[1] - origin.shift[1]))
    x, y = (
        Span.around(
            now + a * (axis.span.centre - then), max(abs(a) * axis.span.width, abs(b) / axis.pitch)
        )
        for axis, now, then in zip(grid, beam.shift, origin.shift, strict=True)
    )
    return Grid.tiling((x, y), grid.shape)


def _film_grid(light: Light) -> Grid:
    """The picture's pixels, or as many more as resolve its screens and layers."""
    sheet, counts = light.film.amplitude, []
    for axis, pixels in enumerate(sheet.picture.grid):
        cells = [screen.period / _PER_CELL for screen in sheet.screens if screen.crosses(axis)]
        pitch = min(pixels.pitch, sheet.coarsest(axis), *cells)
        counts.append(math.ceil(pixels.span.width / pitch - 1e-6))
    return Grid.tiling(sheet.picture.box, (counts[1], counts[0]))
