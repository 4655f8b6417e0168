"""Dot shapes. Each is a height over the cell, and the highest pels take ink first."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from optisim._core.grid import Array

Dot = Literal["cosine", "round", "elliptical", "square", "line"]


def _round(s: Array, t: Array) -> Array:
    """Discs of ink, a chequerboard at 50%, and then round holes."""
    return np.where(s + t <= 1, 1 - s**2 - t**2, (1 - s) ** 2 + (1 - t) ** 2 - 1)


_HEIGHTS: dict[str, Callable[[Array, Array], Array]] = {
    "cosine": lambda s, t: np.cos(np.pi * s) + np.cos(np.pi * t),
    "round": _round,
    "elliptical": lambda s, t: 0.8 * np.cos(np.pi * s) + 1.2 * np.cos(np.pi * t),
    "square": lambda s, t: -np.maximum(s, t),
    "line": lambda s, t: -t + 0 * s,
}


def dot_height(dot: str, s: Array, t: Array) -> Array:
    """At s and t cells from a black dot's centre. Ellipses and lines lie along the first axis."""
    return _HEIGHTS[dot](*(2 * np.abs(q - np.rint(q)) for q in (s, t)))
