"""Spatial filters: stages that stand in a Fourier plane and pass most of it."""

from dataclasses import dataclass

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.model import Length, Offset
from optisim._core.stage import Stage
from optisim._optics.light import Light
from optisim._optics.masks import Disc, Mask, Pair


@dataclass(frozen=True)
class Spots(Mask):
    """Opaque discs of one diameter on a clear sheet."""

    hard = True

    diameter: float
    centres: tuple[Pair, ...]

    @property
    def feature(self) -> Pair:
        return self.diameter, self.diameter

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        covered = [Disc(self.diameter, centre).sample(x, y, pitch) for centre in self.centres]
        return np.asarray(1 - np.maximum.reduce(covered))


class _Filter(Stage):
    _accepts = (Light,)

    def _apply(self, plane: Light, label: str) -> Light:
        if not plane.in_fourier_plane:
            raise InputError(
                f"impossible order of stages: a {self.type} stands in a Fourier plane; put a "
                "lens before it"
            )
        return plane.masked(self._mask(plane), label)

    def _mask(self, light: Light) -> Mask:
        raise NotImplementedError


class Notch(_Filter):
    """Opaque spots in a Fourier plane, which take one spatial frequency out of the picture.

    Stripes of period p lie at λ f / p on either side of the axis.
    """

    type = "notch"

    position: tuple[Offset, Offset]
    """The spot's centre as [x, y], to the right of and above the axis."""
    diameter: Length
    """Such as "50 um"."""
    mirror: bool = True
    """Whether a second spot lies opposite the first, at [−x, −y]."""

    def _mask(self, light: Light) -> Mask:
        x, y = self.position
        return Spots(self.diameter, ((x, y), (-x, -y)) if self.mirror else ((x, y),))
