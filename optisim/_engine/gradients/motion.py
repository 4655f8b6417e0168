"""A plan whose distances and focal lengths change, while its samples stay as they are.

The stations are laid out again by the same choices. Each grid stays on the masks that it samples,
so these and the windows' fades keep their values. What changes is a smooth phase in each station,
and the scale of each transform. The gradients by these come from the way back. How they rest on a
length is a few ray matrices, and is taken by central differences, which involve no field.
"""

import functools
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optisim._core.chain import Chain
from optisim._core.errors import InputError
from optisim._core.grid import Array, Axis, Grid
from optisim._engine.gradients.kernels import delayed, undelayed
from optisim._engine.gradients.nodes import Back, Gradients, Values
from optisim._engine.light.elements import Element, MaskElement, RayMatrix
from optisim._engine.light.legs import Leg
from optisim._engine.light.sample_grid import own_samples
from optisim._engine.masks.mask import Mask
from optisim._engine.masks.samples import Samples
from optisim._engine.planning.phases import Leg as FreeSpace
from optisim._engine.planning.phases import Quadratic, beyond_paraxial
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.stations import PlacedMask, Stations
from optisim._engine.steps.linear import last_grid, transform

REACH = 0.5
"""Turns by which a phase may stray from the planned one. Light then moves by a sample or two."""


class Stretch(NamedTuple):
    """A leg, and the samples with which it begins unless that is the film."""

    leg: Leg
    source: Grid | None


class _Exponent(NamedTuple):
    """A phase in turns, as a sum of three parts; and the logarithm of an amplitude."""

    across: Array
    down: Array
    coupled: list[tuple[float, Array]]
    """Arrays with their weights."""
    decay: Array | float

    def phase(self, real: np.dtype) -> Array:
        """In radians, less whole turns."""
        x, y = ((math.tau * (q - np.rint(q[0]))).astype(real) for q in (self.across, self.down))
        phase: Array = x + y[:, None]
        for weight, turns in self.coupled:
            phase += (math.tau * weight) * turns
        return phase

    def dot(self, by_phase: Array) -> float:
        """The sum of its phase times an array."""
        total = sum(
            by_phase.sum(axis=axis, dtype=float) @ own
            for axis, own in enumerate((self.across, self.down))
        )
        for weight, turns in self.coupled:
            total += weight * np.einsum("ij,ij->i", by_phase, turns).sum(dtype=float)
        return math.tau * float(total)


_Waves = tuple[Array, Array | float]


def _per_wavelength(leg: FreeSpace, grid: Grid) -> _Waves:
    """Of exact free space: the turns beyond the paraxial ones, and the decay."""
    squared = leg.sines(0, grid.x.points) ** 2 + leg.sines(1, grid.y.points[:, None]) ** 2
    decay = -math.tau * np.sqrt(np.maximum(squared - 1, 0)) if squared.max() > 1 else 0.0
    return beyond_paraxial(squared), decay


class Shape(NamedTuple):
    """All that a station's phase rests on."""

    grid: Grid
    phase: Quadratic | None
    masks: tuple[tuple[Mask, Grid], ...]
    gain: complex
    ending: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """In the last station: the rate of the curvature, the carrier along x and y, and the path."""

    def _separable(self, axis: int) -> Array:
        phase, (rate, *tilts, path) = self.phase or Quadratic(0.0), self.ending
        q, piston = self.grid[axis].points, axis * (phase.piston + path)
        return (phase.rate + rate) * q**2 / 2 + (phase.tilt(axis) + tilts[axis]) * q + piston

    @property
    def spaces(self) -> list[tuple[tuple[FreeSpace, Grid], float]]:
        """Its exact free spaces, with their lengths in wavelengths."""
        legs = self.phase.legs if self.phase else ()
        return [((leg, self.grid), distance / leg.wavelength) for leg, distance in legs]

    def over(self, other: "Shape", known: dict[tuple[FreeSpace, Grid], _Waves]) -> _Exponent:
        """Of its factor over another's, but for the gains. What the two share is not made."""
        spaces: dict[tuple[FreeSpace, Grid], Array] = {}
        for sign, shape in ((1, self), (-1, other)):
            for key, waves in shape.spaces:
                spaces[key] = spaces.get(key, 0) + sign * np.array([waves, abs(waves)])
        coupled, rest = [], []
        decay: Array | float = 0.0
        for key, (waves, depth) in ((key, own.tolist()) for key, own in spaces.items()):
            if waves or depth:
                # Only the length may differ, or a rounded array would not cancel.
                shared = key in known and all(key in dict(own.spaces) for own in (self, other))
                turns, fading = known[key] if shared else _per_wavelength(*key)
                if shared:
                    coupled.append((waves, turns))
                else:
                    rest.append(waves * turns)
                decay = decay + depth * fading
        for pair in zip(self.masks, other.masks, strict=True):
            if pair[0] != pair[1]:
                a, b = (mask.delay(grid.x.points, grid.y.points[:, None]) for mask, grid in pair)
                rest.append(np.broadcast_to(np.subtract(a, b), self.grid.shape))  # type: ignore[arg-type]
        coupled += [(1.0, functools.reduce(np.add, rest))] if rest else []
        across, down = (self._separable(axis) - other._separable(axis) for axis in (0, 1))
        return _Exponent(across, down, coupled, decay)

    def strays(self, planned: "Shape") -> float:
        """In turns, judged at a few points."""
        apart = self._thinned().over(planned._thinned(), {})
        return float(np.ptp(apart.phase(np.dtype(float)))) / math.tau

    def _thinned(self) -> "Shape":
        def few(grid: Grid) -> Grid:
            return Grid(*(Axis(a.start, a.step * (a.count - 1) / 46, 47) for a in grid))

        masks = tuple((mask, few(grid)) for mask, grid in self.masks)
        return Shape(few(self.grid), self.phase, masks, self.gain)


