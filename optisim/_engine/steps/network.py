"""Steps that branch and join, as the partial waves of divided light do."""

import functools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optisim._core.chain import Times
from optisim._core.grid import Array
from optisim._engine.steps.linear import Prepared, Steps

Factor = complex | Array
"""One for all samples, or one for each."""
Shape = tuple[int, int]
_AT_ONCE = 1 << 14
"""Samples that are summed together, within the cache."""


class Branch(NamedTuple):
    """Steps on a weighted sum of earlier fields, which make one more field."""

    inputs: list[tuple[Factor, int]]
    steps: Steps
    shape: Shape
    """Before the steps."""


@dataclass
class Network:
    """Fields have numbers. The components of the given field are −1, −2 and −3."""

    branches: list[Branch] = field(default_factory=list)
    outputs: list[int] = field(default_factory=list)
    """The field of each component behind it. No branch takes one of these."""

    def add(self, branch: Branch) -> int:
        self.branches.append(branch)
        return len(self.branches) - 1

    def fused(self) -> dict[int, Branch]:
        """With steps that follow each other in one branch, so that they share their passes."""
        uses = Counter(number for branch in self.branches for _, number in branch.inputs)
        found: dict[int, Branch] = {}
        for number, (inputs, steps, shape) in enumerate(self.branches):
            if len(inputs) == 1:
                ((by, before),) = inputs
                if isinstance(by, np.ndarray):
                    steps = [by, *steps]
                elif by != 1:
                    steps = [Times(0, np.full(shape[1], by)), *steps]
                inputs = [(1, before)]
                if before >= 0 and uses[before] == 1:
                    inputs, earlier, shape = found.pop(before)
                    steps = earlier + steps
            found[number] = Branch(inputs, steps, shape)
        return found


def weighted_sum(
    terms: Sequence[tuple[Factor, Array]], dtype: np.dtype, out: Array | None = None
) -> Array:
    """A single term with the weight 1 is not copied, unless into `out`."""
    (by, first), *others = terms
    if out is None:
        if not others and not isinstance(by, np.ndarray) and by == 1:
            return first
        out = np.empty(first.shape, dtype)
    height = max(_AT_ONCE // out.shape[-1], 1) if others else out.shape[-2]
    for top in range(0, out.shape[-2], height):
        rows = np.s_[..., top : top + height, :]
        for number, (by, values) in enumerate(terms):
            factor = by[rows] if isinstance(by, np.ndarray) else by
            if number:
                out[rows] += np.multiply(values[rows], factor, dtype=dtype)
            else:
                np.multiply(values[rows], factor, dtype=dtype, out=out[rows])
    return out


def stacked(sums: Sequence[Sequence[tuple[Factor, Array]]], dtype: np.dtype) -> Array:
    """[..., component, row, column], or without that axis if there is one component."""
    if len(sums) == 1:
        return weighted_sum(sums[0], dtype)
    *batch, rows, columns = sums[0][0][1].shape
    out = np.empty((*batch, len(sums), rows, columns), dtype)
    for number, terms in enumerate(sums):
        weighted_sum(terms, dtype, out[..., number, :, :])
    return out


class PreparedNetwork:
    """A linear network, ready for arrays. Fields of several components have them on axis −3."""

    def __init__(self, network: Network, given: int, dtype: np.dtype, measure: bool) -> None:
        self._branches, self._outputs = network.fused(), network.outputs
        self._given, self._dtype = given, dtype
        self._forth = {
            number: Prepared(steps, shape, dtype, measure)
            for number, (inputs, steps, shape) in self._branches.items()
            if steps or len(inputs) == 1
        }
        self._last_use = {
            before: number for number, own in self._branches.items() for _, before in own.inputs
        }

    @functools.cached_property
    def _back(self) -> dict[int, Prepared]:
        return {number: forth.adjoint() for number, forth in self._forth.items()}

    @functools.cached_property
    def _conjugates(self) -> dict[int, list[tuple[Factor, int]]]:
        return {
            number: [(by.conjugate(), before) for by, before in branch.inputs]
            for number, branch in self._branches.items()
        }

    def __call__(self, values: Array) -> Array:
        fields = {-1 - n: own for n, own in enumerate(_components(values, self._given))}
        ends: dict[int, list[tuple[Factor, Array]]] = {}
        for number, branch in self._branches.items():
            terms = [(by, fields[before]) for by, before in branch.inputs]
            if number in self._forth:
                terms = [(1, self._forth[number](weighted_sum(terms, self._dtype)))]
            if number in self._outputs:
                ends[number] = terms
            else:
                fields[number] = weighted_sum(terms, self._dtype)
            fields = {n: own for n, own in fields.items() if self._last_use.get(n, -1) > number}
        return stacked([ends[number] for number in self._outputs], self._dtype)

    def adjoint(self, values: Array) -> Array:
        sums: dict[int, list[tuple[Factor, Array]]] = defaultdict(list)
        for number, own in zip(self._outputs, _components(values, len(self._outputs)), strict=True):
            sums[number].append((1, own))
        for number in reversed(self._branches):
            values = weighted_sum(sums.pop(number), self._dtype)
            values = self._back[number](values) if number in self._back else values
            for by, before in self._conjugates[number]:
                sums[before].append((by, values))
        return stacked([sums[-1 - n] or [(0, values)] for n in range(self._given)], self._dtype)


def _components(values: Array, count: int) -> list[Array]:
    return [values[..., n, :, :] for n in range(count)] if count > 1 else [values]
