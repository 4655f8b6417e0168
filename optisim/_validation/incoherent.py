"""Incoherent imaging, against the transfer function of a round pupil and against Abbe's sum."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._input.input import Input
from optisim._running.run import run
from optisim._scenario.schema import Scenario
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.lamp import Lamp
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.stops import Pinhole
from optisim._validation.check import Case, Curves

_WAVE, _FOCAL, _NA, _PIXELS = 500e-9, 0.1, 0.01, 32
_RADIUS = _NA / _WAVE
"""Of the pupil, in cycles per metre."""
_PERIOD = 4.3 / _RADIUS
_BARS = np.where(np.isin(np.arange(_PIXELS), [3, 4, 5, 6, 7, 8, 9, 14, 15, 20]), 1.0, 0.04)
_BAND = (f"{_WAVE} m",) * 2


def _image(lamp: Lamp, defocus: float = 0.0) -> Array:
    """Of one period of the bars, through a 4f bench."""
    lens = Lens(focal_length=f"{_FOCAL} m")
    stages: list[Stage] = [lamp, lens, Pinhole(diameter=f"{2 * _NA * _FOCAL} m"), lens]
    stages += [Propagate(distance=f"{defocus} m")] if defocus else []
    bars = Input(
        image=np.tile(_BARS, (_PIXELS, 1)),
        width=f"{_PERIOD} m",
        boundary="periodic",
        interpolation="nearest",
    )
    return np.asarray(run(Scenario(input=bars, stage=[*stages, Detector()])).intensity()[0])


def _series(values: Array, orders: Array) -> Array:
    """The Fourier coefficients of square pixels, about the first one's centre."""
    return np.asarray(np.fft.fft(values)[orders % _PIXELS] * np.sinc(orders / _PIXELS) / _PIXELS)


def _on_pixels(coefficients: Array, orders: Array) -> Array:
    waves = np.exp(2j * np.pi * np.outer(np.arange(_PIXELS), orders) / _PIXELS)
    return np.asarray((waves @ (coefficients * np.sinc(orders / _PIXELS))).real)


def _curves(simulated: Array, expected: Array) -> Curves:
    places = (np.arange(_PIXELS) + 0.5) * _PERIOD / _PIXELS * 1e6
    return Curves(places, simulated, expected, axis="place in µm", logarithmic=False)


def _round_pupil(waves: float) -> Curves:
    """Hopkins's (1955) integral over the overlap of two pupils, with so many waves of defocus.
    Without any it is (2 / π) (arccos ν − ν √(1 − ν²))."""
    orders = np.arange(-8, 9)
    nu = np.abs(orders)[:, None] / (2 * _RADIUS * _PERIOD)
    along = (1 - nu) * (np.arange(2000) + 0.5) / 2000
    chords = np.sqrt(1 - (along + nu) ** 2) * np.cos(8 * np.pi * waves * nu * along)
    transfer = 4 / np.pi * ((1 - nu) * chords).mean(axis=1)
    simulated = _image(
        Lamp(band=_BAND, wavelengths=1, points=24, incoherent=True), 2 * waves * _WAVE / _NA**2
    )
    return _curves(simulated / _NA**2, _on_pixels(_series(_BARS, orders) * transfer, orders))


def _abbe(overfill: float) -> Curves:
    """The sum of the coherent images from all points of the lamp. Along the bars, those that pass
    two orders fill the shortest of three chords: the lamp's, and the stop's for each order."""
    reach = int((overfill + 1) * _RADIUS * _PERIOD) + 1
    orders, beats = np.arange(-reach, reach + 1), np.arange(-8, 9)
    tilts = overfill * ((np.arange(2000) + 0.5) / 1000 - 1)
    passed = np.sqrt(np.maximum(1 - (tilts + orders[:, None] / (_RADIUS * _PERIOD)) ** 2, 0))
    chords, amplitudes = (
        np.minimum(passed, np.sqrt(overfill**2 - tilts**2)),
        _series(_BARS**0.5, orders),
    )
    half = [
        np.minimum(chords[n:], chords[: orders.size - n]).mean(axis=1)
        @ (amplitudes[n:] * amplitudes[: orders.size - n].conj())
        for n in range(9)
    ]
    series = np.array([*np.conj(half[:0:-1]), *half]) * 4 / (np.pi * overfill)
    lamp = Lamp(band=_BAND, wavelengths=1, points=24, size=f"{2 * np.arcsin(overfill * _NA)} rad")
    return _curves(_image(lamp), _on_pixels(series, beats))


def cases() -> Iterator[Case]:
    for waves, how in ((0.0, "in focus"), (0.75, "3/4 wave out of focus")):
        name = f"incoherent: bars through the transfer function of a round pupil, {how}"
        yield Case(name, partial(_round_pupil, waves), 5e-3, rms=True)
    name = "incoherent: a lamp six times as wide as the stop, against Abbe's sum"
    yield Case(name, partial(_abbe, 6.0), 3e-3, rms=True)
