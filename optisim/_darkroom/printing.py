"""The contact print."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import Finite
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._darkroom.planes import Exposure, Sheet, Transparency
from optisim._screens.screen import Screen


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
