"""The liquid-crystal light valve."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from optisim._core.grid import Array
from optisim._core.model import NO_ANGLE, Angle, Length, Number
from optisim._core.stage import Stage
from optisim._core.taped import number
from optisim._core.units import parse
from optisim._engine.film.emulsion import spread
from optisim._engine.film.sheets import THRESHOLD, Exposure
from optisim._engine.film.valve import Birefringent, Covered, Valve
from optisim._engine.light.partials import mirror


class LightValve(Stage):
    """A liquid-crystal light valve in the place of the film: a `waveplate` that the exposure sets.

    The exposure E gives the retardance δ = bias + retardance × min(E, 1)^(gamma / 2). The valve
    absorbs nothing. Between polarizers that are crossed at 45 degrees to its axis it passes
    sin²(δ / 2) of the polarized light, which in the shadows goes as E^gamma, like positive film.

    The source that follows shines through it. A `polarizer` or `waveplate` just before it lies on
    its lit side, and leaves the exposure alone; or give the source a `polarization`. The analyser
    may stand anywhere behind it.
    """

    type = "light_valve"
    _positional = ("gamma",)
    _accepts = (Exposure, Covered)

    gamma: Annotated[Number, Field(gt=0)] = Field(default=2.0, kw_only=False)
    """With 2, which Dashiell (1976, chapter 8) quotes, the retardance is linear in the exposure.
    `inf` switches all of it on where E ≥ 1."""
    retardance: Angle = parse("180 deg", "angle")
    """What a full exposure adds. It may be negative."""
    bias: Angle = NO_ANGLE
    """The retardance in the dark."""
    angle: Angle = parse("45 deg", "angle")
    """Of the fast axis, from x towards y."""
    wavelength: Length | None = None
    """At which `retardance` and `bias` hold. Both then go as 1 / λ, as for a waveplate. Without
    it they hold at every wavelength."""
    spread: Length | None = None
    """The valve spreads a line of the exposure as exp(−|x| / spread), as film does."""

    def _apply(self, plane: Exposure | Covered, label: str) -> Birefringent:
        bare, cover = (
            (plane, np.eye(2)) if isinstance(plane, Exposure) else (plane.bare, plane.matrix)
        )
        exposure = spread(bare.exposure, number(self.spread)) if self.spread else bare.exposure
        key = (self.type, self.gamma, float(self.retardance), float(self.bias))
        valve = Valve(
            exposure.then(self._retardance, key), self.wavelength and float(self.wavelength)
        )
        return Birefringent.made(valve, np.array([np.eye(2), -1j * mirror(self.angle)]) @ cover)

    def _retardance(self, exposure: Array) -> Array:
        if math.isinf(self.gamma):
            driven = 1.0 * (exposure >= THRESHOLD)
        else:
            driven = np.clip(exposure, 0, 1) ** (self.gamma / 2)
        return number(self.bias) + number(self.retardance) * driven
