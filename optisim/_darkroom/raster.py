"""A sheet sampled on a grid, a strip of rows at a time."""

import copy
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import DIRECTIONS, Array, Axis, Box, Grid
from optisim._core.kernels import BOX, FILM, Binning, LowPass
from optisim._core.lines import Lines, bin_columns, whole
from optisim._core.machine import thread_count
from optisim._core.transforms import row_powers
from optisim._darkroom.averaging import (
    SQUARES_MARGIN,
    as_squares,
    curve_of,
    extremes,
    over_pels,
    over_slopes,
    over_steps,
    without_droop,
)
from optisim._darkroom.levels import levels_of
from optisim._darkroom.lookup import read_between, read_direct, read_on, search_in
from optisim._darkroom.planes import Bitmap, Pitch, Sheet, Underlay
from optisim._darkroom.series import Series, read_series, screen_for, series_of
from optisim._darkroom.table import CellGrid, Table, table_bytes, table_of, value_type
from optisim._darkroom.tiles import Tiled, cut, side

LARGEST_TABLE = 512 << 20
_WORTH_A_SHORTCUT = 1 << 24
_MOST_SERIES_ROWS = 64
_FINE_ENOUGH = {1: 4096, 2: 1024}
"""Samples per period beyond which a 1-D or 2-D screen is sampled at points, without a table."""


def _next_prime(least: float) -> int:
    """A prime number of table positions never falls in step with the samples."""
    count = math.ceil(least)
    while any(count % factor == 0 for factor in range(2, math.isqrt(count) + 1)):
        count += 1
    return count


