"""Screening by digital grid points (Forchhammer and Jensen), at any angle and ruling.

Black dots are centred on the whole points (s, t) of the screen's grid, and white dots on the
points between. Both are rounded to pels, and digital lines between them cut the plate into
quadrilaterals, each with two black and two white corners. A quadrilateral is covered by two
white triangles where both its black cells are in shadow, and by two black triangles otherwise.

The kernels take two tuples. `grid` has x and y of both screen vectors, the warp, and 2 over the
plate's width and height. `window` has the block's left, top, columns and rows, and then the pels
of the canvas to its left and above it.
"""

import math
import threading
from typing import Any

import numpy as np
from numba.extending import register_jitable

from optisim._core.grid import Array
from optisim._core.jit import BareKernel
from optisim._screening.plate import SOLID, Plate, cell_dither, coverage_at, screen_vectors
from optisim._screening.shapes import Shapes, Tables

_EDGE_CONTRAST = 0.3
_GENTLE = 0.05
"""Up to this difference across a white cell, its greys follow from those of the black cells."""
_FEW_PELS = 24
"""A dot that differs from the balanced one by fewer pels is painted as that, and then mended."""
_DONE = -1


class Dgp:
    """A Screener. `period` is in pels and `angle` in radians.

    `subcells` (4, 8 or 16) elements of a cell each have their own grey. With `sharp_edges`, cells
    on an edge of the picture are thresholded pel by pel. `warp` bends the grid by that many pels at
    the plate's sides, along a parabola.
    """

    def __init__(
        self,
        plate: Plate,
        period: float,
        angle: float,
        dot: str = "cosine",
        subcells: int = 4,
        sharp_edges: bool = False,
        warp: float = 0.0,
    ) -> None:
        self.period, self.angle = float(period), angle
        self._vectors = screen_vectors(period, angle)
        self.shapes = Shapes(self._vectors, dot, subcells)
        self._plate, self._smooth = plate, plate.reduced(period / math.sqrt(subcells))
        self._edges = _edge_map(plate, period) if sharp_edges else np.zeros((1, 1), np.bool_)
        self._own = threading.local()
        rows, columns = plate.shape
        self._warp = (float(warp), 2 / columns, 2 / rows)

    @staticmethod
    def most_warp(shape: tuple[int, int], period: float) -> float:
        """In pels. More would change a cell's shape by more than the tables allow."""
        return 0.1 * min(shape) ** 2 / (min(shape) + 8 * period) / period

    def block(self, top: int, left: int, out: Array) -> None:
        _pack(self._painted(top, left, out.shape), *self._margins, out)

    @property
    def _margins(self) -> tuple[int, int]:
        """Of the canvas, in lines above the block and words to its left."""
        side = 2 * self.shapes.tables.reach + 1
        return side, -(-side // 32)

    def _painted(self, top: int, left: int, size: tuple[int, ...]) -> Array:
        """The canvas: [word, line]. A word holds 64 pels, and overlaps the next by half."""
        rows, columns = size[0], 8 * size[1]
        lines, words = self._margins
        margin = 3 * self.period + abs(self._warp[0])
        corners = [
            (x, y)
            for x in (left - margin, left + columns + margin)
            for y in (top - margin, top + rows + margin)
        ]
        cells = np.array(corners) @ np.linalg.inv(self._vectors)
        first = np.floor(cells.min(axis=0)).astype(np.int64)
        span = np.ceil(cells.max(axis=0)).astype(np.int64) - first + 1
        shadow = np.zeros(span[::-1], np.bool_)
        greys = np.empty((*shadow.shape, 4), np.float32)
        work = np.empty(16), np.empty(17, np.int64)
        grid = (*self._vectors.ravel(), *self._warp)
        window = (left, top, columns, rows, 32 * words, lines)
        _judge(grid, window, first[0], first[1], self._smooth.source, shadow, greys)
        sources = (self._smooth.source, self._plate.source, self._edges, self.period / 2)
        shape = (-(-columns // 32) + 2 * words + 2, rows + 2 * lines + 8)
        if getattr(self._own, "shape", None) != shape:
            self._own.shape, self._own.canvas = shape, np.empty(shape, np.uint64)
        while True:
            (canvas := self._own.canvas).fill(0)
            missing = _paint(
                grid, window, first[0], first[1], sources, shadow, greys,
                self.shapes.tables, self.shapes.least_corners, work, canvas,
            )  # fmt: skip
            if missing == _DONE:
                return canvas
            self.shapes.add(missing)


def _edge_map(plate: Plate, period: float) -> Array:
    """For squares of half a cell: whether the picture has an edge within a cell of them."""
    from scipy import ndimage

    extremes = []
    for extreme, spread in (
        (np.minimum, ndimage.minimum_filter),
        (np.maximum, ndimage.maximum_filter),
    ):
        values = plate.coverage
        for axis, (pixels, pels) in enumerate(zip(plate.coverage.shape, plate.shape, strict=True)):
            starts = np.arange(0, pels, period / 2) * pixels / pels
            values = extreme.reduceat(values, starts.astype(np.int64), axis)
        extremes.append(spread(values, 5))
    return extremes[1] - extremes[0] > _EDGE_CONTRAST * SOLID


@register_jitable(_nrt=False, forceinline=True)  # type: ignore[untyped-decorator]
def _point(grid: tuple[float, ...], s: float, t: float) -> tuple[float, float]:
    """Where a point of the screen's grid lies, in pels."""
    x, y = s * grid[0] + t * grid[2], s * grid[1] + t * grid[3]
    if grid[4] == 0:
        return x, y
    u, v = min(max(x * grid[5] - 1, -1.0), 1.0), min(max(y * grid[6] - 1, -1.0), 1.0)
    return x + grid[4] * v * v, y + grid[4] * u * u


@register_jitable(_nrt=False, forceinline=True)  # type: ignore[untyped-decorator]
def _pel(place: float) -> int:
    """Rounding, with ties broken far from where simple screens put their points."""
    return math.floor(place + 0.500123456789)


@register_jitable(_nrt=False)  # type: ignore[untyped-decorator]
def _run(
    grid: tuple[float, ...], window: tuple[int, ...], t: int, s0: int, near: float, count: int
) -> tuple[int, int]:
    """The cells of row t, counted from s0, that may lie within `near` of the window."""
    low, high = 0.0, float(count)
    for axis in range(2):
        step, start = grid[axis], s0 * grid[axis] + t * grid[2 + axis]
        ends = (
            window[axis] - near - abs(grid[4]) - start,
            window[axis] + window[2 + axis] + near + abs(grid[4]) - start,
        )
        step = step if abs(step) > 1e-9 else 1e-9
        low, high = (
            max(low, min(ends[0] / step, ends[1] / step)),
            min(high, max(ends[0] / step, ends[1] / step) + 1),
        )
    return (int(low), int(high)) if low < high else (0, 0)


@BareKernel
def _judge(
    grid: tuple[float, ...],
    window: tuple[int, ...],
    s0: int,
    t0: int,
    source: Any,
    shadow: Array,
    greys: Array,
) -> None:
    """The greys of each black cell's triangles, and whether the cell is in shadow."""
    near = 2 * (abs(grid[0]) + abs(grid[1])) + 4
    ax, ay, bx, by = grid[0] / 3, grid[1] / 3, grid[2] / 3, grid[3] / 3
    for j in range(shadow.shape[0]):
        first, end = _run(grid, window, j + t0, s0, near, shadow.shape[1])
        for i in range(first, end):
            x, y = _point(grid, i + s0, j + t0)
            a, b = coverage_at(source, x + ax, y + ay), coverage_at(source, x + bx, y + by)
            c, d = coverage_at(source, x - ax, y - ay), coverage_at(source, x - bx, y - by)
            greys[j, i, 0], greys[j, i, 1], greys[j, i, 2], greys[j, i, 3] = a, b, c, d
            shadow[j, i] = a + b + c + d > 2


@register_jitable(_nrt=False, forceinline=True)  # type: ignore[untyped-decorator]
def _toggle(
    tables: Tables, shape: int, element: int, count: int, x: int, y: int, canvas: Array
) -> None:
    """Flip an element's first `count` pels; (x, y) is the top left of its cell's box."""
    level = count // tables.step if tables.step > 1 else count
    at, of, height = np.uint64(shape), np.uint64(element), np.uint64(level)
    shift, row = np.uint64(32 - (x & 31)), np.uint64(y)
    for word in range(tables.masks.shape[3]):
        column, part = np.uint64((x >> 5) + word), np.uint64(word)
        first, end = tables.lines[at, of, height, 0] & -8, tables.lines[at, of, height, 1]
        for eight in range(np.uint64(first), np.uint64(end), np.uint64(8)):
            mask, target = tables.masks[at, of, height, part, eight:], canvas[column, row + eight :]
            m = (mask[0], mask[1], mask[2], mask[3], mask[4], mask[5], mask[6], mask[7])
            for line in range(8):
                target[line] ^= np.uint64(m[line]) << shift
    for rank in range(level * tables.step, count):
        _flip(
            x + tables.pels[shape, element, rank, 0],
            y + tables.pels[shape, element, rank, 1],
            canvas,
        )


@register_jitable(_nrt=False, forceinline=True)  # type: ignore[untyped-decorator]
def _flip(x: int, y: int, canvas: Array) -> None:
    canvas[np.uint64(x >> 5), np.uint64(y)] ^= np.uint64(1) << np.uint64(63 - (x & 31))


@register_jitable(_nrt=False, forceinline=True)  # type: ignore[untyped-decorator]
def _ink(
    tables: Tables,
    shape: int,
    sectors: int,
    used: int,
    greys: Array,
    counts: Array,
    dither: float,
    x: int,
    y: int,
    canvas: Array,
) -> None:
    """Paint the elements of one cell that are `used`, given their greys."""
    at, halvings, total = np.uint64(shape), sectors // 8, 0.0
    sizes, size = tables.sizes[at], tables.sizes[at, sectors]
    for e in range(sectors):  # normalise: an element wants its grey times its own number of pels
        total += greys[e] * sizes[e]
    whole, mean = min(int(total + dither), size), total / size
    # Start from the balanced dot, add what the greys differ by, and diffuse each rounding onward.
    shares, carried, moved = tables.shares[at, np.uint64(whole)], 0.5, 0
    for e in range(sectors):
        carried += shares[e] + (greys[e] - mean) * sizes[e]
        counts[e] = min(max(math.floor(carried), 0), sizes[e])
        carried -= counts[e]
        moved += abs(counts[e] - shares[e])
    if not 0 <= carried < 1:  # the last elements were full or empty, so go round again
        for e in range(sectors):
            count = min(max(counts[e] + math.floor(carried), 0), sizes[e])
            carried, counts[e] = carried - count + counts[e], count
    if used == 15 and moved < _FEW_PELS:
        _toggle(tables, shape, sectors, whole, x, y, canvas)
        for e in range(sectors * (moved > 0)):
            for rank in range(
                np.uint64(min(counts[e], shares[e])), np.uint64(max(counts[e], shares[e]))
            ):
                _flip(x + tables.pels[at, e, rank, 0], y + tables.pels[at, e, rank, 1], canvas)
    else:
        for e in range(sectors):
            if used >> (e >> halvings) & 1:
                _toggle(tables, shape, e, counts[e], x, y, canvas)


@BareKernel
def _paint(
    grid: tuple[float, ...],
    window: tuple[int, ...],
    s0: int,
    t0: int,
    sources: tuple[Any, ...],
    shadow: Array,
    greys: Array,
    tables: Tables,
    least: Array,
    work: tuple[Array, Array],
    canvas: Array,
) -> int:
    """Paint every cell that touches the window. Returns the key of a shape that is missing."""
    (left, top, columns, rows, across, down), (smooth, sharp, edges, half) = window, sources
    (wanted, counts), reach, sectors = work, tables.reach, tables.shares.shape[2]
    halvings = sectors // 8
    for j in range(1, shadow.shape[0] - 1):
        first, end = _run(grid, window, j + t0, s0, 2.0 * reach, shadow.shape[1] - 1)
        for i in range(max(first, 1), end):
            for white in range(2):
                # Bit k of `used` says that triangle k of this cell covers its quadrilateral.
                here, right, below = shadow[j, i], shadow[j, i + 1], shadow[j + 1, i]
                if white:
                    beyond = shadow[j + 1, i + 1]
                    used = (
                        (right & beyond)
                        + 2 * (below & beyond)
                        + 4 * (here & below)
                        + 8 * (here & right)
                    )
                else:
                    used = 15 - here * (
                        right + 2 * below + 4 * shadow[j, i - 1] + 8 * shadow[j - 1, i]
                    )
                if used == 0:
                    continue
                s, t = i + s0 + white / 2, j + t0 + white / 2
                px, py = _point(grid, s, t)
                x, y = _pel(px), _pel(py)
                if not (
                    left - reach <= x < left + columns + reach
                    and top - reach <= y < top + rows + reach
                ):
                    continue
                key = 0
                for k in range(3, -1, -1):
                    qx, qy = _point(
                        grid, s + (0.5 if k < 2 else -0.5), t + (0.5 if 0 < k < 3 else -0.5)
                    )
                    key = 9 * key + 3 * (_pel(qy) - y - least[k, 1]) + (_pel(qx) - x - least[k, 0])
                shape = tables.slots[2 * key + white]
                if shape < 0:
                    return 2 * key + white
                box_x, box_y = x - reach - left + across, y - reach - top + down
                size = tables.sizes[shape, sectors]
                dither = cell_dither(i + s0, j + t0)
                if (
                    edges.size > 1
                    and edges[
                        min(max(int(y / half), 0), edges.shape[0] - 1),
                        min(max(int(x / half), 0), edges.shape[1] - 1),
                    ]
                ):
                    for rank in range(size):
                        if used >> (tables.owners[shape, rank] >> halvings) & 1:
                            u, v = (
                                tables.pels[shape, sectors, rank, 0],
                                tables.pels[shape, sectors, rank, 1],
                            )
                            ink = coverage_at(sharp, x - reach + u, y - reach + v)
                            if rank + 1 <= ink * size + dither:
                                _flip(box_x + u, box_y + v, canvas)
                    continue

                if sectors > 4:
                    for e in range(sectors):
                        at = tables.centres
                        wanted[e] = coverage_at(smooth, x + at[shape, e, 0], y + at[shape, e, 1])
                elif white:  # a white triangle lies between two black ones of its quadrilateral
                    wanted[0] = (greys[j, i + 1, 1] + greys[j + 1, i + 1, 3]) / 2
                    wanted[1] = (greys[j + 1, i, 0] + greys[j + 1, i + 1, 2]) / 2
                    wanted[2] = (greys[j, i, 1] + greys[j + 1, i, 3]) / 2
                    wanted[3] = (greys[j, i, 0] + greys[j, i + 1, 2]) / 2
                    if (
                        used != 15
                        or max(abs(wanted[0] - wanted[2]), abs(wanted[1] - wanted[3])) > _GENTLE
                    ):
                        for e in range(4):
                            at = tables.centres
                            wanted[e] = coverage_at(
                                smooth, x + at[shape, e, 0], y + at[shape, e, 1]
                            )
                    else:  # those means are half a cell out, where its own centre is a third
                        level = (wanted[0] + wanted[1] + wanted[2] + wanted[3]) / 4
                        for e in range(4):
                            wanted[e] = level + (wanted[e] - level) * (2 / 3)
                else:
                    for e in range(4):
                        wanted[e] = greys[j, i, e]
                if sectors == 4:  # spelled out, so that the compiler unrolls the usual case
                    _ink(tables, shape, 4, used, wanted, counts, dither, box_x, box_y, canvas)
                else:
                    _ink(tables, shape, sectors, used, wanted, counts, dither, box_x, box_y, canvas)
    return _DONE


@BareKernel
def _pack(canvas: Array, lines: int, words: int, out: Array) -> None:
    for word in range((out.shape[1] + 3) // 4):
        own, before = canvas[words + word, lines:], canvas[words + word - 1, lines:]
        at, count = np.uint64(4 * word), min(4, out.shape[1] - 4 * word)
        for line in range(out.shape[0]):
            pels = own[line] >> np.uint64(32) ^ before[line]
            if count == 4:
                out[line, at], out[line, at + np.uint64(1)] = (
                    pels >> np.uint64(24),
                    pels >> np.uint64(16),
                )
                out[line, at + np.uint64(2)], out[line, at + np.uint64(3)] = (
                    pels >> np.uint64(8),
                    pels,
                )
            else:
                for byte in range(count):
                    out[line, 4 * word + byte] = pels >> np.uint64(24 - 8 * byte)
