"""A table that a level's leading bits index directly, which spares the search for its interval.

Each entry is the chord of the full table over one bin of levels. Where no chord is good enough,
as at a jump, the entry is NaN and the look-up falls back on the full table.
"""

from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array
from optisim._core.jit import Kernel
from optisim._darkroom.levels import DARK, TOLERANCE, Levels

_LARGEST = 6 << 20
_EXACTING_GRID = 48
_FEW_MISSES, _TOO_MANY_MISSES = 0.003, 0.03


@dataclass(frozen=True)
class Shortcut:
    entries: Array
    """[down, bin, across, (intercept, slope)]. Bin 0 holds all levels below the next."""
    lowest: int
    shift: int


def shortcut_for(levels: Levels, entries: Array) -> Shortcut | None:
    """The smallest shortcut that seldom falls back, if there is one."""
    if np.finfo(entries.dtype).bits != 32:
        return None
    top = int(levels.knots[-1:].view(np.int32)[0])
    # A coarse grid carries only low orders, which are bright and so bear a larger error.
    tolerance = TOLERANCE[4] * max(_EXACTING_GRID / max(len(entries), entries.shape[2], 8), 1)
    best, fewest = None, _TOO_MANY_MISSES
    for shift in range(18, 9, -1):
        lowest = max(levels.lowest, top - (20 << 23)) >> shift << shift
        bins = ((top - lowest) >> shift) + 1
        if bins * entries[:, 0].nbytes > _LARGEST:
            break
        bits = np.minimum(lowest + (np.arange(bins + 1) << shift), top + 1)
        bits[0] = 0
        starts, ends = (
            part.astype(np.int32).view(np.float32) for part in (bits[:-1], bits[1:] - 1)
        )
        chords = np.empty((len(entries), bins, *entries.shape[2:]), entries.dtype)
        within = levels.interval(starts), levels.interval(ends)
        _chords(entries, levels.knots, starts, ends, *within, tolerance, DARK, chords)
        if (misses := np.isnan(chords[..., 0]).mean()) < fewest:
            best, fewest = Shortcut(chords, lowest, shift), misses
        if misses < _FEW_MISSES:
            break
    return best


@Kernel
def _chords(
    entries: Array,
    knots: Array,
    starts: Array,
    ends: Array,
    firsts: Array,
    lasts: Array,
    tolerance: float,
    dark: float,
    out: Array,
) -> None:
    downs, _, acrosses, _ = entries.shape
    errors = np.empty((downs, acrosses))
    for k in range(starts.size):
        low, high, first, last = float(starts[k]), float(ends[k]), firsts[k], lasts[k]
        scale = 0.0
        for v in range(downs):
            for u in range(acrosses):
                line = entries[v, :, u]
                begin = line[first, 0] + line[first, 1] * np.float64(low)
                end = line[last, 0] + line[last, 1] * np.float64(high)
                slope = line[first, 1] if first == last else (end - begin) / (high - low)
                intercept = line[first, 0] if first == last else begin - slope * low
                error = 0.0
                for centring in (True, False):  # split the worst miss between both sides
                    worst = 0 * begin
                    for at in range(first + 1, last + 1):
                        for side in (at - 1, at):
                            miss = line[side, 0] - intercept + (line[side, 1] - slope) * knots[at]
                            worst = miss if abs(miss) > abs(worst) else worst
                    intercept += worst / 2 * centring
                    error = abs(worst) / 2 if centring else max(error, abs(worst))
                out[v, k, u, 0], out[v, k, u, 1], errors[v, u] = intercept, slope, error
                scale += abs(begin) / (downs * acrosses)
        # As in the full table, it is the mean error over the cell that is bounded.
        allowed = tolerance * (scale + dark)
        limit = 32 * allowed
        while limit > allowed and (errors * (errors <= limit)).mean() > allowed:
            limit /= 2
        for v in range(downs):
            for u in range(acrosses):
                if errors[v, u] > limit:
                    out[v, k, u, 0] = np.nan
