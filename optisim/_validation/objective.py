"""The objective, against the integrals of Richards and Wolf (1959) and their radial kin."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import jv

from optisim._core.grid import Array
from optisim._running.trace import trace
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.objective import Objective
from optisim._stages.optics.sources import Laser
from optisim._validation.check import Case, Curves

_WAVELENGTH, _FOCAL_LENGTH = 500e-9, 2e-3
_NODES = 64


def cases() -> Iterator[Case]:
    for name, state in (("linear", "0 deg"), ("circular", "left"), ("radial", "radial")):
        yield Case(f"objective: {name} polarization at NA 0.95", partial(_focus, state, 0.95, 1, 0))
    yield Case("objective: 1 um behind a focus in oil", partial(_focus, "0 deg", 1.4, 1.518, 1e-6))


def _integrals(state: str, na: float, index: float, x: Array, y: Array, z: float) -> Array:
    """[component, place], for a pupil of amplitude 1. The azimuth is integrated in closed form."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half, k = np.arcsin(na / index) / 2, 2 * np.pi * index / _WAVELENGTH
    sin, cos = np.sin(half * (nodes + 1)), np.cos(half * (nodes + 1))
    weights = half * weights * np.sqrt(cos) * sin * np.exp(1j * k * z * (cos - 1))
    radii, turn = np.hypot(x, y), np.exp(1j * np.arctan2(y, x))

    def integral(order: int, factor: Array) -> Array:
        return np.asarray(jv(order, k * radii[:, None] * sin) @ (weights * factor))

    if state == "radial":
        outward = -2j * integral(1, cos)
        field = np.array([outward * turn.real, outward * turn.imag, 2 * integral(0, sin)])
    else:
        i0, i1, i2 = integral(0, 1 + cos), integral(1, sin), integral(2, 1 - cos)
        field = np.array([i0 + i2 * (turn**2).real, i2 * (turn**2).imag, -2j * i1 * turn.real])
        if state == "left":
            other = [i2 * (turn**2).imag, i0 - i2 * (turn**2).real, -2j * i1 * turn.imag]
            field = (field + 1j * np.array(other)) / np.sqrt(2)
    return np.asarray(-0.5j * k * index * _FOCAL_LENGTH * field)


def _focus(state: str, na: float, index: float, z: float) -> Curves:
    """Each component's complex field, along a line beside the axis, where none of them is dark."""
    stages = [
        Objective(na=na, focal_length=f"{_FOCAL_LENGTH} m", index=index),
        Propagate(distance=f"{z} m"),
    ]
    laser = Laser(wavelength=f"{_WAVELENGTH} m", polarization=state)
    field = trace(laser, stages, width="3 um", pixels=(1, 61), position=("0 um", "0.15 um"))
    seen, expected = field.values[:, 0], _integrals(state, na, index, field.x, field.y, z)
    # One phase for each component makes its brightest place real, and leaves a curve to draw.
    phases = np.exp(-1j * np.angle(expected[np.arange(3), np.abs(expected).argmax(axis=1), None]))
    return Curves(
        field.x,
        (seen * phases).real,
        (expected * phases).real,
        ("Ex", "Ey", "Ez"),
        "x in metres",
        "amplitude",
        logarithmic=False,
    )
