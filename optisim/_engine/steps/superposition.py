"""Adds the fields of a split bench in the detector's plane, and averages their intensity."""

from typing import NamedTuple

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.fftw import complex_type
from optisim._core.grid import Array, Grid, Pair
from optisim._core.transforms import turns
from optisim._engine.masks.mask import Strip, sampled
from optisim._engine.planning.babinet import Bypassed, Imaged, Split, Twisted
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.request import Request
from optisim._engine.planning.source import Pattern
from optisim._engine.steps.execution import executed
from optisim._engine.steps.multiply import squared
from optisim._engine.steps.rims import twists, untwisted


def superposed(split: Split, whole: Request, plans: list[Plan | None], cells: Grid) -> Array:
    """The mean intensity on each pixel, from the plans of `split.requests`."""
    assert whole.pixels is not None
    return rebinned(_Sum(split, whole, plans, cells), cells, whole.pixels)


def _field(plan: Plan | None, cells: Grid, times: complex) -> Strip | None:
    """On the bench, but for the chief ray's own phase. It is 0 beyond the plan's window."""
    if plan is None:
        return None
    layout, shift = plan.layout, plan.request.beams[-1].shift
    grid = plan.grids[-1].scaled(layout.scale).moved(shift)
    left, top = (round((own.start - a.start) / a.step) for own, a in zip(grid, cells, strict=True))
    part = next(executed([plan])).values
    values = np.zeros(cells.shape, part.dtype)
    values[top : top + grid.y.count, left : left + grid.x.count] = part
    curved = _curved(cells, shift, layout.curvature, times * layout.gain, part.dtype)
    return lambda rows: values[rows] * curved(rows)


def _curved(cells: Grid, shift: Pair, curvature: float, gain: complex, dtype: np.dtype) -> Strip:
    x, y = (turns(curvature * (a.points - at) ** 2 / 2) for a, at in zip(cells, shift, strict=True))
    across, down = x.astype(dtype), (gain * y[:, None]).astype(dtype)
    return lambda rows: down[rows] * across


class _Means(NamedTuple):
    """Of a factor over each cell."""

    mean: Strip
    square: Strip | None


class _Sum:
    """Within a cell the fields are uniform, and a mask has a mean and a mean square. The field's
    mean and its variance then pass from part to part, and the intensity is the sum of the two.
    """

    def __init__(self, split: Split, whole: Request, plans: list[Plan | None], cells: Grid) -> None:
        self._whole, self._cells = whole, cells
        self.shape, self.dtype = cells.shape, whole.source.lattice.picture.values.dtype
        *openings, direct = plans
        if split.from_film:
            beam, level = whole.beams[-1], whole.source.level
            a, _, c, _ = beam.total
            gain = (1 if level is None else level) / a
            self._direct: Strip | None = _curved(
                cells, beam.shift, c / a, gain, complex_type(self.dtype)
            )
        else:
            self._direct = _field(direct, cells, 1)
        self._parts: list[Strip | _Means | None] = []
        for part in split.parts:
            if isinstance(part, Imaged):
                self._parts.append(self._means(part))
            elif isinstance(part, Bypassed):
                self._parts.append(_field(openings.pop(0), cells, part.mask.value - 1))
            else:
                self._parts += self._twisted(part, openings.pop(0))

    def _twisted(self, part: Twisted, plan: Plan | None) -> list[Strip | _Means | None]:
        if plan is None:
            return [_Means(lambda rows: np.zeros((1, 1), self.dtype), None)]
        cells, values = self._cells, twists(plan, part, self._cells)
        blurred = _field(untwisted(plan, part), cells, -1)
        return [blurred, _Means(values.__getitem__, None), _field(plan, cells, 1)]

    def _means(self, part: Imaged) -> _Means:
        (x, y), mask = self._whole.beams[-1].shift, part.mask
        grid = (
            self._cells.moved((-x, -y))
            .scaled(part.scale)
            .moved(self._whole.beams[part.place].shift)
        )
        if isinstance(mask, Pattern):
            sheet, across, down = self._whole.source.lattice.sheet, grid.x.points, grid.y.points
            return _Means(lambda rows: sheet.at(across, down[rows]), None)
        pitch = (grid.x.pitch, grid.y.pitch)
        mean, square = sampled(mask.sample, grid, 0, pitch), mask.squared
        if square is None:
            return _Means(mean, None)
        return _Means(mean, mean if square is mask else sampled(square.sample, grid, 0, pitch))

    def fill(self, start: int, stop: int, out: Array) -> None:
        rows, variance = slice(start, stop), out[: stop - start, : self.shape[1]]
        field, variance[:] = np.zeros(variance.shape, complex_type(self.dtype)), 0
        field += self._direct(rows) if self._direct else 0
        for part in filter(None, self._parts):
            if not isinstance(part, _Means):
                field += part(rows)
                continue
            mean = part[0](rows)
            own = squared(mean)
            passing = mean if part[1] is part[0] else part[1](rows).real if part[1] else own
            variance *= passing
            variance += (passing - own) * squared(field)
            field *= mean
        variance += squared(field)
