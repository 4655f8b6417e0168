"""Free space, thin lenses, beams and lamps."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from optisim._core.grid import Array
from optisim._core.units import metres
from optisim._input.input import Input
from optisim._running.run import run_loaded
from optisim._scenario.loading import Loaded
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.film import Film
from optisim._stages.darkroom.screen import Screen
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.lamp import Lamp
from optisim._stages.optics.lenses import Lens, ThinLens
from optisim._stages.optics.sources import Laser
from optisim._stages.optics.stops import Pinhole, Slit
from optisim._validation.check import Case, Curves
from optisim.theory import _diffraction as forms

_WAVE = 500e-9
_PERIOD = 100e-6
_TALBOT = 2 * _PERIOD**2 / _WAVE
_LASER = Laser(wavelength=metres(_WAVE))


def cases() -> Iterator[Case]:
    for name, distance, focus in (
        ("near", 0.08, None),
        ("far", 3.0, None),
        ("past a thin lens", 0.13, 0.1),
    ):
        yield Case(f"free space: Gaussian beam, {name}", partial(_gaussian, distance, focus))
    yield Case("free space: a tilted beam walks", partial(_gaussian, 0.2, None, 0.004))
    for name, optics in (
        ("Fraunhofer", [Propagate(distance="0.5 m", method="fraunhofer")]),
        ("thin lens", [ThinLens(focal_length="0.5 m"), Propagate(distance="0.5 m")]),
    ):
        yield Case(f"free space: Airy pattern, {name}", partial(_airy, optics))
    yield Case("free space: Airy pattern of a lens's rim", _rim)
    for method in ("angular_spectrum", "fresnel"):
        yield Case(f"free space: Fresnel slit, {method}", partial(_slit, method))
    yield Case("free space: wide angles behind a small hole", _wide_angles, tolerance=5e-3)
    yield Case("free space: Talbot images of a halftone", _talbot)
    yield Case("free space: a defocused 4f of thin lenses", _defocus)
    yield Case("lamp: the coherence of a round source", _source_size, tolerance=0.01)
    yield Case("lamp: the fringes of a black body", _spectrum)


def _along_x(
    stages: list[Any], span: float, count: int = 101, at: float = 0, **picture: Any
) -> tuple[Array, Array]:
    """The intensity along a line through the axis, on pixels too small to blur it much."""
    source = Input(**({"pattern": "uniform", "pixels": 8, "width": "2 mm"} | picture))
    detector = Detector(pixels=(1, count), width=metres(span), position=(metres(at), "0 m"))
    result = run_loaded(Loaded(Scenario(input=source, stage=[*stages, detector]), "check"), None)
    return result["main/x"], result.intensity()[0]


def _profile(x: Array, simulated: Array, expected: Array, axis: str = "x in metres") -> Curves:
    return Curves(x, simulated, expected, axis=axis, logarithmic=False)


def _gaussian(distance: float, focus: float | None, tilt: float = 0.0) -> Curves:
    waist, matrix = 0.2e-3, np.array([[1 - distance / (focus or np.inf), distance], [0, 1]])
    stages: list[Any] = [
        Laser(wavelength=metres(_WAVE), waist=metres(waist), tilt=(f"{tilt} rad", 0))
    ]
    stages += [ThinLens(focal_length=metres(focus))] if focus else []
    radius = waist / np.sqrt(forms.gaussian_beam(np.zeros(1), waist, _WAVE, matrix)[0])
    walk = distance * np.tan(tilt)
    x, seen = _along_x([*stages, Propagate(distance=metres(distance))], 4 * radius, 201, walk)
    return _profile(x, seen, forms.gaussian_beam(x - walk, waist, _WAVE, matrix))


def _airy(optics: list[Any]) -> Curves:
    """The hole has the Fresnel number 1, so that free space alone would give another pattern."""
    x, seen = _along_x([_LASER, Pinhole(diameter="1 mm"), *optics], 2e-3, 301)
    return _profile(x, seen, forms.airy(x, 1e-3, 0.5 * _WAVE))


def _rim() -> Curves:
    stages = [_LASER, Lens(focal_length="200 mm", diameter="1 mm")]
    x, seen = _along_x(stages, 0.8e-3, 301, boundary="periodic")
    return _profile(x, seen, forms.airy(x, 1e-3, 0.2 * _WAVE))


def _slit(method: Any) -> Curves:
    stages = [_LASER, Slit(width="0.5 mm"), Propagate(distance="50 mm", method=method)]
    x, seen = _along_x(stages, 1.2e-3, 401, boundary="periodic", height="0.05 mm")
    return _profile(x, seen, forms.fresnel_slit(x, 0.5e-3, 0.05 * _WAVE))


def _wide_angles() -> Curves:
    distances = np.array([4e-6, 6e-6, 8e-6, 12e-6, 20e-6])
    hole = [_LASER, Pinhole(diameter="4 um")]
    seen = [_along_x([*hole, Propagate(distance=metres(z))], 1e-8, 1)[1][0] for z in distances]
    return _profile(
        distances, np.array(seen), forms.on_axis(distances, 4e-6, _WAVE), "distance in metres"
    )


def _talbot() -> Curves:
    """The bars return at the Talbot distance, and half a period aside at half of it."""
    screen = Screen(period=metres(_PERIOD), densities=[0, 1, 1, 1])
    film = [ContactPrint(exposure=2, screen=screen), Film(), _LASER]
    rows = [
        _along_x(
            [*film, Propagate(distance=metres(part * _TALBOT), method="fresnel")],
            _PERIOD,
            8,
            pixels=1,
            width=metres(_PERIOD),
            boundary="periodic",
        )
        for part in (0.5, 1)
    ]
    bars = np.repeat([0.0, 1, 1, 1], 2)
    seen, expected = np.array([row for _, row in rows]), np.array([np.roll(bars, 4), bars])
    return Curves(rows[0][0], seen, expected, ("half", "whole"), "x in metres", logarithmic=False)


def _fringes(stages: list[Any]) -> tuple[Array, Array]:
    """Behind the amplitude grating (1 + cos 2πx/a) / 2."""
    phase = 2 * np.pi * ((np.arange(256) + 0.5) / 256 - 0.5)
    picture: dict[str, Any] = {
        "pattern": None,
        "pixels": None,
        "image": (0.5 + np.cos(phase)[None] / 2) ** 2,
    }
    size: dict[str, Any] = {"width": metres(_PERIOD), "height": metres(_PERIOD / 128)}
    return _along_x(
        stages, _PERIOD, 128, boundary="periodic", interpolation="cubic", **picture, **size
    )


def _defocused(x: Array, turn: Array | float, coherence: tuple[Any, Any] = (1, 1)) -> Array:
    """That grating's intensity when its side orders lag by `turn` of a cycle."""
    wave = 2 * np.pi * x / _PERIOD
    return (
        3 / 8
        + coherence[0] * np.cos(2 * np.pi * turn) * np.cos(wave) / 2
        + coherence[1] * np.cos(2 * wave) / 8
    )


