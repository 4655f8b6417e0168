"""What an aplanatic lens does to each place of its pupil (Richards and Wolf 1959).

The ray from the radius ρ and the azimuth φ meets the axis at the angle θ, with ρ = n f sin θ. Its
field turns with it: the azimuthal part stays, and the radial part becomes cos θ of itself and sin θ
along the axis. That matrix is a sum of five constant ones, each times a scalar mask that goes as
exp(i × order × φ). The focal field is the Fourier transform of the pupil behind these.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Pair
from optisim._core.transforms import phasor
from optisim._engine.masks.mask import Mask

_TWICE = np.array([[-1, 1j], [1j, 1], [0, 0]]) / 2
_ONCE = np.array([[0, 0], [0, 0], [1, -1j]]) / 2
MATRICES: dict[int, Array] = {
    0: np.eye(3, 2, dtype=complex),
    1: _ONCE,
    -1: _ONCE.conj(),
    2: _TWICE,
    -2: _TWICE.conj(),
}
"""By order: from x and y in the pupil to x, y and z in the focus."""


@dataclass(frozen=True)
class Aplanat(Mask):
    """One of the five masks, without the rim. It holds the free space behind the focus too."""

    smooth = True

    na: float
    focal_length: float
    index: float
    wavelength: float
    order: int = 0
    defocus: float = 0.0

    @property
    def real(self) -> bool:
        return False

    @property
    def blur(self) -> float:
        """The radius at which the rays from the rim pass this plane."""
        return abs(self.defocus) * self.na / math.sqrt(self.index**2 - self.na**2)

    @functools.cached_property
    def _beyond_rays(self) -> float:
        """The band that rays do not show: of the steepening at the rim, and of a Fresnel zone."""
        cosine = math.sqrt(1 - (self.na / self.index) ** 2)
        zones = abs(self.defocus) / (self.wavelength * self.index * cosine**3)
        return (1 / (self.na * cosine) + math.sqrt(zones)) / self.focal_length

    @functools.cached_property
    def scatter(self) -> Pair:
        return (self.band(0, 1),) * 2

    def band(self, axis: int, fineness: float) -> float:
        return self.blur / (self.wavelength * self.focal_length) + fineness * self._beyond_rays

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, wavelength=wavelength)

    def _squared_sines(self, x: Array, y: Array) -> Array:
        """Beyond the rim, where that rings once it is cut, θ levels off short of a right angle."""
        u, v = (q / (self.index * self.focal_length) for q in (x, y))
        squared, rim = u * u + v * v, (self.na / self.index) ** 2
        room, beyond = (1 - rim) / 2, squared > rim
        squared[beyond] = rim + room * np.tanh((squared[beyond] - rim) / room)
        return np.asarray(squared)

    def delay(self, x: Array, y: Array) -> Array:
        squared = self._squared_sines(x, y)
        return self._defocused(squared, np.sqrt(1 - squared))

    def _defocused(self, squared: Array, cosine: Array) -> Array:
        return np.asarray(-self.index * self.defocus / self.wavelength * squared / (1 + cosine))

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        u, v = (q / (self.index * self.focal_length) for q in (x, y))
        squared = self._squared_sines(x, y)
        cosine = np.sqrt(1 - squared)
        # A tube of rays keeps its power, and meets the focal plane aslant.
        single = cosine.astype(np.float32)
        values = 1 / np.sqrt(single)
        if self.order:
            sine = u.astype(np.float32) + (1j * np.sign(self.order) * v).astype(np.complex64)
            values = values * (sine if self.order % 2 else sine * sine / (2 + 2 * single))
        else:
            values *= (1 + single) / 2
        if self.defocus:
            values = values * phasor(self._defocused(squared, cosine))
        return np.asarray(values)
