"""Smooth glass that bends each ray by its place: the cylindrical lens and the axicon."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Box, Pair, Span
from optisim._core.polygons import Polygon, extent, hull, within
from optisim._core.transforms import phasor
from optisim._engine.masks.mask import Clear, Mask


class Refractor(Mask):
    """A delay whose slope is known. Rays are bent by that, and no further."""

    smooth = True

    @property
    def real(self) -> bool:
        return False

    @property
    def rim(self) -> None:
        return None

    @property
    def squared(self) -> Mask:
        return Clear()

    def slopes(self, axis: int, box: Box) -> Span:
        """The frequencies along an axis that it adds within a box."""
        raise NotImplementedError

    def bent(self, rays: Polygon, axis: int, across: Span, sign: int) -> Polygon:
        """Rays of place and frequency along an axis, behind it (1) or before it (−1).

        `across` holds their places along the other axis.
        """
        corners = []
        for (x, f), span in self._sharing(rays, axis):
            slopes = self.slopes(axis, (across, span) if axis else (span, across))
            corners += [(x, f + sign * slope) for slope in slopes]
        return hull(corners)

    def _sharing(self, rays: Polygon, axis: int) -> Iterator[tuple[Pair, Span]]:
        """Corners, each with the places whose slopes it takes: its own, if those are linear."""
        return (((x, f), Span(x, x)) for x, f in rays)

    def chirp(self, axis: int) -> float:
        """The most by which its slope along an axis changes in a metre."""
        raise NotImplementedError


@dataclass(frozen=True)
class Cylinder(Refractor):
    """exp(−iπ s² / λ f), with s from `centre` in the direction in which it focuses."""

    focusing = True

    focal_length: float
    direction: Pair
    wavelength: float
    centre: Pair = (0.0, 0.0)

    @property
    def _rate(self) -> float:
        return -1 / (self.wavelength * self.focal_length)

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, wavelength=wavelength)

    def repeats_over(self, axis: int, length: float) -> bool:
        return not self.direction[axis]

    def slopes(self, axis: int, box: Box) -> Span:
        total = Span(0.0, 0.0)
        for span, at, part in zip(box, self.centre, self.direction, strict=True):
            if factor := self._rate * self.direction[axis] * part:
                total = total.plus(span.moved(-at).scaled(factor))
        return total

    def chirp(self, axis: int) -> float:
        return abs(self._rate * self.direction[axis])

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return phasor(self.delay(x, y))

    def delay(self, x: Array, y: Array) -> Array:
        parts = zip((x, y), self.centre, self.direction, strict=True)
        distance = np.asarray(sum((q - at) * part for q, at, part in parts if part))
        return np.asarray(np.square(distance) * (self._rate / 2))


@dataclass(frozen=True)
class Cone(Refractor):
    """exp(−2πi r sine / λ), with r from `centre`."""

    sine: float
    wavelength: float
    centre: Pair = (0.0, 0.0)
    spot: float = 1.0

    @property
    def _frequency(self) -> float:
        return -self.sine / self.wavelength

    @property
    def scatter(self) -> Pair:
        """Of its apex, beyond the rays. That falls as the cube of the frequency."""
        return (math.sqrt(self.chirp(0)),) * 2

    def tuned(self, wavelength: float) -> Mask:
        return replace(self, wavelength=wavelength)

    def under(self, spot: float) -> Mask:
        return replace(self, spot=spot)

    def repeats_over(self, axis: int, length: float) -> bool:
        return False

    def slopes(self, axis: int, box: Box) -> Span:
        low, high = box[axis].moved(-self.centre[axis])
        other = box[1 - axis].moved(-self.centre[1 - axis])
        nearest = max(other.low, -other.high, 0.0)

        def most(place: float) -> float:
            return math.sin(math.atan2(place, nearest if place > 0 else other.reach))

        return Span(-most(-low), most(high)).scaled(self._frequency)

    def _sharing(self, rays: Polygon, axis: int) -> Iterator[tuple[Pair, Span]]:
        for side in (Span(-math.inf, self.centre[axis]), Span(self.centre[axis], math.inf)):
            half = within(rays, side)
            yield from ((corner, extent(half, 1, 0) & side) for corner in half)

    def chirp(self, axis: int) -> float:
        return 2 * abs(self._frequency) / self.spot

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        squared = np.square(x - self.centre[0]) + np.square(y - self.centre[1])
        return phasor(np.sqrt(squared) * self._frequency)
