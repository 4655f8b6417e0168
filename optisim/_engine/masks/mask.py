"""What every mask has to say of itself."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from optisim._core.grid import EVERYWHERE, Array, Box, Grid, Pair, Span

Strip = Callable[[slice], Array]
"""Gives some rows of samples, from any thread. They need only broadcast to their shape."""
UNDEFLECTED: Box = (Span(0.0, 0.0), Span(0.0, 0.0))


class Mask:
    """An amplitude transmittance, in metres from the axis of its own plane.

    Subclasses are frozen dataclasses, so that equal masks let channels share their work.
    """

    hard: ClassVar[bool] = False
    """Whether it is clear or opaque everywhere, and so equals its own square."""
    smooth: ClassVar[bool] = False
    """Whether its spectrum ends at `band`. That of an edge only falls as 1 / frequency."""
    exact: ClassVar[bool] = True
    """Whether `cut` is exact. If not, refinement shrinks the pitch to measure its error."""
    linear: ClassVar[bool] = True
    """If not, `respond` takes the place of `sample` and `cut`."""
    local: ClassVar[bool] = True
    """Whether it differs from place to place, so that outside a Fourier plane a transfer
    function leaves it out."""
    focusing: ClassVar[bool] = False
    """Whether it is a paraxial lens, which takes up Fresnel's integral as a thin lens does."""
    centre: Pair = (0.0, 0.0)

    @property
    def rim(self) -> Literal["curved", "straight"] | None:
        """The outermost edge of its structure, unless that is like all the others."""
        return "curved"

    @property
    def level(self) -> float:
        """Roughly, its intensity. That of a given field may be anything."""
        return 1.0

    @property
    def real(self) -> bool:
        """Whether its values are real numbers."""
        return True

    @functools.cached_property
    def bounds(self) -> Box:
        """It is opaque outside this box."""
        return EVERYWHERE

    @functools.cached_property
    def structure(self) -> Box:
        """It is uniform outside this box, and scatters no light there."""
        return self.bounds

    @functools.cached_property
    def scatter(self) -> Pair:
        """Along x and y, the frequency beyond which its spectrum only falls; 0 if uniform."""
        return 0.0, 0.0

    @property
    def deflections(self) -> Box:
        """The frequencies of its orders, if it is there to send the light another way."""
        return UNDEFLECTED

    def band(self, axis: int, fineness: float) -> float:
        """The frequency up to which its scatter is followed."""
        return self.scatter[axis] * fineness

    @functools.cached_property
    def circle(self) -> tuple[Pair, float]:
        """The centre and radius of a circle outside which it is opaque."""
        x, y = self.bounds
        return (x.centre, y.centre), math.hypot(x.width, y.width) / 2

    def is_clear(self, box: Box, circles: list[tuple[Pair, float]]) -> bool:
        """Whether it is surely 1 on light that lies within a box, and within each circle."""
        return False

    def repeats_over(self, axis: int, length: float) -> bool:
        """False if it is known not to fit a periodic picture of this size along an axis."""
        return True

    @property
    def squared(self) -> "Mask | None":
        """Its intensity transmittance, if that is not the square of its samples."""
        return self if self.hard else None

    def tuned(self, wavelength: float) -> "Mask":
        """As light of this wavelength finds it."""
        return self

    def under(self, spot: float) -> "Mask":
        """Under light of about this width, which gives a scale to a mask that has none."""
        return self

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        """Its mean over pixels of size `pitch`, which may be 0, at (x, y).

        One of x and y is a row and the other a column, either way round. The result need only
        broadcast to their shape. It is called on strips, from any thread.
        """
        raise NotImplementedError

    def cut(self, grid: Grid, along: int) -> Strip:
        """Its samples once it is cut to the grid's band, in rows that run along x (0) or y (1).

        A field times these has the spectrum of the field times the mask, as far as the mask need
        shift no light by more than MASK.passband of the sampling rate.
        """
        return sampled(self.sample, grid, along, (grid.x.pitch, grid.y.pitch))

    def delay(self, x: Array, y: Array) -> Array | None:
        """In turns, the part of its phase that rests on a focal length or a distance."""
        return None

    def respond(self, field: Array) -> Array:
        """Its transmittance where that depends on the field there."""
        raise NotImplementedError


def direction(angle: float) -> Pair:
    """The cosine and the sine, which are exactly 0 at a right angle."""
    x, y = (part * (abs(part) > 1e-12) for part in (math.cos(angle), math.sin(angle)))
    return x, y


def rows_of(grid: Grid, along: int) -> Callable[[slice], tuple[Array, Array]]:
    """Gives x and y for some rows."""
    run, across = grid[along].points, grid[1 - along].points[:, None]
    return lambda rows: (across[rows], run) if along else (run, across[rows])


def sampled(
    sample: Callable[[Array, Array, Pair], Array], grid: Grid, along: int, pitch: Pair
) -> Strip:
    places = rows_of(grid, along)
    return lambda rows: sample(*places(rows), pitch)


def holds(outer: Box, inner: Box) -> bool:
    """Whether one box lies within another, but for rounding."""
    return all(
        span.low >= around.low - slack and span.high <= around.high + slack
        for around, span in zip(outer, inner, strict=True)
        for slack in [1e-9 * around.width if around.bounded else 0.0]
    )


@dataclass(frozen=True)
class Gaussian(Mask):
    """A beam's amplitude: 1 on the axis, with an intensity of 1/e² at the radius `waist`."""

    smooth = True
    _RADII: ClassVar[float] = 3.75
    """The amplitude is below 1e-6 beyond this many waists, and likewise its spectrum."""

    waist: float

    @functools.cached_property
    def bounds(self) -> Box:
        return (Span.around(0, 2 * self._RADII * self.waist),) * 2

    @functools.cached_property
    def scatter(self) -> Pair:
        return (self._RADII / (np.pi * self.waist),) * 2

    def band(self, axis: int, fineness: float) -> float:
        return self.scatter[axis]

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        across, down = (np.exp(-((q / self.waist) ** 2)).astype(np.float32) for q in (x, y))
        return across * down


@dataclass(frozen=True)
class Clear(Mask):
    """No mask at all."""

    hard = True
    smooth = True

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return np.ones((1, 1), np.float32)
