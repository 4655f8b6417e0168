"""The smooth phase that free space and lenses leave in a station, and its band limit."""

import math
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import ENDLESS, Array, Box, Span
from optisim._core.jit import BareKernel
from optisim._core.transforms import turns
from optisim._optics.masks import Pair

_ZONES = 3.0
"""Fresnel zones of margin at a band limit, and again as many over which the light fades."""
_STEEP = 0.05
"""The squared sine of the angle from which the band limit of one axis depends on the other."""


@dataclass(frozen=True)
class Leg:
    """Exact free space, in which a station's coordinate q is the frequency scale × q + carrier."""

    wavelength: float
    scale: float
    carrier: Pair

    def sines(self, axis: int, q: Array) -> Array:
        return self.wavelength * (self.scale * q + self.carrier[axis])


@dataclass(frozen=True)
class Quadratic:
    """The phase π × rate × q², and for each leg and distance z what paraxial optics leaves out:

    2π (z / λ) (√(1 − s²) − 1 + s² / 2), with s the sine of the angle.
    """

    rate: float
    legs: tuple[tuple[Leg, float], ...] = ()

    def plus(self, other: "Quadratic | None", negligible: float) -> "Quadratic | None":
        """The sum, or None where they cancel."""
        if other is None:
            return self
        distances = dict(other.legs)
        for leg, distance in self.legs:
            distances[leg] = distances.get(leg, 0.0) + distance
        legs = tuple((leg, z) for leg, z in distances.items() if abs(z) > 1e-6 * leg.wavelength)
        rate = self.rate + other.rate
        return Quadratic(rate, legs) if legs or abs(rate) > negligible else None

    def slope(self, axis: int, q: Array, other: Array | None = None) -> Array:
        """The phase's slope along an axis, in turns per unit. Evanescent light has none."""
        total = self.rate * q
        for leg, distance in self.legs:
            sines = leg.sines(axis, q)
            squared = sines**2 + (0 if other is None else leg.sines(1 - axis, other) ** 2)
            cosine = np.sqrt(np.maximum(1 - squared, 1e-12))
            total = total + distance * leg.scale * sines * (1 - 1 / cosine)
            total = np.where(squared < 1, total, 0)
        return total

    def slopes(self, axis: int, window: Span) -> Span:
        if not window.bounded:
            return ENDLESS
        values = self.slope(axis, np.linspace(*window, 65))
        return Span(float(values.min()), float(values.max()))

    def is_steep(self, window: Box) -> bool:
        return any(
            sum(np.max(leg.sines(axis, np.array(span)) ** 2) for axis, span in enumerate(window))
            > _STEEP
            for leg, _ in self.legs
        )

    def zone(self) -> float:
        """The width over which a band limit fades, as a slope; wavelengths count at the least."""
        reach = max((4 * leg.wavelength * abs(leg.scale) for leg, _ in self.legs), default=0.0)
        bend = max(
            abs(self.rate), *(abs(z) * leg.wavelength * leg.scale**2 for leg, z in self.legs), 0
        )
        return _ZONES * max(math.sqrt(bend if self.rate == 0 else abs(self.rate)), reach)

    def within(self, axis: int, allowed: Span) -> Span:
        """A span that holds all the coordinates whose slope is allowed."""
        if self.rate == 0 or not allowed.bounded:
            return ENDLESS
        paraxial = allowed.scaled(1 / self.rate)
        if not self.legs:
            return paraxial
        # Exact free space bends more than paraxial; evanescent light stays where it is.
        (leg, distance), *others = self.legs
        fades_by = 2 * np.pi * abs(distance) / leg.wavelength
        same_way = not others and self.rate * distance < 0
        if not same_way or fades_by < 200:
            return ENDLESS if fades_by < 200 else paraxial.widened(paraxial.width)
        carrier = -leg.carrier[axis] / leg.scale
        return (
            paraxial | (Span(carrier, carrier) & paraxial.widened(paraxial.width))
            if leg.carrier[axis]
            else paraxial
        )


