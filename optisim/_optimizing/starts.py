"""A better start for a flat phase. A smooth one leaves few vortices, which no search can undo."""

import math
from collections.abc import Callable

import numpy as np
from scipy.fft import dctn, idctn
from scipy.optimize import minimize

from optisim._core.grid import Array
from optisim._optimizing.losses import Mismatch
from optisim._optimizing.model import Pictures

_CURVATURES = [0.0, *(sign * 2.0**-n for n in range(6) for sign in (1, -1))]
"""At 1 the mask's rim deflects the light as far as its pixels can."""
_DETAILS, _STEPS = (6, 24), 12
"""The half waves across the window that the coarse rounds see, and the iterations of each."""

Pass = Callable[[Array], tuple[Pictures, Callable[[Pictures], Array]]]
"""From a phase to the pictures, and from a gradient for those back to the phase."""


def best_lens(
    shape: tuple[int, ...],
    pictures: Callable[[Array], Pictures],
    loss: Callable[[Pictures], float],
    targets: Pictures,
) -> Array:
    """The lens and prism that spread the light most like the target."""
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
    return phase(lens)


def _centroid(picture: Array) -> Array:
    sums = picture.sum(axis=0), picture.sum(axis=1)
    return np.array([part @ np.arange(part.size) / (part.sum() or 1) for part in sums])


def freeform(phase: Array, forward: Pass, loss: Mismatch) -> Array:
    """Moves the light to where the blurred targets want it, by ever less smooth changes."""
    for detail in _DETAILS:
        phase = _coarse_round(phase, forward, loss, detail)
    return phase


def _coarse_round(start: Array, forward: Pass, loss: Mismatch, detail: int) -> Array:
    def blurred(picture: Array) -> Array:
        spectrum = dctn(picture) * np.exp(-_squares(picture.shape) / detail**2)
        return np.asarray(idctn(spectrum))

    weights = {name: loss.regions.get(name, 1.0) for name in loss.targets}
    targets = {name: blurred(weights[name] * own) for name, own in loss.targets.items()}
    coarse = Mismatch(targets, {}, loss.absolute, loss.efficiency)
    # The light follows the phase's curvature, so its cosines are scaled by the inverse of that.
    squares = _squares(start.shape)
    scales = math.sqrt(start.size) * np.exp(-squares / (2 * detail) ** 2) / (4 + squares)

    def phase(x: Array) -> Array:
        return np.asarray(start + idctn(x.reshape(start.shape) * scales, norm="ortho"))

    def value_and_gradient(x: Array) -> tuple[float, Array]:
        pictures, backward = forward(phase(x))
        value, slopes = coarse({name: blurred(w * pictures[name]) for name, w in weights.items()})
        gradient = backward({name: w * blurred(slopes[name]) for name, w in weights.items()})
        return value, (scales * dctn(gradient, norm="ortho")).ravel()

    x, options = np.zeros(start.size), {"maxiter": _STEPS}
    return phase(minimize(value_and_gradient, x, method="L-BFGS-B", jac=True, options=options).x)


def _squares(shape: tuple[int, ...]) -> Array:
    """Of each cosine's half waves across the array."""
    return np.arange(shape[0])[:, None] ** 2.0 + np.arange(shape[1]) ** 2.0
