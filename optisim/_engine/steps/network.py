"""Steps that branch and join, as the partial waves of divided light do."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optisim._core.chain import Times
from optisim._core.grid import Array
from optisim._engine.steps.linear import Prepared, Steps, adjoint, is_linear


@dataclass(frozen=True, eq=False)
class Branch:
    """Steps on a sum of other branches' fields, each times its number."""

    steps: Steps
    inputs: tuple[tuple[complex, "Branch | int"], ...]
    """A number stands for that component of the given field."""
    shapes: tuple[tuple[int, int], tuple[int, int]]
    """Before the steps, and behind them."""

    def fused(self) -> "Branch":
        """With steps that follow each other in one branch, so that they share their passes."""
        inputs = tuple(
            (by, own if isinstance(own, int) else own.fused()) for by, own in self.inputs
        )
        (by, first), *others = inputs
        if others:
            return Branch(self.steps, inputs, self.shapes)
        steps = self.steps if by == 1 else [Times(0, np.full(self.shapes[0][1], by)), *self.steps]
        if isinstance(first, int):
            return Branch(steps, ((1, first),), self.shapes)
        return Branch(first.steps + steps, first.inputs, (first.shapes[0], self.shapes[1]))

    @property
    def is_linear(self) -> bool:
        before = (own.is_linear for _, own in self.inputs if isinstance(own, Branch))
        return is_linear(self.steps) and all(before)


@dataclass(frozen=True, eq=False)
class Network:
    branches: tuple[Branch, ...]
    mixing: Array
    """[component, branch]: from the branches' fields to the light's components."""


def weighted_sum(terms: Sequence[tuple[complex, Array]]) -> Array:
    """A single term with the weight 1 is not copied."""
    parts = (values if by == 1 else values * values.dtype.type(by) for by, values in terms)
    return functools.reduce(np.add, parts)


def mixed(mixing: Array, fields: Sequence[Array]) -> Array:
    """[..., component, row, column], or without that axis if there is one component."""
    if len(mixing) == 1:
        return weighted_sum(list(zip(mixing[0], fields, strict=True)))
    first = fields[0]
    out = np.empty((*first.shape[:-2], len(mixing), *first.shape[-2:]), first.dtype)
    for number, row in enumerate(mixing):
        terms = [(by, field) for by, field in zip(row, fields, strict=True) if by]
        out[..., number, :, :] = weighted_sum(terms) if terms else 0
    return out


class PreparedNetwork:
    """A linear network, ready for arrays. Fields of several components have them on axis −3."""

    def __init__(self, network: Network, given: int, dtype: np.dtype, measure: bool) -> None:
        self._branches = [branch.fused() for branch in network.branches]
        self._mixing, self._given, self._dtype = network.mixing, given, dtype
        self._measure, self._ready = measure, dict[tuple[Branch, bool], Prepared]()
        for branch in self._branches:
            self._prepare(branch)

    def _prepare(self, branch: Branch) -> None:
        self._steps(branch, back=False)
        for _, own in branch.inputs:
            if isinstance(own, Branch):
                self._prepare(own)

    def _steps(self, branch: Branch, back: bool) -> Prepared:
        if (branch, back) not in self._ready:
            steps = adjoint(branch.steps) if back else branch.steps
            made = Prepared(steps, branch.shapes[back], self._dtype, self._measure)
            self._ready[branch, back] = made
        return self._ready[branch, back]

    def __call__(self, values: Array) -> Array:
        def field(own: Branch | int) -> Array:
            if isinstance(own, int):
                return values[..., own, :, :] if self._given > 1 else values
            terms = [(by, field(before)) for by, before in own.inputs]
            if len(terms) > 1:
                terms = [(by, each.astype(self._dtype, copy=False)) for by, each in terms]
            return self._steps(own, back=False)(weighted_sum(terms))

        return mixed(self._mixing, [field(branch) for branch in self._branches])

    def adjoint(self, values: Array) -> Array:
        found: list[tuple[int, complex, Array]] = []

        def back(branch: Branch, behind: Array, by: complex) -> None:
            before = self._steps(branch, back=True)(behind)
            for weight, own in branch.inputs:
                if isinstance(own, int):
                    found.append((own, by * np.conj(weight), before))
                else:
                    back(own, before, by * np.conj(weight))

        for branch, column in zip(self._branches, self._mixing.T.conj(), strict=True):
            if column.size == 1:
                back(branch, values, column[0])
            else:
                parts = np.moveaxis(values.astype(self._dtype, copy=False), -3, 0)
                terms = [(by, part) for by, part in zip(column, parts, strict=True) if by]
                back(branch, weighted_sum(terms or [(0, parts[0])]), 1)
        gathering = np.zeros((self._given, len(found)), complex)
        for number, (component, by, _) in enumerate(found):
            gathering[component, number] = by
        return mixed(gathering, [field for *_, field in found])
