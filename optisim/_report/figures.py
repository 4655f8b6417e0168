"""An array as a picture with a scale bar, a legend and the outline of its stop."""

import base64
import io
import math
from dataclasses import dataclass

import numpy as np
from PIL import Image

from optisim._core.grid import Array
from optisim._files.pictures import linear_to_srgb, srgb_to_linear
from optisim._report import palettes
from optisim._report.scales import Scale
from optisim._report.words import length, lengths, number
from optisim._results.contents import Contents, store_of

_BLOCK = 1 << 22
_ASPECTS = (1 / 3, 8.0)
_LONGEST_BAR = 0.4
_SPECK = 4
"""A stop no wider than this many pixels is also ringed."""


@dataclass(frozen=True)
class Stop:
    """What is drawn over a picture, in its pixels."""

    shape: tuple[int, ...]
    outline: str
    blocked: str
    """A PNG that is opaque where the stop is."""
    rings: list[tuple[float, float, float]]


@dataclass(frozen=True)
class Figure:
    key: str
    """The array's path in the result."""
    title: str
    notes: list[str]
    source: str
    aspect: float
    blocky: bool
    """Whether it has so few pixels that each should show as a square."""
    bar: tuple[float, str] | None
    """The scale bar's share of the picture's width, and its length."""
    size: str
    scale: Scale | None
    stop: Stop | None


def shrunk(result: Contents, path: str, side: int) -> Array:
    """An array, read in blocks and averaged down to at most `side`. Codes are picked instead."""
    store = store_of(result)
    rows, columns, *colour = store.contents()[path]["shape"]
    if max(rows, columns) <= side:
        return np.nan_to_num(store.read(path), posinf=0, neginf=0)
    factor = math.ceil(max(rows, columns) / side)
    down, across = (
        np.linspace(0, n, math.ceil(n / factor) + 1).round().astype(int) for n in (rows, columns)
    )
    parts, step = [], max(_BLOCK // (columns * factor), 1)
    for first in range(0, down.size - 1, step):
        edges = down[first : first + step + 1]
        block, edges = store.read(path, slice(edges[0], edges[-1])), edges - edges[0]
        if block.dtype.kind != "f":
            parts.append(block[np.ix_(*((e[:-1] + e[1:]) // 2 for e in (edges, across)))])
            continue
        block = srgb_to_linear(block) if colour else block
        sums = np.add.reduceat(np.add.reduceat(block, across[:-1], 1), edges[:-1], 0)
        areas = np.outer(np.diff(edges), np.diff(across))
        parts.append(linear_to_srgb(sums / areas[..., None]) if colour else sums / areas)
    return np.nan_to_num(np.concatenate(parts), posinf=0, neginf=0)


def averaged(values: Array, side: int) -> Array:
    """Real values, with each axis by itself averaged down to at most `side`."""
    for axis, count in enumerate(values.shape):
        edges = np.linspace(0, count, math.ceil(count / math.ceil(count / side)) + 1).round()
        sums = np.add.reduceat(values, edges[:-1].astype(int), axis)
        values = sums / np.expand_dims(np.diff(edges), 1 - axis)
    return values


def extent(result: Contents, group: str) -> tuple[float | None, float | None]:
    """The width and height, from edge to edge. An axis of one pixel does not tell."""
    if group == "input":
        height, width = result.record["input"]["size"]
        return width, height
    x, y = (result[f"{group}/{axis}"] for axis in "xy")
    width, height = (
        abs(float(a[-1] - a[0])) * a.size / (a.size - 1) if a.size > 1 else None for a in (x, y)
    )
    return width, height


def figure(
    key: str,
    title: str,
    values: Array,
    scale: Scale | None,
    size: tuple[float | None, float | None],
    notes: list[str],
    stop: Array | None = None,
    aspect: float | None = None,
) -> Figure:
    """Without a `scale` the values are sRGB. Without an `aspect` it is true, within limits."""
    width, height = size
    true = width / height if width and height else values.shape[1] / values.shape[0]
    aspect = aspect or min(max(true, _ASPECTS[0]), _ASPECTS[1])
    if width and height:
        extents = lengths(width, height)
        notes = notes if aspect == true else [*notes, "Its height is not to scale."]
    else:
        extents = f"{length(width)} wide" if width else "one pixel wide"
    if stop is not None and np.ptp(stop) < 1e-3:
        fault = "is opaque all over" if stop.max() < 1e-3 else "has no edge that shows in"
        notes, stop = [*notes, f"The stop {fault} this view."], None
    if scale and np.ptp(values) <= 1e-4 * np.abs(values).max():
        notes = [*notes, f"It is {number(float(values.mean()))} all over."]
    if scale is None:
        image = Image.fromarray(_bytes(values))
    else:
        image = Image.fromarray(_bytes(scale.place(values)))
        image.putpalette(palettes.shades(scale.palette, np.linspace(0, 1, 256)).tobytes())
    bar = scale_bar(width) if width else None
    drawn = None if stop is None else _drawn(stop)
    return Figure(
        key, title, notes, _png(image), aspect, min(image.size) <= 128, bar, extents, scale, drawn
    )


def scale_bar(width: float) -> tuple[float, str]:
    most = _LONGEST_BAR * width * (1 + 1e-9)
    decade = 10.0 ** math.floor(math.log10(most))
    bar = next((n * decade for n in (5, 2) if n * decade <= most), decade)
    return bar / width, length(bar)


def _bytes(fractions: Array) -> Array:
    return np.rint(np.clip(fractions, 0, 1) * 255).astype(np.uint8)


def _png(image: Image.Image) -> str:
    image.save(stream := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()


def _drawn(stop: Array) -> Stop:
    level = float(stop.min() + stop.max()) / 2
    opacity = _bytes(1 - stop)
    blocked = Image.fromarray(np.dstack([np.zeros_like(opacity), opacity]))
    rarer = stop > level if (stop > level).mean() < 0.5 else stop <= level
    rings = []
    if rarer.sum() <= 2 * _SPECK**2:
        places = np.argwhere(rarer) + 0.5
        while places.size:
            near = np.abs(places - places[0]).max(axis=1) <= _SPECK
            y, x = places[near].mean(axis=0)
            rings.append((float(x), float(y), max(stop.shape) / 30))
            places = places[~near]
    return Stop(stop.shape, _contour(stop - level), _png(blocked), rings)


def _contour(values: Array) -> str:
    """The line on which the values are zero, by marching squares, as an SVG path."""
    above = values > 0
    count = above[:-1, :-1].astype(int) + above[:-1, 1:] + above[1:, :-1] + above[1:, 1:]
    pieces = []
    for row, column in np.argwhere(count % 4):
        corners = [(row, column), (row, column + 1), (row + 1, column + 1), (row + 1, column)]
        points = []
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True):
            if above[a] != above[b]:
                part = values[a] / (values[a] - values[b])
                y, x = (start + 0.5 + part * (end - start) for start, end in zip(a, b, strict=True))
                points.append(f"{x:.1f} {y:.1f}")
        pieces += [f"M{p}L{q}" for p, q in zip(points[::2], points[1::2], strict=True)]
    return "".join(pieces)