class Poses(NamedTuple):
    """The stations at the present values; and for each key a little above and below them."""

    now: list[Shape]
    beside: dict[str, tuple[list[Shape], list[Shape], float]]


def _following(grid: Grid, old: Grid, new: Grid) -> Grid:
    """Moved and stretched as some samples are."""
    if old == new:
        return grid
    each = zip(grid, old, new, strict=True)
    return Grid(*(a.moved(-b.start).scaled(c.step / b.step).moved(c.start) for a, b, c in each))


def _has_delay(mask: Mask) -> bool:
    return type(mask).delay is not Mask.delay


def moves(one: Stretch, other: Stretch) -> bool:
    """Whether two differ. Refuses an edge that moves with the lengths."""
    found = one.source != other.source or one.leg.window != other.leg.window
    carried = {e.label for e in one.leg.elements if own_samples(e)}
    for a, b in zip(one.leg.elements, other.leg.elements, strict=True):
        if not (isinstance(a, MaskElement) and isinstance(b, MaskElement)) or _has_delay(a.mask):
            found |= a != b
        elif (a.mask.bounds, a.mask.structure) != (b.mask.bounds, b.mask.structure):
            if a.label not in carried:
                raise InputError(
                    f"the edge of '{a.label}' moves with a free length, and a hard edge has no "
                    "gradient; give that stage its size and position as lengths"
                )
            found = True
    return found


class Motion:
    """Of one plan. `key` finds its leg among those of a bench with other lengths."""

    def __init__(
        self, plan: Plan, grids: list[Grid], stretch: Stretch, twin: Stretch, key: Hashable
    ) -> None:
        self._plan, self._grids, self._stretch, self.key = plan, grids, stretch, key
        self.planned, self._twin = self.shapes(stretch), self.shapes(twin)

    def shifts(self, index: int) -> bool:
        """Whether a station's factor rests on the lengths."""
        return self.planned[index] != self._twin[index]

    def zooms(self, index: int) -> bool:
        """Whether the transform behind it does."""
        return any(self.planned[n].grid != self._twin[n].grid for n in (index, index + 1))

    def shapes(self, stretch: Stretch) -> list[Shape]:
        plan, ours = self._plan, self._stretch.leg.elements
        kept = plan.request.bench[: len(plan.request.bench) - len(ours)]
        bench = (*kept, *map(_modelled_alike, stretch.leg.elements, ours))
        request = replace(plan.request, bench=bench, pixels=stretch.leg.window)
        layout, shapes = Stations(request, plan.space, plan.layout.choices), []
        for index, (station, grid) in enumerate(zip(layout.row, self._grids, strict=True)):
            pairs = list(zip(plan.layout.row[index].active, station.active, strict=True))
            if index == plan.last:
                grid = last_grid(replace(plan, request=request, layout=layout))
            elif not index and stretch.source and self._stretch.source:
                grid = _following(grid, self._stretch.source, stretch.source)
            elif pairs:
                grid = _on_mask(grid, *pairs[-1])
            masks = tuple((p.mask, p.on_bench(grid)) for _, p in pairs if _has_delay(p.mask))
            shapes.append(Shape(grid, station.phase, masks, grid.pixel_area))
        beam, scale = request.beams[-1], layout.scale
        x, y = (scale * frequency for frequency in beam.carrier)
        ending = layout.curvature * scale**2, x, y, beam.path / beam.wavelength
        return [*shapes[:-1], shapes[-1]._replace(gain=layout.gain, ending=ending)]

    def strays(self, shapes: list[Shape]) -> float:
        """In turns, the most by which the phase of a station or a transform is not as planned."""
        each = [now.strays(then) for now, then in zip(shapes[:-1], self.planned, strict=False)]
        for index in range(len(shapes) - 1):
            for axis in (0, 1):
                now, then = (
                    np.outer(row[index].grid[axis].span, row[index + 1].grid[axis].span)
                    for row in (shapes, self.planned)
                )
                each.append(float(np.abs(now - then).max()))
        return max(each, default=0.0)


