"""Cylindrical and decentred lenses, lenslets, prisms, gratings and the vortex."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import j0, jv

from optisim._core.grid import Array
from optisim._running.run import run_loaded
from optisim._running.trace import trace
from optisim._scenario.loading import Loaded
from optisim._scenario.schema import Scenario
from optisim._stages.optics.field import Field
from optisim._stages.optics.sources import Laser
from optisim._validation.benches import Keys
from optisim._validation.check import Case, Curves

_WAVE, _WAIST = 500e-9, 0.4e-3
_LASER = {"type": "laser", "wavelength": f"{_WAVE} m"}
_LENS = {"type": "lens", "focal_length": "1 m"}
_ORDERS = np.arange(-3, 4)


def cases() -> Iterator[Case]:
    yield Case("cylindrical_lens: astigmatic Gaussian beam", _cylinder)
    yield Case("thin_lens: Gaussian beam past a decentred lens", _decentred)
    yield Case("lens: focus of a decentred lens", _decentred_focus)
    yield Case("lenslet_array: a row of foci", _lenslets)
    yield Case("wedge: the beam lands at z tan(deflection)", _wedge)
    yield Case("axicon: Bessel beam, by Hankel's integral", _axicon)
    bar = 0.3 * np.sinc(0.3 * _ORDERS)
    for name, keys, expected in (
        ("a binary amplitude grating", {"duty": 0.3}, bar**2),
        ("a sine phase grating", {"profile": "sine", "phase": "3 rad"}, jv(_ORDERS, 1.5) ** 2),
        (
            "a blaze for another wavelength",
            {"profile": "blazed", "phase": "360 deg", "wavelength": "650 nm"},
            np.sinc(650e-9 / _WAVE - _ORDERS) ** 2,
        ),
    ):
        yield Case(f"grating: orders of {name}", partial(_orders, keys, expected))
    yield Case("vortex: a round pupil's light lies outside its image", _coronagraph, 0.005, True)


def _line(stages: list[Any], width: float, waist: float | None = _WAIST, **keys: Any) -> Field:
    """Along a row of points."""
    beam = Laser(wavelength=f"{_WAVE} m", waist=waist and f"{waist} m")
    return trace(beam, stages, width=f"{width} m", pixels=(1, 120), tolerance=2e-3, **keys)


def _space(distance: float, method: str = "auto") -> Keys:
    return {"type": "propagate", "distance": f"{distance} m", "method": method}


def _curves(line: Field, expected: Array) -> Curves:
    return Curves(line.x, line.intensity[0], expected, axis="x in metres", logarithmic=False)


def _gaussian(place: Array, distance: float, focal_length: float = np.inf) -> Array:
    """The intensity's factor for one direction, by the beam's radius in that direction."""
    rayleigh = np.pi * _WAIST**2 / _WAVE
    radius = _WAIST * np.hypot(1 - distance / focal_length, distance / rayleigh)
    return np.asarray(_WAIST / radius * np.exp(-2 * (place / radius) ** 2))


def _cylinder() -> Curves:
    lens = {"type": "cylindrical_lens", "focal_length": "0.4 m", "angle": "0.5 rad"}
    line = _line([lens, _space(0.3)], 1e-3, position=("0 m", "0.2 mm"))
    turned = (line.x + 0.2e-3j) * np.exp(-0.5j)
    return _curves(line, _gaussian(turned.real, 0.3, 0.4) * _gaussian(turned.imag, 0.3))


def _decentred() -> Curves:
    lens = {"type": "thin_lens", "focal_length": "0.4 m", "position": ["1 mm", "0 m"]}
    line = _line([lens, _space(0.3)], 2e-3, position=("0.5 mm", "0 m"))
    return _curves(line, _gaussian(line.x - 0.75e-3, 0.3, 0.4) * _gaussian(np.zeros(1), 0.3, 0.4))


def _decentred_focus() -> Curves:
    line = _line([_LENS | {"position": ["1 mm", "0 m"]}], 3e-3, position=("0.5 mm", "0 m"))
    radius = _WAVE / (np.pi * _WAIST)
    return _curves(line, (_WAIST / radius * np.exp(-(((line.x - 1e-3) / radius) ** 2))) ** 2)


def _lenslets() -> Curves:
    """Each of three square lenses gives a sinc, on the curved wave that leaves its centre."""
    side, reach = 2e-4, _WAVE * 0.02
    stop = {"type": "aperture", "shape": "rectangle", "width": "0.6 mm", "height": "0.2 mm"}
    array = {"type": "lenslet_array", "pitch": f"{side} m", "focal_length": "20 mm"}
    line = _line([stop, array, _space(0.02)], 0.7e-3, None, height="1 um")
    apart = line.x - side * np.arange(-1, 2)[:, None]
    foci = np.sinc(apart * side / reach) * np.exp(1j * np.pi * apart**2 / reach)
    return _curves(line, np.abs(foci.sum(axis=0) * side**2 / reach) ** 2)


def _wedge() -> Curves:
    """Across its own direction the beam is narrower by the cosine, and its way is longer."""
    cos, landing = np.cos(0.3), 0.2 * np.tan(0.3)
    stages = [{"type": "wedge", "deflection": "0.3 rad"}, _space(0.2)]
    line = _line(stages, 2e-3, position=(f"{landing} m", "0 m"))
    across, down = _gaussian(line.x - landing, 0.2 / cos**3), _gaussian(np.zeros(1), 0.2 / cos)
    return _curves(line, across * down)


def _axicon() -> Curves:
    sine, reach = np.sin(3e-3), _WAVE * 0.08
    line = _line([{"type": "axicon", "deflection": "3 mrad"}, _space(0.08)], 0.6e-3)
    r, step = np.linspace(0, 4 * _WAIST, 1000, retstep=True)
    behind = np.exp(-((r / _WAIST) ** 2) + 1j * np.pi * (r**2 / reach - 2 * r * sine / _WAVE))
    rings = behind * j0(2 * np.pi * r * line.x[:, None] / reach) * r
    return _curves(line, np.abs(2 * np.pi / reach * rings.sum(axis=1) * step) ** 2)


def _orders(keys: Keys, expected: Array) -> Curves:
    """Each pixel holds one order, and is as large as the picture."""
    picture = {"image": np.ones((2, 2)), "width": "1 mm", "boundary": "periodic"}
    grating = {"type": "grating", "period": "0.5 mm"} | keys
    stages = [_LASER, grating, _LENS, {"type": "detector", "pixels": [1, 7], "width": "7 mm"}]
    seen = run_loaded(Loaded(Scenario(input=picture, stage=stages), "check"), None).intensity()
    return Curves(_ORDERS, seen[0], expected, axis="order", logarithmic=False)


def _coronagraph() -> Curves:
    """With the charge 2 it is (R / r)⁴ outside the rim, and nothing within."""
    stages = [{"type": "aperture", "diameter": "2 mm"}, _LENS, {"type": "vortex", "charge": 2}]
    line = _line([*stages, _LENS], 5e-3, None)
    return _curves(line, (np.abs(line.x) > 1e-3) * (1e-3 / line.x) ** 4)
