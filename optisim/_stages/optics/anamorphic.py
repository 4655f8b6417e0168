"""The cylindrical lens."""

from pydantic import Field

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, NO_ANGLE, Angle, Offset
from optisim._core.stage import Stage
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import direction
from optisim._engine.masks.refractors import Cylinder, Refractor
from optisim._stages.optics.lenses import FocalLength


def refracted(light: Light, glass: Refractor, label: str) -> Light:
    """Behind glass without a rim, which would bend endless light without end."""
    beam, size = light.beam, light.film.amplitude.picture.size
    endless = (beam.repeats[axis] and not glass.repeats_over(axis, size[axis]) for axis in (0, 1))
    if beam.place != "Fourier" and any(endless):
        raise InputError(
            "the light is periodic, and this element is not; put an aperture before it, or `run` "
            'it with boundary = "dark"'
        )
    return light.then(MaskElement(glass, label))


class CylindricalLens(Stage):
    """A thin lens that focuses in one direction: exp(−iπ s² / λ f). It has no rim.

    s is the distance from `position` in the direction `angle`. As behind any lens, free space is
    Fresnel's integral by default.
    """

    type = "cylindrical_lens"
    _positional = ("focal_length",)
    _accepts = (Light,)

    focal_length: FocalLength = Field(kw_only=False)
    """Positive for a converging lens."""
    angle: Angle = NO_ANGLE
    """The direction in which it focuses, counter-clockwise from the right. At 0 degrees the focal
    line is vertical."""
    position: tuple[Offset, Offset] = CENTRE
    """A point of its middle line as [x, y], to the right of and above the axis."""

    def _apply(self, plane: Light, label: str) -> Light:
        lens = Cylinder(self.focal_length, direction(self.angle), plane.wavelength, self.position)
        return refracted(plane, lens, label)
