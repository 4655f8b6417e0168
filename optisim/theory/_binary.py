"""Ideal film, on which each point has one of two transmittances."""

import numpy as np
from numpy.typing import ArrayLike

from optisim.theory._arguments import Array, whole, within


def bar(
    width: ArrayLike,
    order: int = 0,
    *,
    films: int = 1,
    symmetric: bool = True,
    phase: float | None = None,
) -> Array:
    """The amplitude of an order, where a bar develops over the fraction `width` of each period.

    The bar is centred on x = 0 if `symmetric`, and otherwise starts there. With two `films` the
    copy is clear where the bar is. With `phase`, in radians, the last film is bleached.
    Dashiell's equations 2.10, 2.11, 2.31, 2.32, 2.39, 2.40, 6.8 and 6.9.
    """
    pulse = _pulse(within("width", width), whole("order", order), symmetric)
    return _developed(pulse, order == 0, films, phase)


def dot(
    side: ArrayLike,
    order: tuple[int, int] = (0, 0),
    *,
    films: int = 1,
    symmetric: bool = True,
    phase: float | None = None,
) -> Array:
    """As `bar`, for square dots whose `side` is a fraction of the period (2.21 to 2.23)."""
    if np.shape(order) != (2,):
        raise ValueError(f"order: {order!r} is not a pair; give one such as (1, 0)")
    n, m = (whole("order", index) for index in order)
    sides = within("side", side)
    pulse = _pulse(sides, n, symmetric) * _pulse(sides, m, symmetric)
    return _developed(pulse, n == m == 0, films, phase)


def vector_sum(opaque: ArrayLike, order: int = 1, *, sinc: bool = True) -> Array:
    """The amplitude of an order of equal bars from x = 0, each `opaque` (1) or clear (0).

    The bars lie along the last axis. This is Dashiell's equation 5.6. Without `sinc` it is his
    limit for many bars, 5.10, which also leaves out the phase of half a bar.
    """
    bars, order = np.atleast_1d(within("opaque", opaque)), whole("order", order)
    if (count := bars.shape[-1]) == 0:
        raise ValueError("opaque: there are no bars; give at least one")
    vectors = np.exp(-2j * np.pi * order * np.arange(1, count + 1) / count) / count
    if sinc:
        vectors *= np.sinc(order / count) * np.exp(1j * np.pi * order / count)
    return (order == 0) - bars @ vectors


def bar_width(intensity: ArrayLike, order: int = 0, *, films: int = 1, branch: int = 0) -> Array:
    """The width of the bar that gives an intensity (Dashiell's 2.59, 2.63 and 2.65, doubled).

    Order n has 2n solutions, numbered by `branch` from the narrowest. On the even ones the
    intensity rises with the width.
    """
    n, films = abs(whole("order", order)), whole("films", films, 1, 2)
    branch = whole("branch", branch, 0, max(2 * n - 1, 0))
    if n == 0:
        amplitude = np.sqrt(within("intensity", intensity))
        return amplitude if films == 2 else 1 - amplitude
    peak = (np.pi * n) ** -2
    part = np.arcsin(np.sqrt(within("intensity", intensity, peak) / peak)) / np.pi
    return ((branch + 1) // 2 + (-1) ** branch * part) / n


def normalized_order(width: ArrayLike, order: int) -> Array:
    """The intensity of an order over its peak, for opaque bars of `width` (Liu's equation 15)."""
    if whole("order", order) == 0:
        raise ValueError("order: the normalised form has no order 0; use bar(width) for it")
    return np.sin(np.pi * order * (1 - within("width", width))) ** 2


def _pulse(width: Array, order: int, symmetric: bool) -> Array:
    centre = 0 if symmetric else width / 2
    return width * np.sinc(order * width) * np.exp(-2j * np.pi * order * centre)


def _developed(pulse: Array, on_axis: bool, films: int, phase: float | None) -> Array:
    silver = pulse if whole("films", films, 1, 2) == 1 else on_axis - pulse
    transmitted = 0 if phase is None else np.exp(1j * phase)
    return on_axis - (1 - transmitted) * silver
