"""Film of finite gamma and saturation density, as a stack of trapezoids."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from optisim.theory._arguments import Array, above, whole, within

_BLACK = 12.0
"""One last trapezoid stands for all densities beyond this; they pass an amplitude of 1e-6."""


def trapezoids(
    exposure: ArrayLike,
    width: Callable[[Array], ArrayLike],
    order: int = 0,
    *,
    gamma: float = math.inf,
    d_sat: float = math.inf,
    films: int = 1,
    copy_gamma: float | None = None,
    copy_d_sat: float | None = None,
    copy_exposure: float = 2.0,
    symmetric: bool = True,
    steps: int = 500,
) -> Array:
    """The amplitude of an order of a monotonic cell on soft film (Dashiell's chapter 4).

    `exposure` is in film thresholds. `width(densities)` is the fraction of the cell that is no
    denser than each of an array of densities, all 0 or more. The cell is clearest at x = 0, and
    grows denser to both sides if `symmetric`, otherwise to the right. The last film's density is
    cut into `steps` equal layers, his k. The copy is by default on the same film as the first.

    These are equations 4.10, 4.11, 4.40 and 4.41. The last two are extended to films that
    saturate: they have D_max where Dashiell has D'/γ₂, and the first film's `d_sat` counts.
    """
    exposures = within("exposure", exposure, math.inf)
    order, steps = whole("order", order), whole("steps", steps, 1)
    copy_gamma = gamma if copy_gamma is None else copy_gamma
    copy_d_sat = d_sat if copy_d_sat is None else copy_d_sat
    above("gamma", gamma)
    above("d_sat", d_sat)
    above("copy_gamma", copy_gamma)
    above("copy_d_sat", copy_d_sat)
    above("copy_exposure", copy_exposure, 1)
    whole("films", films, 1, 2)

    def stack(cell_densities: Array, amplitudes: Array) -> complex:
        inside = within("width", width(np.maximum(cell_densities, 0)))
        widths = np.where(cell_densities >= 0, inside, 0)
        return complex(-np.diff(amplitudes) @ _trapezoid(widths, order, symmetric))

    def one_film(log_exposure: float) -> complex:
        densest = d_sat if math.isinf(gamma) else min(d_sat, gamma * max(log_exposure, 0))
        densities, amplitudes = _layers(0, densest, steps)
        return (order == 0) - stack(log_exposure - densities / gamma, amplitudes)

    def two_films(log_exposure: float) -> complex:
        d_max = math.log10(copy_exposure)
        densest = min(copy_d_sat, copy_gamma * d_max)
        clearest = 0 if d_sat > d_max else copy_gamma * max(d_max - d_sat, 1e-300)
        densities, amplitudes = _layers(min(clearest, densest), densest, steps)
        first = d_max - densities / copy_gamma
        return (order == 0) * amplitudes[-1] + stack(log_exposure - first / gamma, amplitudes)

    process = one_film if films == 1 else two_films
    found = [process(math.log10(value) if value > 0 else -math.inf) for value in exposures.flat]
    return np.array(found, complex).reshape(exposures.shape)


def _layers(clearest: float, densest: float, steps: int) -> tuple[Array, Array]:
    """The densities between the layers, and the amplitudes that they transmit."""
    densities = np.linspace(min(clearest, _BLACK), min(densest, _BLACK), steps + 1)
    amplitudes = 10 ** (-densities / 2)
    amplitudes[-1] = 10 ** (-densest / 2)
    return densities, amplitudes


def _trapezoid(widths: Array, order: int, symmetric: bool) -> Array:
    """The coefficients of the trapezoids of unit height between successive widths (4.3)."""
    mean, slope = (widths[1:] + widths[:-1]) / 2, np.diff(widths)
    if order == 0:
        return mean
    if symmetric:
        return mean * np.sinc(order * mean) * np.sinc(order * slope / 2)
    turn = 2j * np.pi * order
    return (1 - np.exp(-turn * mean) * np.sinc(order * slope)) / turn
