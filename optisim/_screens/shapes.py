"""Named cells.

The area that a density encloses rises in proportion to that density, except in the `linear_`
cells of Liu and Karim, whose transmittance falls in proportion to distance.
"""

import functools
from collections.abc import Callable
from typing import Literal

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._screens.cell import Cell
from optisim._screens.profiles import laid_out, named_profile, steps_of

Shape = Literal[
    "wedge",
    "line",
    "square",
    "round",
    "cosine",
    "linear_line",
    "linear_square",
    "linear_circle",
    "linear_ring",
]

_TILES = 256
_DOTS: dict[str, Callable[[Array, Array], Array]] = {
    "round": np.hypot,
    "cosine": lambda u, v: -np.cos(2 * np.pi * u) - np.cos(2 * np.pi * v),
}


@functools.lru_cache(maxsize=16)
def named_cell(shape: str, low: float, high: float, steps: int) -> Cell:
    """`steps` densities of equal area, between low and high."""
    if (pattern := shape.removeprefix("linear_")) != shape:
        if not 0 <= low < high:
            raise InputError(f"[{low:g}, {high:g}] does not rise; give 0 ≤ least < greatest")
        profile = named_profile("linear", 10.0**-high, 10.0**-low)
        return laid_out(pattern, steps_of(pattern, profile), steps)
    densities = low + (high - low) * (np.arange(steps) + 0.5) / steps
    if shape == "wedge":
        return Cell(densities)
    outward = np.abs(np.arange(1 - steps, steps))
    if shape == "line":
        return Cell(densities[outward], np.where(outward, 0.5, 1) / steps)
    if shape == "square":
        rings = np.diff(np.sqrt(np.arange(steps + 1) / steps))
        sizes = rings[outward] * np.where(outward, 0.5, 1)
        return Cell(densities[np.maximum.outer(outward, outward)], sizes, sizes)
    centres = (np.arange(_TILES) + 0.5) / _TILES - 0.5
    height = _DOTS[shape](centres, centres[:, None]).round(12)
    # Tiles of equal height share a rank, which keeps the dot's symmetry.
    _, which, counts = np.unique(height, return_inverse=True, return_counts=True)
    enclosed = (np.cumsum(counts) - counts / 2) / height.size
    return Cell(densities[(enclosed * steps).astype(int)][which].reshape(height.shape))
