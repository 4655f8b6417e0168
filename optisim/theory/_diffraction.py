"""Closed forms of scalar diffraction, for light of intensity 1. Lengths are in one unit."""

import numpy as np
from scipy import special

from optisim.theory._arguments import Array


def gaussian_beam(radius: Array, waist: float, wavelength: float, matrix: Array) -> Array:
    """The intensity of a beam that had its waist before the ray matrix (Kogelnik and Li 1966)."""
    (a, b), _ = matrix
    squared = (a * waist) ** 2 + (b * wavelength / (np.pi * waist)) ** 2
    return waist**2 / squared * np.exp(-2 * radius**2 / squared)


def airy(radius: Array, diameter: float, reach: float) -> Array:
    """The far field of a round hole; `reach` is wavelength × distance."""
    u = np.maximum(np.pi * diameter * np.abs(radius) / reach, 1e-12)
    return (np.pi * diameter**2 / (4 * reach) * 2 * special.j1(u) / u) ** 2


def fresnel_slit(x: Array, width: float, reach: float) -> Array:
    """The intensity behind an endless slit."""
    sines, cosines = special.fresnel(np.sqrt(2 / reach) * np.array([width / 2 - x, -width / 2 - x]))
    return ((sines[0] - sines[1]) ** 2 + (cosines[0] - cosines[1]) ** 2) / 2


def on_axis(distance: Array, diameter: float, wavelength: float) -> Array:
    """The intensity on the axis behind a round hole, exactly (Rayleigh and Sommerfeld)."""
    rim = np.hypot(distance, diameter / 2)
    return np.abs(1 - distance / rim * np.exp(2j * np.pi * (rim - distance) / wavelength)) ** 2


def source_coherence(baseline: Array, size: float, wavelength: float) -> Array:
    """Of a round source of angular diameter `size` (van Cittert and Zernike)."""
    u = np.maximum(np.pi * size * np.abs(baseline) / wavelength, 1e-12)
    return 2 * special.j1(u) / u
