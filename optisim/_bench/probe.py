"""Measures, on a few patches of the film, what the sampling and the overlap of orders do.

Each patch is filtered locally as the stop would filter it. Repeating that on a finer lattice
shows the sampling error; repeating it with one order alone shows the crosstalk.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import DIRECTIONS, Array, Box
from optisim._core.kernels import BOX, Binning
from optisim._core.lines import Lines, Stored, bin_rows
from optisim._core.transforms import turns
from optisim._darkroom.planes import Sheet
from optisim._darkroom.raster import Raster, Sampler

_RADIUS = 3.5
_OFFSETS = np.array([-1.0, 0.0, 1.0])
_GOLDEN = (math.sqrt(5) - 1) / 2
_HALVING = 1.5
"""The error over its change when the pitch is halved: 2 if it is coherent, 1 if it is noise."""
_DIM = 2e-4
"""Light weaker than this fraction of the film's is judged against that fraction."""

Frequency = tuple[float, float]


def scattered(low: float, high: float, count: int) -> Array:
    """One point in each of `count` equal parts of an interval, in step with no period."""
    parts = np.arange(count)
    return np.asarray(low + (high - low) * (parts + (0.5 + parts * parts * _GOLDEN) % 1) / count)


def mean_over(sheet: Sheet, box: Box, count: int = 48) -> float:
    return float(sheet.at(scattered(*box[0], count), scattered(*box[1], count)).mean())


def _patch_means(values: Array, axis: int) -> Array:
    return np.add.reduceat(values, range(0, values.shape[axis], _OFFSETS.size), axis) / _OFFSETS.size


@dataclass(frozen=True)
class Probe:
    region: Box
    blur: tuple[float, float]
    """The width of the stop's spread function along x and y, on the film."""
    frequencies: tuple[Frequency, ...]
    """The centres of the stops."""
    brightness: float
    """The film's mean intensity transmittance."""
    patches: int
    """The most along each axis."""
    averaged: tuple[bool, bool]
    """Along x and y: whether a detector's pixel spans all the points read in one patch."""

    def errors(self, sampler: Sampler, coarse: list[Array]) -> Array:
        """[axis, stop]: the RMS error of the intensity, over its RMS, due to each axis."""
        errors = np.zeros((2, len(self.frequencies)))
        for axis in (0, 1):
            pitch = (sampler.pitch[0] / (2 - axis), sampler.pitch[1] / (1 + axis))
            fine = self.intensities(replace(sampler, pitch=pitch))
            errors[axis] = [_HALVING * self._apart(*pair) for pair in zip(coarse, fine, strict=True)]
        return errors

    def crosstalk(self, sampler: Sampler, coarse: list[Array]) -> list[float | None]:
        """For each stop on an order: how much the other orders change its picture, RMS."""
        raster = self._raster(sampler)
        figures: list[float | None] = []
        for frequency, together in zip(self.frequencies, coarse, strict=True):
            envelope = raster.envelope(frequency)
            if envelope is None:
                figures.append(None)
            else:
                (alone,) = self._filter(envelope, raster, [(0.0, 0.0)])
                figures.append(self._apart(np.abs(alone) ** 2, together))
        return figures

    def intensities(self, sampler: Sampler) -> list[Array]:
        raster = self._raster(sampler)
        filtered = self._filter(raster, raster, list(self.frequencies))
        return [np.abs(u) if sampler.kernel == BOX else np.abs(u) ** 2 for u in filtered]

    def _apart(self, one: Array, other: Array) -> float:
        for axis in (0, 1):
            if self.averaged[axis]:
                one, other = (_patch_means(values, 1 - axis) for values in (one, other))
        level = max(math.sqrt(np.mean(other**2)), _DIM * self.brightness, 1e-30)
        return math.sqrt(np.mean((one - other) ** 2)) / level

    def _centres(self, axis: int) -> Array:
        span = self.region[axis]
        count = min(max(round(span.width / self.blur[axis] / 8), 2), self.patches)
        return scattered(*span.widened(-min(self.blur[axis], span.width / 4)), count)

    def _raster(self, sampler: Sampler) -> Raster:
        indices = []
        for axis, direction in enumerate(DIRECTIONS):
            pitch, half = sampler.pitch[axis], sampler.sheet.picture.size[axis] / 2
            reach = math.ceil((_RADIUS + 1) * self.blur[axis] / pitch) + 1
            middles = np.floor((direction * self._centres(axis) + half) / pitch).astype(np.int64)
            indices.append((middles[:, None] + np.arange(-reach, reach + 1)).ravel())
        return Raster(sampler, *indices)

    def _weights(self, axis: int, places: Array, frequencies: list[float]) -> Binning:
        """Rows by frequency, patch and offset: a Blackman-windowed sinc on that carrier."""
        centres = self._centres(axis)
        places = places.reshape(centres.size, 1, -1)
        apart = (places - centres[:, None, None]) / self.blur[axis] - _OFFSETS[:, None]
        phase = np.pi * np.clip(apart / _RADIUS, -1, 1)
        kernel = np.sinc(apart) * (0.42 + 0.5 * np.cos(phase) + 0.08 * np.cos(2 * phase))
        kernel /= kernel.sum(axis=2, keepdims=True)
        weights = np.stack([kernel * turns(-f * places) for f in frequencies])
        first = np.arange(centres.size).repeat(_OFFSETS.size) * places.shape[2]
        return Binning(np.tile(first, len(frequencies)), weights.reshape(-1, places.shape[2]))

    def _filter(
        self, lines: Lines, raster: Raster, frequencies: list[Frequency]
    ) -> list[Array]:
        across = self._weights(0, raster.x, [fx for fx, _ in frequencies])
        if lines.dtype.kind == "c":
            half = bin_rows(lines, across)
        else:
            parts = np.concatenate([across.weights.real, across.weights.imag])
            real, imaginary = np.split(bin_rows(lines, Binning(np.tile(across.first, 2), parts)), 2)
            half = real + 1j * imaginary
        return [
            bin_rows(Stored(part), self._weights(1, raster.y, [fy])).astype(complex)
            for part, (_, fy) in zip(np.split(half, len(frequencies)), frequencies, strict=True)
        ]