@dataclass(frozen=True)
class Sampler:
    """A sheet and the lattice of its samples, which starts at the picture's top left corner."""

    sheet: Sheet
    pitch: tuple[float, float]
    kernel: LowPass = FILM
    unstopped: bool = False
    """No stop bounds the light. A bitmap's samples then stay plain, and so keep all its power."""
    undimmed: bool = False
    """The caller applies `dimming` to the spectrum, so the samples may come from a Series."""

    @functools.cached_property
    def series(self) -> Series | None:
        if not self.undimmed:
            return None
        grid, sheet = self.cell_grid, self.upright
        if sheet.screen is None or grid is None or grid.between:
            return None
        edges = np.concatenate(
            [e * n for e, n in zip(sheet.screen.cell.edges, grid.positions, strict=True)]
        )
        aligned = np.abs(edges - np.rint(edges)).max() < 1e-6
        return series_of(sheet) if aligned and grid.positions[1] <= _MOST_SERIES_ROWS else None

    def dimming(self, axis: int, frequencies: Array) -> Array:
        """What the samples' spectrum lacks at these frequencies: the sinc of a sample, by order."""
        if self.series is None or (grid := self.cell_grid) is None or grid.positions[axis] == 1:
            return np.ones(frequencies.shape)
        count = grid.positions[axis]
        return np.sinc(np.rint(frequencies * self.pitch[axis] * count) / count)

    def indices(self, box: Box) -> tuple[range, range]:
        """The columns and rows that touch a box."""
        ranges = []
        for axis, direction in enumerate(DIRECTIONS):
            low, high = box[axis].scaled(direction / self.pitch[axis])
            half = self.sheet.picture.size[axis] / 2 / self.pitch[axis]
            first = math.floor(low + half + 1e-6)
            ranges.append(range(first, max(math.ceil(high + half - 1e-6), first + 1)))
        return ranges[0], ranges[1]

    def place(self, axis: int, index: Array) -> Array:
        """The x of columns or the y of rows."""
        distance = (index + 0.5) * self.pitch[axis] - self.sheet.picture.size[axis] / 2
        return np.asarray(DIRECTIONS[axis] * distance)

    def grid(self, box: Box) -> Grid:
        x, y = (
            Axis(
                float(self.place(axis, np.array(r.start))),
                sign * self.pitch[axis],
                r.stop - r.start,
            )
            for axis, (r, sign) in enumerate(zip(self.indices(box), DIRECTIONS, strict=True))
        )
        return Grid(x, y)

    def raster(self, box: Box, gated: bool = True) -> "Raster":
        columns, rows = (np.arange(r.start, r.stop) for r in self.indices(box))
        return Raster(self, columns, rows, gated)

    @functools.cached_property
    def cell_grid(self) -> CellGrid | None:
        """The table's grid, or None where the sheet is evaluated directly."""
        if self.sheet.source:
            return None
        if self.sheet.screen is None:
            exact = self.sheet.picture.values.dtype == np.float64
            return None if exact else CellGrid((1, 1), (1, 1), self.kernel, between=False)
        screen = self.sheet.screen.squared_up()
        steps = np.abs(np.array(screen.axes) * self.pitch) * np.array(screen.varying)[:, None]
        if 0 < steps.max() < 1 / _FINE_ENOUGH[max(sum(screen.varying), 1)]:
            return None
        rates = [1 / step.sum() if step.any() else 1.0 for step in steps]
        aligned = not (steps[0, 1] or steps[1, 0]) and all(
            abs(r - round(r)) < 1e-9 * r for r in rates
        )
        if aligned:
            across, down = map(round, rates)
            return CellGrid((across, down), (across, down), self.kernel, between=False)
        finer = 3 if all(screen.varying) else 32
        across, down = (
            _next_prime(max(finer * r, 47)) if v else 1
            for r, v in zip(rates, screen.varying, strict=True)
        )
        return CellGrid((across, down), (rates[0], rates[1]), self.kernel, between=True)

    @functools.cached_property
    def dtype(self) -> np.dtype:
        return value_type(self.upright)

    @functools.cached_property
    def passing(self) -> Array:
        """For a series: the screen's transmittance at each sample of a cell."""
        grid, screen = self.cell_grid, self.upright.screen
        assert grid is not None and screen is not None
        across, down = ((np.arange(count) + 0.5) / count for count in grid.positions)
        return (10 ** -screen.cell.at(across, down[:, None])).astype(np.float32)

    @functools.cached_property
    def upright(self) -> Sheet:
        sheet = self.sheet
        screen = sheet.screen.squared_up() if sheet.screen else None
        return replace(sheet, screen=screen)

    @property
    def table_bytes(self) -> int:
        if source := self.sheet.source:
            return _averager(source.sheet, self.pitch).table_bytes
        grid = self.cell_grid
        return table_bytes(self.upright, grid) if grid else 0

    def tile_bytes(self, box: Box) -> int:
        """What all threads hold of the sheet's layers."""
        total, layers = 0, self.sheet.layers
        width, rows = (r.stop - r.start for r in self.indices(box))
        height = min(rows, 3 * side(1, 0) // 2)
        for layer in layers:
            x, y = layer.margins(self.pitch)
            cycles = [layer.cycle(axis, self.pitch) or math.inf for axis in (0, 1)]
            tile = min(min(width, 1.5 * side(0, x)) + 2 * x, cycles[0])
            width = int(min(width + 2 * x * max(width / side(0, x), 1), max(cycles[0], width)))
            height = int(min(height + 2 * y, cycles[1]))
            total += int(height * (3 * width * self.sheet.picture.values.itemsize + 48 * tile))
        return total * thread_count() + sum(layer.nbytes for layer in layers)

    def patches(self, box: Box, count: int) -> Array:
        """The samples of count² patches, each a cell wide, that are spread over a box."""
        chosen, screen = [], self.sheet.screen
        for indices, pitch in zip(self.indices(box), self.pitch, strict=True):
            length = max(round(screen.period / pitch), 1) if screen else 4
            every = np.arange(indices.start, indices.stop)
            starts = ((np.arange(count) + 0.5) * every.size / count - length / 2).astype(int)
            few = every.size <= count * (length + 1)
            chosen.append(every if few else every[starts[:, None] + np.arange(length)].ravel())
        return whole(Raster(self, chosen[0], chosen[1], gated=False))

    @property
    def table_error(self) -> float:
        if source := self.sheet.source:
            own = (
                0.0 if isinstance(source, Underlay | Bitmap) else curve_of(self.sheet).levels.error
            )
            return max(own, _averager(source.sheet, self.pitch).table_error)
        return levels_of(self.upright).error if self.cell_grid else 0.0

    def filtered_power(self) -> float:
        """The film's mean intensity that lies in orders beyond this grid."""
        if self.sheet.source:
            power, box = self.sheet.then(lambda a: np.abs(a) ** 2, "power"), self.sheet.picture.box
            there = Sampler(power, self.pitch, BOX).patches(box, 12).mean(dtype=float)
            return float(there - (np.abs(self.patches(box, 12)) ** 2).mean(dtype=float))
        if self.sheet.screen is None or (grid := self.cell_grid) is None or self.series:
            return 0.0
        table, values = table_of(self.upright, grid), self.sheet.picture.values
        rows, columns = (-(-count // 64) for count in values.shape)
        return float(table.filtered_power[table.levels.interval(values[::rows, ::columns])].mean())

    def highest_frequency_load(self, band: Box) -> float:
        """The highest order in a band of frequencies, over the highest that the filter passes."""
        grid = self.cell_grid
        if self.sheet.screen is None or grid is None:
            return 0.0
        screen = self.sheet.screen.squared_up()
        load = 0.0
        for (kx, ky), varying, rate in zip(screen.steps, screen.varying, grid.rates, strict=True):
            if varying:
                middle = abs(band[0].centre * kx + band[1].centre * ky)
                half = math.hypot(band[0].width * kx, band[1].width * ky) / 2
                load = max(load, (middle + half) / (FILM.passband * rate))
        return load


class Raster:
    """The samples at any chosen columns and rows of a sampler's lattice, as Lines.

    With `gated`, a sample counts by the part of it that lies within a dark-bounded picture.
    """

    def __init__(
        self,
        sampler: Sampler,
        columns: Array,
        rows: Array,
        gated: bool = True,
        shortcut: bool = True,
    ) -> None:
        self._sheet = sheet = sampler.upright
        picture = sheet.picture
        self.shape = (rows.size, columns.size)
        self.dtype = sampler.dtype
        self.x, self.y = sampler.place(0, columns), sampler.place(1, rows)
        right, down = (columns + 0.5) * sampler.pitch[0], (rows + 0.5) * sampler.pitch[1]
        self._levels = picture.interpolator(self.x, self.y)
        self._gates = [
            np.clip(np.minimum(index + 1, size / pitch - index), 0, 1).round(6)
            if gated and not picture.periodic
            else np.ones(index.size)
            for index, size, pitch in zip((columns, rows), picture.size, sampler.pitch, strict=True)
        ]
        self._cut_columns = np.flatnonzero(self._gates[0] < 1)
        self._grid = grid = sampler.cell_grid
        self.table: Table | None = table_of(sheet, grid) if grid else None
        self._layered = _layered(sampler, columns, rows) if sheet.source else None
        self._series = sampler.series
        large = shortcut and not self._series and columns.size * rows.size >= _WORTH_A_SHORTCUT
        self._shortcut = (
            self.table.shortcut if large and grid and self.table and not grid.between else None
        )
        if grid and grid.between and sheet.screen:
            # Each is [across or down, column or row], in table positions.
            size = np.array(grid.positions)[:, None]
            by_column = np.array(sheet.screen.phases(right, 0 * right)) * size - 0.5
            by_row = np.array(sheet.screen.phases(0 * down, down)) * size
            self._by_column = (by_column % size).astype(picture.values.dtype)
            self._by_row = (by_row % size).T.astype(picture.values.dtype, order="C")
        elif grid:
            self._by_column = (columns % grid.positions[0]).astype(np.uint32)
            self._by_row = rows % grid.positions[1]
            if self._series:
                self._screen = screen_for(sampler.passing, columns)

    def order_table(self, frequency: tuple[float, float]) -> Table | None:
        """The local amplitude of the one order at `frequency`, by level."""
        screen = self._sheet.screen
        if screen is None or self.table is None or self._grid is None:
            return None
        order = screen.steps @ frequency
        if np.abs(order - np.rint(order) * screen.varying).max() > 0.1:
            return None
        kind = np.result_type(self.dtype, np.complex64)
        across, down = (
            (
                np.exp(sign * 2j * np.pi * round(n) * (np.arange(count) + 0.5) / count) / count
            ).astype(kind)
            for sign, n, count in zip((-1, 1), order, self._grid.positions, strict=True)
        )
        whole_table = self.table.entries.reshape(down.size, -1)
        if whole_table.dtype.kind == "c":
            rows = bin_columns(whole_table, Binning(np.zeros(1, np.int64), down[None]))
        else:
            parts = Binning(np.zeros(2, np.int64), np.array([down.real, down.imag]))
            real, imaginary = bin_columns(whole_table, parts)
            rows = real + 1j * imaginary
        rows = rows.reshape(self.table.entries.shape[1:])
        entries = np.ascontiguousarray(np.einsum("u,iut->it", across, rows))
        return replace(self.table, entries=entries[None, :, None])

    def through(self, table: Table) -> "Raster":
        """The same samples of the picture, read through a table with one position."""
        other = copy.copy(self)
        other.table, other.dtype, other._shortcut = table, table.entries.dtype, None
        other._series = None
        other._grid = CellGrid((1, 1), (1, 1), FILM, between=False)
        other._by_row = np.zeros(self.shape[0], np.int64)
        other._by_column = np.zeros(self.shape[1], np.uint32)
        return other

    def fill(self, start: int, stop: int, out: Array) -> None:
        self._fill(start, stop, out)

    def fill_with_powers(self, start: int, stop: int, out: Array) -> Array:
        """Fill, and return each row's sum of the squared modulus."""
        powers = self._fill(start, stop, out)
        return row_powers(out[: stop - start], self.shape[1]) if powers is None else powers

    def _fill(self, start: int, stop: int, out: Array) -> Array | None:
        """The powers, where they come for free."""
        powers = None
        strip = out[: stop - start, : self.shape[1]]
        if self._layered:
            self._layered.fill(start, stop, out)
        elif self._series and self.dtype == np.float32:
            white, powers = np.float32(self._sheet.picture.white), np.empty(stop - start)
            given = (self._levels.sources(start, stop), white, self._by_row[start:stop])
            read_series(self._series, *given, *self._screen, self.shape[1], out, powers)
        elif self._series or self.table is None or self._grid is None:
            strip[:] = self._sheet.at(self.x, self.y[start:stop])
        else:
            search, sources = search_in(self.table.levels), self._levels.sources(start, stop)
            known = (self.table.entries, search, sources, self._by_row[start:stop], self._by_column)
            if self._shortcut:
                read_direct(*known, self._shortcut, out)
            else:
                (read_between if self._grid.between else read_on)(*known, out)
        if self._cut_columns.size:
            strip[:, self._cut_columns] *= self._gates[0][self._cut_columns]
        if (gate := self._gates[1][start:stop]).min() < 1:
            strip *= gate[:, None]
        return None if self._cut_columns.size or gate.min() < 1 else powers


def averages(sheet: Sheet, pitch: Pitch, columns: Array, rows: Array) -> Lines:
    """The sheet's mean over each sample. Beyond its edges the picture goes on as it ends."""
    return Raster(_averager(sheet, pitch), columns, rows, gated=False, shortcut=False)


def _averager(sheet: Sheet, pitch: Pitch) -> Sampler:
    screen, level = sheet.screen, sheet.picture.values[0, 0].item()
    if sheet.picture.endless and not sheet.source and screen and all(map(screen.crosses, (0, 1))):
        sheet = _at_level(sheet, level)
    return Sampler(sheet, pitch, BOX)


def _at_level(sheet: Sheet, level: float) -> Sheet:
    """The sheet of a uniform picture, whose table is small however fine its grid."""
    return replace(
        sheet,
        function=lambda t, d: sheet.function(np.full_like(t, level), d),
        key=(sheet.key, "at", level),
    )


def _layered(sampler: Sampler, columns: Array, rows: Array) -> Lines:
    """The samples of a sheet that has a source."""
    sheet, pitch, source = sampler.sheet, sampler.pitch, sampler.sheet.source
    assert source is not None
    average: Callable[..., Array]
    if isinstance(source, Underlay):
        beneath = functools.partial(averages, source.sheet, pitch)
        average = functools.partial(_under_screen, sheet, pitch)
    else:
        beneath = functools.partial(source.lines, pitch)
        average = over_pels(sheet) if isinstance(source, Bitmap) else over_slopes(sheet)
    sharpened, correct, margin = sampler.kernel != BOX, without_droop, 2
    if isinstance(source, Bitmap):
        sharpened, correct, margin = sharpened and not sampler.unstopped, as_squares, SQUARES_MARGIN
    return Tiled(
        beneath,
        cut(columns, 0, margin if sharpened else 1),
        cut(rows, 1, margin if sharpened else 1),
        (lambda *tile: correct(average(*tile))) if sharpened else average,
        value_type(sheet),
    )


def _under_screen(sheet: Sheet, pitch: Pitch, tile: Array, columns: Array, rows: Array) -> Array:
    assert sheet.source is not None
    film = sheet.source.sheet
    corners = [np.append(i, i[-1] + 1) * p for i, p in zip((columns, rows), pitch, strict=True)]
    if film.source:
        bounds = extremes(np.pad(np.maximum(tile, 0), 1, mode="edge"), 3)
    else:
        bounds = extremes(film.from_corner(*corners), 2)
    screen = Sheet(sheet.picture, sheet.screen, lambda _, d: 10.0**-d, "screen")
    mean = np.empty_like(tile)
    averages(screen, pitch, columns, rows).fill(0, rows.size, mean)
    bars = extremes(screen.from_corner(*corners), 2)
    return over_steps(sheet, (tile, *bounds), (mean, *bars)).astype(value_type(sheet), order="C")
