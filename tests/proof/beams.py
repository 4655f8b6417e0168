"""The amplitude on the film of each source that is neither a plane wave nor a Gaussian beam."""

import math

import numpy as np
from scipy import special

from proof.parts import Part, box
from proof.units import pair, si


def _point_source(stage):
    reach = si(stage["wavelength"]) * si(stage["distance"])

    def value(x, y, wavelength):
        return np.exp(1j * np.pi * x**2 / reach) * np.exp(1j * np.pi * y**2 / reach)

    return Part(value, chirp=1 / abs(reach))


def _mode(waist, order, factor, band=0.0):
    """A Gaussian, times a function of √2 x / waist and √2 y / waist with this degree."""

    def value(x, y, wavelength):
        u, v = math.sqrt(2) * x / waist, math.sqrt(2) * y / waist
        return factor(u, v) * np.exp(-u * u / 2) * np.exp(-v * v / 2)

    waists = 3 + math.sqrt(order + 0.5)
    side = 2 * waists * waist
    return Part(value, box((0, 0), side, side), band=band + waists / (math.pi * waist))


def _hermite_gauss(stage):
    m, n = stage["order"]
    norm = math.sqrt(2 ** (m + n) * math.factorial(m) * math.factorial(n))

    def factor(u, v):
        return special.eval_hermite(m, u) * special.eval_hermite(n, v) / norm

    return _mode(si(stage["waist"]), max(m, n), factor)


def _laguerre_gauss(stage):
    p, charge = stage.get("rings", 0), stage.get("charge", 0)
    norm = math.sqrt(math.factorial(p) / math.factorial(p + abs(charge)))

    def factor(u, v):
        spiral = (u + 1j * np.sign(charge) * v) ** abs(charge)
        return norm * spiral * special.eval_genlaguerre(p, abs(charge), u * u + v * v)

    return _mode(si(stage["waist"]), 2 * p + abs(charge), factor)


def _bessel_beam(stage):
    waist, charge = si(stage["waist"]), stage.get("charge", 0)
    frequency = math.sin(si(stage["cone_angle"])) / si(stage["wavelength"])

    def factor(u, v):
        radial = special.jv(abs(charge), math.sqrt(2) * np.pi * frequency * waist * np.hypot(u, v))
        return radial * np.exp(1j * charge * np.arctan2(v, u))

    return _mode(waist, 0, factor, frequency)


def _airy_beam(stage):
    scale, decay = si(stage["scale"]), stage.get("decay", 0.1)

    def value(x, y, wavelength):
        across, up = (special.airy(at / scale)[0] * np.exp(decay * at / scale) for at in (x, y))
        return across * up

    tail = 12 / decay
    return Part(
        value, ((-tail * scale, 9 * scale),) * 2, band=math.sqrt(tail) / (2 * np.pi * scale)
    )


def _field(stage):
    """Whittaker's series, for samples that fade out before their border."""
    values, pitch, (x0, y0) = stage["values"], si(stage["pitch"]), pair(stage, "position")
    rows, columns = (np.arange(count) - (count - 1) / 2 for count in values.shape)

    def value(x, y, wavelength):
        across = np.sinc((x - x0) / pitch - columns[:, None])
        return np.sinc((y - y0) / pitch + rows) @ values @ across

    return Part(value, box((x0, y0), columns.size * pitch, rows.size * pitch), band=0.4 / pitch)


PROFILES = {
    "airy_beam": _airy_beam,
    "bessel_beam": _bessel_beam,
    "field": _field,
    "hermite_gauss": _hermite_gauss,
    "laguerre_gauss": _laguerre_gauss,
    "point_source": _point_source,
}
