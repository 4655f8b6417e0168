"""The bleach."""

import numpy as np

from optisim._core.errors import InputError
from optisim._core.model import Angle
from optisim._core.stage import Stage
from optisim._darkroom.planes import Transparency


class Bleach(Stage):
    """Turns density into phase: the amplitude becomes exp(i × phase × D / d_sat)."""

    type = "bleach"
    _accepts = (Transparency,)

    phase: Angle
    """The delay of saturated film, such as "180 deg"."""

    def _apply(self, plane: Transparency, label: str) -> Transparency:
        if plane.silver is None:
            raise InputError(
                "the film has no saturated density for the phase to refer to; give it a finite "
                "d_sat, and bleach it only once"
            )
        phase = float(self.phase)
        amplitude = plane.silver.then(lambda part: np.exp(1j * phase * part), ("bleach", phase))
        return Transparency(
            plane.silver.then(np.zeros_like, "clear"),
            amplitude,
            plane.silver.then(np.ones_like, "lossless"),
        )
