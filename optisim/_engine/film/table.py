"""A sheet tabulated over the picture's level and the position in the cell.

The anti-aliasing filter is applied here, to the values behind the whole pointwise chain. A
bar's edge then keeps its exact place between samples, and orders beyond the grid are removed
instead of folding back.
"""

import functools
from dataclasses import dataclass, field

import numpy as np

from optisim._core.cache import Memo
from optisim._core.grid import Array
from optisim._core.intrinsics import line_at
from optisim._core.jit import BareKernel
from optisim._core.kernels import LowPass
from optisim._engine.film.direct_table import Shortcut, shortcut_for
from optisim._engine.film.levels import Levels, cell_densities, levels_of, sheet_key
from optisim._engine.film.sheets import Sheet
from optisim._screens.cell import Cell

_known = Memo(128 << 20, entries=64)
_CHUNK = 1 << 21


@dataclass(frozen=True)
class CellGrid:
    """How a table samples the cell: (across, down)."""

    positions: tuple[int, int]
    rates: tuple[float, float]
    """The filter suits this many samples per period."""
    kernel: LowPass
    between: bool
    """Whether samples fall between the positions, and so are interpolated."""


@dataclass(frozen=True)
class Table:
    levels: Levels
    entries: Array
    """[down, interval, across, (intercept, slope)]"""
    filtered_power: Array
    """By interval: the cell's mean squared modulus that the filter removed."""
    _orders: dict[tuple[int, int], "Table"] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        return 2 * self.entries.nbytes

    @functools.cached_property
    def shortcut(self) -> Shortcut | None:
        return shortcut_for(self.levels, self.entries)

    def of_order(self, n: int, m: int) -> "Table":
        """The amplitude of one order by level, as a table with one position."""
        if (n, m) not in self._orders:
            downs, _, acrosses, _ = self.entries.shape
            across, down = (
                np.exp(2j * np.pi * order * (np.arange(count) + 0.5) / count) / count
                for order, count in ((-n, acrosses), (m, downs))
            )
            parts = np.array([across.real, across.imag], self.entries.real.dtype) @ self.entries
            entries = np.einsum("v,p,vipt->it", down, [1, 1j], parts)[None, :, None]
            kind = np.result_type(self.entries, np.complex64)
            entries = np.ascontiguousarray(entries, kind)
            self._orders[n, m] = Table(self.levels, entries, self.filtered_power)
        return self._orders[n, m]


def value_type(sheet: Sheet) -> np.dtype:
    real = sheet.picture.values.dtype
    if sheet.is_complex:
        return np.result_type(real, np.complex64)
    return real


def table_bytes(sheet: Sheet, grid: CellGrid) -> int:
    rows = levels_of(sheet).knots.size * 2 * value_type(sheet).itemsize
    return grid.positions[0] * grid.positions[1] * (rows + 8 * cell_densities(sheet)[0].size)


def table_of(sheet: Sheet, grid: CellGrid) -> Table:
    table: Table = _known.get((sheet_key(sheet), grid), lambda: _tabulate(sheet, grid))
    return table


def _tabulate(sheet: Sheet, grid: CellGrid) -> Table:
    levels, dtype = levels_of(sheet), value_type(sheet)
    densities, areas = cell_densities(sheet)
    across, down = grid.positions
    footprints = _footprints(sheet.screen.cell, grid) if sheet.screen else np.ones((1, 1))
    starts, ends = levels.knots.astype(float), levels.ends.astype(float)
    entries = np.empty((down, starts.size, across, 2), dtype)
    filtered = np.empty(starts.size)
    rows = max(_CHUNK // max(footprints.shape), 1)
    for first in range(0, starts.size, rows):
        part = slice(first, first + rows)
        low, high = starts[part, None], ends[part, None]
        values = sheet.values(low, densities)
        slopes = (sheet.values(high, densities) - values) / np.where(high > low, high - low, 1)
        samples = _product(values, footprints)
        filtered[part] = np.abs(values) ** 2 @ areas - (np.abs(samples) ** 2).mean(axis=1)
        rise = _product(slopes, footprints) if slopes.any() else np.zeros_like(samples)
        for term, numbers in enumerate((samples - rise * low, rise)):
            entries[:, part, :, term] = numbers.reshape(-1, down, across).swapaxes(0, 1)
    return Table(levels, entries, filtered)


def _product(values: Array, footprints: Array) -> Array:
    real = np.ascontiguousarray(values.real) @ footprints
    if np.iscomplexobj(values):
        return np.asarray(real + 1j * (np.ascontiguousarray(values.imag) @ footprints))
    return np.asarray(real)


def _footprints(cell: Cell, grid: CellGrid) -> Array:
    """[density, position]: the filtered image of the tiles that have each density."""
    densities, which, _ = cell.distinct
    across, down = (
        _bar_images(edges, positions, rate, grid)
        for edges, positions, rate in zip(cell.edges, grid.positions, grid.rates, strict=True)
    )
    out = np.zeros((densities.size, down.shape[1], across.shape[1]))
    _accumulate(which, down, across, np.zeros(across.shape[1]), out)
    return out.reshape(densities.size, -1)


def _bar_images(edges: Array, positions: int, rate: float, grid: CellGrid) -> Array:
    """[bar, position]: each bar of a periodic row of bars, seen through the kernel."""
    if edges.size == 2:
        return np.ones((1, positions))
    centres = (np.arange(positions) + 0.5) / positions
    reach = int(np.ceil(grid.kernel.radius / rate))
    covered = sum(
        grid.kernel.integral((edges[:, None] + period - centres) * rate)
        for period in range(-reach, reach + 1)
    )
    images = np.diff(covered, axis=0)
    if grid.between:  # undo, to second order, the sinc² droop of linear interpolation
        around = [np.roll(images, k, 1) + np.roll(images, -k, 1) - 2 * images for k in (1, 2)]
        images = images - around[0] * (1 / 12 + 4 / 90) + around[1] / 90
    return np.asarray(images)


@BareKernel
def _accumulate(which: Array, down: Array, across: Array, line: Array, out: Array) -> None:
    """`line` is zero, and sums the bars of one density that lie side by side."""
    for row in range(which.shape[0]):
        for column in range(which.shape[1]):
            for i in range(line.size):
                line[i] += across[column, i]
            density = which[row, column]
            if column + 1 == which.shape[1] or which[row, column + 1] != density:
                for position in range(down.shape[1]):
                    weight, target = down[row, position], line_at(out, density, position)
                    if abs(weight) > 1e-14:
                        for i in range(line.size):
                            target[i] += weight * line[i]
                for i in range(line.size):
                    line[i] = 0
