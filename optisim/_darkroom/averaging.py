"""From the samples of a layer to those of a sheet that is a function of it.

The function is averaged over the values that the layer takes within each sample. The edge that
sharp film draws then keeps its place between samples.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.cache import Memo
from optisim._core.grid import Array
from optisim._core.jit import BareKernel
from optisim._core.picture import Picture
from optisim._darkroom.levels import Levels, levels_of, sheet_key
from optisim._darkroom.lookup import Search, interval_of, search_in
from optisim._darkroom.planes import Sheet
from optisim._darkroom.table import value_type

_known = Memo(16 << 20)


@dataclass(frozen=True)
class Curve:
    """A sheet's function of its layer, as straight pieces."""

    levels: Levels
    pieces: Array
    """[interval, (value at its start, slope, integral up to its start)]"""

    @property
    def nbytes(self) -> int:
        return self.pieces.nbytes + self.levels.nbytes


def curve_of(sheet: Sheet) -> Curve:
    assert sheet.source is not None
    span = Picture(np.ones((1, 1), sheet.picture.values.dtype), (1, 1), white=sheet.source.highest)
    plain = replace(sheet, picture=span, screen=None, source=None)

    def tabulate() -> Curve:
        levels = levels_of(plain)
        starts, ends = levels.knots.astype(float), levels.ends.astype(float)
        values, last = (plain.values(at, np.zeros(1)) for at in (starts, ends))
        slopes, widths = (
            (last - values) / np.where(ends > starts, ends - starts, 1),
            np.diff(starts),
        )
        integrals = np.append(0, np.cumsum((values[:-1] + slopes[:-1] * widths / 2) * widths))
        return Curve(levels, np.column_stack([values, slopes, integrals]))

    curve: Curve = _known.get(sheet_key(plain), tabulate)
    return curve


def over_slopes(sheet: Sheet) -> Callable[[Array, Array, Array], Array]:
    """For a smooth layer, which is taken to be a plane within each sample. The margin is 1."""
    curve, dtype = curve_of(sheet), value_type(sheet)
    search = search_in(curve.levels)

    def operation(tile: Array, *_: Array) -> Array:
        out, spare = np.zeros(tile.shape, dtype), np.empty(tile.shape[1], tile.dtype)
        _average(np.ascontiguousarray(tile), search, curve.pieces, spare, out)
        return out

    return operation


def over_steps(sheet: Sheet, layer: tuple[Array, ...], screen: tuple[Array, ...]) -> Array:
    """For a film under a screen: each has two values in a sample, which its mean shares out.

    Both are given as their mean, lowest and highest transmittance in every sample.
    """
    parts = []
    for mean, low, high in (layer, screen):
        share = np.clip((mean - low) / np.where(high > low, high - low, 1), 0, 1)
        parts.append([(low, 1 - share), (high, share)] if (high > low).any() else [(low, 1)])
    with np.errstate(divide="ignore"):
        bars = [(-np.log10(value), share) for value, share in parts[1]]
    return np.asarray(sum(sheet.values(v, d) * (a * b) for v, a in parts[0] for d, b in bars))


def extremes(values: Array, width: int) -> tuple[Array, Array]:
    """The lowest and the highest of every `width` × `width` adjacent values."""
    found = []
    for extreme in (np.minimum, np.maximum):
        part = values
        for _ in range(width - 1):
            part = extreme(part[1:], part[:-1])
            part = extreme(part[:, 1:], part[:, :-1])
        found.append(part)
    return found[0], found[1]


def without_droop(tile: Array) -> Array:
    """Undo, to second order, what averaging over a sample does to low frequencies."""
    out = np.empty_like(tile)
    _sharpen(tile, out)
    return out


@BareKernel
def _sharpen(tile: Array, out: Array) -> None:
    own, other = np.float32(7), np.float32(0.25)
    for row in range(1, tile.shape[0] - 1):
        above, here, below, target = tile[row - 1], tile[row], tile[row + 1], out[row]
        for i in range(tile.shape[1] - 2):
            around = here[i] + here[i + 2] + above[i + 1] + below[i + 1]
            target[i + 1] = (own * here[i + 1] - other * around) * np.float32(1 / 6)


@BareKernel
def _average(tile: Array, search: Search, pieces: Array, halves: Array, out: Array) -> None:
    knots, zero, quarter = search[0], np.float32(0), np.float32(0.25)
    top, last = knots[-1], knots.size - 1
    for row in range(1, tile.shape[0] - 1):
        above, here, below, target = tile[row - 1], tile[row], tile[row + 1], out[row]
        for i in range(tile.shape[1] - 2):
            # Half the change across the sample, limited so as not to overshoot (van Leer 1977).
            a, b = here[i + 1] - here[i], here[i + 2] - here[i + 1]
            c, d = here[i + 1] - above[i + 1], below[i + 1] - here[i + 1]
            x = min(abs(a), abs(b), abs(a + b) * quarter) if a * b > zero else zero
            y = min(abs(c), abs(d), abs(c + d) * quarter) if c * d > zero else zero
            halves[i] = np.sqrt(x * x + y * y)
        for i in range(tile.shape[1] - 2):
            value = min(max(here[i + 1], zero), top)
            half = min(halves[i], value, top - value)
            low, high = value - half, value + half
            first = interval_of(search, low)
            if first == last or high < knots[first + 1] or high == low:
                target[i + 1] = pieces[first, 0] + pieces[first, 1] * (value - knots[first])
                continue
            final = interval_of(search, high)
            a, b = np.float64(low) - knots[first], np.float64(high) - knots[final]
            total = pieces[final, 2] + (pieces[final, 0] + pieces[final, 1] * (b / 2)) * b
            total -= pieces[first, 2] + (pieces[first, 0] + pieces[first, 1] * (a / 2)) * a
            target[i + 1] = total / (np.float64(high) - low)
