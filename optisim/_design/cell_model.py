"""The orders of a printed cell at many inputs, with their derivatives by its densities.

This is the optimiser's model. What a design reports is measured on the simulated bench.
"""

import math

import numpy as np

from optisim._core.grid import Array
from optisim._design.process import Process
from optisim._screens import flaws
from optisim._screens.cell import Cell

Order = tuple[int, int]
_SAMPLES = {1: (16, 1024, 4), 2: (4, 48, 2)}
"""By the cell's axes, along each: the most samples in a line, the most in the cell unless it has
more lines, and the points in a sample."""


def _shares(edges: tuple[Array, Array], orders: list[Order]) -> Array:
    """[tile, order]: the integral of exp(−2πi (n x + m y)), where y runs up and the rows down."""
    parts = []
    for own, n in zip(edges, np.array(orders).T * [[1], [-1]], strict=True):
        widths, middles = np.diff(own)[:, None], (own[1:] + own[:-1])[:, None] / 2
        parts.append(widths * np.sinc(n * widths) * np.exp(-2j * np.pi * n * middles))
    return np.asarray((parts[1][:, None] * parts[0]).reshape(-1, len(orders)))


def _coverage(edges: Array, count: int) -> Array:
    """[line, point]: the part of each of `count` equal intervals that a line covers."""
    return np.diff(np.clip(np.linspace(0, 1, count + 1), edges[:-1, None], edges[1:, None])) * count


