"""`optisim.plan`."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.arrays import as_numbers, numbers_in
from optisim._core.errors import InputError, located, warn_of
from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._core.transforms import row_powers
from optisim._engine.jobs.tracing import TraceJob
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.partials import amplitudes
from optisim._engine.observers.record import Record
from optisim._engine.steps.linear import WORTH_MEASURING
from optisim._engine.steps.network import Network, PreparedNetwork
from optisim._engine.walk import Step
from optisim._input.input import Input
from optisim._running.free_keys import whole_tables
from optisim._running.gradient import Differentiable
from optisim._running.run import with_picture
from optisim._running.trace import field_of, lit_in_one_plane, scenario_of
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.field import Field
from optisim._stages.optics.sources import Source

_KEPT = 4
"""Sets of keys for which a plan stays prepared."""


class _Linear(NamedTuple):
    field: Field
    network: Network | None
    """It holds every mask's values. So a plan that serves only for gradients lets go of it."""
    again: Callable[[], Network]


class Plan:
    """What `plan` returns: the stages as one linear map from arrays to arrays, and the
    gradient of a loss on the intensity behind them.

    It may be called from several threads, and sent to other processes. SciPy takes it as a
    LinearOperator on flattened arrays.
    """

    def __init__(
        self,
        linear: _Linear | str,
        output: Field,
        steps: list[Step],
        freed: Callable[[Sequence[str]], Differentiable],
    ) -> None:
        field = output if isinstance(linear, str) else linear.field
        self._shapes = field.values.shape, output.values.shape
        self.output = output
        """The light that it was planned with, behind the stages. Results lie on its grid. Of a
        lamp or of unpolarized light it is the root of the intensity, and has no phase."""
        self.dtype: np.dtype = field.values.dtype
        """That of the field, and of every result."""
        self.shape = (output.values.size, field.values.size)
        """As a matrix."""
        self._linear, self._steps, self._freed = linear, steps, freed
        self._prepared: dict[frozenset[str], Differentiable] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_prepared": {}}

    @functools.cached_property
    def _network(self) -> PreparedNetwork:
        if isinstance(self._linear, str):
            raise InputError(f"this plan takes no arrays, for {self._linear}")
        field, network, again = self._linear
        measure = max(field._grid.size, self.output._grid.size) >= WORTH_MEASURING
        return PreparedNetwork(network or again(), len(field._components), self.dtype, measure)

    def gradient(
        self, loss: Callable[[Array], tuple[float, ArrayLike]], values: Mapping[str, Any]
    ) -> tuple[float, dict[str, Any]]:
        """A loss on the intensity at these values of some keys, and its gradient by each of them.

        `loss(intensity)` gives the loss and d loss / d intensity, on the grid of `output`. The
        keys are those of `--set`: a mask's `phase` and `amplitude`, the field's `values`,
        `zernike` or one term such as `zernike.4`, `distance` and `focal_length`. On soft film
        there are also `input.image`, as transmittance; a contact print's `exposure`, `flash`,
        `bump` and `screen.densities`; a film's `gamma`, `d_sat`, `fog`, `toe`, `shoulder`,
        `spread` and `relief`; a bleach's `phase` and `residual`; and a light valve's `gamma`,
        `retardance`, `bias` and `spread`. A name that several stages share moves them as one, and
        is refused if their values differ.

        Each gradient has its value's shape, and is per radian, wave, metre or plain unit. That by
        a complex value is d / d Re + i d / d Im.
        """
        if not callable(loss):
            raise InputError(f"loss: a {type(loss).__name__} is no function; {_LOSS}")
        if not isinstance(values, Mapping):
            raise InputError(
                f"values: a {type(values).__name__} is no table of keys; give one such as "
                '{"mask.phase": phi}'
            )
        if isinstance(self._linear, _Linear):
            self._linear = self._linear._replace(network=None)
        flat, gathered = whole_tables(self._steps, values)
        keys = frozenset(flat)
        bench = self._prepared.get(keys) or self._freed(list(flat))
        others = [pair for pair in self._prepared.items() if pair[0] != keys]
        self._prepared = dict([*others[1 - _KEPT :], (keys, bench)])
        tape = bench.forward(flat)
        value, slopes = _judged(loss(tape.intensity), tape.intensity.shape)
        return value, gathered(tape.backward(slopes, last=True))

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


_LOSS = "give a function of the intensity that returns (value, d value / d intensity)"


def _judged(found: object, shape: tuple[int, ...]) -> tuple[float, Array]:
    """What a loss has returned."""
    if not isinstance(found, tuple | list) or len(found) != 2:
        raise InputError(f"the loss returns a {type(found).__name__}, and no pair; {_LOSS}")
    with located("the loss's value"):
        value = as_numbers(found[0])
        if value.shape or value.dtype.kind == "c":
            raise InputError(f"it is no single real number; {_LOSS}")
        if not np.isfinite(value):
            raise InputError(
                f"it is {'NaN' if np.isnan(value) else 'infinite'}; look in the loss for a "
                "division by 0, or for the logarithm of a dark sample"
            )
    with located("the loss's derivative"):
        slopes = numbers_in(found[1])
        if slopes.shape != shape or slopes.dtype.kind == "c":
            raise InputError(
                f"it is {slopes.dtype} of the shape {slopes.shape}; give a real array of the "
                f"intensity's shape, {shape}"
            )
    return float(value), slopes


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


def _network_of(
    field: Field, stages: Sequence[Stage], window: Detector, tolerance: float
) -> Network:
    """As `plan` has made it, without its warnings."""
    record = Record()
    scenario, picture, _ = with_picture(scenario_of(field, stages, tolerance), record)
    light, label = lit_in_one_plane(picture, scenario._paths["main"], scenario.sampling, record)
    job = TraceJob(scenario.sampling, record.warn, True)
    field_of(light, label, window, job, record)
    return job.network


def plan(
    field: Field | Input | Source,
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
    arrays that it is given later. Behind any other source, under a lamp or in unpolarized light
    the plan takes no arrays, and is for its `gradient`.
    """
    record = Record()
    window = Detector(width=width, height=height, pixels=pixels, position=position)
    scenario, picture, _ = with_picture(scenario_of(field, stages, tolerance), record)
    steps = scenario._paths["main"]
    light, label = lit_in_one_plane(picture, steps, scenario.sampling, record)
    elements = (e for own in light.scalars for e in own.elements)
    if not all(e.mask.linear for e in elements if isinstance(e, MaskElement)):
        raise InputError(
            "an element responds to the light, and a plan is linear and has no gradient through "
            "it; use `trace`"
        )
    freed = functools.partial(Differentiable, field, tuple(stages), window, tolerance)
    linear: _Linear | str
    if light.lamp or amplitudes(light.partials, light.chief).shape[2] > 1:
        bench = freed(())
        values = np.sqrt(bench.forward({}).intensity) + 0j
        output = Field._on(bench.output, values, light.wavelength)
        what = "a lamp's light" if light.lamp else "unpolarized light"
        linear = f"{what} is not one field; use its `gradient`, or plan with a polarized Field"
    else:
        job = TraceJob(scenario.sampling, record.warn, isinstance(field, Field))
        output = field_of(light, label, window, job, record)
        linear = (
            f"it begins with a {type(field).__name__}; use its `gradient`, or plan with a Field"
        )
        if isinstance(field, Field):
            again = functools.partial(_network_of, field, tuple(stages), window, tolerance)
            linear = _Linear(field, job.network, again)
    warn_of(record.warnings)
    return Plan(linear, output, steps, freed)
