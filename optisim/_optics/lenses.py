"""Lenses and free space."""

from typing import Literal, Self

from pydantic import model_validator

from optisim._core.errors import InputError
from optisim._core.model import Length, Offset
from optisim._core.stage import Stage
from optisim._optics.aberrations import Wavefront, Zernike
from optisim._optics.light import Light
from optisim._optics.masks import Disc
from optisim._optics.path import Bend, Method

_WIDE_ANGLE = 0.2


class _Lens(Stage):
    _accepts = (Light,)

    diameter: Length | None = None
    """Of the lens's rim. By default it has none."""
    zernike: Zernike | None = None
    """Its aberration over `diameter`, as for the stage `aberration`."""

    @model_validator(mode="after")
    def _has_rim(self) -> Self:
        if self.zernike and not self.diameter:
            raise InputError("zernike: the terms are defined over the lens's rim; give a diameter")
        return self

    def _thin(self, light: Light, focal_length: float, label: str) -> Light:
        if self.diameter and self.zernike:
            light = light.masked(Wavefront(self.diameter, self.zernike, light.wavelength), label)
        elif self.diameter:
            light = light.masked(Disc(self.diameter), label)
        return light.then(Bend((1, 0, -1 / focal_length, 1), label))


class Lens(_Lens):
    """A Fourier lens, from its front focal plane to its back focal plane.

    A period a puts order n at n λ f / a. Two lenses give an inverted image, magnified f2 / f1.
    The rim is midway between the planes.
    """

    type = "lens"

    focal_length: Length
    """Such as "500 mm"."""

    def _apply(self, plane: Light, label: str) -> Light:
        half = Bend((1, self.focal_length, 0, 1), label)
        return self._thin(plane.then(half), self.focal_length, label).then(half)


class ThinLens(_Lens):
    """A thin lens in this very plane. Put `propagate` before and behind it."""

    type = "thin_lens"

    focal_length: Offset
    """Positive for a converging lens."""

    @model_validator(mode="after")
    def _has_focus(self) -> Self:
        if self.focal_length == 0:
            raise InputError("focal_length: it is zero; give a positive or a negative length")
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        return self._thin(plane, self.focal_length, label)


class Propagate(Stage):
    """Free space. The detector behind it can zoom and shift its window freely."""

    type = "propagate"
    _accepts = (Light,)

    distance: Offset
    """Such as "50 mm". A negative one goes back."""
    method: Literal["auto", "angular_spectrum", "fresnel", "fraunhofer"] = "auto"
    """`auto` takes the exact, band-limited angular spectrum for a collimated beam in the near
    field or at wide angles, and otherwise Fresnel's integral. The result says which."""

    def _apply(self, plane: Light, label: str) -> Light:
        if self.distance == 0:
            return plane
        path = plane.chief
        method: Method
        if self.method != "auto":
            method = self.method
        else:
            wide = plane.wavelength * path.sizes[1] * abs(path.matrix[3]) > _WIDE_ANGLE * 8
            exact = path.matrix[2] == 0 and (wide or path.is_near(self.distance))
            method = "angular_spectrum" if exact else "fresnel"
        return plane.then(Bend((1, self.distance, 0, 1), label, method))
