"""The amplitudes of laser beams, each of which knows where its light goes."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array, Box, Grid, Pair, Span
from optisim._engine.masks.mask import Mask, holds

FOLLOWED, SAMPLED, SHOWN = 14.0, 9.0, 4.0
"""Depths: by how many powers of e the amplitude has fallen at the rim of what a plan follows, of
a traced field's default samples, and of a detector's default window."""
_POINTS = 512


class Profile(Mask):
    """A beam's amplitude. It is at most 1, and both it and its spectrum die out."""

    smooth = True

    def span(self, axis: int, a: float, b: float, depth: float) -> Span:
        """Where the light lies in the plane whose places are a × place + b × frequency."""
        raise NotImplementedError

    def box(self, a: float, b: float, depth: float) -> Box:
        return self.span(0, a, b, depth), self.span(1, a, b, depth)

    @functools.cached_property
    def bounds(self) -> Box:
        return self.box(1, 0, FOLLOWED)

    @functools.cached_property
    def scatter(self) -> Pair:
        x, y = self.box(0, 1, FOLLOWED)
        return x.reach, y.reach

    def band(self, axis: int, fineness: float) -> float:
        return self.scatter[axis]

    @property
    def pitch(self) -> float:
        """Of samples that carry it."""
        return 0.5 / max(span.reach for span in self.box(0, 1, SAMPLED))

    def share_outside(self, box: Box) -> float:
        """Of its power, roughly."""
        if holds(box, own := self.box(1, 0, SAMPLED)):
            return 0.0
        grid = Grid.tiling(own, (_POINTS, _POINTS))
        intensity = np.abs(self.sample(grid.x.points, grid.y.points[:, None], (0, 0))) ** 2
        across, down = (
            np.clip(np.minimum(a.points - span.low, span.high - a.points) / a.pitch + 0.5, 0, 1)
            for a, span in zip(grid, box, strict=True)
        )
        return float(1 - down @ intensity @ across / (intensity.sum() or 1))


def _mode_span(waist: float, order: int, a: float, b: float, depth: float) -> Span:
    """A mode keeps its shape. Its last lobe ends √(order + ½) beam radii from the axis."""
    radii = math.sqrt(order + depth + math.sqrt(order * depth))
    return Span.around(0, 2 * radii * math.hypot(a * waist, b / (math.pi * waist)))


def _turning(x: Array, y: Array, charge: int) -> Array | float:
    return np.exp(1j * charge * np.arctan2(y, x)) if charge else 1.0


@dataclass(frozen=True)
class Hermite(Profile):
    waist: float
    order: tuple[int, int]

    def span(self, axis: int, a: float, b: float, depth: float) -> Span:
        return _mode_span(self.waist, self.order[axis], a, b, depth)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return np.asarray(self._along(x, self.order[0]) * self._along(y, self.order[1]))

    def _along(self, places: Array, order: int) -> Array:
        """By the recurrence of the normalised functions, which cannot overflow."""
        u = places / self.waist
        before, values = np.zeros_like(u), np.exp(-u * u)
        for n in range(order):
            before, values = values, (2 * u * values - math.sqrt(n) * before) / math.sqrt(n + 1)
        return np.asarray(values)


@dataclass(frozen=True)
class Laguerre(Profile):
    waist: float
    rings: int
    charge: int

    @property
    def real(self) -> bool:
        return not self.charge

    def span(self, axis: int, a: float, b: float, depth: float) -> Span:
        return _mode_span(self.waist, 2 * self.rings + abs(self.charge), a, b, depth)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        from scipy.special import eval_genlaguerre, xlogy

        p, turns = self.rings, abs(self.charge)
        dark = 4 * (self.bounds[0].reach / self.waist) ** 2  # further out it could overflow
        u = np.minimum(2 * (x * x + y * y) / self.waist**2, dark)
        envelope = np.exp((xlogy(turns, u) - u - math.log(math.perm(p + turns, turns))) / 2)
        return np.asarray(envelope * eval_genlaguerre(p, turns, u) * _turning(x, y, self.charge))


@dataclass(frozen=True)
class Bessel(Profile):
    waist: float
    frequency: float
    """Of the ring that is its spectrum."""
    charge: int

    @property
    def real(self) -> bool:
        return not self.charge

    def span(self, axis: int, a: float, b: float, depth: float) -> Span:
        """It is a cone of Gaussian beams. On a narrow cone they cancel to a Laguerre mode."""
        one = _mode_span(self.waist, abs(self.charge), a, b, depth)
        return one.widened(abs(b) * self.frequency)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        from scipy.special import j0, jv

        radius = np.sqrt(x * x + y * y)
        v = math.tau * self.frequency * radius
        rings = jv(abs(self.charge), v) if self.charge else j0(v)
        return np.asarray(
            rings * np.exp(-((radius / self.waist) ** 2)) * _turning(x, y, self.charge)
        )


@dataclass(frozen=True)
class Airy(Profile):
    scale: float
    decay: float

    def span(self, axis: int, a: float, b: float, depth: float) -> Span:
        """Its spectrum is a Gaussian with a cubic phase, so the ray of the wavenumber k starts at
        −k², in units of `scale`. The rays' parabola is blurred by the fall of Ai beyond it.
        """
        k = math.sqrt(depth / self.decay) * np.linspace(-1, 1, 65)
        places = b / (math.tau * self.scale) * k - a * self.scale * k * k
        blur = (1.5 * depth) ** (2 / 3) + self.decay * math.sqrt(depth)
        return Span(float(places.min()), float(places.max())).widened(abs(a) * self.scale * blur)

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        return np.asarray(self._along(x) * self._along(y))

    def _along(self, places: Array) -> Array:
        from scipy.special import airy

        s = np.minimum(places / self.scale, 50)
        return np.asarray(airy(s)[0] * np.exp(self.decay * s))
