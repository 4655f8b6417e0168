"""What rests on the free keys, and the node that each such mask becomes in a station."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._engine.gradients.nodes import (
    Aberrate,
    Component,
    Gradients,
    Linear,
    Made,
    Node,
    Product,
    Separable,
    Sequel,
    Start,
    Transmit,
    Values,
    Variable,
)
from optisim._engine.light.elements import MaskElement
from optisim._engine.masks.mask import Mask
from optisim._engine.masks.mosaic import Mosaic
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.wavefront import Terms, Wavefront
from optisim._engine.planning.plan import Plan, Sampled
from optisim._engine.planning.stations import PlacedMask

Film = Callable[[Plan, Grid], Variable | None]
"""The film's amplitude on the grid of a plan's first station, unless it rests on no key.

If the plan has more stations these are the samples of `plan.sampler`, and otherwise the values at
the points. If `plan.request.source.is_mosaic`, it is asked for the picture's own pixels instead.
"""


@dataclass(frozen=True)
class Zernikes:
    """The terms of one pupil. Each is a number, a key, or a place in a key's array."""

    parts: dict[int, float | tuple[str, int | None]]
    """By Noll's index, rising."""
    wavelength: float = math.nan
    """That of which they are waves."""

    def __call__(self, values: Values) -> Array:
        return np.array(
            [
                np.asarray(values[own[0]])[() if own[1] is None else own[1]]
                if isinstance(own, tuple)
                else own
                for own in self.parts.values()
            ],
            float,
        )

    def terms(self, values: Values) -> Terms:
        return tuple(zip(self.parts, self(values).tolist(), strict=True))

    def pull(self, by_term: Array, gradients: Gradients) -> None:
        for own, gradient in zip(self.parts.values(), by_term.tolist(), strict=True):
            if isinstance(own, tuple):
                key, place = own
                size = 1 + max(p[1] or 0 for p in self.parts.values() if isinstance(p, tuple))
                whole = gradient if place is None else gradient * (np.arange(size) == place)
                gradients.add(key, whole)


@dataclass
class Unknowns:
    """By the labels of their stages."""

    masks: dict[str, Transmit] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    pupils: dict[str, Zernikes] = field(default_factory=dict)
    film: Film | None = None

    def holds(self, mask: Mask, label: str) -> bool:
        if isinstance(mask, Wavefront):
            return label in self.pupils
        return isinstance(mask, Samples | Mosaic) and (label in self.masks or label in self.fields)

    def on_samples(self, label: str, origin: int) -> Node:
        """For a mask or a field on the samples of the light that meets it."""
        return self.masks.get(label) or Product(Component(self.fields[label], origin))

    def _variable(self, mask: Samples | Mosaic, label: str, origin: int, dtype: Any) -> Variable:
        if label in self.fields:
            return Component(self.fields[label], origin)
        return Made(np.ones(mask.values.shape, dtype), self.masks[label])

    def filled(self, element: Any, values: Values, origin: int, dtype: np.dtype) -> Any:
        """An element with its present values."""
        mask = element.mask if isinstance(element, MaskElement) else None
        if not isinstance(mask, Samples | Mosaic) or not self.holds(mask, element.label):
            return element
        own = self._variable(mask, element.label, origin, dtype)(values)[0]
        more: Any = {"identity": object()} if isinstance(mask, Mosaic) else {}
        return replace(element, mask=replace(mask, values=own, **more))

    def in_station(
        self, placed: PlacedMask, sampled: Sampled, last: bool, origin: int, dtype: np.dtype
    ) -> Node:
        """Of a pupil it is the delay alone, without the rim."""
        mask, label = placed.mask, placed.label
        if isinstance(mask, Wavefront):
            grid, own = placed.on_bench(sampled.grid), self.pupils[label]
            radians = math.tau * own.wavelength / mask.wavelength
            each = radians * mask.polynomials(grid.x.points, grid.y.points[:, None])
            return Aberrate(each.astype(np.finfo(dtype).dtype), own, own.pull)
        assert isinstance(mask, Samples | Mosaic)
        return placed_on(self._variable(mask, label, origin, dtype), placed, sampled, last, dtype)


def placed_on(
    variable: Variable, placed: PlacedMask, sampled: Sampled, last: bool, dtype: np.dtype
) -> Node:
    """Multiplies a station's field by a mask whose pixels or samples are a variable."""
    from scipy.sparse import csr_array

    mask, grid, real = placed.mask, placed.on_bench(sampled.grid), np.finfo(dtype).dtype
    nodes: list[Node] = [Start(variable)]
    if isinstance(mask, Samples):
        x, y = (csr_array(mask.continuation(axis).astype(real)) for axis in (0, 1))
        nodes += [
            Separable(x, y),
            Linear([*mask.resampling(grid)], (y.shape[0], x.shape[0]), dtype),
        ]
    else:
        assert isinstance(mask, Mosaic)
        matrices = []
        for axis, own in enumerate(grid):
            pitch = own.pitch * (not sampled.lines[axis]) if any(sampled.lines) else None
            pixels, weights = mask.weights(axis, own, 0.0 if last or sampled.of_pixels else pitch)
            places = np.broadcast_to(np.arange(own.count), pixels.shape)
            entries = weights.astype(real).ravel(), (places.ravel(), pixels.ravel())
            matrices.append(csr_array(entries, (own.count, mask.values.shape[1 - axis])))
        nodes.append(Separable(*matrices))
    return Product(Made(np.zeros(()), Sequel(nodes)))
