"""Choosing a cell for its tones: the best T_min, and the profile that is exact."""

import math
from collections.abc import Callable

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._printing.tone.process import EDGES, ORIGINALS, THRESHOLDS, Process
from optisim._screens.profiles import Steps

_GOLDEN = (3 - math.sqrt(5)) / 2
_SHARP_STEPS = 2048
_SOFT_STEPS = 128
_REWEIGHTINGS = 6
_EVENNESS = 2e-3
"""The weight that spreads the area over densities which do equally well."""


def _least(cost: Callable[[float], float], grid: Array, rounds: int) -> float:
    """The best of the grid, refined between its neighbours by golden sections."""
    costs = [cost(x) for x in grid.tolist()]
    at = int(np.argmin(costs))
    low, best, high = grid[[max(at - 1, 0), at, min(at + 1, grid.size - 1)]].tolist()
    lowest = costs[at]
    for _ in range(rounds):
        trial = best + _GOLDEN * ((high if high - best > best - low else low) - best)
        if (found := cost(trial)) < lowest:
            best, trial, lowest = trial, best, found
        low, high = (trial, high) if trial < best else (low, trial)
    return float(best)


def best_t_min(
    process: Process, cell: Callable[[float], Steps], t_max: float, threshold: float | None
) -> float:
    """The T_min of the least A, each cell at its own optimum unless the threshold is given."""

    def area(t_min: float) -> float:
        steps = cell(t_min)
        try:
            return process.errors(process.quick(steps), threshold or process.optimum(steps)).area
        except InputError:
            return math.inf

    return _least(area, t_max * np.linspace(0.01, 0.97, 10) ** 2, 16 if process.sharp else 10)


def exact_cell(
    process: Process, t_min: float, t_max: float, threshold: float | None
) -> tuple[Steps, float]:
    """The cell within these transmittances whose tones come nearest, and its threshold."""
    design = _inverted if process.sharp else _fitted

    def area(log: float) -> float:
        return process.errors(design(process, t_min, t_max, 10**log), 10**log).area

    if threshold is None:
        ends = np.array([max(t_min, 1e-6 * t_max) / 4, 2 * t_max]) / process.middle
        low, high = np.log10(np.clip(ends, *THRESHOLDS))
        threshold = 10 ** _least(area, np.linspace(low, high, 8), 14 if process.sharp else 5)
    cells = [design(process, t_min, t_max, threshold)]
    if not process.sharp:
        cells.append(_fitted(process, t_min, t_max, threshold, _REWEIGHTINGS))
    return min(cells, key=lambda steps: process.errors(steps, threshold).area), threshold


def _turning(process: Process, originals: Array, threshold: float) -> Array:
    """The screen's transmittance under which the film turns at each original."""
    wanted = process.middle - process.bump * originals
    return np.asarray(wanted / (originals / threshold + process.flash))


def _inverted(process: Process, t_min: float, t_max: float, threshold: float) -> Steps:
    """On sharp film each step turns at the original whose tone needs its area."""
    tones = np.linspace(0, 1, 2 * _SHARP_STEPS + 1)
    light = np.clip(_turning(process, tones[1::2], threshold), t_min, t_max)
    return Steps.of(light, np.diff(np.r_[0, process.paper.needs(tones[2:-1:2]), 1]))


def _fitted(
    process: Process, t_min: float, t_max: float, threshold: float, reweightings: int = 0
) -> Steps:
    """The bare part is linear in the steps' areas, so non-negative least squares finds them.

    Each reweighting moves from the least squared miss toward the least A.
    """
    from scipy.optimize import nnls

    even = _turning(process, (np.arange(_SOFT_STEPS) + 0.5) / _SOFT_STEPS, threshold)
    spaced = np.geomspace(max(t_min, 1e-8 * t_max), t_max, _SOFT_STEPS // 4)
    light = np.unique(np.clip(np.r_[even, spaced, t_min], t_min, t_max))[::-1]
    originals, widths = ORIGINALS[::2], np.diff(EDGES[::2])
    shares = process.shares(originals, Steps.of(light, np.ones(light.size)).densities, threshold)
    # A miss in the bare part counts by the change of tone that it makes.
    gains = 0.02 / (process.paper.needs(originals + 0.01) - process.paper.needs(originals - 0.01))
    bare, misses = process.paper.needs(originals), np.zeros(originals.size)
    for _ in range(1 + reweightings):
        weights = np.minimum(gains, 10) * np.sqrt(widths / np.maximum(np.abs(misses) / 1e-3, 1))
        rows = [weights[:, None] * shares, _EVENNESS * np.eye(light.size), np.full(light.size, 30)]
        goal = np.r_[weights * bare, np.zeros(light.size), 30]
        areas = nnls(np.vstack(rows), goal, maxiter=50 * light.size)[0]
        misses = process.paper(shares @ areas) - originals
    return Steps.of(light, areas / areas.sum())
