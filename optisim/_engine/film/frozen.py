"""A film's samples on a lattice that stays as it is, so that they have a gradient.

Each is the film's mean over its area. The screens' edges do not move with any value, so the facets
are cut once, and the stages' own functions are taken on them.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from optisim._core.fftw import fast_length
from optisim._core.grid import DIRECTIONS, Array, Grid, Pair
from optisim._core.interpolation import taps
from optisim._core.kernels import DETECTOR
from optisim._core.taped import Taped, mapped, plain
from optisim._engine.film.emulsion import Grain, Spread
from optisim._engine.film.facets import Facets, per_sample
from optisim._engine.film.sheets import Layer, Sheet, Underlay
from optisim._screens.layout import Layout

Reading = Literal["points", "means", "filtered"]
"""How a grid takes the film: at its points, averaged over its pixels, or cut to its band."""
_PER_CELL = 16
_SPREADS = 16
"""The margin from which light spreads in, at the length for which the lattice is made."""
_BLACK = 1e-30
"""The least transmittance or exposure, so that its root and its logarithm have a slope."""
_ARRAYS = 24
"""About as many are kept for the way back from one print and its film."""


def screens_of(sheet: Sheet) -> list[Layout]:
    """One for each print through a screen, from the first on."""
    sheets = [*(layer.sheet for layer in reversed(sheet.layers)), sheet]
    return [own.screen for own in sheets if own.screen and _is_screened(own)]


def coarsest(sheet: Sheet, axis: int) -> float:
    """The largest pitch that resolves the screens and the layers."""
    periods = [screen.period / _PER_CELL for screen in sheet.screens if screen.crosses(axis)]
    return min([sheet.coarsest(axis), *periods])


class FrozenFilm:
    """For sheets that are made as this one is, by stages whose numbers may differ and be taped.

    `screens` are those of its prints, from the first on. The lattice has this `pitch`, and starts
    at the picture's top left corner. Along an axis on which the film is sure to be `uniform`, one
    sample is worked out for all.
    """

    def __init__(
        self,
        sheet: Sheet,
        screens: Sequence[Layout],
        pitch: Pair,
        uniform: Sequence[bool],
        grid: Grid,
        reading: Reading,
    ) -> None:
        picture = self._picture = sheet.picture
        self._pitch, self._closed, self._screens = pitch, [False, False], screens
        self._at_points = reading == "points"
        reach = _SPREADS * sum(own.length for own in sheet.layers if isinstance(own, Spread))
        self._indices: list[Array] = []
        self._widening, self._narrowing = [], []
        for axis, (wanted, pixels, step) in enumerate(zip(grid, picture.grid, pitch, strict=True)):
            at = (DIRECTIONS[axis] * wanted.points + picture.size[axis] / 2) / step
            if uniform[axis]:
                index, used, weights = np.zeros(1), np.zeros((at.size, 1), int), np.ones(at.size)
            elif self._at_points:
                index, used, weights = at - 0.5, np.arange(at.size)[:, None], np.ones(at.size)
            else:
                taken = _overlaps if reading == "means" else _filter
                used, weights = taken(at, wanted.pitch / step)
                first = used.min() - math.ceil(reach / step)
                count = fast_length(used.max() + 1 + math.ceil(reach / step) - first)
                cycle = Layer(sheet).cycle(axis, pitch)
                if closed := 0 < cycle <= count:
                    first, count = 0, cycle
                index, used = first + np.arange(count), (used - first) % count
                self._closed[axis] = closed
            method = picture.interpolation, picture.periodic, np.dtype(float)
            widening = taps((index + 0.5) * step / pixels.pitch - 0.5, pixels.count, *method)
            self._widening.append(_matrix(*widening, pixels.count))
            self._narrowing.append(_matrix(used, weights, index.size))
            self._indices.append(index)
        self._shape = (self._indices[1].size, self._indices[0].size)
        facets = math.prod(self._shape) * min(per_sample(screens, pitch), 4)
        self.nbytes = 8 * _ARRAYS * max(len(screens), 1) * facets
        """Roughly, of a pass and its way back."""

    @functools.cached_property
    def facets(self) -> Facets:
        columns, rows = self._indices
        return Facets(self._screens, self._pitch, columns, rows, self._at_points)

    def samples(self, sheet: Sheet, picture: Any, densities: Sequence[Any]) -> Any:
        """On the grid. `densities` are those of each screen, as the facets have them."""
        levels = _through(picture, *self._widening)
        if self._picture.interpolation == "cubic":
            levels = np.clip(levels, 0, self._picture.white)
        with np.errstate(divide="ignore", over="ignore"):
            return _through(self._means(sheet, _floored(levels), densities), *self._narrowing)

    def _means(self, sheet: Sheet, levels: Any, densities: Sequence[Any]) -> Any:
        values, faceted = self._values(sheet, levels, densities)
        return self.facets.means(values) if faceted else values

    def _values(self, sheet: Sheet, levels: Any, densities: Sequence[Any]) -> tuple[Any, bool]:
        """On the samples, or on the facets if it says so."""
        layer, values, faceted = sheet.source, levels, False
        if isinstance(layer, Underlay):
            values, faceted = self._values(layer.sheet, levels, densities)
        elif isinstance(layer, Spread):
            values = self._spread(self._means(layer.sheet, levels, densities), layer.length)
        elif layer:
            assert isinstance(layer, Grain)
            places = ((i + 0.5) * p for i, p in zip(self._indices, self._pitch, strict=True))
            values = self._means(layer.sheet, levels, densities) * layer.gain(*places)
        if not _is_screened(sheet):
            return sheet.function(values, np.zeros(1)), faceted
        values = values if faceted else self.facets.under(values)
        return sheet.function(values, densities[len(screens_of(sheet)) - 1]), True

    def _spread(self, exposure: Any, length: Any) -> Any:
        """As a Spread layer does it, by the discrete Laplacian."""
        x, y = (
            (2 / pitch * np.sin(np.pi * np.arange(index.size) / index.size / (2 - closed))) ** 2
            for pitch, index, closed in zip(self._pitch, self._indices, self._closed, strict=True)
        )
        forth, back = (functools.partial(self._transformed, inverse=own) for own in (False, True))
        spectrum = mapped(exposure, forth, back) / (1 + length * length * (x + y[:, None]))
        return _floored(mapped(spectrum, back, forth))

    def _transformed(self, values: Array, inverse: bool) -> Array:
        """Orthogonal: Hartley's transform around a period, and else the cosine transform."""
        from scipy import fft

        for axis, closed in zip((1, 0), self._closed, strict=True):
            if closed:
                spectrum = fft.fft(values, axis=axis, norm="ortho")
                values = spectrum.real - spectrum.imag
            else:
                values = (fft.idct if inverse else fft.dct)(values, axis=axis, norm="ortho")
        return values


