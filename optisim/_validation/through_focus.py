"""Stacks through focus, and the measures of a spot."""

from collections.abc import Iterator

import numpy as np

from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._core.units import metres
from optisim._input.input import Input
from optisim._running.measures import measure
from optisim._running.result import Result
from optisim._running.run import run_loaded
from optisim._running.trace import trace
from optisim._scenario.loading import Loaded
from optisim._scenario.schema import Scenario
from optisim._stages.optics.aberrations import Aberration
from optisim._stages.optics.apertures import Aperture
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.gratings import Grating
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.sources import Laser
from optisim._stages.optics.through_focus import ThroughFocus
from optisim._validation.check import Case, Curves

_WAVE, _DIAMETER, _FOCUS = 500e-9, 4e-3, 0.1
_LASER, _LENS = Laser(wavelength=metres(_WAVE)), Lens(focal_length=metres(_FOCUS))
_LOBE = _WAVE * _FOCUS / _DIAMETER
_SPHERICAL = 0.1


def cases() -> Iterator[Case]:
    yield Case("through focus: on the axis, with spherical aberration", _on_axis)
    yield Case("through focus: Talbot's carpet", _carpet)
    yield Case("through focus: width of a Gaussian beam", _gaussian)
    yield Case("measures: Airy's pattern on coarse pixels", _airy, tolerance=5e-3)


def _run(stages: list[Stage], picture: Input | None = None) -> Result:
    return run_loaded(Loaded(Scenario(input=picture, stage=[_LASER, *stages]), "check"), None)


def _axial(z: Array) -> Array:
    """Over the perfect lens's peak: Debye's integral over the pupil's squared radius."""
    s = (np.arange(2000) + 0.5) / 2000
    defocus = -z[:, None] * (_DIAMETER / 2 / _FOCUS) ** 2 / (2 * _WAVE)
    waves = defocus * s + _SPHERICAL * 5**0.5 * (6 * s**2 - 6 * s + 1)
    return np.asarray(np.abs(np.exp(2j * np.pi * waves).mean(axis=1)) ** 2)


def _on_axis() -> Curves:
    """The aberration has defocus too, which tells the two sides of the focus apart."""
    shift = 0.2
    pupil = Aberration(diameter=metres(_DIAMETER), zernike={4: shift, 11: _SPHERICAL})
    planes = ThroughFocus(z=("-6 mm", "6 mm"), planes=41, pixels=1, width="0.1 um")
    result = _run([pupil, _LENS, planes])
    z, peak = result["main/z"], (np.pi * _DIAMETER / 4 / _LOBE) ** 2
    best = 2 * 3**0.5 * shift * 2 * _WAVE * (2 * _FOCUS / _DIAMETER) ** 2
    found = result.intensity().ravel()
    return Curves(z, found, peak * _axial(z - best), axis="z in metres", logarithmic=False)


def _carpet() -> Curves:
    """The three orders of a sine grating, at an angle at which the paraxial carpet is wrong."""
    period, count = 2e-6, 16
    picture = Input(pattern="uniform", pixels=2, width=metres(period), boundary="periodic")
    planes = ThroughFocus(z=("1 um", "49 um"), planes=49, section="xz", pixels=count)
    result = _run([Grating(period=metres(period), profile="sine"), planes], picture)
    z, x = result["main/z"], result["main/x"][[count // 2, -1], None] / period
    lag = np.cos(2 * np.pi * z * (np.sqrt(1 - (_WAVE / period) ** 2) - 1) / _WAVE)
    once, twice = (np.cos(2 * np.pi * n * x) * np.sinc(n / count) for n in (1, 2))
    expected = (3 + twice) / 8 + once * lag / 2
    found = result.intensity().T[[count // 2, -1]]
    return Curves(
        z, found, expected, ("bright line", "dark line"), "z in metres", logarithmic=False
    )


def _gaussian() -> Curves:
    waist = 50e-6
    laser = Laser(wavelength=metres(_WAVE), waist=metres(waist))
    stack = trace(laser, [ThroughFocus(z=("-20 mm", "40 mm"), planes=7, pixels=32, width="1 mm")])
    z = np.linspace(-0.02, 0.04, 7)
    expected = 2 * np.hypot(waist, _WAVE * z / (np.pi * waist))
    found = measure(stack).width[:, 0]
    return Curves(z, found, expected, axis="z in metres", quantity="width", logarithmic=False)


def _airy() -> Curves:
    """Off the pixels' centres, which are nearly half a lobe apart."""
    detector = Detector(pixels=256, width=metres(115 * _LOBE), position=("2 um", "-1 um"))
    perfect = measure(_run([Aperture(diameter=metres(_DIAMETER)), _LENS, detector]))
    pupil = Aberration(diameter=metres(_DIAMETER), zernike={11: _SPHERICAL})
    numbers = {
        "FWHM": (1.029 * _LOBE, perfect.fwhm[0]),
        "within the first dark ring": (0.8378, perfect.encircled(metres(1.22 * _LOBE))),
        "MTF at half the cut-off": (2 / 3 - 3**0.5 / (2 * np.pi), perfect.mtf(0.5 / _LOBE)),
        "Strehl ratio": (_axial(np.zeros(1))[0], measure(_run([pupil, _LENS, detector])).strehl),
    }
    expected, found = np.array(list(numbers.values()), float).T[..., None]
    return Curves(np.zeros(1), found, expected, list(numbers), "none", "value", logarithmic=False)
