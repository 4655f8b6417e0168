"""Measured H&D curves, and the tables that hold them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._files.tables import read_table
from optisim._stages.darkroom.curve_columns import SCATTER, measured_points

_FARTHEST = 12
"""Of a log exposure from 0, and of a density."""


@dataclass(frozen=True)
class Curve:
    """Density against rising log10 exposure: linear between the points, and level beyond."""

    logs: tuple[float, ...]
    densities: tuple[float, ...]

    def __call__(self, logs: Array) -> Array:
        densities: Array = np.interp(logs, self.logs, self.densities)
        return densities


def read_curve(path: Path, select: str | None) -> Curve:
    """The only curve of a table, or the one that `select` names."""
    table = read_table(path)
    try:
        return _checked(*measured_points(table, select))
    except InputError as error:
        with located(None if str(error).startswith(f"{path}, line") else path):
            raise


def _checked(logs: Array, densities: Array, lines: Array) -> Curve:
    faults = (
        (np.abs(logs) > _FARTHEST, "the log exposure is impossible; give log10 of the exposure"),
        (densities < -SCATTER, "the density is negative; densities are 0 (clear) or more"),
        (densities > _FARTHEST, f"the density is above {_FARTHEST}; give −log10 transmittance"),
    )
    for wrong, fault in faults:
        if wrong.any():
            at = np.argmax(wrong)
            raise InputError(f"line {lines[at]} ({logs[at]:g}, {densities[at]:g}): {fault}")
    places, which, counts = np.unique(logs, return_inverse=True, return_counts=True)
    if places.size < 2:
        raise InputError("the curve has fewer than two exposures; give two points or more")
    means = np.bincount(which, densities) / counts
    if (apart := np.abs(densities - means[which]) > SCATTER).any():
        at = np.argmax(apart)
        raise InputError(
            f"line {lines[at]}: the log exposure {logs[at]:g} has several densities that "
            "disagree; keep one, or tell the curves apart in a column called curve"
        )
    means = np.maximum(means, 0)
    if np.ptp(means) < 1e-3:
        raise InputError("the density is the same at every exposure; check the columns")
    rising = means if means[-1] >= means[0] else -means
    back = np.maximum.accumulate(rising) - rising
    if back.max() > max(SCATTER, 0.1 * np.ptp(means)):
        at = np.argmax(back)
        raise InputError(
            f"line {lines[np.argmax(which == at)]}: the density turns back by {back[at]:.3g} at "
            f"the log exposure {places[at]:g}, and a film's curve only rises or only falls; "
            "correct the row, or tell the curves apart in a column called curve"
        )
    return Curve(tuple(places.tolist()), tuple(means.tolist()))
