"""Thin elements without a rim: lenses, prisms, gratings, the vortex and turbulent air."""

import math

import numpy as np

from proof import regions
from proof.parts import Part, cored
from proof.units import pair, si

_PERIODS = np.arange(-40, 41)
"""Of a grating or of lenslets: those whose edges are listed. The light must stay within them."""


def _angle(stage):
    return si(stage.get("angle", "0 deg"))


def _along(stage):
    """The distance from `position` in the direction `angle`, as a function of x and y."""
    (x0, y0), angle = pair(stage, "position"), _angle(stage)
    return lambda x, y: (x - x0) * math.cos(angle) + (y - y0) * math.sin(angle)


def deflection(stage):
    """The slopes [x, y] that a wedge, or a lens's being off the axis, adds to every ray."""
    if stage["type"] == "wedge":
        angle = _angle(stage)
        return math.sin(si(stage["deflection"])) * np.array([math.cos(angle), math.sin(angle)])
    if stage["type"] in ("lens", "thin_lens"):
        return np.array(pair(stage, "position")) / si(stage["focal_length"])
    return np.zeros(2)


def _prism(slopes, delay, shortest):
    def value(x, y, wavelength):
        k = 2 * np.pi / wavelength
        return np.exp(1j * k * (slopes[0] * x + delay)) * np.exp(1j * k * slopes[1] * y)

    return Part(value, band=np.abs(slopes).max() / shortest, edgeless=True)


def decentring(stage, shortest):
    """A lens about its `position`, over the same lens about the axis."""
    delay = -(math.hypot(*pair(stage, "position")) ** 2) / (2 * si(stage["focal_length"]))
    return _prism(deflection(stage), delay, shortest)


def _wedge(stage, setting):
    return 0, [_prism(deflection(stage), 0, setting.shortest)]


def _cylindrical_lens(stage, setting):
    f, along = si(stage["focal_length"]), _along(stage)

    def value(x, y, wavelength):
        return np.exp(-1j * np.pi * along(x, y) ** 2 / (wavelength * f))

    chirp = 1 / abs(setting.shortest * f)
    return 0, [Part(value, band=chirp * abs(along(0, 0)), chirp=chirp, edgeless=True)]


def _lenslet_array(stage, setting):
    pitch, f, (x0, y0) = si(stage["pitch"]), si(stage["focal_length"]), pair(stage, "position")

    def value(x, y, wavelength):
        u, v = (at - pitch * np.round(at / pitch) for at in (x - x0, y - y0))
        return np.exp(-1j * np.pi * (u * u + v * v) / (wavelength * f))

    cuts = tuple(centre + pitch * (_PERIODS + 0.5) for centre in (x0, y0))
    return 0, [Part(value, cuts=cuts, band=pitch / abs(2 * setting.shortest * f))]


def _axicon(stage, setting):
    sine, (x0, y0) = math.sin(si(stage["deflection"])), pair(stage, "position")

    def value(x, y, wavelength):
        return np.exp(-2j * np.pi * sine * np.hypot(x - x0, y - y0) / wavelength)

    return 0, [cored(value, (x0, y0), 0, abs(sine) / setting.shortest)]


def _vortex(stage, setting):
    charge, (x0, y0) = stage["charge"], pair(stage, "position")

    def value(x, y, wavelength):
        return np.exp(1j * charge * np.arctan2(y - y0, x - x0)) * ((x != x0) | (y != y0))

    return 0, [cored(value, (x0, y0), 2 * abs(charge))]


def _grating(stage, setting):
    period, profile, duty = (
        si(stage["period"]),
        stage.get("profile", "binary"),
        stage.get("duty", 0.5),
    )
    along, angle, origin = _along(stage), _angle(stage), pair(stage, "position")
    design = si(stage["wavelength"]) if "wavelength" in stage else setting.wavelength
    relief = si(stage["phase"]) * design if "phase" in stage else None
    depth = abs(relief or 0) / setting.shortest

    def passed(height, wavelength):
        return height if relief is None else np.exp(1j * relief / wavelength * height)

    def value(x, y, wavelength):
        u = along(x, y) / period
        if profile == "sine":
            return passed((1 + np.cos(2 * np.pi * u)) / 2, wavelength)
        sides = (u - 1e-12, u + 1e-12)  # a sharp order that meets an edge gets the mean
        heights = (
            v % 1 if profile == "blazed" else 1.0 * ((v + duty / 2) % 1 < duty) for v in sides
        )
        return sum(passed(height, wavelength) for height in heights) / 2

    if profile == "sine":
        return 0, [
            Part(value, band=(1 + depth / 2 + 2.5 * depth ** (1 / 3)) / period, edgeless=True)
        ]
    edges = period * np.add.outer(_PERIODS, [0] if profile == "blazed" else [-duty / 2, duty / 2])
    direction = np.array([math.cos(angle), math.sin(angle)]).round(12)
    if not direction.all():
        cuts = tuple(
            c + d * edges.ravel() if d else () for c, d in zip(origin, direction, strict=True)
        )
        band = (0.3 + depth / (2 * np.pi)) / period if profile == "blazed" else 0.0
        return 0, [Part(value, cuts=cuts, band=band)]
    if profile == "blazed":
        raise ValueError("the reference turns a blazed grating only by right angles")

    def step(x, y, wavelength):
        return passed(1.0, wavelength) - passed(0.0, wavelength)

    bars = regions.stripes(origin, angle, edges.ravel())
    return int(relief is not None), [Part(step, region=bars)]


def _turbulence(stage, setting):
    """The air that a seed stands for is data, like a mask's array, and is read from the stage."""
    design = si(stage["wavelength"])

    def value(x, y, wavelength):
        from proof.scenarios import air

        return np.exp(1j * design / wavelength * air(stage, x.ravel(), y.ravel()))

    band = 1.5 / (si(stage["fried_parameter"]) * (setting.shortest / design) ** 1.2)
    if "inner_scale" in stage:
        return 0, [Part(value, band=band + 1.5 / si(stage["inner_scale"]), edgeless=True)]
    return 0, [Part(value, band=band, turns=60)]


MASKS = {
    "axicon": _axicon,
    "cylindrical_lens": _cylindrical_lens,
    "grating": _grating,
    "lenslet_array": _lenslet_array,
    "turbulence": _turbulence,
    "vortex": _vortex,
    "wedge": _wedge,
}
