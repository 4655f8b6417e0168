"""A tile of blue noise, by the void-and-cluster method."""

import functools

import numpy as np

from optisim._core.cache import read_cached, write_cached
from optisim._core.grid import Array
from optisim._core.jit import Kernel

SIDE = 512
_TAKEN = -(1 << 62)


@functools.lru_cache(8)
def blue_noise(seed: int) -> Array:
    """The order in which the pels of a periodic tile take ink. It is shared: do not change it."""
    name = f"blue-noise-1-{SIDE}-{seed}"
    stored = read_cached(name)
    if stored is None:
        stored = void_and_cluster(SIDE, seed).astype("<u4").tobytes()
        write_cached(name, stored)
    return np.frombuffer(stored, "<u4").reshape(SIDE, SIDE)


def void_and_cluster(side: int, seed: int) -> Array:
    """Ranks for a tile whose side is a power of two, from 16 up.

    A random tint is relaxed by moving dots from its tightest clusters to its largest voids.
    Lighter tints take dots from the clusters, and darker ones add them in the voids.
    """
    size = side * side
    lots = np.random.default_rng(seed).permutation(size).reshape(side, side)
    count = size // 16
    start = lots < count
    for share in (2, 3, 3, 4, 4, 6, 6, 8):
        _turn(start, count - count // share, lots, count)
        _turn(start, count, lots, count)
    ranks = np.empty(size, np.int64)
    ink, held = start.copy(), count
    while held:
        ranks[_turn(ink, held // 2, lots, held)] = np.arange(held // 2, held)[::-1]
        held //= 2
    ink, held = start, count
    while held < size:
        goal = min(2 * held, (held + size + 1) // 2)
        ranks[_turn(ink, goal, lots, min(held, size - held))] = np.arange(held, goal)
        held = goal
    return ranks.reshape(side, side)


def _turn(ink: Array, goal: int, lots: Array, minority: int) -> Array:
    """Add or remove dots until there are `goal`, and return their places in turn.

    The filter widens as the `minority` of pels thins out, so that it reaches their neighbours.
    It has whole weights and ties go by `lots`, so the tile does not depend on rounding.
    """
    side, held = len(ink), int(ink.sum())
    sigma = max(1.5, 0.5 * side / minority**0.5)
    reach = min(round(4 * sigma), side // 2 - 1)
    offsets = np.arange(-reach, reach + 1)
    weights = np.rint(2**20 * np.exp(-(offsets**2 + offsets[:, None] ** 2) / (2 * sigma**2)))
    spread = np.zeros(ink.shape)
    spread[np.ix_(offsets, offsets)] = weights
    open_ = ink if goal < held else ~ink
    crowding = np.rint(np.fft.irfft2(np.fft.rfft2(open_) * np.fft.rfft2(spread))).astype(np.int64)
    score = np.where(open_, crowding * ink.size + lots, _TAKEN)
    places: Array = _take(score, weights.astype(np.int64) * ink.size, abs(goal - held))
    ink.flat[places] = goal > held
    return places


@Kernel
def _take(score: Array, weights: Array, count: int) -> Array:
    """Take the pel of the highest score, lower the scores around it, and repeat.

    Scores only fall, so a tree of maxima may go stale: its winner is checked when it comes up.
    """
    side, reach, flat = len(score), len(weights) // 2, score.ravel()
    leaves, places, done = flat.size // 16, np.empty(count, np.int64), 0
    tree = np.empty(2 * leaves, np.int64)
    for node in range(2 * leaves - 1, 0, -1):
        if node < leaves:
            tree[node] = max(tree[2 * node], tree[2 * node + 1])
        else:
            tree[node] = flat[16 * (node - leaves) : 16 * (node - leaves + 1)].max()
    while done < count:
        node = 1
        while node < leaves:
            node = 2 * node + (tree[2 * node + 1] > tree[2 * node])
        first = 16 * (node - leaves)
        best, highest = first, flat[first]
        for k in range(first + 1, first + 16):
            if flat[k] > highest:
                best, highest = k, flat[k]
        if highest == tree[node]:
            places[done], flat[best], done = best, _TAKEN, done + 1
            y, x = best // side - reach, best % side - reach
            for j in range(len(weights)):
                line = score[(y + j) & (side - 1)]
                for i in range(len(weights)):
                    line[np.uint64((x + i) & (side - 1))] -= weights[j, i]
            highest = flat[first : first + 16].max()
        tree[node] = highest
        while node > 1:
            node //= 2
            tree[node] = max(tree[2 * node], tree[2 * node + 1])
    return places
