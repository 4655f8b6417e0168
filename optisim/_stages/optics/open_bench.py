"""A bench without a picture, on which a source and its stops bound the light."""

import math

import numpy as np
from numpy.typing import DTypeLike

from optisim._core.errors import InputError, located
from optisim._core.fftw import fast_length
from optisim._core.picture import Picture
from optisim._core.stage import Plane
from optisim._engine.light.light import Light
from optisim._engine.masks.profiles import SAMPLED
from optisim._engine.walk import Paths, Step
from optisim._stages.optics.beams import ShapedBeam
from optisim._stages.optics.field import Field
from optisim._stages.optics.sources import Source

SOURCES = (Source, Field)
_PIXELS = (256, 256)
_MOST_PIXELS = 4096
"""Of a beam that needs more, they carry only the middle."""
_AMPLITUDES = (1e-10, 1e12)
_AROUND = 1.5
"""A default window over the first opening, whose shadow it is to show."""


def clear_picture(paths: Paths, dtype: DTypeLike) -> Picture:
    """It lies on the axis and holds every field, or else each channel's beam or first opening."""
    sources = [steps[0].stage for steps in paths.values()]
    fields = [source for source in sources if isinstance(source, Field)]
    if len({field.boundary for field in fields}) > 1:
        raise InputError("one channel's field is periodic and another's is not; run them apart")
    widths = [_lit_width(steps) for steps in paths.values() if steps[0].stage.type != Field.type]
    if not fields:
        width = max(widths)
        needed = (width / s._profile.pitch for s in sources if isinstance(s, ShapedBeam))
        count = fast_length(math.ceil(min(max([*_PIXELS, *needed]), _MOST_PIXELS)))
        return Picture.clear((count, count), (width, width), dtype, periodic=False)
    first = max(fields, key=lambda field: field._size)
    if first.boundary == "periodic":
        return Picture.clear(first._grid.shape, first._size, dtype, periodic=True)
    x, y = (2 * max(field._grid.box[axis].reach for field in fields) for axis in (0, 1))
    return Picture.clear(first._grid.shape, (x, y), dtype, periodic=False)


def check_range(paths: Paths) -> None:
    """A run holds intensities in single precision, and needs some decades at either end."""
    for step in (step for steps in paths.values() for step in steps):
        if isinstance(step.stage, Field):
            peak = float(np.abs(step.stage.values).max())
            if peak and not _AMPLITUDES[0] <= peak <= _AMPLITUDES[1]:
                raise InputError(
                    f"stage '{step.label}': its amplitude reaches {peak:.3g}, and no run can hold "
                    "such light; scale it to about 1"
                )


def _lit_width(steps: list[Step]) -> float:
    """In the source's plane, around a shaped beam or the rays that pass the first opening."""
    if isinstance(source := steps[0].stage, ShapedBeam):
        whole = 2 * max(span.reach for span in source._profile.box(1, 0, SAMPLED))
        return min(whole, _MOST_PIXELS * source._profile.pitch)
    plane: Plane = Picture.clear(_PIXELS, (0.01, 0.01), float, periodic=False)
    for step in steps:
        with located(f"stage '{step.label}'"):
            plane = step.stage._follow(plane, step.label)
        if not isinstance(plane, Light) or "Fourier" in plane.beam.places:
            break
        beam = plane.in_pupil.beam
        if all(span.bounded for span in beam.stop):
            return _AROUND * 2 * max(span.reach for span in beam.stop) / abs(beam.total[0])
    raise InputError(
        "nothing bounds the light on all sides before its focus or the detector; put an aperture "
        "behind the source, give a laser a waist, or add an [input]"
    )
