"""A small picture of a Fourier plane that the light was not traced through as a whole."""

import math

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Axis, Box, Grid, Span
from optisim._core.lines import Stored, whole
from optisim._core.transforms import FORWARD, transform_rows
from optisim._engine.accuracy.patches import scattered, typical_places
from optisim._engine.film.raster import Raster
from optisim._engine.film.sampler import Sampler
from optisim._engine.light.beam import Beam
from optisim._engine.masks.mask import Mask
from optisim._engine.observers.record import View

SIDE = 160
_CELLS_SURVEYED = 16
_PLACES, _PATCHES = 24, 6
_LONGEST, _LOBES = 1024, 16

Imaged = tuple[Mask, Beam]
"""A mask in an image of the film, and the beam that meets it."""


def passed_by(masks: list[Imaged], grid: Grid) -> Array:
    """Their product, over samples on the film."""
    product = np.ones((1, 1), np.float32)
    for mask, beam in masks:
        x, y = grid.scaled(beam.total[0]).moved(beam.shift)
        product = product * mask.sample(x.points, y.points[:, None], (x.pitch, y.pitch))
    return product


def survey(
    sampler: Sampler, region: Box, bands: list[Box], masks: list[Imaged], grid: Grid | None = None
) -> View:
    """The Fourier plane, from the mean spectrum of tapered patches (Welch 1967).

    Each stands for a range of the picture's levels, by that range's share of the area. A small
    opening without a screen is taken whole. A `grid` of frequencies takes the place of the window
    that shows the bands, and the patches are as long as its pixels resolve.
    """
    sheet, screen = sampler.sheet, sampler.sheet.screen
    spans = (pair for band in bands for pair in zip(band, sampler.pitch, strict=True))
    reach = max((span.reach for span, pitch in spans if span.reach * pitch < 1), default=0)
    pixel = sheet.pel or min(axis.pitch for axis in sheet.picture.grid)
    reach = max(1.1 * reach, 3.5 / screen.period if screen else 0 if reach else 0.5 / pixel)
    entire = bool(masks) and not screen and max(map(len, sampler.indices(region))) <= _LONGEST
    if entire and not any(sheet.picture.varies):
        detail = max(max(mask.scatter) * abs(beam.total[0]) for mask, beam in masks)
        reach = min(reach, max(detail, _LOBES / min(span.width for span in region)))
    lengths, starts = [], []
    for axis, indices in enumerate(sampler.indices(region)):
        wanted = _CELLS_SURVEYED * screen.period if screen else SIDE / (2 * reach)
        wanted = 1 / (2 * grid[axis].pitch) if grid else wanted
        count = len(indices) if entire else math.ceil(wanted / sampler.pitch[axis])
        lengths.append(min(count, len(indices), _LONGEST))
        last = indices.stop - lengths[-1]
        starts.append(scattered(indices.start, last, _PLACES).astype(np.int64))
    patch = Grid(Axis(0, sampler.pitch[0], lengths[0]), Axis(0, -sampler.pitch[1], lengths[1]))
    target = Grid(*(_spectrum_axis(axis, reach, entire) for axis in patch))
    if grid:
        target = grid
    tapers = [np.sin(np.pi * (np.arange(n) + 0.5) / n) ** (0 if entire else 2) for n in lengths]
    taper = (np.outer(*tapers[::-1]) / math.sqrt(math.prod(np.sum(t**2) for t in tapers))).astype(
        np.float32
    )
    x, y = (sampler.place(axis, starts[axis] + lengths[axis] / 2) for axis in (0, 1))
    places, patches = [(0, 0, 1.0)] if entire else typical_places(sheet, x, y, _PATCHES), []
    for column, row, share in places:
        columns = starts[0][column] + np.arange(lengths[0])
        raster = Raster(sampler, columns, starts[1][row] + np.arange(lengths[1]))
        values = whole(raster) * (taper * math.sqrt(share))
        places_on = Grid(
            *(
                Axis(own[0], a.step, a.count)
                for own, a in zip((raster.x, raster.y), patch, strict=True)
            )
        )
        patches.append(values * passed_by(masks, places_on))
    tapered, count = np.concatenate(patches), len(patches)
    (half,) = transform_rows(Stored(tapered), patch.x, [target.x], FORWARD)
    (spectra,) = transform_rows(Stored(half.reshape(-1, lengths[1])), patch.y, [target.y], FORWARD)
    total = np.sum([np.abs(spectra[:, n::count]) ** 2 for n in range(count)], axis=0)
    area = math.prod(span.width for span in region)
    total *= area / patch.pixel_area
    window = Span.around(0, 2 * reach)
    grid = grid or Grid.tiling((window, window), (SIDE + 1, SIDE + 1))
    values = rebinned(Stored(total), target, grid)
    return View(values, grid, "intensity", "The Fourier plane, blurred")


def _spectrum_axis(patch: Axis, reach: float, finely: bool) -> Axis:
    step = 1 / (fast_length(patch.count) * patch.step)
    if finely and abs(step) > reach / SIDE:  # whole openings have fringes as fine as the bins
        step = math.copysign(max(reach / SIDE, abs(step) / 8), step)
    return Axis.covering(Span.around(0, min(2 * reach, 1 / patch.pitch - abs(step) / 2)), step)
