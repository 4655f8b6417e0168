"""A better start for a flat phase than the flat phase itself."""

import math
from collections.abc import Callable

import numpy as np

from optisim._core.grid import Array
from optisim._optimizing.model import Pictures

_CURVATURES = [0.0, *(sign * 2.0**-n for n in range(6) for sign in (1, -1))]
"""At 1 the mask's rim deflects the light as far as its pixels can."""


def best_lens(
    shape: tuple[int, ...],
    pictures: Callable[[Array], Pictures],
    loss: Callable[[Pictures], float],
    targets: Pictures,
    random: np.random.Generator,
) -> Array:
    """The lens and prism that spread the light most like the target; or noise, if that does.

    A smooth start keeps the light free of vortices, which no search can undo (Aagedal et al. 1996).
    """
    rows, columns = shape
    y, x = np.arange(rows)[:, None] - (rows - 1) / 2, np.arange(columns) - (columns - 1) / 2

    def phase(lens: tuple[float, ...]) -> Array:
        across, down, right, lower = lens
        return np.pi * (across * x**2 / columns + down * y**2 / rows + right * x + lower * y)

    losses: dict[tuple[float, ...], float] = {}

    def best(*lenses: tuple[float, ...]) -> tuple[float, ...]:
        for lens in lenses:
            if lens not in losses:
                losses[lens] = loss(pictures(phase(lens)))
        return min(losses, key=losses.__getitem__)

    tilts = [(0.0, 0.0)]
    if targets:
        name, steps = next(iter(targets)), np.array([2 / columns, 2 / rows])
        probes = (0, 0, 0, 0), (0, 0, steps[0], 0), (0, 0, 0, steps[1])
        still, *moved = (_centroid(pictures(phase(probe))[name]) for probe in probes)
        waves = np.linalg.lstsq((moved - still).T, _centroid(targets[name]) - still, 1e-3)[0]
        if np.abs(waves).max() > 0.5:
            tilts.append(tuple(np.clip(waves * steps, -1, 1)))
    lens = best(*((c, c, *tilt) for tilt in tilts for c in _CURVATURES))
    for factor in (2, math.sqrt(2), 2**0.25):
        for axis in (0, 1):
            lens = best(
                *((*lens[:axis], lens[axis] * f, *lens[axis + 1 :]) for f in (factor, 1 / factor))
            )
    noise = random.uniform(-np.pi, np.pi, shape)
    return noise if loss(pictures(noise)) < losses[lens] else phase(lens)


def _centroid(picture: Array) -> Array:
    sums = picture.sum(axis=0), picture.sum(axis=1)
    return np.array([part @ np.arange(part.size) / (part.sum() or 1) for part in sums])
