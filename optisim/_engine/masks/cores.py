"""Cuts to a band a mask that is smooth but for one point.

The kernel is flat over its passband, so away from that point the cut mask is the mask itself. Near
it the convolution is taken by Gauss's rule along each axis, on panels that shrink towards it.
"""

import math
from collections.abc import Callable

import numpy as np

from optisim._core.grid import Array, Axis, Grid, Pair
from optisim._core.kernels import MASK
from optisim._engine.masks.mask import Strip

_PANEL = 4.0
"""In samples."""
_SHRINKING = _PANEL / 3.0 ** np.arange(9, 0, -1)
_NODES = 12


def with_core(
    far: Strip,
    function: Callable[[Array, Array], Array],
    centre: Pair,
    turns: float,
    grid: Grid,
    along: int,
) -> Strip:
    """`far`, which makes new arrays, with the cut values of a function about its singular centre.

    The function takes x and y from there, and its phase goes round so many `turns` on the way about.
    """
    reach = (MASK.radius + turns) * max(grid.x.pitch, grid.y.pitch)
    axes = [axis.moved(-at) for axis, at in zip(grid, centre, strict=True)]
    near = [np.flatnonzero(np.abs(axis.points) < reach) for axis in axes]
    if not all(some.size for some in near):
        return far
    (x, across), (y, down) = (_rule(*each, turns) for each in zip(axes, near, strict=True))
    values = function(x, y[:, None])
    real, imaginary = (down @ part.astype(float) @ across.T for part in (values.real, values.imag))
    core = (real + 1j * imaginary).T if along else real + 1j * imaginary
    columns, own = slice(near[along][0], near[along][-1] + 1), near[1 - along]

    def strip(rows: slice) -> Array:
        out, (start, stop, _) = far(rows), rows.indices(grid[1 - along].count)
        within = (start <= own) & (own < stop)
        out[own[within] - start, columns] = core[within]
        return out

    return strip


def _rule(axis: Axis, near: Array, turns: float) -> tuple[Array, Array]:
    """Places along an axis, and [sample, place] their weights for some of its samples."""
    samples = axis.points[near] / axis.pitch
    count = math.ceil((np.abs(samples).max() + MASK.radius) / _PANEL)
    ends = np.concatenate([[0], _SHRINKING, _PANEL * np.arange(1, count + 1)])
    nodes, weights = np.polynomial.legendre.leggauss(_NODES + math.ceil(turns / 2))
    halves = np.diff(ends)[:, None] / 2
    places, weights = (ends[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()
    places, weights = np.append(-places, places), np.tile(weights, 2)
    apart, tiny = samples[:, None] - places, 1 / 4096
    kernel = (MASK.integral(apart + tiny) - MASK.integral(apart - tiny)) / (2 * tiny)
    return places * axis.pitch, kernel * weights
