"""A field on cells, as a smooth part and the sharp edges that lie there or are imaged there.

Points would place an edge only to a cell. A mask's mean and mean square over each cell place it
exactly, as long as the rest of the field hardly changes within one.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._engine.jobs.points import FilmAtPoints, means_of
from optisim._engine.masks.mask import Mask, rows_of
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.source import FILM_MASKS
from optisim._engine.planning.stations import PlacedMask
from optisim._engine.steps.linear import last_grid

Moments = Callable[[slice], tuple[Array, Array]]
"""Gives the mean and the mean square, for some rows of cells."""


@dataclass(frozen=True)
class Edged:
    smooth: Array
    edges: dict[Hashable, Moments]
    """Its further factors. Those of two fields have the same key if they coincide."""

    def times(self, weight: Array) -> "Edged":
        return self if np.all(weight == 1) else replace(self, smooth=self.smooth * weight)


def edged_field(bench: FilmAtPoints, plan: Plan) -> Edged:
    last, cells, source = plan.stations[-1], last_grid(plan), plan.request.source
    first, sheet = int(not source.is_mosaic), source.lattice.sheet
    edges: dict[Hashable, Moments] = {}
    sharp = [p for p in last.station.active if p.place >= first and not p.mask.smooth]
    if not all(placed.mask.linear for placed in sharp):
        return Edged(bench.at_points(plan), edges)
    sharp = [placed for placed in sharp if placed.mask.squared]
    for placed in sharp:
        row = plan.request.masks[placed.place]
        owner = id(bench.light.film) if row < FILM_MASKS - 1 else None
        edges[row, owner, placed.mask.hard and placed.mask, _place(placed, cells)] = _of_mask(
            placed.mask, placed.on_bench(cells)
        )
    printed = not plan.last and bool(sheet.screens or sheet.source)
    if printed:
        film = bench.light.film
        mean, square = (means_of(own, plan) for own in (film.amplitude, film.intensity))
        edges[id(film), _place(last.station.masks[0], cells)] = lambda r: (mean[r], square[r])
    x, y = (
        replace(window, span=window.span.widened(axis.pitch / 2))
        for window, axis in zip(last.station.windows, cells, strict=True)
    )
    masks = tuple(placed for placed in last.station.masks if placed not in sharp)
    last = replace(last, station=replace(last.station, masks=masks, windows=(x, y)))
    return Edged(
        bench.at_points(replace(plan, stations=(*plan.stations[:-1], last)), printed), edges
    )


def _place(placed: PlacedMask, cells: Grid) -> Hashable:
    """Where the cells lie on a mask, but for rounding."""
    axes = placed.on_bench(cells)
    return tuple((round(axis.start / axis.pitch, 3), f"{axis.step:.6g}") for axis in axes)


def _of_mask(mask: Mask, grid: Grid) -> Moments:
    places, pitch, squared = rows_of(grid, 0), (grid.x.pitch, grid.y.pitch), mask.squared
    assert squared is not None

    def moments(rows: slice) -> tuple[Array, Array]:
        mean = mask.sample(*places(rows), pitch)
        return mean, np.real(mean if squared is mask else squared.sample(*places(rows), pitch))

    return moments
