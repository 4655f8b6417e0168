"""The pieces of which a mask is the sum."""

import functools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from proof.regions import Region

EVERYWHERE = ((-math.inf, math.inf),) * 2


@dataclass(frozen=True, eq=False)
class Part:
    """A transmittance that is 0 outside its box and its region, and smooth between its cuts."""

    value: Callable | complex = 1.0
    """A number, or a function of a row of x, a column of y and the wavelength."""
    box: tuple = EVERYWHERE
    region: Region | None = None
    cuts: tuple = ((), ())
    """The x and the y of the lines along which the value jumps or bends."""
    band: float = 0.0
    """The highest spatial frequency of the value between the cuts."""
    chirp: float = 0.0
    """By how much the band grows with the distance from the axis, as a lens's does."""
    turns: float = 0.0
    """Further cycles across the box, whatever its size, as a vortex needs them."""
    edgeless: bool = False
    """Whether it bends light only within its band, so that its far reaches may be left out."""

    def settled(self, box):
        """With the band that it has within this box."""
        if not (self.chirp or self.turns):
            return self
        reach, width = math.hypot(*np.abs(box).max(axis=1)), np.ptp(box, axis=1).max()
        band = self.band + self.chirp * reach + self.turns / width
        return replace(self, band=band, chirp=0.0, turns=0.0)

    def scaled(self, factor):
        """Its image under this magnification."""

        def value(x, y, wavelength):
            return self.value(x / factor, y / factor, wavelength)

        return Part(
            value if callable(self.value) else self.value,
            tuple(tuple(sorted(factor * end for end in span)) for span in self.box),
            self.region and self.region.scaled(factor),
            tuple(factor * np.asarray(cuts) for cuts in self.cuts),
            self.band / abs(factor),
            self.chirp / factor**2,
            self.turns,
            self.edgeless,
        )

    def __mul__(self, other):
        def value(x, y, wavelength):
            return self._value(x, y, wavelength) * other._value(x, y, wavelength)

        return Part(
            value,
            tuple(
                (max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(self.box, other.box, strict=True)
            ),
            common(self.region, other.region),
            tuple(map(np.concatenate, zip(self.cuts, other.cuts, strict=True))),
            self.band + other.band,
            self.chirp + other.chirp,
            self.turns + other.turns,
            self.edgeless and other.edgeless,
        )

    @property
    def bounded(self):
        return bool(np.isfinite(self.box).all())

    @property
    def empty(self):
        return any(low >= high for low, high in self.box)

    def _value(self, x, y, wavelength):
        return self.value(x, y, wavelength) if callable(self.value) else self.value

    def on(self, x, y, wavelength):
        """The values [y, x] within the box, whatever the region."""
        (left, right), (bottom, top) = self.box
        x, y = x[None, :], y[:, None]
        within = ((x > left) & (x < right)) & ((y > bottom) & (y < top))
        return self._value(x, y, wavelength) * within


def common(*regions):
    """The intersection, where None stands for the whole plane."""
    regions = [region for region in dict.fromkeys(regions) if region]
    return functools.reduce(operator.and_, regions) if regions else None


def box(centre, width, height):
    return tuple((c - s / 2, c + s / 2) for c, s in zip(centre, (width, height), strict=True))


def shaped(region, value=1.0, band=0.0):
    return Part(value, region.box(), region, band=band)


def cored(value, centre, turns, band=0.0):
    """A value that is smooth but for one point, towards which the panels shrink."""
    steps = np.append(np.outer([-1, 1], 1e-6 * 4.0 ** np.arange(9)), 0)
    return Part(value, cuts=tuple(c + steps for c in centre), band=band, turns=turns, edgeless=True)


def tiles(values, x_edges, y_edges):
    """Uniform rectangles between rising edges; `values` has its top row first."""

    def value(x, y, wavelength):
        rows = np.searchsorted(y_edges[1:-1], y)
        return values[::-1][rows, np.searchsorted(x_edges[1:-1], x)]

    ends = ((x_edges[0], x_edges[-1]), (y_edges[0], y_edges[-1]))
    cuts = [
        edges[1:-1][np.diff(lines, axis=1).any(axis=0)]
        for edges, lines in ((x_edges, values), (y_edges, values[::-1].T))
    ]
    return Part(value, ends, cuts=tuple(cuts))
