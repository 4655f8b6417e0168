"""A quick picture of a filtered halftone, on pixels that do not resolve its cells.

The film is a sum over the screen's orders, each a carrier times a function of the picture's level.
Each such function is filtered by the stops as they lie about its order, and since a pixel averages
over the beats of different orders, their intensities add. Detail finer than the pixels is lost, and
no error is estimated, so this serves drafts only.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from optisim._core.cache import Memo
from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Axis, Box, Grid
from optisim._engine.film.sheets import Sheet
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Reading
from optisim._screens.layout import Layout

_LEVELS, _SURVEYED = 512, 96
_POINTS = {0: 1, 1: 256, 2: 40}
"""Along each axis of a cell that varies along so many."""
_HIGHEST, _MOST_ORDERS = 48, 16
_MARGIN = 1 / 16
"""Of the window, on either side, against what wraps around."""
_CELLS = Memo(32 << 20, 16)


@dataclass(frozen=True)
class _Cells:
    """A sheet's values at points of its cell, for levels whose fourth roots are evenly spaced."""

    values: Array
    """[level, point]"""
    across: Array
    down: Array

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def order(self, n: int, m: int) -> Array:
        """The Fourier coefficient at each level."""
        wave = np.exp(-2j * np.pi * (n * self.across - m * self.down)) / self.across.size
        return np.asarray(np.einsum("lp,p->l", self.values, wave), np.complex64)


def _cells(sheet: Sheet) -> _Cells:
    screen, white = sheet.screen, sheet.picture.white
    assert screen is not None

    def make() -> _Cells:
        counts = (_POINTS[sum(screen.varying)] if varies else 1 for varies in screen.varying)
        across, down = (a.ravel() for a in np.meshgrid(*((np.arange(n) + 0.5) / n for n in counts)))
        densities, places = np.unique(screen.cell.at(across, down), return_inverse=True)
        levels = white * np.linspace(0, 1, _LEVELS) ** 4
        return _Cells(sheet.values(levels[:, None], densities)[:, places], across, down)

    cells: _Cells = _CELLS.get((sheet.key, screen, white), make)
    return cells


def _levels(sheet: Sheet, grid: Grid) -> Array:
    """The nearest of the tabulated ones."""
    roots = np.sqrt(np.sqrt(sheet.picture.at(grid.x.points, grid.y.points) / sheet.picture.white))
    return np.asarray(roots * (_LEVELS - 1) + 0.5).astype(np.intp)


def hides_cells(sheet: Sheet, grid: Grid) -> bool:
    """Whether a sheet is a function of level and screen, whose cells these pixels cannot show."""
    pitch = min(axis.pitch for axis in grid)
    return bool(sheet.screen and not sheet.source and pitch >= sheet.screen.period / 2)


def cell_means(sheet: Sheet, grid: Grid) -> Array:
    """A real sheet's mean over a cell, at the level of each pixel."""
    return np.asarray(_cells(sheet).order(0, 0).real[_levels(sheet, grid)])


def on_film(sheet: Sheet, grid: Grid) -> Array:
    """Whether each pixel's centre is."""
    if sheet.picture.periodic or not sheet.picture.framed:
        return np.ones(grid.shape, bool)
    x, y = (np.abs(a.points) <= side / 2 for a, side in zip(grid, sheet.picture.size, strict=True))
    return np.outer(y, x)


def _orders(screen: Layout, band: Box) -> list[tuple[int, int]]:
    """Those within a band of frequencies."""
    ranges = (np.arange(-_HIGHEST, _HIGHEST + 1) if varies else [0] for varies in screen.varying)
    orders = np.stack([a.ravel() for a in np.meshgrid(*ranges)], axis=1)
    near = np.ones(len(orders), bool)
    for along, (low, high) in zip((orders @ screen.axes).T, band, strict=True):
        near &= (low < along) & (along < high)
    return [(int(n), int(m)) for n, m in orders[near]]


def order_spectrum(sheet: Sheet, region: Box, band: Grid) -> Array:
    """The power of each order, as the spot that a survey's tapered patch would make of it."""
    assert sheet.screen is not None
    cells = _cells(sheet)
    levels = _levels(sheet, Grid.tiling(region, (_SURVEYED, _SURVEYED)))
    shares = np.bincount(levels.ravel(), minlength=_LEVELS) / levels.size
    used = _Cells(cells.values[shares > 0], cells.across, cells.down)
    orders = _orders(sheet.screen, band.box)
    powers = np.array([shares[shares > 0] @ np.abs(used.order(*order)) ** 2 for order in orders])
    spots = []
    for axis, centres in zip(
        band, (np.reshape(orders, (-1, 2)) @ sheet.screen.axes).T, strict=True
    ):
        u = (axis.points - centres[:, None]) / (2 * axis.pitch)
        spots.append((np.sinc(u) + (np.sinc(u - 1) + np.sinc(u + 1)) / 2) ** 2 / (3 * axis.pitch))
    return np.asarray((spots[1].T * powers) @ spots[0] * (region[0].width * region[1].width))


def by_orders(reading: Reading) -> Array | None:
    """The detector's intensity, or None for a bench of another kind."""
    light, beam = reading.light, reading.light.beam
    sheet, scale = light.film.amplitude, beam.total[0]
    if light.lamp or light.divided or beam.place != "image" or set(beam.places) != {"Fourier"}:
        return None
    beams = itertools.accumulate(light.modelled, Beam.after, initial=light.start)
    met = zip(light.modelled, beams, strict=False)
    stops = [(e.mask, there) for e, there in met if isinstance(e, MaskElement)]
    pixels = reading.on_bench.moved((-beam.shift[0], -beam.shift[1])).scaled(1 / scale)
    if not hides_cells(sheet, pixels) or not all(mask.linear for mask, _ in stops):
        return None
    assert sheet.screen is not None
    u, v = (span.widened(0.5 / axis.pitch) for span, axis in zip(beam.band, pixels, strict=True))
    if len(orders := _orders(sheet.screen, (u, v))) > _MOST_ORDERS:
        return None
    left, top = margins = [round(axis.count * _MARGIN) for axis in pixels]
    grid = Grid(
        *(
            Axis(axis.start - margin * axis.step, axis.step, fast_length(axis.count + 2 * margin))
            for axis, margin in zip(pixels, margins, strict=True)
        )
    )
    cells, levels, lit = _cells(sheet), _levels(sheet, grid), on_film(sheet, grid)
    frequencies = [np.fft.fftfreq(axis.count, axis.step) for axis in grid]
    rows, columns = pixels.shape
    total = np.zeros(pixels.shape, np.float32)
    for order in orders:
        passed = np.ones((1, 1), np.float32)
        for mask, there in stops:
            reach, about = there.total[1], sheet.screen.frequency(order)
            x, y = (there.shift[a] + reach * (about[a] + frequencies[a]) for a in (0, 1))
            wide, high = (abs(reach) / axis.span.width for axis in grid)
            tuned = mask.tuned(light.wavelength).under(there.spot)
            passed = passed * tuned.sample(x, y[:, None], (wide, high))
        if passed.any():
            spectrum = np.fft.fft2(cells.order(*order)[levels] * lit, norm="ortho")
            spectrum *= passed
            field = np.fft.ifft2(spectrum, norm="ortho")[top : top + rows, left : left + columns]
            total += field.real**2 + field.imag**2
    return total * np.float32(light.gain / scale**2)
