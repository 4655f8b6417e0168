"""What a bench is made of, once its stages have been applied."""

import functools
from dataclasses import dataclass
from typing import Literal

from optisim._core.grid import Pair
from optisim._engine.masks.mask import Mask

Method = Literal["auto", "angular_spectrum", "fresnel", "fraunhofer", "far_field"]
"""The last is a planner's way to the result of the angular spectrum."""
Matrix = tuple[float, float, float, float]
"""A, B, C, D."""
IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Wave:
    """One plane wave of a source. Different waves add in intensity."""

    wavelength: float
    tilt: Pair = (0.0, 0.0)
    """Direction sines."""
    weight: float = 1.0
    spread: float = 0.0
    """The width of the part of a lamp's band for which it stands."""


@dataclass(frozen=True)
class RayMatrix:
    """A lens, a wedge or free space, by its action on a ray's height and slope."""

    matrix: Matrix
    label: str
    kind: Literal["free_space", "thin_lens", "fourier_lens", "relay", "wedge"]
    method: Method | None = None
    """Of free space."""
    tangents: bool = False
    """Whether the chief ray's slope is the tangent of its angle here, and not the sine."""
    centre: Pair = (0.0, 0.0)
    """Of a lens: the matrix acts on heights from there."""
    deflection: Pair = (0.0, 0.0)
    """What a wedge adds to a ray's sines."""

    @property
    def is_lens(self) -> bool:
        return self.kind not in ("free_space", "wedge")

    def step(self, wavelength: float) -> Matrix:
        """Its action on the field's place and spatial frequency.

        Fraunhofer's integral is Fresnel's behind a lens that cancels the quadratic phase.
        """
        a, b, c, d = self.matrix
        if self.method == "fraunhofer":
            a, c = 0.0, -1 / b
        return a, b * wavelength, c / wavelength, d


@dataclass(frozen=True)
class MaskElement:
    mask: Mask
    label: str


Element = RayMatrix | MaskElement


@functools.lru_cache(256)
def product(second: Matrix, first: Matrix) -> Matrix:
    """The matrix product, with sums that cancel to rounding made exactly zero."""
    entries = []
    for row in (0, 2):
        for column in (0, 1):
            one, other = second[row] * first[column], second[row + 1] * first[column + 2]
            entries.append(0.0 if abs(one + other) <= 1e-12 * abs(one) else one + other)
    return entries[0], entries[1], entries[2], entries[3]
