"""The lenslet array."""

from pydantic import Field

from optisim._core.model import CENTRE, Length, Offset
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.masks.lenslets import Lenslets
from optisim._stages.optics.lenses import FocalLength


class LensletArray(Stage):
    """Square thin lenses side by side, without gaps and without end, in rows along x and y.

    Each is exp(−iπ r² / λ f), with r from its own centre. As behind any lens, free space is
    Fresnel's integral by default.
    """

    type = "lenslet_array"
    _positional = ("pitch", "focal_length")
    _accepts = (Light,)

    pitch: Length = Field(kw_only=False)
    """From one centre to the next, such as "300 um"."""
    focal_length: FocalLength = Field(kw_only=False)
    """Positive for converging lenses."""
    position: tuple[Offset, Offset] = CENTRE
    """The centre of one of them as [x, y], to the right of and above the axis."""

    def _apply(self, plane: Light, label: str) -> Light:
        array = Lenslets(self.pitch, self.focal_length, plane.wavelength, self.position)
        return plane.masked(array, label)
