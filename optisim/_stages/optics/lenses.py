"""Lenses."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, Length, Offset
from optisim._core.stage import Stage
from optisim._engine.light.elements import RayMatrix
from optisim._engine.light.light import Light
from optisim._engine.masks.shapes import Disc
from optisim._engine.masks.wavefront import Wavefront
from optisim._stages.optics.aberrations import Zernike


def _not_zero(length: float) -> float:
    if length == 0:
        raise InputError("it is zero; give a positive or a negative length")
    return length


FocalLength = Annotated[Offset, AfterValidator(_not_zero)]


class _Lens(Stage):
    _accepts = (Light,)

    diameter: Length | None = None
    """Of the lens's rim. By default it has none."""
    zernike: Zernike | None = None
    """Its aberration over `diameter`, as for the stage `aberration`."""
    position: tuple[Offset, Offset] = CENTRE
    """Its centre and that of its rim as [x, y], to the right of and above the axis. Its phase is
    −π r² / λ f with r from there, so light along the axis comes to a focus at this place."""

    @model_validator(mode="after")
    def _has_rim(self) -> Self:
        if self.zernike and not self.diameter:
            raise InputError("zernike: the terms are defined over the lens's rim; give a diameter")
        return self

    def _rim(self, light: Light, label: str) -> Light:
        if self.diameter and self.zernike:
            pupil = Wavefront(self.diameter, self.zernike, light.wavelength, self.position)
            light = light.masked(pupil, label)
        elif self.diameter:
            light = light.masked(Disc(self.diameter, self.position), label)
        return light


class Lens(_Lens):
    """A Fourier lens, from its front focal plane to its back focal plane.

    A period a puts order n at n λ f / a. Two lenses give an inverted image, magnified f2 / f1.
    The rim is midway between the planes.
    """

    type = "lens"
    _positional = ("focal_length",)

    focal_length: Length = Field(kw_only=False)
    """Such as "500 mm"."""

    def _apply(self, plane: Light, label: str) -> Light:
        length = self.focal_length
        half = RayMatrix((1, length, 0, 1), label, "fourier_lens")
        glass = RayMatrix((1, 0, -1 / length, 1), label, "fourier_lens", centre=self.position)
        return self._rim(plane.then(half), label).then(glass).then(half)


class ThinLens(_Lens):
    """A thin lens in this very plane. Put `propagate` before and behind it."""

    type = "thin_lens"
    _positional = ("focal_length",)

    focal_length: FocalLength = Field(kw_only=False)
    """Positive for a converging lens."""

    def _apply(self, plane: Light, label: str) -> Light:
        matrix = (1, 0, -1 / self.focal_length, 1)
        glass = RayMatrix(matrix, label, "thin_lens", centre=self.position)
        return self._rim(plane, label).then(glass)
