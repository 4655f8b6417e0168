"""A film's samples on a lattice that stays as it is, so that they have a gradient.

Each is the film's mean over its area. The screens' edges do not move with any value, so the facets
are cut once, and the stages' own functions are taken on them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Grid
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
    to be `uniform`, one sample is worked out for all.
    """

    def __init__(
        self, sheet: Sheet, screens: Sequence[Layout], counts: Counts, uniform: Sequence[bool]
    ) -> None:
        from scipy.sparse import csr_array

        picture = self._picture = sheet.picture
        rows, columns = picture.values.shape
        self.grid = Grid.tiling(picture.box, (rows * counts[1], columns * counts[0]))
        self._pitch = (self.grid.x.pitch, self.grid.y.pitch)
        reach = _SPREADS * sum(own.length for own in sheet.layers if isinstance(own, Spread))
        self._indices, self._widening, kept = [], [], []
        for axis, (own, pixels) in enumerate(zip(self.grid, picture.grid, strict=True)):
            margin, count = 0, 1 if uniform[axis] else own.count
            if reach and not (picture.periodic or uniform[axis]):
                margin = math.ceil(reach / own.pitch)
            index = np.arange(fast_length(count + 2 * margin) if margin else count) - margin
            at = (index + 0.5) / counts[axis] - 0.5
            used, weights = taps(
                at, pixels.count, picture.interpolation, picture.periodic, np.dtype(float)
            )
            places = np.arange(index.size).repeat(used.shape[1]), used.ravel()
            self._widening.append(csr_array((weights.ravel(), places), (index.size, pixels.count)))
            self._indices.append(index)
            kept.append(slice(margin, margin + count))
        self._kept = (kept[1], kept[0])
        self._shape = (self._indices[1].size, self._indices[0].size)
        self.facets = Facets(screens, self._pitch, *self._indices)

    def samples(self, sheets: Sequence[Sheet], picture: Any, densities: Sequence[Any]) -> list[Any]:
        """Of each sheet, which broadcast to the grid. `densities` are as the facets have them."""
        across, down = self._widening
        levels = mapped(
            picture,
            lambda values: down @ np.ascontiguousarray((across @ values.T).T),
            lambda values: (across.T @ (down.T @ values).T).T,
        )
        if self._picture.interpolation == "cubic":
            levels = np.clip(levels, -_BLACK, self._picture.white)
        known: dict[int, Any] = {id(None): _floored(levels)}
        with np.errstate(divide="ignore", over="ignore"):
            each = [self._means(sheet, known, densities) for sheet in sheets]
        return [mapped(own, lambda values: values[self._kept], self._padded) for own in each]

    def _padded(self, values: Array) -> Array:
        whole = np.zeros(self._shape, values.dtype)
        whole[self._kept] = values
        return whole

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
