"""Polarizers and waveplates."""

import math

import numpy as np
from pydantic import Field

from optisim._core.grid import Array
from optisim._core.model import NO_ANGLE, Angle
from optisim._core.stage import Stage
from optisim._engine.light.light import Light


def _projector(angle: float) -> Array:
    along = np.array([math.cos(angle), math.sin(angle)])
    return np.outer(along, along)


class Polarizer(Stage):
    """Passes the component along `angle`. Light without a `polarization` is unpolarized."""

    type = "polarizer"
    _accepts = (Light,)
    _positional = ("angle",)

    angle: Angle = Field(default=NO_ANGLE, kw_only=False)
    """From x towards y."""

    def _apply(self, plane: Light, label: str) -> Light:
        return plane.through([(_projector(self.angle), ())])


class Waveplate(Stage):
    """Advances the component along its fast axis by half the retardance, and delays the other."""

    type = "waveplate"
    _accepts = (Light,)
    _positional = ("retardance", "angle")

    retardance: Angle = Field(kw_only=False)
    """Such as "90 deg" for a quarter wave."""
    angle: Angle = Field(default=NO_ANGLE, kw_only=False)
    """Of the fast axis, from x towards y."""

    def _apply(self, plane: Light, label: str) -> Light:
        fast, delay = _projector(self.angle), np.exp(0.5j * self.retardance)
        return plane.through([(fast / delay + (np.eye(2) - fast) * delay, ())])
