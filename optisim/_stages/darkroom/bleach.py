"""The bleach."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from optisim._core.errors import InputError
from optisim._core.model import Angle, Finite
from optisim._core.stage import Stage
from optisim._engine.film.sheets import Transparency


class Bleach(Stage):
    """Turns density into phase: the amplitude becomes exp(i × phase × D / d_sat).

    On a measured curve d_sat is its greatest density less its least.
    """

    type = "bleach"
    _positional = ("phase",)
    _accepts = (Transparency,)

    phase: Angle = Field(kw_only=False)
    """The delay of saturated film, such as "180 deg"."""
    residual: Annotated[Finite, Field(ge=0, le=100)] = 0.0
    """The density that the bleach leaves in saturated film; elsewhere it is in proportion."""

    def _apply(self, plane: Transparency, label: str) -> Transparency:
        if plane.silver is None:
            raise InputError(
                "the film has no saturated density for the phase to refer to; give it a finite "
                "d_sat, and bleach it only once"
            )
        if plane.amplitude.is_complex:
            raise InputError(
                "its phase is the whole delay of bleached film; remove the film's relief, and "
                "count that in the phase"
            )
        residual = self.residual
        rate = -residual * math.log(10) / 2 + 1j * self.phase
        density = plane.silver.then(lambda part: residual * part, ("residual", residual))
        amplitude = plane.silver.then(lambda part: np.exp(rate * part), ("bleach", rate))
        return Transparency(density, amplitude, density.then(lambda d: 10.0**-d, "passed"))
