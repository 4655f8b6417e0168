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
from optisim._core.jit import BareKernel, aligned_rows
from optisim._darkroom.levels import TOLERANCE, sheet_key
from optisim._darkroom.planes import Sheet

_TERMS = 9
_PIECE = 512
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


def screen_for(passing: Array, columns: Array) -> tuple[Array, int]:
    """The `screen` and `repeat` of `read_series`, from the transmittance at a cell's samples."""
    period = passing.shape[1]
    places, repeat = columns % period, period * -(-_PIECE // period)
    if repeat >= places.size or (places[repeat:] != places[:-repeat]).any():
        repeat = places.size
    screen = aligned_rows(len(passing), repeat, passing.dtype)
    screen[:, :repeat] = np.take(passing, places[:repeat], axis=1)
    return screen, repeat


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
    screen = screen_for(np.ones((1, 1), np.float32), np.arange(made.size))
    read_series(series, sources, np.float32(white), np.zeros(1, np.int64), *screen, made.size, made)
    exact = np.abs(made - curve(trial)).max() < TOLERANCE[4] * np.abs(ends).max()
    return packed if exact else none


@BareKernel
def read_series(
    series: Series,
    sources: tuple[Array, Array, Array],
    white: float,
    rows: Array,
    screen: Array,
    repeat: int,
    count: int,
    out: Array,
) -> None:
    """`screen` is the transmittance at each of the cell's rows. It repeats after `repeat` of the
    `count` columns, and each such piece is finished while it is in the nearest cache."""
    (lines, slots, weights), f, taps = sources, np.float32, sources[1].shape[1]
    low, high, top, scale, offset, c = series
    c0, c1, c2, c3, c4, c5, c6, c7, c8 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8]
    bottom = c0 - c1 + c2 - c3 + c4 - c5 + c6 - c7 + c8
    for row in range(rows.size):
        passing, slot, weight = screen[rows[row]], slots[row], weights[row]
        wa, wd = weight[0], weight[taps - 1] * f(taps > 1)
        for first in range(0, count, repeat):
            piece = out[row, first : min(first + repeat, count)]
            a, d = lines[slot[0], first:], lines[slot[taps - 1], first:]
            if taps == 4:
                b, e, wb, we = lines[slot[1], first:], lines[slot[2], first:], weight[1], weight[2]
                for i in range(piece.size):
                    level = wa * a[i] + wb * b[i] + we * e[i] + wd * d[i]
                    piece[i] = (level if level < white else white) * passing[i]
            else:
                for i in range(piece.size):
                    piece[i] = (wa * a[i] + wd * d[i]) * passing[i]
            sloping = np.int32(0)
            if scale != 0:
                for i in range(piece.size):
                    sloping = np.int32(sloping | np.int32((piece[i] > low) & (piece[i] < high)))
            if not sloping:
                for i in range(piece.size):
                    piece[i] = top if piece[i] >= high else bottom
                continue
            # Two short loops keep more of the processor busy than one long one.
            for i in range(piece.size):
                x = piece[i]
                # log2: the exponent's bits, and a series for the mantissa from √½ to √2.
                bits = f(x if x > low else low).view(np.int32)
                power = np.int32(bits - 0x3F3504F3) >> 23
                m = np.int32(bits - (power << 23)).view(np.float32)
                s = (m - f(1)) / (m + f(1))
                z = s * s
                log = s * (f(2.88539129) + z * (f(0.96147063) + z * f(0.59897388)))
                piece[i] = f(2) if x >= high else scale * (log + f(np.int32(power))) + offset
            for i in range(piece.size):
                u = piece[i]
                v = u * u
                near = c0 + c1 * u + v * (c2 + c3 * u)
                far = c4 + c5 * u + v * (c6 + c7 * u + v * c8)
                piece[i] = top if u == f(2) else near + v * v * far
