"""Steps that know their way back.

A node takes a field and the present values. It gives the field behind it, and a function that
takes the adjoint there, d loss / d Re + i d loss / d Im, to the adjoint before it. That function
adds to the gradients of the node's own keys, and may overwrite the adjoint that it is given.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from optisim._core.grid import Array
from optisim._engine.gradients.kernels import delayed, undelayed
from optisim._engine.steps.linear import WORTH_MEASURING, Prepared, Steps

Values = Mapping[Any, Any]
"""By key. Arrays are contiguous, and in the precision of the fields."""
Back = Callable[[Array, "Gradients"], Array]


class Gradients(dict[str, Any]):
    def add(self, key: str, gradient: Any) -> None:
        self[key] = self[key] + gradient if key in self else gradient


class Node(Protocol):
    def __call__(self, field: Array, values: Values, /) -> tuple[Array, Back]: ...


class Variable(Protocol):
    """An array that rests on some keys. Its way back takes its adjoint, and returns anything."""

    def __call__(self, values: Values, /) -> tuple[Array, Callable[[Array, Gradients], Any]]: ...


class Linear:
    """Steps that rest on no key."""

    def __init__(self, steps: Steps, shape: tuple[int, ...], dtype: np.dtype) -> None:
        measure = shape[0] * shape[1] >= WORTH_MEASURING
        self._forth = Prepared(steps, (shape[0], shape[1]), dtype, measure)
        self._back, self.shape = self._forth.adjoint(), self._forth.shape

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        return self._forth(field), lambda given, _: self._back(given)


@dataclass(frozen=True)
class Sequel:
    """One node after the other."""

    nodes: Sequence[Node]

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        backs = []
        for node in self.nodes:
            field, own = node(field, values)
            backs.append(own)

        def back(given: Array, gradients: Gradients) -> Array:
            for own in reversed(backs):
                given = own(given, gradients)
            return given

        return field, back


@dataclass(frozen=True)
class Abreast:
    """The sum of what several nodes make of one field."""

    nodes: Sequence[Node]

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        fields, backs = zip(*(node(field, values) for node in self.nodes), strict=True)

        def back(given: Array, gradients: Gradients) -> Array:
            return functools.reduce(np.add, (own(given.copy(), gradients) for own in backs))

        return functools.reduce(np.add, fields), back


@dataclass(frozen=True)
class Start:
    """Begins with an array of its own, whatever it is given."""

    variable: Variable

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        own, pull = self.variable(values)

        def back(given: Array, gradients: Gradients) -> Array:
            pull(given, gradients)
            return np.zeros(())

        return own, back


@dataclass(frozen=True)
class Product:
    variable: Variable

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        factors, pull = self.variable(values)

        def back(given: Array, gradients: Gradients) -> Array:
            pull(given * field.conj(), gradients)
            return np.multiply(given, factors.conj(), out=given)

        return np.multiply(field, factors, dtype=field.dtype, order="C"), back


@dataclass(frozen=True)
class Made:
    """The variable that a node makes of a constant array."""

    start: Array
    node: Node

    def __call__(self, values: Values) -> tuple[Array, Back]:
        return self.node(self.start, values)


@dataclass(frozen=True)
class Transmit:
    """Multiplies by amplitude × exp(i scale × phase). Each of the two is a key or an array."""

    phase: str | Array
    amplitude: str | Array | None
    scale: float = 1.0

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        phase: Array = values[self.phase] if isinstance(self.phase, str) else self.phase
        amplitude = values[self.amplitude] if isinstance(self.amplitude, str) else self.amplitude
        phase = phase if self.scale == 1 else phase * self.scale

        def back(given: Array, gradients: Gradients) -> Array:
            wanted = isinstance(self.amplitude, str)
            by_phase, by_amplitude = undelayed(given, field, phase, amplitude, wanted)
            if isinstance(self.phase, str):
                gradients.add(self.phase, by_phase if self.scale == 1 else by_phase * self.scale)
            if isinstance(self.amplitude, str):
                gradients.add(self.amplitude, by_amplitude)
            return given

        return delayed(field, phase, amplitude), back


@dataclass(frozen=True)
class Component:
    """A given field's values, or one component of them."""

    key: str
    index: int

    def __call__(self, values: Values) -> tuple[Array, Callable[[Array, Gradients], None]]:
        whole = values[self.key]

        def pull(given: Array, gradients: Gradients) -> None:
            if whole.ndim > 2:
                own, given = given, np.zeros_like(whole)
                given[self.index] = own
            gradients.add(self.key, given)

        return whole[self.index] if whole.ndim > 2 else whole, pull


@dataclass(frozen=True)
class Separable:
    """A real sparse matrix along x, and one along y."""

    x: Any
    y: Any

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        return _both(self.x, self.y, field), lambda given, _: _both(self.x.T, self.y.T, given)


def _both(x: Any, y: Any, field: Array) -> Array:
    for matrix in (x, y):
        pairs = np.ascontiguousarray(field.T).view(field.real.dtype)
        field = (matrix @ pairs).view(field.dtype)
    return field


@dataclass(frozen=True)
class Aberrate:
    """Multiplies by exp(i Σ term × polynomial)."""

    polynomials: Array
    """[term, row, column], in radians a wave."""
    terms: Callable[[Values], Array]
    pull: Callable[[Array, Gradients], None]
    """From the gradient by the terms to that by the keys."""

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        terms = self.terms(values).astype(self.polynomials.dtype)
        phase = np.einsum("t,tij->ij", terms, self.polynomials)

        def back(given: Array, gradients: Gradients) -> Array:
            by_phase, _ = undelayed(given, field, phase, None, False)
            by_row = np.einsum("ij,tij->ti", by_phase, self.polynomials)
            self.pull(by_row.sum(axis=1, dtype=float), gradients)
            return given

        return delayed(field, phase, None), back
