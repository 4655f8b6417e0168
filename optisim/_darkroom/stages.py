"""Contact print, film and bleach."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import Angle, Finite, Number
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._darkroom.planes import Exposure, Sheet, Transparency
from optisim._screens.screen import Screen

_THRESHOLD = 1 - 1e-6
"""An exposure of exactly 1 develops ideal film, also after rounding to single precision."""


class ContactPrint(Stage):
    """Exposes film through the picture, or through an earlier film, and a halftone screen.

    E = exposure × transmittance × 10^(−screen density).
    """

    type = "contact_print"
    _accepts = (Picture, Transparency)

    exposure: Annotated[Finite, Field(gt=0, le=1e15)]
    """Through a clear picture and a clear screen, in film thresholds. A plain copy has 2 by
    default. With a screen's `target` it is the target's input for a clear picture, by default
    its highest."""
    screen: Screen | None = None
    """Without one the print is a plain contact copy."""

    @model_validator(mode="before")
    @classmethod
    def _default_exposure(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or "exposure" in keys:
            return keys
        if (screen := keys.get("screen")) is None:
            return keys | {"exposure": 2.0}
        if isinstance(screen, dict):
            with located("screen"):
                screen = Screen(**screen)
        if isinstance(screen, Screen) and screen.target:
            return keys | {"screen": screen, "exposure": screen.target._highest}
        return keys

    def _apply(self, plane: Picture | Transparency, label: str) -> Exposure:
        original = Transparency.of(plane).intensity
        exposure = self.exposure
        if self.screen is None:
            return Exposure(original.then(lambda t: exposure * t, ("copy", exposure)))
        if original.screen is not None:
            raise InputError(
                "the film is already screened, and a second screen cannot lie on it; remove "
                "this screen, or image the first film onto a detector and print that"
            )
        picture, layout = original.picture, self.screen._layout
        if picture.endless:
            layout, size = layout.closed()
            picture = replace(picture, size=size)

        def expose(transmittance: Array, density: Array) -> Array:
            return np.asarray(original.function(transmittance, density) * exposure * 10.0**-density)

        return Exposure(Sheet(picture, layout, expose, (original.key, "print", exposure)))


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
