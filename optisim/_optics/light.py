"""Coherent light as a recipe: the film, and what has happened to its light since.

The recipe is a row of stations. Station 0 is the film; each next one is the Fourier transform
of the one before, and holds the masks that stand in that plane or in an image of it. Even
stations are measured in metres on the film and odd ones in cycles per metre on the film, so
lenses only change the scale between a station and the bench.
"""

from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Box, Grid, overlap
from optisim._core.stage import Plane
from optisim._darkroom.planes import Transparency
from optisim._optics.masks import Mask, Pair


@dataclass(frozen=True)
class Placed:
    """A mask, seen in the coordinates of its station."""

    mask: Mask
    scale: float
    label: str

    @property
    def bounds(self) -> Box:
        x, y = self.mask.bounds
        return x.scaled(1 / self.scale), y.scaled(1 / self.scale)

    def feature(self, axis: int) -> float:
        return self.mask.feature[axis] / abs(self.scale)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        """At every column `x` of every row `y`."""
        size = abs(self.scale)
        values = self.mask.sample(
            x * self.scale, y[:, None] * self.scale, (pitch[0] * size, pitch[1] * size)
        )
        return np.broadcast_to(values, (y.size, x.size))


Station = tuple[Placed, ...]


def bounds(station: Station) -> Box:
    return overlap(*(placed.bounds for placed in station))


@dataclass(frozen=True, eq=False)
class Light(Plane):
    what = "laser light"
    next_stages = "a detector"

    film: Transparency
    wavelength: float
    stations: tuple[Station, ...] = ((),)
    scale: float = 1.0
    """Metres on the bench per unit of the last station; negative where it is inverted."""
    gain: complex = 1.0
    """The field on the bench over the last station's values."""

    @property
    def in_fourier_plane(self) -> bool:
        return len(self.stations) % 2 == 0

    def masked(self, mask: Mask, label: str) -> "Light":
        *earlier, last = self.stations
        return replace(self, stations=(*earlier, (*last, Placed(mask, self.scale, label))))

    def transformed(self, focal_length: float) -> "Light":
        """From a lens's front focal plane to its back one: U' = FT[U](x / λf) / (iλf).

        If nothing stood in the plane that is left, this only undoes the last transform.
        """
        reach = self.wavelength * focal_length
        undo = len(self.stations) > 1 and not self.stations[-1]
        return replace(
            self,
            stations=self.stations[:-1] if undo else (*self.stations, ()),
            scale=(-reach if self.in_fourier_plane else reach) / self.scale,
            gain=self.gain * self.scale**2 / (1j * reach),
        )


@dataclass(frozen=True, eq=False)
class Reading(Plane):
    """What a detector is to measure."""

    what = "a detector's picture"
    next_stages = "a contact_print or a laser"

    light: Light
    pixels: Grid
    """In metres on the bench, with an image plane turned upright."""

    @property
    def station_pixels(self) -> Grid:
        scale = self.light.scale
        return self.pixels.scaled(1 / (scale if self.light.in_fourier_plane else abs(scale)))
