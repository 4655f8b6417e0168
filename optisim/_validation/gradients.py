"""Gradients, against the derivatives of closed forms."""

from collections.abc import Iterator

import numpy as np

from optisim._core.grid import Array
from optisim._core.units import metres
from optisim._running.plan import plan
from optisim._stages.optics.field import Field
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.masks import Mask
from optisim._validation.check import Case, Curves

_WAVE, _PITCH, _WAIST, _COUNT = 500e-9, 10e-6, 80e-6, 65
_X = (np.arange(_COUNT) - _COUNT // 2) * _PITCH
_BEAM = np.exp(-(_X**2 + _X[:, None] ** 2) / _WAIST**2)


def cases() -> Iterator[Case]:
    yield Case("gradient: a Gaussian beam's peak, by the distance", _by_distance, tolerance=1e-4)
    yield Case("gradient: a focus's peak, by a mask's phase", _by_phase, tolerance=1e-4)


def _field() -> Field:
    return Field(values=_BEAM, pitch=metres(_PITCH), wavelength=metres(_WAVE))


def _on_axis(intensity: Array) -> tuple[float, Array]:
    middle = np.zeros_like(intensity)
    middle[_COUNT // 2, _COUNT // 2] = 1
    return float(intensity[_COUNT // 2, _COUNT // 2]), middle


def _by_distance() -> Curves:
    """The peak is 1 / (1 + z² / R²), with R the Rayleigh range."""
    reach, key = np.pi * _WAIST**2 / _WAVE, "propagate.distance"
    step, ways = plan(_field(), [Propagate(distance=metres(reach))]), np.linspace(0.1, 2, 6) * reach
    found = np.array([step.gradient(_on_axis, {key: way})[1][key] for way in ways])
    expected = -2 * ways * reach**2 / (reach**2 + ways**2) ** 2
    return Curves(ways, found, expected, axis="z in metres", quantity="gradient", logarithmic=False)


def _by_phase() -> Curves:
    """Behind the phase c r² / w² the focus has the field π w² / (1 − ic) / λ f on the axis."""
    focus, curvature = 0.05, 0.8
    phase = curvature * (_X**2 + _X[:, None] ** 2) / _WAIST**2
    step = plan(_field(), [Mask(phase=0 * phase), Lens(focal_length=metres(focus))])
    found = step.gradient(_on_axis, {"mask.phase": phase})[1]["mask.phase"]
    whole = np.pi * _WAIST**2 / (1 - 1j * curvature)
    own = _BEAM * np.exp(1j * phase) * _PITCH**2
    expected = 2 * (whole * own.conj()).imag / (_WAVE * focus) ** 2
    row = _COUNT // 2
    return Curves(
        _X, found[row], expected[row], axis="x in metres", quantity="gradient", logarithmic=False
    )
