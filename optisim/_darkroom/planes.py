"""What lies between the darkroom's stages.

These planes are recipes: a function of the picture's transmittance and the screen's density
at the same point. Nothing is sampled until light asks for it.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._core.stage import Plane
from optisim._screens.layout import Layout

Pointwise = Callable[[Array, Array], Array]
"""Of the picture's transmittance and the screen's density, which broadcast together."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A quantity over the picture's area, given point by point."""

    picture: Picture
    screen: Layout | None
    function: Pointwise
    key: Hashable
    """Equal for equal functions."""

    def then(self, step: Callable[[Array], Array], key: Hashable) -> "Sheet":
        """The sheet of `step` applied to this one's values."""
        return Sheet(
            self.picture, self.screen, lambda t, d: step(self.function(t, d)), (self.key, key)
        )

    def values(self, transmittance: Array, density: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            values = self.function(transmittance.astype(float, copy=False), density)
        return np.broadcast_to(values, np.broadcast_shapes(transmittance.shape, density.shape))

    def at(self, x: Array, y: Array) -> Array:
        """Exact point samples at every column `x` of every row `y`."""
        density = np.zeros(1)
        if self.screen is not None:
            width, height = self.picture.size
            phases = self.screen.phases(x + width / 2, height / 2 - y[:, None])
            density = self.screen.cell.at(*phases)
        return self.values(self.picture.at(x, y), density)


@dataclass(frozen=True, eq=False)
class Exposure(Plane):
    what = "an exposure"
    next_stages = "a film"

    exposure: Sheet
    """In film thresholds."""


@dataclass(frozen=True, eq=False)
class Transparency(Plane):
    what = "developed film"
    next_stages = "a laser or another contact_print"

    density: Sheet
    amplitude: Sheet
    intensity: Sheet
    silver: Sheet | None = None
    """Density as a fraction of saturation, where that is defined and not yet bleached."""

    @staticmethod
    def absorbing(density: Sheet, silver: Sheet | None = None) -> "Transparency":
        amplitude = density.then(lambda d: np.exp(d * (-np.log(10) / 2)), "amplitude")
        return Transparency(density, amplitude, amplitude.then(np.square, "intensity"), silver)

    @staticmethod
    def of(plane: "Picture | Transparency") -> "Transparency":
        """The plane as something to shine light through."""
        if isinstance(plane, Transparency):
            return plane
        clear = Sheet(plane, None, lambda transmittance, _: transmittance, "picture")
        density = clear.then(lambda t: -np.log10(t), "density")
        return Transparency(density, clear.then(np.sqrt, "amplitude"), clear)