def _defocus() -> Curves:
    lens, half = ThinLens(focal_length="200 mm"), Propagate(distance="200 mm")
    stop = Pinhole(diameter="3 mm")
    x, seen = _fringes([_LASER, half, lens, half, stop, half, lens, Propagate(distance="207 mm")])
    return _profile(x, seen, _defocused(x, 0.007 / _TALBOT))


def _source_size() -> Curves:
    size = 2e-3
    lamp = Lamp(band=(metres(_WAVE),) * 2, size=f"{size} rad", wavelengths=1, points=64)
    x, seen = _fringes([lamp, Propagate(distance=metres(_TALBOT))])
    first, second = forms.source_coherence(np.array([1, 2]) * 2 * _PERIOD, size, _WAVE)
    return _profile(x, seen, _defocused(x, 0, (first, second)))


def _spectrum() -> Curves:
    x, seen = _fringes(
        [Lamp(temperature=3000, wavelengths=30, points=1), Propagate(distance="30 mm")]
    )
    waves = np.linspace(400e-9, 700e-9, 3001)[:, None]
    power = waves**-5 / np.expm1(1.438777e-2 / (3000 * waves))
    return _profile(
        x, seen, (power * _defocused(x, waves * 0.03 / (2 * _PERIOD**2))).sum(0) / power.sum()
    )
