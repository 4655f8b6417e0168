"""Beams, the point source and turbulence."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._core.units import metres, parse
from optisim._running.trace import trace
from optisim._stages.optics.apertures import Aperture
from optisim._stages.optics.beams import (
    AiryBeam,
    BesselBeam,
    HermiteGauss,
    LaguerreGauss,
    PointSource,
)
from optisim._stages.optics.field import Field
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.lenses import ThinLens
from optisim._stages.optics.sources import Source
from optisim._stages.optics.turbulence import Turbulence
from optisim._validation.check import Case, Curves
from optisim.theory import _beams, _diffraction

_LIGHT = metres(500e-9)
_WAIST = metres(3e-4)
_DISTANCE = metres(0.25)
_REACH = _LIGHT * _DISTANCE
_PITCH = metres(0.01)


def cases() -> Iterator[Case]:
    yield Case("point_source: its image is Airy's pattern, inverted", _image_of_a_point)
    yield Case("hermite_gauss: width, curvature and Gouy phase", _hermite)
    yield Case("laguerre_gauss: width, curvature and Gouy phase", _laguerre)
    yield Case("bessel_beam: the Bessel-Gauss field at a distance", _bessel)
    yield Case("airy_beam: the field on its parabola", _airy)
    yield Case("turbulence: Kolmogorov's structure function", _kolmogorov, 0.05)
    yield Case("turbulence: von Karman's structure function", _von_karman, 0.05)
    yield Case("turbulence: Noll's variances of degrees 2 to 4", _noll, 0.1)


def _image_of_a_point() -> Curves:
    """From 0.3 m before a lens of 0.2 m, in two steps, to 0.6 m behind it."""
    point = PointSource(wavelength=_LIGHT, distance=metres(0.1), position=(metres(1e-3), metres(0)))
    stages = [
        Propagate(distance=metres(0.2)),
        Aperture(diameter=metres(2e-3)),
        ThinLens(focal_length=metres(0.2)),
    ]
    image = trace(
        point,
        [*stages, Propagate(distance=metres(0.6))],
        width=metres(1e-3),
        pixels=(1, 101),
        position=(metres(-2e-3), metres(0)),
    )
    expected = _diffraction.airy(np.abs(image.x + 2e-3), 2e-3, 0.6 * _LIGHT) * (0.1 / 0.3) ** 2
    return Curves(image.x, image.intensity[0], expected, axis="x in metres", logarithmic=False)


def _carried(beam: Source, formula: Callable[..., Array]) -> Curves:
    """Along a line beside the axis."""
    place = (metres(0), metres(1e-4))
    line = trace(
        beam, [Propagate(distance=_DISTANCE)], width=metres(2e-3), pixels=(1, 201), position=place
    )
    both = line.values[0], formula(line.x + 1j * line.y, reach=_REACH)
    simulated, expected = (np.array([values.real, values.imag]) for values in both)
    parts = ("real part", "imaginary part")
    return Curves(line.x, simulated, expected, parts, "x in metres", "amplitude", False)


def _hermite() -> Curves:
    beam = HermiteGauss(wavelength=_LIGHT, waist=_WAIST, order=(4, 1))
    return _carried(beam, partial(_beams.hermite_gauss, waist=_WAIST, m=4, n=1))


def _laguerre() -> Curves:
    beam = LaguerreGauss(wavelength=_LIGHT, waist=_WAIST, rings=2, charge=-3)
    return _carried(beam, partial(_beams.laguerre_gauss, waist=_WAIST, rings=2, charge=-3))


def _bessel() -> Curves:
    beam = BesselBeam(
        wavelength=_LIGHT, waist=metres(1e-3), cone_angle=parse("2 mrad", "angle"), charge=1
    )
    frequency = np.sin(2e-3) / _LIGHT
    return _carried(beam, partial(_beams.bessel_gauss, waist=1e-3, frequency=frequency, charge=1))


def _airy() -> Curves:
    beam = AiryBeam(wavelength=_LIGHT, scale=metres(1e-4), decay=0.2)
    return _carried(beam, partial(_beams.airy_beam, scale=1e-4, decay=0.2))


def _behind_air(count: int, fried: float, outer: float | None = None) -> Array:
    """A plane wave whose r0 is `fried`. The layer's is given at half its wavelength."""
    air = Turbulence(
        fried_parameter=metres(fried / 2**1.2),
        wavelength=metres(_LIGHT / 2),
        outer_scale=metres(outer) if outer else None,
    )
    wave = Field(values=np.ones((count, count)), pitch=_PITCH, wavelength=_LIGHT)
    return np.asarray(trace(wave, [air]).values)


def _ratio(steps: Array, found: list[Any], expected: Array) -> Curves:
    axis, quantity = "separation in metres", "simulated over theory"
    return Curves(steps * _PITCH, found / expected, np.ones(steps.size), ("",), axis, quantity)


def _kolmogorov() -> Curves:
    """One screen has one tilt, so this takes second differences, whose square is 4 D(r) − D(2r)."""
    u, steps = _behind_air(256, 1.0), np.array([1, 2, 3, 4, 6])
    found = [
        np.mean([np.angle(v[2 * n :] * v[: -2 * n] / v[n:-n] ** 2) ** 2 for v in (u, u.T)])
        for n in steps
    ]
    near, far = (_beams.structure_function(k * steps * _PITCH, 1.0) for k in (1, 2))
    return _ratio(steps, found, 4 * near - far)


def _von_karman() -> Curves:
    u, steps = _behind_air(256, 0.2, 0.08), np.array([1, 2, 4, 8, 16, 32])
    found = [np.mean([np.angle(v[n:] / v[:-n]) ** 2 for v in (u, u.T)]) for n in steps]
    return _ratio(steps, found, _beams.structure_function(steps * _PITCH, 0.2, 0.08))


def _noll() -> Curves:
    """Over 1,024 pupils of one screen. The terms of a degree span what its monomials add."""
    size, count, degrees = 16, 32, np.arange(2, 5)
    u = _behind_air(size * count, 1.0).reshape(count, size, count, size).swapaxes(1, 2)
    y, x = (np.indices((size, size)) + 0.5) * 2 / size - 1
    inside = x * x + y * y < 1
    pupils = u[..., inside].reshape(count**2, -1)
    powers = [(n, k) for n in range(5) for k in range(n + 1)]
    basis, _ = np.linalg.qr(np.array([(x**k * y ** (n - k))[inside] for n, k in powers]).T)
    variances = np.mean((np.angle(pupils / pupils[:, :1]) @ basis) ** 2, axis=0) / inside.sum()
    found = np.array([variances[[n == degree for n, _ in powers]].mean() for degree in degrees])
    diameter = _PITCH * np.sqrt(4 * inside.sum() / np.pi)
    expected = np.array([_beams.zernike_variance(int(n)) for n in degrees]) * diameter ** (5 / 3)
    ones, quantity = np.ones(degrees.size), "simulated over theory"
    return Curves(degrees, found / expected, ones, ("",), "radial degree", quantity, False)
