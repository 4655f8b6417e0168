"""Interferometers."""

from collections.abc import Iterator, Sequence

import numpy as np

from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._core.units import metres
from optisim._input.input import Input
from optisim._running.run import run_loaded
from optisim._scenario.loading import Loaded
from optisim._scenario.schema import Scenario
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.interferometer import Interferometer
from optisim._stages.optics.lamp import Lamp
from optisim._stages.optics.lenses import ThinLens
from optisim._stages.optics.sources import Laser, Source
from optisim._validation.check import Case, Curves

_WAVE = 500e-9
_BARE = [Propagate(distance="0 mm")]


def cases() -> Iterator[Case]:
    yield Case("interferometer: Newton's rings", _rings)
    yield Case("interferometer: white-light fringes", _white_light, tolerance=5e-3)


def _run(source: Source, arm: Sequence[Stage], detector: Detector) -> Array:
    picture = Input(pattern="uniform", pixels=2, width="4 mm", boundary="periodic")
    stages = [source, Interferometer(arms=[arm, _BARE]), detector]
    return run_loaded(Loaded(Scenario(input=picture, stage=stages), "check"), None).intensity()[0]


def _rings() -> Curves:
    """A plane wave against the spherical one of a lens, a quarter of a wave past whole ones."""
    focus, way, count = 0.5, 0.1 + _WAVE / 4, 601
    arm = [ThinLens(focal_length=metres(focus)), Propagate(distance=metres(way))]
    found = _run(Laser(wavelength=metres(_WAVE)), arm, Detector(pixels=(1, count), width="2 mm"))
    x = (np.arange(count) - count // 2) * 2e-3 / count
    path = way - x**2 / (2 * (focus - way))
    expected = np.abs(1 + np.exp(2j * np.pi * path / _WAVE) * focus / (focus - way)) ** 2 / 4
    return Curves(x, found, expected, axis="x in metres", logarithmic=False)


def _white_light() -> Curves:
    """Michelson's curve for a flat band."""
    ways, waves = np.linspace(0, 1.5e-6, 13), np.linspace(500e-9, 600e-9, 2001)
    lamp = Lamp(band=("500 nm", "600 nm"), wavelengths=7, points=1)
    found = [_run(lamp, [Propagate(distance=metres(way))], Detector())[0] for way in ways]
    expected = np.mean(np.cos(np.pi * ways[:, None] / waves) ** 2, axis=1)
    return Curves(ways, np.array(found), expected, axis="path in metres", logarithmic=False)
