"""What is not pointwise in the darkroom: light spread, grain, and a film under a further screen."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.fftw import convolve
from optisim._core.grid import DIRECTIONS, Array
from optisim._core.jit import Kernel
from optisim._core.lines import Lines, whole
from optisim._core.picture import Picture
from optisim._engine.film.grain import noise, through_aperture
from optisim._engine.film.raster import averages
from optisim._engine.film.sheets import Layer, Pitch, Sheet, Underlay
from optisim._engine.film.tiles import Tiled, cut
from optisim._screens.layout import Layout

_NEGLIGIBLE = 2e-4
"""Of a threshold: light that has spread so far as to be weaker is dropped."""
_SINGLE_RANGE = 2000
"""Exposures beyond this would bury the threshold in the rounding of a single-precision FFT."""
_GRAINS_AVERAGED = 256
_MOST_DECADES = 8.0
_MOST_REPEATS = 64


def spread(exposure: Sheet, length: float) -> Sheet:
    """The exposure behind the line spread exp(−|x| / length) / (2 length) (Frieser 1960)."""
    if not length or (exposure.picture.endless and not exposure.screen and not exposure.source):
        return exposure
    return _of(Spread(exposure, length), exposure.picture, "spread", length)


def grainy(exposure: Sheet, rms: float, size: float, seed: int) -> Sheet:
    """The exposure times a random sensitivity, whose log10 has `rms` through a 48 µm aperture."""
    if not rms:
        return exposure
    picture = exposure.picture
    if picture.endless:
        least = _GRAINS_AVERAGED * size
        x, y = (
            side * math.ceil(least / side) if _patterned(exposure, axis) else least
            for axis, side in enumerate(picture.size)
        )
        picture = replace(picture, size=(x, y))
    layer = Grain(exposure, picture, rms / through_aperture(size), size, seed)
    return _of(layer, picture, "grain", rms, size, seed)


def unscreened(sheet: Sheet) -> Sheet:
    """The same values, as a sheet on which a screen may be laid with `replace`."""
    if sheet.screen is None and sheet.source is None:
        return sheet
    return replace(_of(Underlay(sheet), sheet.picture, "underlay", sheet.screen), screen=None)


def closed_over(sheet: Sheet, layout: Layout) -> tuple[Layout, Picture]:
    """For an endless picture: the screen, and a patch over which it and the sheet both repeat."""
    layout, size = layout.closed()
    sides = list(size)
    for axis, beneath in enumerate(sheet.picture.size):
        if not _patterned(sheet, axis):
            continue
        if not layout.crosses(axis):
            sides[axis] = beneath
            continue
        if not any(screen.crosses(axis) for screen in sheet.screens):  # grain or pels
            sides[axis] *= math.ceil(beneath / size[axis])
            continue
        cycles = np.arange(1, _MOST_REPEATS + 1) * beneath / size[axis]
        fitting = cycles[np.abs(cycles - np.rint(cycles)) < 1e-6]
        if not fitting.size:
            raise InputError(
                f"the two screens do not repeat together within {_MOST_REPEATS} periods, so a "
                "uniform picture has no one output; give them periods in a simple ratio and the "
                "same angle, or run a picture"
            )
        sides[axis] *= round(fitting[0])
    return layout, replace(sheet.picture, size=(sides[0], sides[1]))


def _patterned(sheet: Sheet, axis: int) -> bool:
    """Whether a uniform picture's sheet changes along an axis."""
    grained = any(isinstance(layer, Grain) for layer in sheet.layers)
    return grained or bool(sheet.pel) or any(screen.crosses(axis) for screen in sheet.screens)


def _of(layer: Layer, picture: Picture, *key: object) -> Sheet:
    return Sheet(picture, layer.sheet.screen, lambda value, _: value, (layer.sheet.key, key), layer)