class PhaseScreen:
    """A Quadratic on a grid. Light whose slope is beyond `allowed` fades out: it would land
    outside the next station's window and wrap around (Matsushima and Shimobaba 2009).
    """

    def __init__(
        self, phase: Quadratic, points: tuple[Array, Array], allowed: Box, dtype: np.dtype
    ) -> None:
        self._phase, self._points, self._allowed = phase, points, allowed
        ends = [Span(float(q.min()), float(q.max())) for q in points]
        self._steep = phase.is_steep((ends[0], ends[1]))
        self._factors = [turns(phase.rate * q**2 / 2) for q in points]
        if not self._steep:
            self._factors = [
                factor * self._fade(axis, phase.slope(axis, q))
                for axis, (factor, q) in enumerate(zip(self._factors, points, strict=True))
            ]
        self._factors = [factor.astype(dtype) for factor in self._factors]
        self._legs = [
            ([leg.sines(axis, q) ** 2 for axis, q in enumerate(points)], z / leg.wavelength)
            for leg, z in phase.legs
        ]

    def _fade(self, axis: int, slopes: Array) -> Array:
        low, high = self._allowed[axis]
        depth = np.clip(np.minimum(slopes - low, high - slopes) / self._phase.zone(), 0, 1)
        return depth**3 * (10 + depth * (6 * depth - 15))

    def apply(self, strip: Array, rows: slice, along: int) -> None:
        """Multiply some rows in place; they run along x (0) or y (1)."""
        across = 1 - along
        _multiply(strip, self._factors[across][rows], self._factors[along])
        part = strip[:, : self._points[along].size]
        for squares, waves in self._legs:
            if self._steep or strip.dtype == np.complex128:
                squared = squares[across][rows, None] + squares[along]
                root = np.sqrt(np.abs(1 - squared))
                rest = np.where(squared < 1, -(squared**2) / (2 * (1 + root) ** 2), squared / 2 - 1)
                part *= turns(waves * rest) * np.exp(
                    -2 * np.pi * abs(waves) * root * (squared >= 1)
                )
            else:
                _beyond_paraxial(
                    strip.view(np.float32), squares[across][rows], squares[along], waves
                )
        if self._steep:
            q = {along: self._points[along], across: self._points[across][rows, None]}
            for axis in (0, 1):
                if self._allowed[axis].bounded:
                    part *= self._fade(axis, self._phase.slope(axis, q[axis], q[1 - axis]))


@BareKernel
def _multiply(strip: Array, by_row: Array, by_column: Array) -> None:
    for row in range(by_row.size):
        line, factor = strip[row], by_row[row]
        for i in range(by_column.size):
            line[i] *= factor * by_column[i]


@BareKernel
def _beyond_paraxial(pairs: Array, by_row: Array, by_column: Array, waves: float) -> None:
    """Multiply by the phase that exact free space adds, for squared sines up to _STEEP.

    Series take the place of the root, the sine and the cosine, so that the loop is vectorised.
    """
    f = np.float32
    for row in range(by_row.size):
        line, offset = pairs[row], by_row[row]
        for i in range(by_column.size):
            u = offset + by_column[i]
            tail = 21 / 1024 + u * (33 / 2048 + u * (429 / 32768 + u * (715 / 65536)))
            count = (
                -waves * u * u * (1 / 8 + u * (1 / 16 + u * (5 / 128 + u * (7 / 256 + u * tail))))
            )
            half = f((count - np.rint(count)) * np.pi)
            h = half * half
            sin = half * (
                f(1) + h * (f(-1 / 6) + h * (f(1 / 120) + h * (f(-1 / 5040) + h * f(2.6e-6))))
            )
            cos = f(1) + h * (
                f(-1 / 2)
                + h * (f(1 / 24) + h * (f(-1 / 720) + h * (f(1 / 40320) + h * f(-2.7e-7))))
            )
            real, imaginary = cos * cos - sin * sin, f(2) * sin * cos
            a, b = line[2 * i], line[2 * i + 1]
            line[2 * i], line[2 * i + 1] = a * real - b * imaginary, a * imaginary + b * real
