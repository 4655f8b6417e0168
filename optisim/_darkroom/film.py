"""Film."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optisim._core.grid import Array
from optisim._core.model import Finite, Number
from optisim._core.stage import Stage
from optisim._darkroom.planes import Exposure, Transparency

_THRESHOLD = 1 - 1e-6
"""An exposure of exactly 1 develops ideal film, also after rounding to single precision."""


class Film(Stage):
    """Develops an exposure E along an H&D curve.

    Negative film has D = fog + clip(gamma × log10 E, 0, d_sat) (Dashiell 1976, figure 4-2).
    Positive film has −gamma in its place. Ideal negative film is opaque where E ≥ 1, and ideal
    positive film is clear there.
    """

    type = "film"
    _accepts = (Exposure,)

    gamma: Annotated[Number, Field(gt=0)] = math.inf
    """The slope of density against log10 exposure; `inf` is a sharp threshold."""
    d_sat: Annotated[Number, Field(gt=0)] = math.inf
    """The saturation density, above fog; `inf` is opaque."""
    fog: Annotated[Finite, Field(ge=0)] = 0.0
    """The density of the clearest film."""
    polarity: Literal["negative", "positive"] = "negative"
    """Negative film darkens with exposure, and positive film clears."""

    def _image_density(self, exposure: Array) -> Array:
        negative = self.polarity == "negative"
        if math.isinf(self.gamma):
            return np.where((exposure >= _THRESHOLD) == negative, self.d_sat, 0.0)
        slope = self.gamma if negative else -self.gamma
        return np.asarray(np.clip(slope * np.log10(exposure), 0, self.d_sat))

    def _apply(self, plane: Exposure, label: str) -> Transparency:
        key = (self.gamma, self.d_sat, self.fog, self.polarity)
        density = plane.exposure.then(lambda e: self.fog + self._image_density(e), key)
        silver = None
        if math.isfinite(self.d_sat):
            silver = density.then(lambda d: d / self.d_sat, "silver")
        elif math.isinf(self.gamma):
            silver = density.then(lambda d: np.isinf(d) * 1.0, "silver")
        return Transparency.absorbing(density, silver)
