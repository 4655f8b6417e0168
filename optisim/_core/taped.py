"""Arrays that remember how they were made, so that a gradient can go back (Linnainmaa 1976).

The darkroom's stages compute with these as they do with plain numbers, and so each of their curves
is written once. The gradient of a complex value is d/dRe + i d/dIm.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from optisim._core.grid import Array

Pullback = Callable[[Array], Array]
_CORNER = 1e-10
"""Within this of a corner, which rounding may miss, the slope is the mean of both sides'."""
_numbers = itertools.count()


def _above(a: Any, b: Any) -> Any:
    return np.clip((a - b) / _CORNER, -0.5, 0.5) + 0.5


_SLOPES: dict[np.ufunc, tuple[Callable[..., Any], ...]] = {
    np.negative: (lambda *_: -1,),
    np.add: (lambda *_: 1, lambda *_: 1),
    np.subtract: (lambda *_: 1, lambda *_: -1),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.power: (lambda y, a, b: b * a ** (b - 1), lambda y, a, b: y * np.log(a)),
    np.square: (lambda y, a: 2 * a,),
    np.sqrt: (lambda y, a: 0.5 / y,),
    np.absolute: (lambda y, a: np.conj(a) / y,),
    np.exp: (lambda y, a: y,),
    np.log10: (lambda y, a: (1 / math.log(10)) / a,),
    np.cos: (lambda y, a: -np.sin(a),),
    np.sin: (lambda y, a: np.cos(a),),
    np.logaddexp: (lambda y, a, b: np.exp(a - y), lambda y, a, b: np.exp(b - y)),
    np.maximum: (lambda y, a, b: _above(a, b), lambda y, a, b: _above(b, a)),
    np.minimum: (lambda y, a, b: _above(b, a), lambda y, a, b: _above(a, b)),
}
"""For each operand, from the result and all the operands."""


class Taped(NDArrayOperatorsMixin):
    """A value, and for each taped operand the way from its own gradient to that operand's."""

    def __init__(self, value: Any, operands: Sequence[tuple[Any, Pullback]] = ()) -> None:
        self.value: Array = np.asarray(value)
        self._operands = [(own, back) for own, back in operands if isinstance(own, Taped)]
        self._number = next(_numbers)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **keys: Any) -> Any:
        if method != "__call__" or keys or ufunc not in _SLOPES:
            return NotImplemented
        values = [plain(own) for own in given]
        result = ufunc(*values)

        def back(slope: Callable[..., Any]) -> Pullback:
            return lambda gradient: _chained(gradient, slope(result, *values))

        return Taped(result, list(zip(given, map(back, _SLOPES[ufunc]), strict=True)))

    def __array_function__(self, function: Any, _: Any, given: Any, keys: Any) -> Any:
        if function is np.clip:
            return np.minimum(np.maximum(given[0], given[1]), given[2])
        if function is np.interp:
            return self._interpolated(np.array(given[1]), np.array(given[2]))
        if function is np.iscomplexobj:
            return np.iscomplexobj(self.value)
        return NotImplemented

    def _interpolated(self, knots: Array, values: Array) -> "Taped":
        slopes, at = np.diff(values) / np.diff(knots), self.value
        return Taped(
            np.interp(at, knots, values),
            [(self, lambda gradient: gradient * slopes[np.searchsorted(knots[1:-1], at)])],
        )

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise TypeError("a plain array would lose the gradient")

    def __float__(self) -> float:
        """For questions about a number, such as whether it is finite."""
        return float(self.value)

    def __bool__(self) -> bool:
        """A term that is 0 still has a gradient, and so is not to be left out."""
        return True


def plain(value: Any) -> Any:
    return value.value if isinstance(value, Taped) else value


def number(value: float) -> float:
    """A quantity without its unit. A taped one stays taped."""
    return value if isinstance(value, Taped) else float(value)


def mapped(value: Any, forward: Pullback, adjoint: Pullback) -> Any:
    """Through a linear map. A plain array stays plain."""
    result = forward(plain(value))
    return Taped(result, [(value, adjoint)]) if isinstance(value, Taped) else result


def gradients(ends: Sequence[tuple[Any, Array]], starts: Sequence[Taped]) -> list[Array]:
    """Of the starts, from those of the ends that were made of them."""
    waiting: dict[int, tuple[Taped, Array]] = {}
    found: dict[int, Array] = {}

    def add(to: Taped, gradient: Array) -> None:
        gradient = _summed(gradient if np.iscomplexobj(to) else gradient.real, to.value.shape)
        if to._number in waiting:
            gradient = gradient + waiting[to._number][1]
        waiting[to._number] = to, gradient

    for end, gradient in ends:
        if isinstance(end, Taped):
            add(end, gradient)
    with np.errstate(all="ignore"):
        while waiting:
            taped, gradient = waiting.pop(max(waiting))
            for operand, back in taped._operands:
                add(operand, np.asarray(back(gradient)))
            if not taped._operands:
                found[taped._number] = gradient
    return [found.get(own._number, np.zeros(own.value.shape)) for own in starts]


def _chained(gradient: Array, slope: Any) -> Array:
    """What does not move hands nothing on, even through an endless slope, as in the dark."""
    if isinstance(slope, int):
        return gradient if slope == 1 else -gradient
    product = np.asarray(gradient * (np.conj(slope) if np.iscomplexobj(slope) else slope))
    return np.where(np.isnan(product), 0, product) if np.isnan(product.sum()) else product


def _summed(gradient: Array, shape: tuple[int, ...]) -> Array:
    """Over the axes along which a value of this shape was broadcast."""
    if gradient.shape == shape:
        return gradient
    padded = (1,) * (gradient.ndim - len(shape)) + shape
    axes = tuple(axis for axis, count in enumerate(padded) if count == 1)
    return np.asarray(gradient.sum(axes)).reshape(shape)