def _modelled_alike(element: Element, planned: Element) -> Element:
    if isinstance(element, RayMatrix) and isinstance(planned, RayMatrix):
        return replace(planned, matrix=element.matrix)
    return element


def _on_mask(grid: Grid, old: PlacedMask, new: PlacedMask) -> Grid:
    places = old.on_bench(grid)
    if isinstance(old.mask, Samples) and isinstance(new.mask, Samples):
        places = _following(places, old.mask.grid, new.mask.grid)
    if (old.scale, old.shift, places) == (new.scale, new.shift, old.on_bench(grid)):
        return grid
    return places.moved((-new.shift[0], -new.shift[1])).scaled(1 / new.scale)


class Shift:
    """Multiplies by a station's factor over the planned one. Its poses are `values[motion]`."""

    def __init__(self, motion: Motion, index: int, dtype: np.dtype) -> None:
        self._motion, self._index, self._planned = motion, index, motion.planned[index]
        self._known: dict[tuple[FreeSpace, Grid], _Waves] = {}
        for key, _ in self._planned.spaces:
            turns, decay = _per_wavelength(*key)
            self._known[key] = turns.astype(np.finfo(dtype).dtype), decay

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        poses: Poses = values[self._motion]
        shape, real = poses.now[self._index], field.real.dtype
        own, gain = shape.over(self._planned, self._known), shape.gain / self._planned.gain
        phase = own._replace(down=own.down + np.angle(gain) / math.tau).phase(real)
        sizes = abs(gain) * np.exp(np.minimum(own.decay, 30))
        size = None if np.all(sizes == 1) else np.full(phase.shape, sizes, real)

        def back(given: Array, gradients: Gradients) -> Array:
            changes = {}
            for key, (*sides, step) in poses.beside.items():
                above, below = (side[self._index] for side in sides)
                if above != below:
                    changes[key] = above, below, step
            fading = any(np.ndim(decay) for _, decay in self._known.values()) or np.ndim(sizes)
            growing = bool(fading) or any(abs(a.gain / b.gain) != 1 for a, b, _ in changes.values())
            by_phase, by_size = undelayed(given, field, phase, size, growing)
            for key, (above, below, step) in changes.items():
                apart = above.over(below, self._known)
                change = apart.dot(by_phase)
                if growing:
                    grown = sizes * (apart.decay + math.log(abs(above.gain / below.gain)))
                    change += float((by_size * grown).sum(dtype=float))
                gradients.add(key, change / step)
            return given

        return delayed(field, phase, size), back


class Zoom:
    """The transform from a station to the next, between grids that move."""

    def __init__(self, motion: Motion, index: int, dtype: np.dtype) -> None:
        self._motion, self._index, self._dtype = motion, index, dtype

    def _grids(self, shapes: list[Shape]) -> tuple[Grid, Grid]:
        return shapes[self._index].grid, shapes[self._index + 1].grid

    def __call__(self, field: Array, values: Values) -> tuple[Array, Back]:
        poses: Poses = values[self._motion]
        source, target = self._grids(poses.now)
        steps = transform(self._index, source, target)
        forth = Chain(steps, source.shape, self._dtype)
        out = forth(field)

        def back(given: Array, gradients: Gradients) -> Array:
            before = forth.adjoint()(given)

            def moment(axis: int, one: Array, other: Array, grid: Grid) -> float:
                sums = (one.conj() * other).imag.sum(axis=axis, dtype=float)
                return -math.tau * steps[0].sign * float(sums @ grid[axis].points)

            @functools.cache
            def by_scale(axis: int) -> float:
                lever = (source[axis].points / source[axis].pitch).astype(field.real.dtype)
                levered = forth(field * (lever[:, None] if axis else lever))
                return moment(axis, given, levered, target) * source[axis].pitch

            # With dx = α x + β and df = γ f + δ, d(f x) is (α + γ) f x + δ x + β f.
            for key, (above, below, step) in poses.beside.items():
                for axis in (0, 1):
                    each = zip(
                        self._grids(above), self._grids(below), (source, target), strict=True
                    )
                    (alpha, beta), (gamma, delta) = (_change(*(g[axis] for g in e)) for e in each)
                    terms: list[tuple[float, Callable[[int], float]]] = [
                        (alpha + gamma, by_scale),
                        (delta, lambda axis: moment(axis, before, field, source)),
                        (beta, lambda axis: moment(axis, given, out, target)),
                    ]
                    gradients.add(key, sum(by * term(axis) for by, term in terms if by) / step)
            return before

        return out, back


def _change(above: Axis, below: Axis, now: Axis) -> tuple[float, float]:
    """From the points of one to those of the other, as a stretch and a shift."""
    stretch = (above.step - below.step) / now.step
    return stretch, above.start - below.start - stretch * now.start
