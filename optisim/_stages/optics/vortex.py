"""The vortex."""

from typing import Annotated

from pydantic import Field

from optisim._core.model import CENTRE, Offset, Whole
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.masks import vortex


class Vortex(Stage):
    """A spiral phase plate in any plane: exp(i × charge × azimuth), at every wavelength.

    The azimuth is counter-clockwise from the right, about `position`. On that very point the
    amplitude is 0. In a focal plane an even charge empties the image of a round pupil.
    """

    type = "vortex"
    _positional = ("charge",)
    _accepts = (Light,)

    charge: Annotated[Whole, Field(ge=-100, le=100)] = Field(kw_only=False)
    """A whole number: the waves of delay that one turn adds."""
    position: tuple[Offset, Offset] = CENTRE
    """The core as [x, y], to the right of and above the axis."""

    def _apply(self, plane: Light, label: str) -> Light:
        if not self.charge:
            return plane
        return plane.masked(vortex.Vortex(self.charge, self.position), label)