class _Blur:
    """The light that the film absorbs behind a cell: through spot, gap, penumbra and spread."""

    def __init__(self, process: Process, cell: Cell) -> None:
        period, printing = process.screen._period, process.printing
        lines = cell.densities.shape
        in_line, in_cell, self._points = _SAMPLES[2 if min(lines) > 1 else 1]
        wanted = [math.ceil(period / process.blur / n) + 1 for n in lines]
        self.samples = [
            n * max(min(own, in_line, in_cell // n), 2) if n > 1 else 1
            for n, own in zip(lines, wanted, strict=True)
        ]
        shape = self._shape = tuple(n * self._points if n > 1 else 1 for n in self.samples)
        across, down = map(_coverage, cell.edges, shape[::-1])
        tiles = np.einsum("ay,bx->abyx", down, across).reshape(-1, *shape)
        # As in the film itself, the discrete Laplacian keeps the spread's kernel positive.
        x, y = (2 * n * np.sin(np.pi * np.fft.fftfreq(n)) for n in shape[::-1])
        after = 1 / (1 + (process.spread / period) ** 2 * (x**2 + y[:, None] ** 2))
        self._after = after * flaws.penumbra_transfer(shape, printing._penumbra / period)
        before = flaws.spot_transfer(shape, (process.screen.spot or 0) / period)
        self._gap = None
        if printing.gap and printing.wavelength:
            lengths = printing.gap / period, printing.wavelength / period
            self._gap = flaws.gap_transfer(shape, *lengths)
        self._tiles = flaws.filtered(tiles, before if printing.gap else before * self._after).real

    def _light(self, passed: Array, slopes: bool) -> tuple[Array, Array]:
        light = np.maximum(np.tensordot(passed, self._tiles, 1), 1e-14)
        if self._gap is None:
            return light, self._tiles
        field, changes = flaws.filtered(np.sqrt(light), self._gap), self._tiles
        if slopes:
            moved = flaws.filtered(changes / np.sqrt(light), self._gap)
            changes = flaws.filtered((field.conj() * moved).real, self._after).real
        return np.maximum(flaws.filtered(np.abs(field) ** 2, self._after).real, 1e-14), changes

    def _grouped(self, values: Array) -> Array:
        """From [..., y, x] to [..., sample, point]."""
        (rows, columns), lead = self.samples, values.shape[:-2]
        parts = values.reshape(*lead, rows, -1, columns, self._shape[1] // columns)
        return parts.swapaxes(-2, -3).reshape(*lead, rows * columns, -1)

    def __call__(self, densities: Array, slopes: bool) -> tuple[Array, Array, Array]:
        """In each sample, the mean of log10 light and half the range of a ramp that varies as
        much; and the derivatives of the two, as [which, sample, density]."""
        passed = 10.0**-densities
        light, changes = self._light(passed, slopes)
        logs = self._grouped(np.log10(light))
        off = logs - (mean := logs.mean(axis=1))[:, None]
        widening = 3 / (1 - self._points**-2)
        half = np.sqrt(widening * np.mean(off**2, axis=1) + 1e-18)
        if not slopes:
            return mean, half, half
        moves = self._grouped(changes / light) * (-passed[:, None, None] / off.shape[1])
        by_half = np.einsum("nsp,sp->sn", moves, off * (widening / half[:, None]))
        return mean, half, np.stack([moves.sum(axis=2).T, by_half])


class CellModel:
    """Of the tiles of `cell`, whatever their densities. `logs` are those of the inputs."""

    def __init__(self, process: Process, cell: Cell, orders: list[Order], logs: Array) -> None:
        self.process, self.cell, self.orders, self.logs = process, cell, orders, logs
        self._blur = _Blur(process, cell) if process.blur else None
        edges = cell.edges
        if self._blur:
            down, across = (np.linspace(0, 1, count + 1) for count in self._blur.samples)
            edges = across, down
        self.shares = _shares(edges, orders)

    def _exposure(self, light: Array, log_scale: float) -> tuple[Array, Array, Array]:
        """[input, sample]: log10 exposure, and its derivatives by log light and by log scale."""
        printing, logs = self.process.printing, self.logs[:, None]
        main = 10 ** (logs + log_scale)
        screened = main + (printing.flash or 0)
        if not printing.bump:
            return np.log10(screened) + light, np.ones((1, 1)), main / screened
        through = screened * 10**light
        total = through + printing.bump / printing.exposure * 10**logs
        return np.log10(total), through / total, through / total * (main / screened)

    def tones(self, densities: Array, log_scale: float, softness: float) -> Array:
        """[input, density]: the film's amplitude behind a wide line of each."""
        logs = self._exposure(-densities, log_scale)[0]
        return self.process.response.averaged(logs, np.array(softness))[0]

    def __call__(
        self, densities: Array, log_scale: float, softness: float, slopes: bool = False
    ) -> tuple[Array, Array]:
        """The amplitudes [input, order], and with `slopes` their derivatives [input, order, x] by
        the densities and the log scale. The film is averaged over ± `softness` decades."""
        light, half, moves = -densities, np.zeros(1), np.zeros(1)
        if self._blur:
            light, half, moves = self._blur(densities, slopes)
        logs, by_light, by_scale = self._exposure(light, log_scale)
        width = np.hypot(half * by_light, softness)
        tones, by_log, by_width = self.process.response.averaged(logs, width)
        amplitudes = _product(tones, self.shares)
        if not slopes:
            return amplitudes, amplitudes
        found = np.empty((*amplitudes.shape, densities.size + 1), complex)
        found[..., -1] = _product(by_log * by_scale, self.shares)
        if not self._blur:
            found[..., :-1] = -(by_log * by_light)[:, None] * self.shares.T
            return amplitudes, found
        by_sample = np.hstack([by_log * by_light, by_width * half * by_light**2 / width])
        weighted = self.shares[None, :, :, None] * moves[:, :, None]
        changes = _product(by_sample, weighted.reshape(by_sample.shape[1], -1))
        found[..., :-1] = changes.reshape(*amplitudes.shape, -1)
        return amplitudes, found


def _product(first: Array, second: Array) -> Array:
    """A real matrix times a complex one takes half the work of two complex ones."""
    if np.iscomplexobj(first):
        return np.asarray(first @ second)
    return np.asarray((first @ np.ascontiguousarray(second).view(float)).view(complex))
