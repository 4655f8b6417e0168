"""From one angular spectrum to many planes. Each costs a product and one transform."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optisim._core.binning import bin_columns, bin_rows, binning
from optisim._core.chain import Chain, Fourier
from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Axis, Grid
from optisim._core.kernels import BOX, MASK, LowPass
from optisim._core.lines import Stored
from optisim._core.transforms import INVERSE, phasor, turns
from optisim._engine.planning.angular_spectrum import Medium

_FAINT = 1e-11
"""Of a spectrum's power: what may be cut from each of its ends."""
_AT_ONCE = 1 << 18
"""Samples of the planes that go together."""


def trimmed(spectra: Array, grid: Grid) -> tuple[Array, Grid]:
    """[medium, field, row, column] without the dark rows and columns around them."""
    power = (np.square(spectra.real) + np.square(spectra.imag)).sum(axis=(0, 1), dtype=float)
    parts, axes = [], []
    for own, profile in zip(grid, (power.sum(axis=0), power.sum(axis=1)), strict=True):
        least = _FAINT * profile.sum()
        first, after = (int(np.searchsorted(np.cumsum(p), least)) for p in (profile, profile[::-1]))
        parts.append(slice(first, own.count - after))
        axes.append(Axis(own.start + first * own.step, own.step, own.count - first - after))
    return spectra[..., parts[1], parts[0]], Grid(*axes)


def fields_at(
    spectra: Array, frequencies: Grid, media: list[Medium], distances: Array, points: Grid
) -> Iterator[Array]:
    """[plane, field, row, column], some planes at a time. The spectra of the media add."""
    order = sorted((0, 1), key=lambda axis: points[axis].count / frequencies[axis].count)
    steps = [Fourier(axis, frequencies[axis], points[axis], INVERSE) for axis in order]
    chain = Chain(steps, frequencies.shape, spectra.dtype)
    spectra = spectra * spectra.dtype.type(frequencies.pixel_area)
    delay = phasor if spectra.dtype == np.complex64 else turns
    rates = [_rates(frequencies, medium) for medium in media]

    def moved(own: Array, rates: tuple[list[Array], Array | None], z: Array) -> Array:
        factors = functools.reduce(np.multiply, (delay(z * rate) for rate in rates[0]))
        if rates[1] is not None:
            factors *= np.exp(-np.abs(z) * rates[1]).astype(own.real.dtype)
        return np.asarray(own * factors)

    count = max(_AT_ONCE // (spectra.shape[1] * max(frequencies.size, points.size)), 1)
    for first in range(0, len(distances), count):
        z = distances[first : first + count, None, None, None]
        yield chain(functools.reduce(np.add, map(moved, spectra, rates, [z] * len(media))))


def _rates(frequencies: Grid, medium: Medium) -> tuple[list[Array], Array | None]:
    """The parts of each plane wave's phase in turns a metre, less that along the axis; and how
    fast the evanescent ones decay, either way."""
    length = medium.wavelength
    u, v = length * frequencies.x.points, length * frequencies.y.points[:, None]
    if medium.exact:
        squared = u * u + v * v
        root = np.sqrt(np.abs(1 - squared))
        decay = np.where(squared > 1, math.tau * root / length, 0) if squared.max() > 1 else None
        return [np.where(squared < 1, -squared / (1 + root), -1) / length], decay
    x, y = (
        -(own * s * medium.secant + (own - s) ** 2 / 2) / length
        for own, s in ((u, length * medium.carrier[0]), (v, length * medium.carrier[1]))
    )
    return [x + (medium.secant - 1) / length, y], None


def cells_for(frequencies: Grid, pixels: Grid) -> tuple[Grid, list[LowPass]]:
    """Points that carry the intensity, whose band is twice the field's, and the kernels that draw
    it between them."""
    axes, kernels = [], []
    for band, own in zip(frequencies, pixels, strict=True):
        if band.count == 1:  # the light is uniform along this axis
            axes.append(replace(own, start=own.span.centre, step=own.step * own.count, count=1))
            kernels.append(BOX)
        else:
            step = 1 / (band.step * fast_length(math.ceil(band.count / MASK.passband)))
            axes.append(Axis.covering(own.span.widened(MASK.radius * abs(step)), step))
            kernels.append(MASK)
    return Grid(*axes), kernels


def intensities_at(
    spectra: Array, frequencies: Grid, media: list[Medium], distances: Array, pixels: Grid
) -> Iterator[Array]:
    """[plane, row, column]: the mean on each pixel, of all fields together."""
    cells, kernels = cells_for(frequencies, pixels)
    across, down = map(binning, cells, pixels, kernels)
    for fields in fields_at(spectra, frequencies, media, distances, cells):
        power = (np.square(fields.real) + np.square(fields.imag)).sum(axis=1)
        rows = np.concatenate([bin_columns(plane, down) for plane in power])
        yield np.maximum(bin_rows(Stored(rows), across), 0).reshape(-1, *pixels.shape)


def work_at(frequencies: Grid, points: Grid) -> float:
    """Of one field in one plane, as a plan counts it."""
    x, y = (
        min(1 / (band.pitch * own.pitch), 2 * (band.count + own.count))
        for band, own in zip(frequencies, points, strict=True)
    )
    ways = (
        frequencies.x.count * y + points.y.count * x,
        frequencies.y.count * x + points.x.count * y,
    )
    return frequencies.size + min(ways) + points.size
