"""From channels to colour."""

import functools

import numpy as np

from optisim._core.colorimetry import observer
from optisim._core.grid import Array

TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)
"""From X, Y and Z (IEC 61966-2-1)."""


@functools.cache
def _observer() -> Array:
    """Rows of: nanometres, CIE 1931 X, Y and Z, and linear sRGB."""
    return np.hstack([observer(), observer()[:, 1:] @ TO_SRGB.T])


def tinted(intensity: Array, wavelength: float, weight: float = 1.0) -> Array:
    """[row, column, (linear sRGB, luminance)] of light of one wavelength, in metres."""
    table = _observer()
    _, luminance, _, *rgb = (np.interp(wavelength * 1e9, table[:, 0], c, 0, 0) for c in table.T[1:])
    tint = weight * np.array([*rgb, luminance])
    planes = np.multiply.outer(tint, intensity, dtype=np.float32, order="C")
    return np.moveaxis(planes, 0, -1)  # stored plane by plane, which NumPy works through fastest


def into_gamut(light: Array, full_scale: float | None = None) -> Array:
    """Turn a sum of `tinted` light, in place, into linear sRGB with `full_scale` as 1. By default
    that is its brightest component.
    """
    rgb = desaturated(light)
    rgb /= full_scale or rgb.max() or 1
    return np.minimum(rgb, 1, out=rgb) if full_scale else rgb


def desaturated(light: Array) -> Array:
    """The same, but not scaled.

    A colour outside sRGB, as every laser's is, moves straight towards the grey of the same
    luminance until it is inside. That keeps its luminance and its dominant wavelength.
    """
    rgb, grey = light[..., :3], light[..., 3:]
    lowest = np.minimum(rgb.min(axis=2, keepdims=True), 0)
    saturation = np.divide(grey, grey - lowest, out=np.ones_like(grey), where=lowest < 0)
    rgb -= grey
    rgb *= saturation
    rgb += grey
    return np.maximum(rgb, 0, out=rgb)
