"""The smooth phase that free space and lenses leave in a station."""

import math
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import ENDLESS, Array, Box, Pair, Span

_STEEP = 0.05
"""The squared sine of the angle from which the band limit of one axis depends on the other."""


def beyond_paraxial(squared: Array) -> Array:
    """√(1 − s²) − 1 + s² / 2 without cancellation; its real part for evanescent light."""
    values = -0.5 * np.square(squared / (1 + np.sqrt(np.abs(1 - squared))))
    return values if squared.max() < 1 else np.where(squared < 1, values, squared / 2 - 1)


@dataclass(frozen=True)
class Leg:
    """Exact free space, in which a station's coordinate q is the frequency scale × q + carrier."""

    wavelength: float
    scale: float
    carrier: Pair

    def sines(self, axis: int, q: Array) -> Array:
        return self.wavelength * (self.scale * q + self.carrier[axis])

    def drift(self, axis: int) -> float:
        """The chief ray's tan θ − sin θ."""
        x, y = (self.wavelength * f for f in self.carrier)
        return (x, y)[axis] * (1 / math.sqrt(1 - x * x - y * y) - 1) if x * x + y * y < 1 else 0.0

    def greatest_phase(self, distance: float, window: Box) -> float:
        """In radians, within a window, over that of the chief ray."""
        x, y = np.append(window[0], 0), np.append(window[1], 0)[:, None]
        turns = beyond_paraxial(self.sines(0, x) ** 2 + self.sines(1, y) ** 2) / self.wavelength
        turns += self.scale * (self.drift(0) * x + self.drift(1) * y)
        return float(math.tau * abs(distance) * np.abs(turns - turns[-1, -1]).max())


@dataclass(frozen=True)
class Quadratic:
    """The phase π × rate × q², and for each leg and distance z what paraxial optics leaves out:

    2π (z / λ) (√(1 − s²) − 1 + s² / 2), with s the sine of the angle. The value and the slope that
    this has at the chief ray are taken out again, because that ray is traced exactly.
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

    @property
    def piston(self) -> float:
        """The turns that make the chief ray's phase 0."""
        squares = (np.array(math.hypot(*leg.carrier) * leg.wavelength) ** 2 for leg, _ in self.legs)
        each = zip(self.legs, squares, strict=True)
        return -sum(z / leg.wavelength * float(beyond_paraxial(own)) for (leg, z), own in each)

    def tilt(self, axis: int) -> float:
        """The slope that makes the chief ray's 0."""
        return sum(z * leg.scale * leg.drift(axis) for leg, z in self.legs)

    def slope(self, axis: int, q: Array, other: Array) -> Array:
        """The phase's slope along an axis, in turns per unit. Evanescent light does not move."""
        total = self.rate * q + self.tilt(axis)
        for leg, distance in self.legs:
            sines = leg.sines(axis, q)
            squared = sines**2 + leg.sines(1 - axis, other) ** 2
            secant = np.where(squared < 1, 1 / np.sqrt(np.maximum(1 - squared, 1e-12)), 0)
            total = total + distance * leg.scale * sines * (1 - secant)
        return total

    def slopes(self, axis: int, window: Box) -> Span:
        if not self.legs:
            return window[axis].scaled(self.rate)
        values = self.slope(
            axis, np.linspace(*window[axis], 17), np.linspace(*window[1 - axis], 5)[:, None]
        )
        return Span(float(values.min()), float(values.max()))

    def undecayed(self, axis: int) -> Span:
        """Beyond it light is evanescent, and is left with less than 1e-6 of its amplitude."""
        span = ENDLESS
        for leg, distance in self.legs:
            sine = math.hypot(1, math.log(1e6) * leg.wavelength / (math.tau * distance))
            band = Span.around(-leg.carrier[axis], 2 * sine / leg.wavelength)
            span &= band.scaled(1 / leg.scale)
        return span

    def is_steep(self, window: Box, squared_sine: float = _STEEP) -> bool:
        return any(
            sum(np.max(leg.sines(axis, np.array(span)) ** 2) for axis, span in enumerate(window))
            > squared_sine
            for leg, _ in self.legs
        )

    @property
    def blur(self) -> float:
        """A Fresnel zone in the next station; in exact free space four wavelengths at least."""
        least = max((4 * leg.wavelength * abs(leg.scale) for leg, _ in self.legs), default=0.0)
        return max(math.sqrt(abs(self.rate)), least)
