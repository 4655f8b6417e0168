"""The number theory of digital screens (Forchhammer and Jensen). Lengths are in pels."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from optisim.theory._arguments import Array, whole

_SAME = 1e-9
"""Places that differ by less than this many pels are one."""
LARGEST_SQUARE = 64


def quasi_periods(length: float, longest: int = 10_000) -> list[tuple[int, int]]:
    """When a row of steps of `length` pels nearly falls back on the pels.

    Returns (steps, pels) for each convergent of the continued fraction of `length`, up to
    `longest` pels. Each misses a whole pel by less than the one before.
    """
    if not 1 <= length < math.inf:
        raise ValueError(f"length: {length:g} is out of range; give 1 pel or more")
    whole("longest", longest, 1)
    found: list[tuple[int, int]] = []
    rest, before, last = Fraction(float(length)), (1, 0), (0, 1)
    while True:
        term = math.floor(rest)
        before, last = last, (term * last[0] + before[0], term * last[1] + before[1])
        if last[1] > longest:
            return found
        found = [*(each for each in found if each[0] < last[0]), last]
        if rest == term or abs(last[0] * length - last[1]) < _SAME:
            return found
        rest = 1 / (rest - term)


def quasi_vectors(period: float, angle: float, cells: int = 12) -> list[tuple[int, int, float]]:
    """(s, t, x) of the grid points within `cells` whose x is nearer to a whole pel than that of
    any point nearer to the origin. Points straight above the origin do not count."""
    points = [(s, t) for s in range(cells + 1) for t in range(-cells, cells + 1) if (s, t) > (0, 0)]
    places = [(s, t, period * (s * math.cos(angle) - t * math.sin(angle))) for s, t in points]
    ranked = sorted((s * s + t * t, round(abs(x - round(x)), 9), -s, t, x) for s, t, x in places)
    found, least = [], math.inf
    for square, miss, s, t, x in ranked:
        if square <= cells**2 and abs(x) > 0.5 and miss < least:
            found.append((-s, t, x))
            least = miss
    return found


def corner_shapes(corners: ArrayLike) -> int:
    """In how many ways the points (x, y) can round to pels as they are moved about together.

    Each axis has one way for each distinct fractional part, so n points have at most n².
    """
    points = np.asarray(corners, float)
    if points.ndim != 2 or points.shape[1] != 2 or not (points.size and np.isfinite(points).all()):
        raise ValueError("corners: these are not points; give finite pairs (x, y)")
    parts = np.sort(points % 1, axis=0)
    return int((np.diff(parts, axis=0, append=parts[:1] + 1) > _SAME).sum(axis=0).prod())


def square_shapes(side: float, angle: float) -> int:
    """How many different sets of pels a square covers as it is moved about, counted exactly.

    `angle` is in radians. Sets that differ only by a shift are one. There are about 4 side².
    """
    if not 2 <= side <= LARGEST_SQUARE:
        raise ValueError(f"side: {side:g} is out of range; give from 2 to {LARGEST_SQUARE} pels")
    if not math.isfinite(angle):
        raise ValueError(f"angle: {angle} is not an angle; give a finite number of radians")
    cos, sin = math.cos(angle), math.sin(angle)
    play = (abs(cos) + abs(sin)) / 2  # moves of this much along both sides cover a whole pel
    reach = math.ceil(play * (side + 2 * play))
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    firsts, seconds = (_strips(u, side, play) for u in (x * cos + y * sin, y * cos - x * sin))
    shapes = set()
    for strip in firsts:
        squares = strip & seconds
        lengths, starts = squares.sum(axis=2), squares.argmax(axis=2)
        starts = (starts - squares.any(axis=1).argmax(axis=1)[:, None]) * (lengths > 0)
        shapes |= {row.tobytes().strip(b"\0") for row in (256 * starts + lengths).astype("<u2")}
    return len(shapes)


def _strips(along: Array, side: float, play: float) -> Array:
    """The pels between two opposite sides, once for each stretch over which none crosses them."""
    crossings = np.concatenate([along.ravel() - side / 2, along.ravel() + side / 2])
    ends = np.sort(np.concatenate([crossings[np.abs(crossings) < play], [-play, play]]))
    middles = ((ends[1:] + ends[:-1]) / 2)[np.diff(ends) > _SAME]
    return np.asarray(np.abs(along - middles[:, None, None]) < side / 2)


def mask_lines(period: float, angle: float) -> float:
    """The mean height of a cell's four triangles, as in example 3.1."""
    turn = abs(math.remainder(angle, math.pi / 2))
    heights = (math.sin(turn + math.pi / 4) / math.sqrt(2), math.cos(turn))
    return sum(math.ceil(period * height - _SAME) for height in heights) / 2


def table_bytes(lines: float, area: int, word: int = 32) -> tuple[int, int]:
    """Of the two tables of section 3, for 16 shapes of 4 triangles of up to `area` pels.

    One has every mask at every shift, in two words a line. The other has an address for each
    line, and two tables of every unbroken run of bits at every shift.
    """
    masks, size = round(4 * 16 * lines * area), word // 8
    return masks * word * 2 * size, masks * size + 2 * (2 * word * word * size)
