"""A profile that repeats along one direction: its points, its means, and its cut to a band."""

import functools
import math
from collections.abc import Callable

import numpy as np

from optisim._core import fftw
from optisim._core.grid import Array
from optisim._engine.masks.mask import Mask

_STEPS = 1 << 15
"""Of a period, in a table."""
_PER_CYCLE = 32
"""Steps for the highest order, where that asks for more. So high an order is weak."""


class Periodic(Mask):
    """Its profile is a function of u, which counts periods."""

    @property
    def rim(self) -> None:
        return None

    def profile(self, u: Array) -> Array:
        """Exactly on an edge it is the mean of the two sides."""
        raise NotImplementedError

    def amplitudes(self, orders: Array) -> Array:
        """The profile is the sum of these times exp(2πi × order × u)."""
        raise NotImplementedError

    def means(self, u: Array, width: float) -> Array:
        """Over so many periods about each u."""
        if width < 1 / _STEPS:
            return self.profile(u)
        integral = _integral(self)
        low, high = (
            np.floor(end) * integral[-1] + _read(integral, end)
            for end in (u - width / 2, u + width / 2)
        )
        return np.asarray((high - low) / width)

    def below(self, highest: float) -> Callable[[Array], Array]:
        """The profile without the orders from `highest` on."""
        return functools.partial(_read, _series(self, math.ceil(highest) - 1))


def is_whole(count: float) -> bool:
    return abs(count - round(count)) < 1e-6


@functools.lru_cache(8)
def _integral(mask: Periodic) -> Array:
    return np.append(0, np.cumsum(mask.profile((np.arange(_STEPS) + 0.5) / _STEPS))) / _STEPS


@functools.lru_cache(8)
def _series(mask: Periodic, last: int) -> Array:
    """A table whose straight pieces hold these orders undimmed."""
    orders, steps = np.arange(-last, last + 1), fftw.fast_length(max(_STEPS, _PER_CYCLE * last))
    with fftw.borrow(1, steps, np.complex128) as plan:
        plan.input[0, -orders] = mask.amplitudes(orders) / np.sinc(orders / steps) ** 2
        plan.run()
        table = np.append(plan.output[0], plan.output[0, 0]).astype(np.complex64)
    return table.real.copy() if mask.real else table


def _read(table: Array, u: Array) -> Array:
    """The table holds both ends of one period."""
    at = (u - np.floor(u)) * (table.size - 1)
    step = np.minimum(at.astype(np.intp), table.size - 2)
    low = table[step]
    return np.asarray(low + (at - step).astype(table.real.dtype) * (table[step + 1] - low))
