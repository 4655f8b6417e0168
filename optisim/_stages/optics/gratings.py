"""Amplitude and phase gratings."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, NO_ANGLE, Angle, Finite, Length, Offset
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.masks.mask import direction
from optisim._engine.masks.rulings import Binary, Blazed, Sine

_MOST_PHASE = 1e4


class Grating(Stage):
    """A thin grating of straight lines, without end, in any plane.

    Let u be the distance from `position` in the direction `angle`, in periods. The profile h is
    (1 + cos 2πu) / 2 for `sine`; for `binary` 1 within duty / 2 of a whole u, and else 0; and for
    `blazed` u − floor(u). The amplitude transmittance is h, or with a `phase` exp(i × phase × h).
    Order n gains the sine n λ / period in the direction `angle`, so a blaze of 360 degrees sends
    all the light into order 1.
    """

    type = "grating"
    _positional = ("period",)
    _accepts = (Light,)

    period: Length = Field(kw_only=False)
    """Such as "20 um"."""
    profile: Literal["binary", "sine", "blazed"] = "binary"
    """The shape of one period."""
    duty: Annotated[Finite, Field(gt=0, lt=1)] | None = None
    """The part of a binary grating's period that is clear, or delayed. By default 0.5."""
    phase: Angle | None = None
    """The delay from valley to peak, which makes it a clear phase grating. It is a relief, and
    falls as 1 / wavelength."""
    wavelength: Length | None = None
    """At which the delay is `phase`. By default the source's, or the middle one of a lamp."""
    angle: Angle = NO_ANGLE
    """The direction across its lines, counter-clockwise from the right. At 0 degrees the lines
    are vertical."""
    position: tuple[Offset, Offset] = CENTRE
    """Where u is 0, as [x, y], to the right of and above the axis."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._only_with(wavelength="phase")
        if self.duty is not None and self.profile != "binary":
            raise InputError(
                f'duty: a {self.profile} grating has none; remove it, or use profile = "binary"'
            )
        if abs(self.phase or 0) > _MOST_PHASE:
            raise InputError(
                f"phase: no thin grating is so deep; give at most {_MOST_PHASE:g} rad, and check "
                "the unit"
            )
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        x, y = (part / self.period for part in direction(self.angle))
        keys = (x, y), self.phase, self.wavelength or plane.wavelength, self.position
        if self.profile == "binary":
            return plane.masked(Binary(*keys, self.duty or 0.5).tuned(plane.wavelength), label)
        kind = Sine if self.profile == "sine" else Blazed
        return plane.masked(kind(*keys).tuned(plane.wavelength), label)
