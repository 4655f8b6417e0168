"""What all sources share, and the laser."""

import math
from typing import Self

from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Pair
from optisim._core.model import NO_ANGLE, Angle, Length
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import Gaussian
from optisim._stages.optics.polarization import Polarization, polarized

MOST_TILT = math.radians(30)


class Source(Stage):
    _accepts = (Picture, Transparency)

    tilt: tuple[Angle, Angle] = (NO_ANGLE, NO_ANGLE)
    """The beam's angles to the right and upward. Stops that are set by order follow it."""
    polarization: Polarization | None = None
    """An angle from x towards y, such as "0 deg"; or "left", "right", "radial", "azimuthal" or
    "unpolarized". Right-handed light turns from y to x. Without it the light is scalar, and a
    polarizing stage takes it for unpolarized."""

    @model_validator(mode="after")
    def _along_the_bench(self) -> Self:
        if max(map(abs, self.tilt)) > MOST_TILT:
            raise InputError("tilt: the beam must run along the bench; give up to 30 deg")
        return self

    @property
    def _sines(self) -> Pair:
        return math.sin(self.tilt[0]), math.sin(self.tilt[1])

    def _light(self, film: Transparency, label: str) -> Light:
        """Just behind the film."""
        raise NotImplementedError

    def _apply(self, plane: Picture | Transparency, label: str) -> Light:
        return polarized(self._light(Transparency.of(plane), label), self.polarization, label)


class Laser(Source):
    """Lights the film, or the picture itself, with a coherent beam of intensity 1."""

    type = "laser"
    _positional = ("wavelength",)

    wavelength: Length = Field(kw_only=False)
    """In vacuum, such as "632.8 nm"."""
    waist: Length | None = None
    """Of a Gaussian beam: the radius at which its intensity on the film has fallen from 1 to
    1/e². By default the beam is a plane wave."""

    def _light(self, film: Transparency, label: str) -> Light:
        light = Light(film, Wave(float(self.wavelength), self._sines))
        return light.masked(Gaussian(self.waist), label) if self.waist else light
