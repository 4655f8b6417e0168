"""Tone reproduction on ideal positive film (Liu and Karim 1981), with the misprints mended."""

import math
from dataclasses import dataclass

import numpy as np

from optisim.theory._arguments import Array

_DOTS = {"line": (1.0, 1), "square": (1.0, 2), "circle": (math.pi / 4, 2), "ring": (math.pi / 4, 1)}
"""The factor and the power of equations 3 to 6."""
_POINTS = 4000


@dataclass(frozen=True)
class ToneCell:
    shape: str
    t_min: float
    t_max: float
    profile: str = "linear"

    def area_above(self, level: Array) -> Array:
        """The part of the cell whose transmittance is `level` or more."""
        low, high = self.t_min, self.t_max
        rise = (np.clip(level, low, high) - low) / (high - low)
        if self.profile == "exponential":
            rise = np.log(np.clip(level, low, high) / low) / math.log(high / low)
        elif self.profile == "sinusoidal":
            rise = np.arcsin(rise) * 2 / np.pi
        elif self.profile == "logarithmic":
            rise = (100**rise - 1) / 99
        factor, power = _DOTS[self.shape]
        return np.where(level <= low, 1.0, factor * (1 - rise) ** power)

    def curve(self, original: Array, threshold: float) -> Array:
        """Equations 3 to 8."""
        with np.errstate(divide="ignore"):
            return self.area_above(threshold / original)

    def delta(self, threshold: float) -> float:
        """Equations 12 to 23 for a linear profile, and otherwise equation 9."""
        if self.profile != "linear":
            misses, weights = self._misses(threshold)
            return float(misses @ weights)
        t, high, span = threshold, self.t_max, self.t_max - self.t_min
        if t >= high:
            return -0.5
        if t <= self.t_min:
            return 0.5 - t * self._slope()
        factor, power = _DOTS[self.shape]
        log = math.log(high / t)
        if power == 1:
            return factor * (high - t * (1 + log)) / span - 0.5
        return factor * (high**2 - t**2 - 2 * high * t * log) / span**2 - 0.5

    def optimum(self) -> float:
        """The threshold at which δ is 0: equations 24 to 27, where they hold."""
        if self.profile == "linear" and self.t_min and self.t_min * self._slope() >= 0.5:
            return 0.5 / self._slope()
        low, high = 0.0, self.t_max
        for _ in range(36):
            middle = (low + high) / 2
            low, high = (middle, high) if self.delta(middle) > 0 else (low, middle)
        return (low + high) / 2

    def error_area(self, threshold: float) -> float:
        """Equation 28."""
        misses, weights = self._misses(threshold)
        return float(np.abs(misses) @ weights)

    def _slope(self) -> float:
        """Of −δ against a threshold below t_min."""
        low, high, span = self.t_min, self.t_max, self.t_max - self.t_min
        factor, power = _DOTS[self.shape]
        log = math.log(high / low)
        tau = high / (span * low) - 2 * high * log / span**2 + 1 / span
        return 1 / low - factor * (1 / low - log / span if power == 1 else tau)

    def _misses(self, threshold: float) -> tuple[Array, Array]:
        """Tone less original, with weights for its integral; no interval spans a corner."""
        corners = [0, *(min(threshold / t, 1) if t else 1 for t in (self.t_max, self.t_min)), 1]
        edges = np.unique(np.linspace(corners[:-1], corners[1:], _POINTS))
        middles = (edges[1:] + edges[:-1]) / 2
        return self.curve(middles, threshold) - middles, np.diff(edges)


def soft_line(original: Array, threshold: float, t_min: float, t_max: float, gamma: float) -> Array:
    """The tone of a linear line cell on positive film whose transmittance is min(E^γ, 1)."""
    knee = np.clip(threshold / original, t_min, t_max)
    gray = (original / threshold) ** gamma * (knee ** (gamma + 1) - t_min ** (gamma + 1))
    return np.asarray((gray / (gamma + 1) + t_max - knee) / (t_max - t_min))
