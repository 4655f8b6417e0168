"""A film's samples on a lattice that stays as it is, so that they have a gradient.

Each is the film's mean over its area. The screens' edges do not move with any value, so the facets
are cut once, and the stages' own functions are taken on them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optisim._core.fftw import fast_length
from optisim._core.grid import DIRECTIONS, Array, Grid
from optisim._core.interpolation import taps
from optisim._core.taped import Taped, mapped, plain
from optisim._engine.film.emulsion import Grain, Spread
from optisim._engine.film.facets import Facets, per_sample
from optisim._engine.film.sheets import Sheet, Underlay
from optisim._screens.layout import Layout

Counts = tuple[int, int]
"""Samples to a pixel, along x and y."""
_PER_CELL = 16
_SPREADS = 12
"""The margin beyond the picture, from which light spreads into it."""
_BLACK = 1e-30
"""The least transmittance or exposure, so that its root and its logarithm have a slope."""
_ARRAYS = 24
"""About as many are kept for the way back from one print and its film."""


def screens_of(sheet: Sheet) -> list[Layout]:
    """One for each print through a screen, from the first on."""
    sheets = [*(layer.sheet for layer in reversed(sheet.layers)), sheet]
    return [own.screen for own in sheets if own.screen and _is_screened(own)]


def fewest_counts(sheet: Sheet, screens: Sequence[Layout], bars: Sequence[int]) -> Counts:
    """Those that resolve the layers, and each screen with so many bars across its cell."""
    counts = []
    for axis, pixels in enumerate(sheet.picture.grid):
        each = zip(screens, bars, strict=True)
        pitches = [own.period / max(_PER_CELL, n / 4) for own, n in each if own.crosses(axis)]
        pitch = min([pixels.pitch, sheet.coarsest(axis), *pitches])
        counts.append(math.ceil(pixels.pitch / pitch - 1e-6))
    return counts[0], counts[1]


def bytes_for(sheet: Sheet, screens: Sequence[Layout], counts: Counts) -> float:
    x, y = (axis.pitch / count for axis, count in zip(sheet.picture.grid, counts, strict=True))
    facets = sheet.picture.values.size * math.prod(counts) * min(per_sample(screens, (x, y)), 4)
    return 8 * _ARRAYS * max(len(screens), 1) * facets


class FrozenFilm:
    """For sheets that are made as this one is, by stages whose numbers may differ and be taped.

    `screens` are those of its prints, from the first on. Along an axis on which the film is sure
    to be `uniform`, one sample is worked out for all. A film that is `imaged` sharply onto some
    points has no band, and is taken at those as `trace` does: a layer by its means about them.
    """

    def __init__(
        self,
        sheet: Sheet,
        screens: Sequence[Layout],
        counts: Counts,
        uniform: Sequence[bool],
        imaged: Grid | None = None,
    ) -> None:
        picture = self._picture = sheet.picture
        rows, columns = picture.values.shape
        lattice = Grid.tiling(picture.box, (rows * counts[1], columns * counts[0]))
        self.grid = imaged or lattice
        self._pitch = (lattice.x.pitch, lattice.y.pitch)
        at_points = imaged is not None and sheet.source is None
        reach = _SPREADS * sum(own.length for own in sheet.layers if isinstance(own, Spread))
        self._indices, self._widening, self._keeping = [], [], list[Any]()
        for axis, (own, wanted) in enumerate(zip(lattice, self.grid, strict=True)):
            at = (DIRECTIONS[axis] * wanted.points + picture.size[axis] / 2) / own.pitch
            same = uniform[axis] and imaged is None
            margin = 0 if picture.periodic or same else math.ceil(reach / own.pitch)
            count = 1 if same else fast_length(own.count + 2 * margin) if margin else own.count
            index: Array = np.arange(count) - margin
            if at_points:
                index = at - 0.5
                lit = picture.periodic | ((at >= 0) & (at <= own.count))
                keeping = _matrix(np.arange(at.size)[:, None], 1.0 * lit[:, None], at.size)
            elif imaged:
                used, shares = _overlaps(at, wanted.pitch / own.pitch)
                shares *= picture.periodic | ((used >= 0) & (used < own.count))
                keeping = _matrix(used % own.count + margin, shares, count)
            else:
                keeping = slice(margin, margin + own.count)
            pixels = picture.grid[axis].count
            method = picture.interpolation, picture.periodic, np.dtype(float)
            widening = taps((index + 0.5) / counts[axis] - 0.5, pixels, *method)
            self._widening.append(_matrix(*widening, pixels))
            self._indices.append(index)
            self._keeping.append(keeping)
        self._shape = (self._indices[1].size, self._indices[0].size)
        self.facets = Facets(screens, self._pitch, *self._indices, whole=at_points)

    def samples(self, sheets: Sequence[Sheet], picture: Any, densities: Sequence[Any]) -> list[Any]:
        """Of each sheet, which broadcast to the grid. `densities` are as the facets have them."""
        levels = _through(picture, *self._widening)
        if self._picture.interpolation == "cubic":
            levels = np.clip(levels, -_BLACK, self._picture.white)
        known: dict[int, Any] = {id(None): _floored(levels)}
        with np.errstate(divide="ignore", over="ignore"):
            each = [self._means(sheet, known, densities) for sheet in sheets]
        return [self._kept(own) for own in each]

    def _kept(self, samples: Any) -> Any:
        across, down = self._keeping
        if not isinstance(across, slice):
            return _through(samples, across, down)

        def padded(values: Array) -> Array:
            whole = np.zeros(self._shape, values.dtype)
            whole[down, across] = values
            return whole

        return mapped(samples, lambda values: values[down, across], padded)

    def _means(self, sheet: Sheet, known: dict[int, Any], densities: Sequence[Any]) -> Any:
        values, faceted = self._values(sheet, known, densities)
        return self.facets.means(values) if faceted else values

    def _values(
        self, sheet: Sheet, known: dict[int, Any], densities: Sequence[Any]
    ) -> tuple[Any, bool]:
        """On the samples, or on the facets if it says so. `known` has those of the layers."""
        layer, faceted = sheet.source, False
        if isinstance(layer, Underlay):
            known[id(layer)], faceted = self._values(layer.sheet, known, densities)
        elif layer and id(layer) not in known:
            beneath = self._means(layer.sheet, known, densities)
            if isinstance(layer, Spread):
                known[id(layer)] = _floored(self._spread(beneath, layer.length))
            else:
                assert isinstance(layer, Grain)
                places = ((i + 0.5) * p for i, p in zip(self._indices, self._pitch, strict=True))
                known[id(layer)] = beneath * layer.gain(*places)
        values = known[id(layer)]
        if not _is_screened(sheet):
            return sheet.function(values, np.zeros(1)), faceted
        earlier = sum(_is_screened(own.sheet) for own in sheet.layers)
        values = values if faceted else self.facets.under(values)
        return sheet.function(values, densities[earlier]), True

    def _spread(self, exposure: Any, length: Any) -> Any:
        """As a Spread layer does it, by the discrete Laplacian."""
        from scipy import fft

        periodic = self._picture.periodic
        x, y = (
            (2 / pitch * np.sin(np.pi * np.arange(count) / count / (1 if periodic else 2))) ** 2
            for pitch, count in zip(self._pitch, self._shape[::-1], strict=True)
        )

        def transformed(values: Array) -> Array:
            """Its own inverse's adjoint: Hartley's transform, or the cosine transform."""
            if not periodic:
                return np.asarray(fft.dctn(values, norm="ortho"))
            spectrum = fft.fft2(values, norm="ortho")
            return np.asarray(spectrum.real - spectrum.imag)

        def restored(values: Array) -> Array:
            return transformed(values) if periodic else np.asarray(fft.idctn(values, norm="ortho"))

        spectrum = mapped(exposure, transformed, restored)
        return mapped(spectrum / (1 + length * length * (x + y[:, None])), restored, transformed)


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


def _through(values: Any, across: Any, down: Any) -> Any:
    return mapped(
        values,
        lambda own: down @ np.ascontiguousarray((across @ own.T).T),
        lambda own: (across.T @ (down.T @ own).T).T,
    )
