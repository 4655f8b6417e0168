"""A film's samples without a table, where each sample lies within one tile of the cell.

No edge then falls between samples, so nothing needs filtering: a sample is the film's curve at
its own exposure, and each order is only dimmed by the sinc of a sample. Where that curve is level,
smooth and level again, a short series gives it faster than any look-up can.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optisim._core.cache import Memo
from optisim._core.grid import Array
from optisim._core.jit import BareKernel
from optisim._darkroom.levels import TOLERANCE, sheet_key
from optisim._darkroom.planes import Sheet

_TERMS = 9
_known = Memo(1 << 20)


class Series(NamedTuple):
    """Against picture × screen transmittance x: `top` from `high` on, and below it the polynomial
    in scale × log2(max(x, low)) + offset."""

    low: np.float32
    high: np.float32
    top: np.float32
    scale: np.float32
    offset: np.float32
    terms: Array


def series_of(sheet: Sheet) -> Series | None:
    """The series of a screened sheet, if it has one that is as exact as its table."""
    packed = _known.get(sheet_key(sheet), lambda: _fit(sheet))
    return Series._make([*packed[:5], packed[5:]]) if packed.size else None


def _fit(sheet: Sheet) -> Array:
    assert sheet.screen is not None
    none, white = np.empty(0, np.float32), sheet.picture.white
    bare, densities = replace(sheet, screen=None), sheet.screen.cell.distinct[0]

    def curve(x: Array) -> Array:
        return bare.values(x, np.zeros(1))

    levels = white * np.geomspace(1e-9, 1, 211)[:, None]
    some = densities[:: -(-densities.size // 16)]
    values = sheet.values(levels, some)
    if np.iscomplexobj(values) or not np.allclose(values, curve(levels * 10.0**-some), atol=1e-9):
        return none
    ends = curve(np.array([0.0, white]))
    # Bisect the bits of a float for the last level of the first flat, and the first of the last.
    below, above = np.zeros(2, np.int32), np.full(2, white, np.float32).view(np.int32)
    while (above - below).max() > 1:
        middle = below + (above - below) // 2
        passed = (curve(middle.view(np.float32)) == ends) != [True, False]
        below, above = np.where(passed, below, middle), np.where(passed, middle, above)
    low, high = float(below.view(np.float32)[0]), float(above.view(np.float32)[1])
    if not 1e-30 < low < high:
        return none
    scale, terms = 0.0, np.append(ends[0], np.zeros(_TERMS - 1))
    if high > low * (1 + 1e-6):
        scale = 2 / np.log2(high / low)
        nodes = np.cos(np.pi * (np.arange(64) + 0.5) / 64)
        terms = np.polynomial.polynomial.polyfit(
            nodes, curve(low * 2 ** ((nodes + 1) / scale)), _TERMS - 1
        )
    packed = np.array([low, high, ends[1], scale, -1 - scale * np.log2(low), *terms], np.float32)
    trial = np.concatenate([np.geomspace(low, high, 2001), np.geomspace(1e-9, 1, 2001) * white])
    trial, made = trial.astype(np.float32)[None], np.empty((1, 4002), np.float32)
    sources = (trial, np.zeros((1, 1), np.int64), np.ones((1, 1), np.float32))
    series = Series._make([*packed[:5], packed[5:]])
    read_series(
        series, sources, np.float32(white), np.zeros(1, np.int64), np.ones_like(trial), made
    )
    exact = np.abs(made - curve(trial)).max() < TOLERANCE[4] * np.abs(ends).max()
    return packed if exact else none


@BareKernel
def read_series(
    series: Series,
    sources: tuple[Array, Array, Array],
    white: float,
    rows: Array,
    screen: Array,
    out: Array,
) -> None:
    """`screen` is the transmittance at each of the cell's rows and each column of the strip."""
    (lines, slots, weights), f, taps = sources, np.float32, sources[1].shape[1]
    low, high, top, scale, offset, c = series
    c0, c1, c2, c3, c4, c5, c6, c7, c8 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8]
    for row in range(rows.size):
        passing, target = screen[rows[row]], out[row]
        a, d = lines[slots[row, 0]], lines[slots[row, taps - 1]]
        wa, wd = weights[row, 0], weights[row, taps - 1] * f(taps > 1)
        if taps == 4:
            b, e, wb, we = (
                lines[slots[row, 1]],
                lines[slots[row, 2]],
                weights[row, 1],
                weights[row, 2],
            )
            for i in range(passing.size):
                level = wa * a[i] + wb * b[i] + we * e[i] + wd * d[i]
                target[i] = (level if level < white else white) * passing[i]
        else:
            for i in range(passing.size):
                target[i] = (wa * a[i] + wd * d[i]) * passing[i]
        if scale == 0:
            for i in range(passing.size):
                target[i] = top if target[i] >= high else c0
            continue
        for i in range(passing.size):
            x = target[i]
            # log2: the exponent's bits, and a series for the mantissa from √½ to √2.
            bits = f(x if x > low else low).view(np.int32)
            power = np.int32(bits - 0x3F3504F3) >> 23
            m = np.int32(bits - (power << 23)).view(np.float32)
            s = (m - f(1)) / (m + f(1))
            z = s * s
            log = f(np.int32(power)) + s * (f(2.88539129) + z * (f(0.96147063) + z * f(0.59897388)))
            u = scale * log + offset
            v = u * u
            near, far = c0 + c1 * u + v * (c2 + c3 * u), c4 + c5 * u + v * (c6 + c7 * u + v * c8)
            target[i] = top if x >= high else near + v * v * far
