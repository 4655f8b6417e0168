"""The point source, and laser beams other than the Gaussian."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.grid import Pair
from optisim._core.model import Angle, Finite, Length, Offset, Whole
from optisim._core.picture import Picture
from optisim._core.units import show_length, show_percent
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import RayMatrix, Wave
from optisim._engine.light.light import Light
from optisim._engine.masks.profiles import Airy, Bessel, Hermite, Laguerre, Profile
from optisim._stages.optics.sources import MOST_TILT, Source

_HIGHEST = 100
_NOTABLE_CLIPPING = 1e-3
_DARKEST_CORE = 3
"""In waists. The envelope has 1e-8 of its intensity there."""
Index = Annotated[Whole, Field(ge=0, le=_HIGHEST)]
Charge = Annotated[Whole, Field(ge=-_HIGHEST, le=_HIGHEST)]


class PointSource(Source):
    """The spherical wave of a point that stands at a distance before this plane.

    Here its intensity is 1, and its wavefront the paraxial exp(iπ (x² + y²) / (λ distance)), times
    the plane wave of the ray from the point through the centre of this plane.
    """

    type = "point_source"
    _positional = ("wavelength",)

    wavelength: Length = Field(kw_only=False)
    """In vacuum, such as "632.8 nm"."""
    distance: Offset
    """From the point to the picture or the next stage, such as "200 mm". It takes the place of a
    `propagate` behind the point. With a negative one the wave converges to the point."""
    position: tuple[Offset, Offset] | None = None
    """Of the point as [x, y], to the right of and above the axis, in place of `tilt`."""

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.distance == 0:
            raise InputError(
                "distance: in its own plane a point has no wavefront; give the distance to the "
                "next stage here, in the place of a propagate"
            )
        if self.position and any(self.tilt):
            raise InputError("position and tilt exclude each other; keep one of them")
        if self.position and max(map(abs, self._sines)) > math.sin(MOST_TILT):
            raise InputError(
                "position: the point is more than 30 deg off the axis; move it nearer to the "
                "axis, or give a greater distance"
            )
        return self

    @property
    def _sines(self) -> Pair:
        if not self.position or not any(self.position):
            return super()._sines
        way = math.copysign(math.hypot(*self.position, self.distance), self.distance)
        return -self.position[0] / way, -self.position[1] / way

    def _light(self, film: Transparency, label: str) -> Light:
        light = Light(film, Wave(float(self.wavelength), self._sines))
        return light.then(RayMatrix((1, 0, 1 / self.distance, 1), label, "thin_lens"))


class ShapedBeam(Source):
    """A coherent beam that is known by its amplitude in this plane."""

    _positional = ("wavelength",)

    wavelength: Length = Field(kw_only=False)
    """In vacuum, such as "632.8 nm"."""

    @property
    def _profile(self) -> Profile:
        raise NotImplementedError

    def _light(self, film: Transparency, label: str) -> Light:
        return Light(film, Wave(float(self.wavelength), self._sines)).masked(self._profile, label)

    def _notes(self, plane: Picture | Transparency) -> Iterator[str]:
        picture = Transparency.of(plane).amplitude.picture
        edged = picture.framed and not (picture.periodic or picture.endless)
        if edged and (lost := self._profile.share_outside(picture.box)) > _NOTABLE_CLIPPING:
            yield (
                f"the picture's edge clips the beam, and cuts off {show_percent(lost)} of its "
                "power; unless that is meant, give a greater input.width"
            )


class HermiteGauss(ShapedBeam):
    """The laser mode TEM_mn at its waist, with the power of a laser of that waist, π w² / 2.

    Its amplitude is H_m(√2 x / w) H_n(√2 y / w) exp(−r² / w²) / √(2^(m + n) m! n!), with the
    physicists' Hermite polynomials.
    """

    type = "hermite_gauss"

    waist: Length
    """w: the radius at which the intensity of the mode [0, 0] has fallen to 1/e²."""
    order: tuple[Index, Index]
    """[m, n]: the dark lines that are crossed along x, and along y."""

    @property
    def _profile(self) -> Profile:
        return Hermite(float(self.waist), self.order)


class LaguerreGauss(ShapedBeam):
    """The laser mode LG_pl at its waist, with the power of a laser of that waist, π w² / 2.

    Its amplitude is √(p! / (p + |l|)!) (√2 r / w)^|l| L_p^|l|(2 r² / w²) exp(−r² / w²) exp(i l φ).
    The azimuth φ runs from x towards y.
    """

    type = "laguerre_gauss"

    waist: Length
    """w: the radius at which the intensity of the mode with p = l = 0 has fallen to 1/e²."""
    charge: Charge = 0
    """l: the turns of the phase around the axis."""
    rings: Index = 0
    """p: the dark rings."""

    @property
    def _profile(self) -> Profile:
        return Laguerre(float(self.waist), self.rings, self.charge)


class BesselBeam(ShapedBeam):
    """A Bessel–Gauss beam, whose core keeps its width over about waist / tan(cone_angle).

    Its amplitude is J_|l|(2π r sin(cone_angle) / λ) exp(−r² / waist²) exp(i l φ). The azimuth φ
    runs from x towards y.
    """

    type = "bessel_beam"

    cone_angle: Angle
    """Between its plane waves and the axis, such as "0.3 deg"."""
    waist: Length
    """The radius at which the intensity of the envelope has fallen to 1/e²."""
    charge: Charge = 0
    """l: the turns of the phase around the axis."""

    @model_validator(mode="after")
    def _is_a_cone(self) -> Self:
        if not 0 < self.cone_angle < math.pi / 2:
            raise InputError("cone_angle: that is no cone; give an angle between 0 and 90 deg")
        core = abs(self.charge) * self.wavelength / (math.tau * math.sin(self.cone_angle))
        if core > _DARKEST_CORE * self.waist:
            raise InputError(
                f"charge: the dark core has a radius of {show_length(core)}, and the envelope "
                "leaves no light beyond it; give a greater waist or cone_angle, or less charge"
            )
        return self

    @property
    def _profile(self) -> Profile:
        return Bessel(float(self.waist), math.sin(self.cone_angle) / self.wavelength, self.charge)


class AiryBeam(ShapedBeam):
    """An Airy beam of finite power, whose main lobe bends to the right and upward.

    Its amplitude is Ai(s) exp(decay × s) Ai(t) exp(decay × t), with s = x / scale and
    t = y / scale. Over the distance z it moves by λ² z² / (16 π² scale³) along each axis.
    """

    type = "airy_beam"

    scale: Length
    """Such as "100 um". The main lobe is 1.6 times as wide, at half its intensity."""
    decay: Annotated[Finite, Field(gt=0, le=1)] = 0.1
    """Of the envelope. The smaller it is, the more lobes there are and the further they last."""

    @property
    def _profile(self) -> Profile:
        return Airy(float(self.scale), self.decay)
