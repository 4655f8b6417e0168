"""The parts of a lattice's samples that lie under one bar or tile of every screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optisim._core.grid import Array, Pair
from optisim._core.taped import mapped
from optisim._screens.layout import Layout

POINTS, _STRIDE = 13, 8
"""A Fibonacci lattice in each sample, which measures the areas where edges are slanted or many."""
_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class _Cuts:
    """Along one axis of an array."""

    axis: int
    counts: Array
    """Of the facets in each sample."""
    shares: Array
    """Of each facet in its sample."""

    def repeated(self, values: Array) -> Array:
        return np.repeat(values, self.counts, self.axis)

    def summed(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, np.cumsum(self.counts) - self.counts, self.axis))


class Facets:
    """Of the samples in some columns and rows, which count from the picture's top left corner.

    Samples that stay `whole` have the density at their middles.
    """

    def __init__(
        self, screens: Sequence[Layout], pitch: Pair, columns: Array, rows: Array, whole: bool
    ) -> None:
        self._shape = self._as_cut = (rows.size, columns.size)
        self.densities: list[Array] = []
        """For each screen, that over each facet."""
        self._cuts: list[_Cuts] = []
        upright = [screen.squared_up() for screen in screens]
        if whole:
            right, down = (columns + 0.5) * pitch[0], (rows[:, None] + 0.5) * pitch[1]
            self.densities = [screen.cell.at(*screen.phases(right, down)) for screen in screens]
        elif per_sample(screens, pitch) < POINTS:
            self._cut_exactly(upright, pitch, columns, rows)
        else:
            self._cut_by_points(upright, pitch, columns, rows)

    def _cut_exactly(self, screens: list[Layout], pitch: Pair, *indices: Array) -> None:
        middles = []
        for axis, index in enumerate(indices):
            edges = np.append(index, index[-1] + 1.0)
            for screen in (screen for screen in screens if screen.crosses(axis)):
                period = 1 / (screen.axes[axis][axis] * pitch[axis])
                cells = np.arange(index[0] // period, index[-1] // period + 2)
                own = ((cells[:, None] + screen.cell.edges[axis][:-1]) * period).round(7)
                edges = np.union1d(edges, own[(edges[0] < own) & (own < edges[-1])])
            places = (edges[1:] + edges[:-1]) / 2
            middles.append(places * pitch[axis])
            if places.size > index.size:
                counts = np.bincount((np.floor(places) - index[0]).astype(int))
                shares = np.diff(edges)[:, None] if axis else np.diff(edges)
                self._cuts.append(_Cuts(1 - axis, counts, shares))
        for screen in screens:
            right, down = (own if screen.crosses(a) else own[:1] for a, own in enumerate(middles))
            self.densities.append(screen.cell.at(*screen.phases(right, down[:, None])))

    def _cut_by_points(self, screens: list[Layout], pitch: Pair, *indices: Array) -> None:
        """All facets lie in one row."""
        steps, found = np.arange(POINTS), []
        across, down = (steps + 0.5) / POINTS, (steps * _STRIDE % POINTS + 0.5) / POINTS
        x, y = (own.reshape(-1, 1) for own in np.meshgrid(*indices))
        for some in (slice(at, at + _AT_ONCE) for at in range(0, x.size, _AT_ONCE)):
            places = (x[some] + across) * pitch[0], (y[some] + down) * pitch[1]
            met = np.array([screen.cell.at(*screen.phases(*places)) for screen in screens])
            met = np.take_along_axis(met, np.lexsort(met)[None], 2)
            new = np.ones(met.shape[1:], bool)
            new[:, 1:] = (met[..., 1:] != met[..., :-1]).any(axis=0)
            points = np.diff(np.flatnonzero(new), append=new.size)
            found.append((new.sum(axis=1), points / POINTS, met[:, new]))
        counts, shares, densities = (np.hstack(part) for part in zip(*found, strict=True))
        self._as_cut, self._cuts = (1, x.size), [_Cuts(1, counts, shares)]
        self.densities = list(densities[:, None])

    def under(self, samples: Any) -> Any:
        """For each facet, its sample's value."""
        return mapped(samples, self._repeated, self._summed)

    def means(self, facets: Any) -> Any:
        """For each sample, that of its facets."""
        return mapped(
            facets,
            lambda values: self._summed(values, weighted=True),
            lambda values: self._repeated(values, weighted=True),
        )

    def _repeated(self, values: Array, weighted: bool = False) -> Array:
        values = values.reshape(self._as_cut)
        for cuts in self._cuts:
            values = cuts.repeated(values) * cuts.shares if weighted else cuts.repeated(values)
        return values

    def _summed(self, values: Array, weighted: bool = False) -> Array:
        for cuts in reversed(self._cuts):
            values = cuts.summed(values * cuts.shares if weighted else values)
        return values.reshape(self._shape)


def per_sample(screens: Sequence[Layout], pitch: Pair) -> float:
    """How many facets a sample has, about or at most."""
    counts = np.ones(2)
    for screen in (screen.squared_up() for screen in screens):
        if screen.axes[0][1] or screen.axes[1][0] or min(np.diag(screen.axes)) < 0:
            return POINTS
        bars = np.array(screen.cell.densities.shape[::-1]) * screen.varying
        counts += bars * np.diag(screen.axes) * pitch
    return min(float(counts.prod()), POINTS)
