"""The colours that stand for values, and for wavelengths."""

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.grid import Array

Palette = tuple[str, ...]
"""Evenly spaced sRGB colours, which blend linearly, in a picture as in a CSS gradient."""

GREY: Palette = ("#000000", "#ffffff")
HEAT: Palette = ("#000004", "#2c105c", "#711f81", "#b63679", "#ee605e", "#fdae78", "#fcfdbf")
AMBER: Palette = ("#120a02", "#5c2f08", "#b0650f", "#eeb04a", "#fff6d8")
STEPS: Palette = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
SIGNED: Palette = ("#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f")
CYCLIC: Palette = ("#e8e0e6", "#5f7fbd", "#2f1436", "#b5564f", "#e8e0e6")

_SPECTRUM = {
    380: "#7a3fd1",
    450: "#3b5bf0",
    488: "#12a5e0",
    515: "#12b765",
    550: "#5fbf1a",
    580: "#e3b505",
    605: "#f47b16",
    635: "#e8322b",
    780: "#a31515",
}
NEUTRAL = "#4f86c6"


def _components(colours: Palette) -> Array:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours])


def _blend(at: ArrayLike, places: ArrayLike, colours: Palette) -> Array:
    parts = [np.interp(np.asarray(at), np.asarray(places), c) for c in _components(colours).T]
    return np.rint(np.stack(parts, axis=-1)).astype(np.uint8)


def shades(palette: Palette, fractions: ArrayLike) -> Array:
    """The bytes of the colours at these fractions of a palette."""
    return _blend(fractions, np.linspace(0, 1, len(palette)), palette)


def css(colour: Array) -> str:
    return "#" + colour.tobytes().hex()


def of_wavelength(metres: float | None) -> str:
    """A colour to draw a beam with; no colorimetry. What the eye does not see is steel blue."""
    if metres is None or not min(_SPECTRUM) <= metres * 1e9 <= max(_SPECTRUM):
        return NEUTRAL
    return css(_blend(metres * 1e9, list(_SPECTRUM), tuple(_SPECTRUM.values())))
