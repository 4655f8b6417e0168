"""Polarizers, waveplates and the light valve."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optisim._core.units import metres
from optisim._input.input import Input
from optisim._running.result import Result
from optisim._running.run import run_loaded
from optisim._running.transfer import transfer
from optisim._scenario.loading import Loaded
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.light_valve import LightValve
from optisim._stages.darkroom.screen import Screen
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.lamp import Lamp
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.polarizers import Polarizer, Waveplate
from optisim._stages.optics.sources import Laser
from optisim._stages.optics.stops import Pinhole
from optisim._validation.check import Case, Curves

_WAVE, _FOCUS = 500e-9, 0.2
_ALONG_X = Laser(wavelength=metres(_WAVE), polarization="0 deg")
_CROSSED, _LENS = Polarizer(angle="90 deg"), Lens(focal_length=metres(_FOCUS))
_STOKES = ("s1", "s2", "s3")


def cases() -> Iterator[Case]:
    yield Case("polarizer: a third one between two that are crossed", _three_polarizers)
    yield Case("waveplate: Stokes parameters behind a turning plate", _turning_plate)
    yield Case("waveplate: a quartz wedge in white light", _wedge, tolerance=5e-3)
    yield Case("waveplate: the focus of a q-plate", _q_plate, tolerance=5e-3)
    yield Case("light valve: order 1 between crossed polarizers", _valve)


def _run(stages: list[Any], **window: Any) -> Result:
    picture = Input(pattern="uniform", pixels=2, width="8 mm", boundary="periodic")
    bench = Scenario(input=picture, stage=[*stages, Detector(**window)])
    return run_loaded(Loaded(bench, "check"), None)


def _three_polarizers() -> Curves:
    """Malus's law twice, on the half of unpolarized light that the first one passes."""
    angles, first = np.linspace(0, np.pi / 2, 7), [Laser(wavelength=metres(_WAVE)), Polarizer()]
    found = [
        _run([*first, Polarizer(angle=f"{a} rad"), _CROSSED]).intensity()[0, 0] for a in angles
    ]
    expected = np.sin(2 * angles) ** 2 / 8
    return Curves(angles, np.array(found), expected, axis="angle in radians", logarithmic=False)


def _turning_plate() -> Curves:
    """The first column of a retarder's Mueller matrix, with an axis for each pixel."""
    angles, delay = np.linspace(0, np.pi, 16, endpoint=False), 1.2
    plate = Waveplate(retardance=f"{delay} rad", angle=angles[None], width="8 mm")
    result = _run([_ALONG_X, plate], width="8 mm", pixels=(1, angles.size))
    c, s = np.cos(2 * angles), np.sin(2 * angles)
    expected = [c * c + s * s * np.cos(delay), c * s * (1 - np.cos(delay)), s * np.sin(delay)]
    found = [result[f"main/{name}"][0] for name in _STOKES]
    return Curves(
        angles, np.array(found), np.array(expected), _STOKES, "angle in radians", "value", False
    )


def _wedge() -> Curves:
    """Michel-Lévy's chart, summed over a flat band."""
    paths, waves = np.linspace(0, 1.5e-6, 16), np.linspace(450e-9, 650e-9, 2001)
    delays = 2 * np.pi * paths[None] / _WAVE
    plate = Waveplate(retardance=delays, angle="45 deg", width="8 mm", wavelength=metres(_WAVE))
    lamp = Lamp(band=("450 nm", "650 nm"), wavelengths=13, points=1, polarization="0 deg")
    found = _run([lamp, plate, _CROSSED], width="8 mm", pixels=(1, paths.size)).intensity()[0]
    expected = np.mean(np.sin(np.pi * paths[:, None] / waves) ** 2, axis=1)
    return Curves(paths, found, expected, axis="path difference in metres", logarithmic=False)


def _q_plate() -> Curves:
    """Of charge 2, on a Gaussian beam, whose Hankel transform of that order is elementary."""
    waist, count, width = 1e-3, 200, 0.4e-3
    laser = Laser(wavelength=metres(_WAVE), waist=metres(waist), polarization="0 deg")
    plate = Waveplate(retardance="180 deg", angle="15 deg", charge=2)
    stages = [laser, plate, _LENS, Detector(width=metres(width), pixels=(1, count))]
    result = run_loaded(Loaded(Scenario(stage=stages), "check"), None)
    x, gain = result["main/x"], np.pi * waist**2 / (_WAVE * _FOCUS)
    u = (gain * x / waist) ** 2
    ring = (gain * (-np.expm1(-u) / u - np.exp(-u))) ** 2
    found = np.array([result[f"main/{name}"][0] for name in _STOKES[:2]])
    expected = np.outer([np.cos(np.pi / 3), np.sin(np.pi / 3)], ring)
    return Curves(x, found, expected, _STOKES[:2], "x in metres", logarithmic=False)


def _valve() -> Curves:
    """Two bars of equal width, whose amplitudes are sin δ/2."""
    exposures, densities = np.geomspace(0.1, 10, 25), np.array([0.0, 0.7])
    printing = ContactPrint(
        exposure=10, screen=Screen(period="100 um", densities=densities.tolist())
    )
    stages = [
        printing,
        LightValve(),
        _ALONG_X,
        _CROSSED,
        _LENS,
        Pinhole(order=1),
        _LENS,
        Detector(),
    ]
    bench = Scenario(input=Input(pattern="uniform", width="8 mm"), stage=stages)
    bars = np.sin(np.pi / 2 * np.minimum(exposures[:, None] * 10**-densities, 1))
    expected = (np.diff(bars)[:, 0] / np.pi) ** 2
    return Curves(exposures, transfer(bench, exposures / 10)["main"], expected)
