"""What lies between the darkroom's stages.

These planes are recipes: a function of the picture's transmittance and the screen's density
at the same point. Nothing is sampled until light asks for it. Where a value depends on its
neighbours too, a layer takes the picture's place.
"""

import functools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array
from optisim._core.lines import Lines
from optisim._core.picture import Picture
from optisim._core.stage import Plane
from optisim._screens.layout import Layout

Pointwise = Callable[[Array, Array], Array]
"""Of the picture's transmittance and the screen's density, which broadcast together."""
Pitch = tuple[float, float]
_PELS_A_MOTIF = 10
THRESHOLD = 1 - 1e-6
"""An exposure of exactly 1 develops ideal film, also after rounding to single precision."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A quantity over the picture's area, given point by point."""

    picture: Picture
    screen: Layout | None
    function: Pointwise
    key: Hashable
    """Equal for equal functions."""
    source: "Layer | None" = None
    """If there is one, the function takes its value in place of the picture's transmittance.
    The screen then only names the orders, unless the source is an Underlay."""

    @property
    def layers(self) -> list["Layer"]:
        """From the last made to the first."""
        return [self.source, *self.source.sheet.layers] if self.source else []

    @property
    def screens(self) -> list[Layout]:
        """All that have left their pattern in the sheet."""
        sheets = [self, *(layer.sheet for layer in self.layers)]
        return [sheet.screen for sheet in sheets if sheet.screen]

    @property
    def pel(self) -> float | None:
        """The side of a pel, if the sheet comes from a bitmap."""
        return next((layer.pel for layer in self.layers if isinstance(layer, Bitmap)), None)

    @property
    def motif(self) -> float:
        """The screen's period, or a like length of a bitmap that has no screen."""
        return self.screen.period if self.screen else _PELS_A_MOTIF * (self.pel or math.inf)

    def coarsest(self, axis: int) -> float:
        """The largest pitch that resolves the layers."""
        pitches = [layer.coarsest(axis) for layer in self.layers]
        if any(isinstance(layer, Underlay) for layer in self.layers):
            crossing = [[s.period for s in self.screens if s.crosses(a)] for a in (axis, 1 - axis)]
            count = (128 if crossing[1] else 2048) if self.picture.endless else 16
            pitches += [period / count for period in crossing[0]]
        return min(pitches, default=math.inf)

    @functools.cached_property
    def highest(self) -> float:
        """A generous bound on the values, and at least 1."""
        top = self.source.highest if self.source else self.picture.white
        densities = self.screen.cell.distinct[0] if self.screen else np.zeros(1)
        levels = np.append(0, np.geomspace(1e-12 * top, top, 200))
        return max(2 * float(self.values(levels[:, None], densities).max()), 1.0)

    @property
    def extent(self) -> Array:
        """The values at the picture's darkest and lightest, without spread and grain."""
        values = self.picture.values
        levels = self.source.extent if self.source else np.array([values.min(), values.max()])
        densities = np.zeros(1)
        if self.screen:
            densities, _, areas = self.screen.cell.distinct
            densities = densities[areas > 0]
        found = self.values(levels[:, None], densities)
        return np.array([found.min(), found.max()])

    @property
    def is_complex(self) -> bool:
        with np.errstate(divide="ignore", over="ignore"):
            return np.iscomplexobj(self.function(np.ones(1), np.zeros(1)))

    def then(self, step: Callable[[Array], Array], key: Hashable) -> "Sheet":
        """The sheet of `step` applied to this one's values."""
        return replace(self, function=lambda t, d: step(self.function(t, d)), key=(self.key, key))

    def values(self, transmittance: Array, density: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            values = self.function(transmittance.astype(float, copy=False), density)
        return np.broadcast_to(values, np.broadcast_shapes(transmittance.shape, density.shape))

    def at(self, x: Array, y: Array) -> Array:
        """Point samples at every column `x` of every row `y`; exact, but for light spread."""
        density = np.zeros(1)
        if self.screen is not None:
            width, height = self.picture.size
            phases = self.screen.phases(x + width / 2, height / 2 - y[:, None])
            density = self.screen.cell.at(*phases)
        if self.source is None:
            return self.values(self.picture.at(x, y), density)
        return self.values(self.source.at(x, y), density)

    def from_corner(self, right: Array, down: Array) -> Array:
        """The same, at distances from the picture's top left corner."""
        return self.at(right - self.picture.size[0] / 2, self.picture.size[1] / 2 - down)


@dataclass(frozen=True, eq=False)
class Layer:
    """Values that are made from the samples of a sheet."""

    sheet: Sheet

    @property
    def highest(self) -> float:
        return self.sheet.highest

    @property
    def extent(self) -> Array:
        return self.sheet.extent

    @property
    def nbytes(self) -> int:
        """What it holds whole, beside its tiles."""
        return 0

    def coarsest(self, axis: int) -> float:
        """The largest pitch that resolves this layer."""
        return math.inf

    def margins(self, pitch: Pitch) -> tuple[int, int]:
        """How many columns and rows on either side a sample depends on."""
        return 0, 0

    def cycle(self, axis: int, pitch: Pitch) -> int:
        """The samples after which the sheet repeats, or 0."""
        count = self.sheet.picture.size[axis] / pitch[axis]
        if self.sheet.picture.endless and count < 1:
            return int(all(s.coarsest(axis) == math.inf for s in (self, self.sheet)))
        return round(count) * (self.sheet.picture.periodic and abs(count - round(count)) < 1e-6)

    def lines(self, pitch: Pitch, columns: Array, rows: Array) -> Lines:
        """The mean over each sample, on a lattice that starts at the picture's top left corner."""
        raise NotImplementedError

    def at(self, x: Array, y: Array) -> Array:
        return self.sheet.at(x, y)


class Underlay(Layer):
    """A film, as it lies under a further screen."""


@dataclass(frozen=True, eq=False)
class Bitmap(Layer):
    """Square pels of 0 or 1, from the picture's top left corner on."""

    pel: float
    """The side of one."""

    @property
    def highest(self) -> float:
        return 1.0

    @property
    def extent(self) -> Array:
        return np.array([0.0, 1.0])

    def coarsest(self, axis: int) -> float:
        return self.pel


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

    @property
    def idle(self) -> complex:
        """Its amplitude where there is no picture on it."""
        return 1

    def tuned(self, wavelength: float) -> "Transparency":
        """As light of this wavelength finds it."""
        return self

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
