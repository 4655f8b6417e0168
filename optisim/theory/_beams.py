"""Paraxial beams at a distance from their waist, and the statistics of turbulent air.

Fields leave out the constant phase 2πz / λ. A place is x + iy.
"""

import math

import numpy as np
from scipy import special

from optisim.theory._arguments import Array


def _gaussian(place: Array, waist: float, reach: float, order: int) -> tuple[Array, Array]:
    """The place in units of w(z) / √2, and all that modes of one order share. `reach` is λ z."""
    q = 1 + 1j * reach / (math.pi * waist**2)
    shared = np.exp(-(np.abs(place / waist) ** 2) / q) / q * (abs(q) / q) ** order
    return math.sqrt(2) * place / (waist * abs(q)), shared


def hermite_gauss(place: Array, waist: float, m: int, n: int, reach: float) -> Array:
    u, shared = _gaussian(place, waist, reach, m + n)
    norm = math.sqrt(2.0 ** (m + n) * math.factorial(m) * math.factorial(n))
    lobes = special.eval_hermite(m, u.real) * special.eval_hermite(n, u.imag)
    return np.asarray(lobes * shared / norm)


def laguerre_gauss(place: Array, waist: float, rings: int, charge: int, reach: float) -> Array:
    turns = abs(charge)
    u, shared = _gaussian(place, waist, reach, 2 * rings + turns)
    norm = math.sqrt(math.factorial(rings + turns) / math.factorial(rings))
    radial = special.eval_genlaguerre(rings, turns, np.abs(u) ** 2)
    return np.asarray((u if charge > 0 else u.conj()) ** turns * radial * shared / norm)


def bessel_gauss(place: Array, waist: float, frequency: float, charge: int, reach: float) -> Array:
    """Of the transverse frequency sin θ / λ (Gori, Guattari and Padovani 1987)."""
    q, radius = 1 + 1j * reach / (math.pi * waist**2), np.abs(place)
    envelope = np.exp(-((radius / waist) ** 2 + 1j * math.pi * reach * frequency**2) / q) / q
    rings = special.jv(abs(charge), math.tau * frequency * radius / q)
    return np.asarray(rings * envelope * np.exp(1j * charge * np.angle(place)))


def airy_beam(place: Array, scale: float, decay: float, reach: float) -> Array:
    """After Siviloglou and Christodoulides (2007)."""
    xi, a = reach / (math.tau * scale**2), decay
    s = np.array([place.real, place.imag]) / scale
    exponent = a * s - a * xi**2 / 2 + 1j * (a * a * xi / 2 + s * xi / 2 - xi**3 / 12)
    return np.asarray((special.airy(s - xi**2 / 4 + 1j * a * xi)[0] * np.exp(exponent)).prod(0))


def structure_function(separation: Array, fried: float, outer: float | None = None) -> Array:
    """The mean squared difference of the phase: Kolmogorov's, or von Kármán's."""
    strength = 2 * (4.8 * math.gamma(1.2)) ** (5 / 6)
    if outer is None:
        return np.asarray(strength * (separation / fried) ** (5 / 3))
    v = math.tau * separation / outer
    falling = 1 - 2 ** (1 / 6) / math.gamma(5 / 6) * v ** (5 / 6) * special.kv(5 / 6, v)
    most = strength * math.gamma(11 / 6) * math.gamma(5 / 6) / (2 * math.pi ** (8 / 3))
    return np.asarray(most * (outer / fried) ** (5 / 3) * falling)


def zernike_variance(degree: int) -> float:
    """Of a term of this radial degree under Kolmogorov's spectrum, in (D / r0)^(5/3) rad².

    After Noll (1976).
    """
    strength = (4.8 * math.gamma(1.2)) ** (5 / 6) * math.gamma(11 / 6) ** 2 / (2 * math.pi)
    own = (degree + 1) * math.gamma(degree - 5 / 6) / math.gamma(degree + 23 / 6)
    return float(strength * math.gamma(14 / 3) / (2 ** (5 / 3) * math.gamma(17 / 6) ** 2) * own)