def _is_screened(sheet: Sheet) -> bool:
    return sheet.screen is not None and (sheet.source is None or isinstance(sheet.source, Underlay))


def _floored(values: Any) -> Any:
    floored = np.maximum(plain(values), _BLACK)
    return Taped(floored, [(values, np.asarray)]) if isinstance(values, Taped) else floored


def _matrix(used: Array, weights: Array, count: int) -> Any:
    """Each row draws on some of so many values."""
    from scipy.sparse import csr_array

    places = np.arange(len(used)).repeat(used.shape[1]), used.ravel()
    return csr_array((weights.ravel(), places), (len(used), count))


def _overlaps(middles: Array, width: float) -> tuple[Array, Array]:
    """The samples that stretches of this width cover, and their shares. All counts in samples."""
    lows = middles[:, None] - width / 2
    used = np.floor(lows).astype(int) + np.arange(math.ceil(width) + 1)
    return used, (np.minimum(used + 1, lows + width) - np.maximum(used, lows)).clip(0) / width


def _filter(middles: Array, width: float) -> tuple[Array, Array]:
    """The same for a low-pass filter, which suits samples that lie `width` apart."""
    if width < 1.5:
        return np.floor(middles).astype(int)[:, None], np.ones(middles.size)
    reach = math.floor(DETECTOR.radius * width) - 1
    nearest = math.floor(middles[0]) + np.rint(middles - middles[0]).astype(int)
    used = nearest[:, None] + np.arange(-reach, reach + 1)
    weights = DETECTOR.at((used[0] + 0.5 - middles[0]) / width)
    return used, np.broadcast_to(weights / weights.sum(), used.shape)


def _through(values: Any, across: Any, down: Any) -> Any:
    return mapped(
        values,
        lambda own: down @ np.ascontiguousarray((across @ own.T).T),
        lambda own: (across.T @ (down.T @ own).T).T,
    )
