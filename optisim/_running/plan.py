"""`optisim.plan`."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.arrays import as_numbers, numbers_in
from optisim._core.errors import InputError, warn_of
from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._core.transforms import row_powers
from optisim._engine.observers.record import Record
from optisim._engine.steps.linear import is_linear
from optisim._engine.steps.network import Network, PreparedNetwork
from optisim._running.trace import traced
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.field import Field

_WORTH_MEASURING = 1 << 16


class Plan:
    """What `plan` returns: the stages as one linear map from arrays to arrays.

    It may be called from several threads, and sent to other processes. SciPy takes it as a
    LinearOperator on flattened arrays.
    """

    def __init__(self, network: Network, field: Field, output: Field) -> None:
        self._shapes = field.values.shape, output.values.shape
        self.output = output
        """The field that it was planned with, behind the stages. Results lie on its grid."""
        self.dtype: np.dtype = field.values.dtype
        """That of the field, and of every result."""
        self.shape = (output.values.size, field.values.size)
        """As a matrix."""
        measure = max(field._grid.size, output._grid.size) >= _WORTH_MEASURING
        self._network = PreparedNetwork(network, len(field._components), self.dtype, measure)

    def __call__(self, values: ArrayLike) -> Array:
        """The values behind the stages. Leading axes are a batch."""
        return _through(self._network, values, self._shapes[0], "the field's")

    def adjoint(self, values: ArrayLike) -> Array:
        """The conjugate transpose: vdot(v, plan(u)) equals vdot(plan.adjoint(v), u)."""
        return _through(self._network.adjoint, values, self._shapes[1], "the output's")

    def matvec(self, vector: ArrayLike) -> Array:
        """For SciPy: the plan on a flattened array."""
        return self(_unflattened(vector, self._shapes[0])).ravel()

    def rmatvec(self, vector: ArrayLike) -> Array:
        """For SciPy: the adjoint on a flattened array."""
        return self.adjoint(_unflattened(vector, self._shapes[1])).ravel()

    def __matmul__(self, vector: ArrayLike) -> Array:
        return self.matvec(vector)

    def __repr__(self) -> str:
        return f"<optisim.Plan from {self._shapes[0]} to {self._shapes[1]}, {self.dtype}>"


def _unflattened(vector: ArrayLike, shape: tuple[int, ...]) -> Array:
    if (values := np.asarray(vector)).size != math.prod(shape):
        raise InputError(f"the vector has {values.size} values; give {math.prod(shape)}")
    return values.reshape(shape)


def _through(
    chain: Callable[[Array], Array], given: ArrayLike, shape: tuple[int, ...], whose: str
) -> Array:
    if isinstance(given, Field):
        raise InputError("a plan takes arrays; give the field's values, or `trace` it")
    values = as_numbers(given)
    if values.shape[-len(shape) :] != shape:
        raise InputError(
            f"the array has the shape {values.shape}; give one that ends with {whose}, {shape}"
        )
    out = chain(values)
    least = min(out, values, key=np.size)  # a NaN that counts shows in both
    if least is not out or not np.isfinite(row_powers(out.reshape(1, -1), out.size)[0]):
        numbers_in(values)
    return out


def plan(
    field: Field,
    stages: Sequence[Stage],
    *,
    width: Any = None,
    height: Any = None,
    pixels: int | tuple[int, int] | None = None,
    position: tuple[Any, Any] | None = None,
    tolerance: float = 0.01,
) -> Plan:
    """Prepare what `trace` does, once, for any values on the grid of a field.

    It works in the field's precision. It warns of this field as `trace` would, and not of the
    arrays that it is given later.
    """
    if not isinstance(field, Field):
        raise InputError(
            f"a {type(field).__name__} is no field; give a Field on whose grid the plan is to work"
        )
    record = Record()
    window = Detector(width=width, height=height, pixels=pixels, position=position)
    output, job = traced(field, stages, window, tolerance, record, planning=True)
    if not all(is_linear(branch.steps) for branch in job.network.branches):
        raise InputError("an element responds to the light, and a plan is linear; use `trace`")
    warn_of(record.warnings)
    return Plan(job.network, field, output)
