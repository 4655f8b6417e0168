"""Thin prisms. They bend every wavelength alike."""

import math
from typing import Annotated

from pydantic import AfterValidator, Field

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, NO_ANGLE, Angle, Offset
from optisim._core.stage import Stage
from optisim._engine.light.elements import IDENTITY, RayMatrix
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import direction
from optisim._engine.masks.refractors import Cone
from optisim._stages.optics.anamorphic import refracted


def _forward(angle: float) -> float:
    if abs(angle) >= math.pi / 2:
        raise InputError("no light would go on; give less than 90 degrees either way")
    return angle


Deflection = Annotated[Angle, AfterValidator(_forward)]


class Wedge(Stage):
    """A thin prism: exp(2πi s sin(deflection) / λ), with the same deflection for every wavelength.

    s is the distance from the axis in the direction `angle`. The default window follows the beam.
    """

    type = "wedge"
    _positional = ("deflection",)
    _accepts = (Light,)

    deflection: Deflection = Field(kw_only=False)
    """By which it bends light that arrives along the axis: (n − 1) times the apex angle of a thin
    prism of the index n."""
    angle: Angle = NO_ANGLE
    """The direction towards which it bends the light, counter-clockwise from the right."""

    def _apply(self, plane: Light, label: str) -> Light:
        x, y = (math.sin(self.deflection) * part for part in direction(self.angle))
        light = plane.then(RayMatrix(IDENTITY, label, "wedge", deflection=(x, y)))
        if (sine := max(math.hypot(*beam.sines) for beam in light.extreme_beams)) >= 1:
            raise InputError(
                f"deflection: the light behind it is evanescent, for the sine of its angle would "
                f"be {sine:.4g}; give a smaller deflection, or tilt the beam less"
            )
        return light


class Axicon(Stage):
    """A thin cone: exp(−2πi r sin(deflection) / λ), with the same deflection for every wavelength.

    r is the distance from `position`. It has no rim, and turns a plane wave into a Bessel beam.
    """

    type = "axicon"
    _positional = ("deflection",)
    _accepts = (Light,)

    deflection: Deflection = Field(kw_only=False)
    """By which it bends light towards its axis: (n − 1) times the base angle of a thin cone of the
    index n. A negative one bends it away."""
    position: tuple[Offset, Offset] = CENTRE
    """The apex as [x, y], to the right of and above the axis."""

    def _apply(self, plane: Light, label: str) -> Light:
        cone = Cone(math.sin(self.deflection), plane.wavelength, self.position)
        return refracted(plane, cone, label) if self.deflection else plane