@dataclass(frozen=True, eq=False)
class Spread(Layer):
    length: float

    def coarsest(self, axis: int) -> float:
        picture = self.sheet.picture
        if pel := self.sheet.pel:
            return max(self.length / 4, pel / 8) if picture.endless else max(self.length, pel / 16)
        screens = [screen for screen in self.sheet.screens if screen.crosses(axis)]
        if not screens:
            plain = not self.sheet.screens and not picture.endless
            return max(self.length, picture.grid[axis].pitch / 16) if plain else math.inf
        period = min(screen.period for screen in screens)
        if not picture.endless:
            return max(self.length, period / 512)
        if any(screen.crosses(1 - axis) for screen in self.sheet.screens):
            return max(min(self.length / 8, period / 128), period / 1024)
        return max(min(self.length / 32, period / 512), period / 4096)

    def margins(self, pitch: Pitch) -> tuple[int, int]:
        decay = math.log(self.highest / _NEGLIGIBLE / 2)
        x, y = (math.ceil(decay / (2 * math.asinh(p / (2 * self.length)))) for p in pitch)
        return x, y

    def lines(self, pitch: Pitch, columns: Array, rows: Array) -> Lines:
        picture = self.sheet.picture
        dtype = picture.values.dtype if self.highest < _SINGLE_RANGE else np.dtype(float)

        x, y = ((self.length / step) ** 2 for step in pitch)

        @functools.cache
        def terms(height: int, width: int) -> Array:
            # The discrete Laplacian in place of (2π f)² keeps the kernel positive at any pitch.
            # For each frequency along the rows, it leaves an exponential down the columns.
            own = 1 + 4 * x * np.sin(np.pi * np.arange(width // 2 + 1) / width) ** 2
            decay = 2 * np.arcsinh(np.sqrt(own / y) / 2)
            parts = [-np.expm1(-decay), -1 / np.expm1(-height * decay), 1 / (own * width)]
            return np.array(parts, dtype).repeat(2, axis=1)

        def blur(tile: Array, *_: Array) -> Array:
            given = terms(*tile.shape)
            return convolve(tile, dtype, lambda spectra: _smear(spectra.view(dtype), given))

        across, down = (
            cut(indices, axis, margin, self.cycle(axis, pitch), fast=True)
            for axis, (indices, margin) in enumerate(
                zip((columns, rows), self.margins(pitch), strict=True)
            )
        )
        return Tiled(
            functools.partial(averages, self.sheet, pitch),
            across,
            down,
            blur,
            picture.values.dtype,
        )

    def at(self, x: Array, y: Array) -> Array:
        """The nearest samples of a lattice that is finer than these points."""
        pitch, indices, screen = [], [], self.sheet.screen
        for axis, points in enumerate((x, y)):
            apart = np.ptp(points) / max(points.size - 1, 1)
            step = max(apart / 2, self.length / 16)
            pitch.append(screen.period / math.ceil(screen.period / step) if screen else step)
            distances = DIRECTIONS[axis] * points + self.sheet.picture.size[axis] / 2
            indices.append(np.unique(distances // pitch[-1], return_inverse=True))
        (columns, across), (rows, down) = indices
        lines = self.lines((pitch[0], pitch[1]), columns.astype(int), rows.astype(int))
        return np.asarray(np.maximum(whole(lines)[down][:, across], 0))


@Kernel
def _smear(values: Array, terms: Array) -> None:
    """Convolve each column, circularly, with a two-sided exponential: down, and then up."""
    rates, wraps, gains = terms[0], terms[1], terms[2]
    state, count = np.empty_like(rates), values.shape[0]
    floor = np.float32(1e-25)  # keeps a dying tail from the slow subnormal numbers
    for upward in (False, True):
        state[:] = 0
        for lap in range(2):  # the first finds what comes round from the other end
            for step in range(count):
                row = values[count - 1 - step if upward else step]
                if lap == 0:
                    for i in range(row.size):
                        state[i] += rates[i] * (row[i] + floor - state[i])
                elif upward:
                    for i in range(row.size):
                        state[i] += rates[i] * (row[i] + floor - state[i])
                        row[i] = state[i] * gains[i]
                else:
                    for i in range(row.size):
                        state[i] += rates[i] * (row[i] + floor - state[i])
                        row[i] = state[i]
            state *= wraps


@dataclass(frozen=True, eq=False)
class Grain(Layer):
    picture: Picture
    deviation: float
    """Of log10 exposure at a point."""
    size: float
    seed: int

    @functools.cached_property
    def highest(self) -> float:
        return float(self.sheet.highest * 10 ** min(7 * self.deviation, _MOST_DECADES))

    def coarsest(self, axis: int) -> float:
        if not self.picture.endless:
            return self.size / 2
        periods = [screen.period for screen in self.sheet.screens if screen.crosses(axis)]
        return min(self.size / 3, min(periods, default=math.inf) / 64)

    def gain(self, right: Array, down: Array) -> Array:
        """At these distances from the picture's corner."""
        picture, places, cycles = self.picture, [], []
        for distances, side in zip((right, down), picture.size, strict=True):
            cycles.append(max(round(side / self.size), 4) if picture.periodic else 0)
            places.append(distances * (cycles[-1] / side if picture.periodic else 1 / self.size))
        # Films that are printed from one another differ even with the same seed.
        earlier = sum(isinstance(layer, Grain) for layer in self.sheet.layers)
        logs = noise(places, cycles, (self.seed, earlier), picture.values.dtype)
        logs *= self.deviation * math.log(10)
        limit = _MOST_DECADES * math.log(10)
        return np.asarray(np.exp(np.clip(logs, -limit, limit, out=logs), out=logs))

    def lines(self, pitch: Pitch, columns: Array, rows: Array) -> Lines:
        return Tiled(
            functools.partial(averages, self.sheet, pitch),
            cut(columns, 0, 0),
            cut(rows, 1, 0),
            lambda tile, x, y: tile * self.gain((x + 0.5) * pitch[0], (y + 0.5) * pitch[1]),
            self.picture.values.dtype,
        )

    def at(self, x: Array, y: Array) -> Array:
        right, down = x + self.picture.size[0] / 2, self.picture.size[1] / 2 - y
        return np.asarray(self.sheet.from_corner(right, down) * self.gain(right, down))
