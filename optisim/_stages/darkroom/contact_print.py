"""The contact print."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import Angle, Finite, Length
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._core.units import show_length
from optisim._engine.film.emulsion import closed_over, unscreened
from optisim._engine.film.sheets import Exposure, Sheet, Transparency
from optisim._screens.flaws import shadow
from optisim._screens.layout import Layout
from optisim._stages.darkroom.screen import Screen

_WIDEST_LAMP = 60
_NOTABLE_FRINGES = 0.15
Extra = Annotated[Finite, Field(ge=0, le=1e15)]


class ContactPrint(Stage):
    """Exposes film through the picture, or through an earlier film, and a halftone screen.

    E = (exposure × transmittance + flash) × 10^(−screen density) + bump × transmittance.
    """

    type = "contact_print"
    _positional = ("exposure",)
    _accepts = (Picture, Transparency)

    exposure: Annotated[Finite, Field(gt=0, le=1e15)] = Field(kw_only=False)
    """Through a clear picture and a clear screen, in film thresholds. A plain copy has 2 by
    default. With a screen's `target` it is the target's input for a clear picture, by default
    its highest."""
    screen: Screen | None = None
    """Without one the print is a plain contact copy."""
    flash: Extra | None = None
    """A further exposure through the screen alone, which puts dots into the shadows."""
    bump: Extra | None = None
    """A further exposure through the picture alone, which closes the dots of the highlights."""
    gap: Length | None = None
    """The air between screen and film, across which the screen's shadow diffracts and blurs."""
    lamp_angle: Angle | None = None
    """With `gap`: the angular diameter of the round printing lamp, seen from the film, up to
    "60 deg". By default 0, a distant point."""
    wavelength: Length | None = None
    """With `gap`: that of the printing lamp. By default "450 nm"."""

    @model_validator(mode="before")
    @classmethod
    def _gap_defaults(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("gap") is not None:
            given = {key: value for key, value in keys.items() if value is not None}
            return {"lamp_angle": "0 deg", "wavelength": "450 nm"} | given
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._only_with(gap="screen", lamp_angle="gap", wavelength="gap")
        if not 0 <= math.degrees(self.lamp_angle or 0) <= _WIDEST_LAMP + 1e-9:
            raise InputError(
                f"lamp_angle: {self.lamp_angle!r} is out of range; give 0 to {_WIDEST_LAMP} deg"
            )
        return self

    @property
    def _penumbra(self) -> float:
        return 2 * (self.gap or 0) * math.tan((self.lamp_angle or 0) / 2)

    def _shadow(self, layout: Layout) -> tuple[Layout, float, float]:
        """The screen as the film sees it, the light under its density 0, and the RMS of the
        fringes that it leaves out."""
        if not (self.gap and self.wavelength):
            return layout, 1.0, 0.0
        if not layout.is_square:
            raise InputError(
                "gap needs a square cell; remove it, or cross the screens at a right angle with "
                "one period"
            )
        lengths = (self.gap, self.wavelength, self._penumbra)
        cell, gain, unseen = shadow(layout.cell, *(length / layout.period for length in lengths))
        return replace(layout, cell=cell), gain, unseen

    def _notes(self, plane: Picture | Transparency) -> Iterator[str]:
        if not (self.gap and self.wavelength):
            return
        if self.screen and (unseen := self._shadow(self.screen._layout)[2]) > _NOTABLE_FRINGES:
            yield (
                f"behind the gap, fringes of {unseen:.0%} RMS are finer than the screen's shadow "
                "is followed, and a dim order may be off by several per cent; give the lamp_angle"
            )
        original = Transparency.of(plane).intensity
        picture = original.picture
        blur = math.hypot(self._penumbra, math.sqrt(self.wavelength * self.gap))
        pixel = min(axis.pitch for axis in picture.grid)
        if original.screen is not None or (blur > pixel and np.ptp(picture.values) > 0):
            yield (
                f"the gap would also blur the picture, over about {show_length(blur)}, but only "
                "the screen's shadow is blurred here; do not rely on finer detail, or narrow the "
                "gap or the lamp"
            )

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
        exposure, flash, bump = self.exposure, self.flash or 0.0, self.bump or 0.0
        if self.screen is None:
            total = exposure + bump
            return Exposure(original.then(lambda t: total * t + flash, ("copy", total, flash)))
        original = unscreened(original)
        picture = original.picture
        layout, gain, _ = self._shadow(self.screen._layout)
        if picture.endless:
            layout, picture = closed_over(original, layout)

        def expose(transmittance: Array, density: Array) -> Array:
            light, passed = original.function(transmittance, density), gain * 10.0**-density
            main = light * (exposure * passed + bump)
            total: Array = main + flash * passed if flash else main
            return total

        # A flashed print is not in proportion to the original, and so its key starts otherwise.
        source = (original.key, flash) if flash else original.key
        key = (source, "print", exposure, bump, gain)
        return Exposure(Sheet(picture, layout, expose, key, original.source))
