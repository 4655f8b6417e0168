"""Dashiell's three syntheses (1976, sections 2.7, 5.2 and 6.1)."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array
from optisim._design.problem import Draft, Problem, Samples

_STAIR_ERROR = 0.002
_COMPENSATED_STEPS = 200


@dataclass(frozen=True)
class Stairs:
    """A stepped curve: `values[i]` from the log input `starts[i]` on."""

    starts: Array
    values: Array


def staircase(samples: Samples, most: int, starts: Array | None = None) -> Stairs:
    """The fewest steps that follow the target closely, and at most `most`.

    Neighbours are joined, the cheapest first. With `starts`, steps may begin only there.
    """
    first = np.arange(samples.logs.size)
    if starts is not None:
        first = np.unique(np.searchsorted(samples.logs, np.append(samples.edges[0], starts)))
        first = first[first < samples.logs.size]
    weights = np.add.reduceat(samples.weights, first).tolist()
    means = (np.add.reduceat(samples.weights * samples.values, first) / weights).tolist()
    count = len(means)
    after, before = list(range(1, count + 1)), list(range(-1, count - 1))

    def joining(i: int) -> tuple[float, int, int]:
        j = after[i]
        return (
            (means[i] - means[j]) ** 2 * weights[i] * weights[j] / (weights[i] + weights[j]),
            i,
            j,
        )

    heap, error, left = sorted(joining(i) for i in range(count - 1)), 0.0, count
    while heap:
        cost, i, j = entry = heapq.heappop(heap)
        if not weights[i] or after[i] != j or joining(i) != entry:
            continue
        small = abs(means[i] - means[j]) < 0.05
        if left <= most and (error + cost > _STAIR_ERROR**2 or not small):
            if small:
                break
            continue
        error, left = error + cost, left - 1
        means[i] += (means[j] - means[i]) * weights[j] / (weights[i] + weights[j])
        weights[i], weights[j], after[i] = weights[i] + weights[j], 0.0, after[j]
        if after[i] < count:
            before[after[i]] = i
            heapq.heappush(heap, joining(i))
        if before[i] >= 0:
            heapq.heappush(heap, joining(before[i]))
    kept = np.flatnonzero(weights)
    return Stairs(samples.edges[first[kept]], np.maximum(np.array(means)[kept], 0))


def least_order(values: Array, zero_order_rises: bool) -> int:
    """The slope rule of section 2.7: the lowest order in which a monotonic cell will do."""
    slopes = np.sign(np.diff(values))[np.abs(np.diff(values)) > 1e-9]
    changes = int(np.count_nonzero(np.diff(slopes)))
    if changes == 0 and (slopes.size == 0 or (slopes[0] > 0) == zero_order_rises):
        return 0
    return math.ceil((changes + (slopes[0] < 0) + 1) / 2)


def monotonic(stairs: Stairs, order: int, ends: tuple[complex, complex], symmetric: bool) -> Draft:
    """At each step, the narrowest bar that gives the output and is no narrower than the last.

    That rule makes the jumps between branches. `ends` are the amplitudes of unexposed and of
    exposed film, and the target's peak is put at the most that the order can give.
    """
    before, after = ends
    contrast = abs(after - before) ** 2
    darkest = -(before.conjugate() * (after - before)).real / contrast
    floor = abs(before + darkest * (after - before)) ** 2
    bar, bars = 0.0, []
    for value in stairs.values / stairs.values.max():
        if order:
            rise = math.asin(math.sqrt(value)) / math.pi
            branch = math.floor(bar * order)
            choices = [(branch + part) / order for part in (rise, 1 - rise, 1 + rise)]
        else:
            wanted = value * max(abs(before), abs(after)) ** 2
            half = math.sqrt(max(wanted - floor, 0) / contrast)
            choices = [darkest - half, darkest + half]
        fitting = [choice for choice in choices if bar - 1e-9 <= choice <= 1 + 1e-9]
        nearest = min(choices, key=lambda choice: max(bar - choice, choice - 1))
        bar = min(max(fitting[0] if fitting else nearest, bar), 1.0)
        bars.append(bar)
    widths, levels = np.diff([0, *bars, 1]), np.append(stairs.starts, np.inf)
    return Draft(widths, levels, order, symmetric, "monotonic").tidied()


def vector(
    levels: Array, amplitudes: Array, order: int, symmetric: bool, size: float | None = None
) -> Draft:
    """A cell whose order has these signed amplitudes, times `size`, from these levels on.

    Bars from one half of the cell add to the order, and bars from the other half cancel them
    again. By default `size` is the greatest that the cell can hold. For order n the pattern is
    repeated n times.
    """

    def moves(scale: float) -> Array:
        reach = np.pi * scale * amplitudes
        return np.diff(
            reach if symmetric else 2 * np.arcsin(np.clip(reach, -1, 1)) / np.pi, prepend=0
        )

    def fits(scale: float) -> bool:
        steps = moves(scale)
        return max(steps[steps > 0].sum(), -steps[steps < 0].sum()) <= 1

    low, high = 0.0, size or 1 / (np.pi * np.abs(amplitudes).max())
    for _ in range(0 if fits(high) else 40):
        low, high = ((low + high) / 2, high) if fits((low + high) / 2) else (low, (low + high) / 2)
    steps = moves(high if fits(high) else low)
    halves = []
    for sign in (1, -1):
        used = np.minimum(np.cumsum(sign * steps[sign * steps > 0]), 1)
        edges = np.arcsin(used) / np.pi if symmetric else used / 2
        halves.append(np.array([np.diff([0, *edges, 0.5]), [*levels[sign * steps > 0], np.inf]]))
    unit = np.hstack([halves[0], halves[1][:, ::-1] if symmetric else halves[1]])
    widths, levels = np.hstack(
        [unit[:, ::-1] if symmetric and n % 2 else unit for n in range(order)]
    )
    return Draft(widths / order, levels, order, symmetric, "vector").tidied()


def precompensated(problem: Problem, steps: int | None, symmetric: bool) -> Draft:
    """Order 0 on soft film: bar by bar, the width that makes up what the bars before leave."""
    response = problem.response
    logs = np.linspace(*problem.span, (steps or _COMPENSATED_STEPS) + 1)
    levels = logs[:-1] - response.onset
    if response.sharp:
        levels = (logs[:-1] + logs[1:]) / 2 - response.middle
    if abs(response.onset) < 1e-4 and not response.sharp:
        levels = logs[:-1]
    brightest = max(abs(response.unexposed), abs(response.exposed))
    wanted = brightest * np.sqrt(problem.target._at(logs[1:]) / problem.peak) - response.unexposed
    effects = response(logs[1:, None] - levels) - response.unexposed
    widths = np.zeros(levels.size)
    for k in range(levels.size):
        if effects[k, k]:
            needed = (wanted[k] - effects[k] @ widths) / effects[k, k]
            widths[k] = min(max(needed, 0), 1 - widths.sum())
    widths = np.append(widths, 1 - widths.sum())
    return Draft(widths, np.append(levels, np.inf), 0, symmetric, "precompensate").tidied()
