"""The objective of high aperture."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.model import Finite, Length
from optisim._core.stage import Stage
from optisim._engine.light.elements import MaskElement, RayMatrix
from optisim._engine.light.light import Light
from optisim._engine.masks.aplanat import MATRICES, Aplanat
from optisim._engine.masks.shapes import Disc


class Objective(Stage):
    """An aplanatic lens from its pupil to its focus, at any aperture (Richards and Wolf 1959).

    The pupil is this plane, and its rim has the radius na × focal_length. With P the field there,
    at the radius ρ = n f sin θ, the field at r = (x, y) and at z behind the focus is

    E = 1 / (i λ f) ∫ T P / √cos θ × exp(2πi [n z (cos θ − 1) − ρ · r / f] / λ) d²ρ.

    T keeps the azimuthal part of P, and turns its outward part into cos θ outward and sin θ along
    +z. A detector reads |Ex|² + |Ey|² + |Ez|², in which a plane wave in the medium has its
    irradiance across its own direction. The flux through a plane is the power within the rim; the
    sum of the intensity is greater, by the mean of 1 / cos θ. Scalar light counts as unpolarized.
    `propagate` behind it is exact defocus in the medium, and masks may stand on the detector.
    """

    type = "objective"
    _positional = ("na", "focal_length")
    _accepts = (Light,)

    na: Annotated[Finite, Field(gt=0)] = Field(kw_only=False)
    """The numerical aperture, n sin θ at the rim. It is less than `index`."""
    focal_length: Length = Field(kw_only=False)
    """As in air: the tube length over the magnification, such as "2 mm". A beam that is tilted by
    α comes to a focus at f sin α."""
    index: Annotated[Finite, Field(ge=1)] = 1.0
    """The refractive index n of the medium about the focus, such as 1.518 for oil."""

    @model_validator(mode="after")
    def _within_medium(self) -> Self:
        if self.na >= self.index:
            raise InputError(
                f"na: {self.na:g} is not below the medium's index of {self.index:g}, so the rim's "
                "rays would not reach the focus; give a smaller na, or the index of an immersion "
                "medium, such as index = 1.518"
            )
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        _check(plane)
        length = float(self.focal_length)
        light = plane.then(MaskElement(Disc(2 * self.na * length), label))
        mask = Aplanat(self.na, length, self.index, light.wavelength)
        masks = {order: MaskElement(replace(mask, order=order), label) for order in MATRICES}
        light = light.through([(matrix, [masks[order]]) for order, matrix in MATRICES.items()])
        light = replace(light, elements=(*light.elements, masks[0]))
        return light.then(RayMatrix((0, length, -1 / length, 0), label, "fourier_lens"))


def _check(light: Light) -> None:
    if light.in_arm:
        raise InputError("it cannot stand within an arm; put it behind the interferometer")
    if light.aplanat:
        raise InputError("the light is already in an objective's focus; use one objective")
    if len(light.partials[0].jones) > 2:
        raise InputError(
            "the field has a component along the axis, and a pupil's has none; give it only "
            "those along x and y"
        )
    if light.film.amplitude.picture.endless and not light.in_fourier_plane:
        raise InputError(
            "it brings a uniform picture to a focus, which has no transfer function; put a lens "
            "before it, or use `run`"
        )
