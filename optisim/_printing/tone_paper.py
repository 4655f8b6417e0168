"""Paper as a dot-gain curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._files.tables import read_table

_SCATTER = 0.02
"""By how much of its range a measured reflectance may rise with coverage."""


@dataclass(frozen=True)
class Paper:
    """The tone, from 0 on solid ink to 1 on bare paper, against the part that is left bare."""

    bare: Array
    tones: Array

    def __call__(self, bare: Array) -> Array:
        return np.asarray(np.interp(bare, self.bare, self.tones))

    def needs(self, tones: Array) -> Array:
        """The part to leave bare for these tones."""
        return np.asarray(np.interp(tones, self.tones, self.bare))


NO_PAPER = Paper(np.array([0.0, 1.0]), np.array([0.0, 1.0]))


def yule_nielsen_paper(n: float, ink_density: float) -> Paper:
    bare = np.linspace(0, 1, 1025)
    light = (bare + (1 - bare) * 10 ** (-ink_density / n)) ** n
    return Paper(bare, (light - light[0]) / (light[-1] - light[0]))


def read_paper(path: Path) -> Paper:
    """From a table of `coverage` and `reflectance` or `density`. Repeats are averaged."""
    table = read_table(path, "coverage")
    coverage = table.column("coverage")
    if table.find("reflectance") is None and table.find("density") is not None:
        light = 10.0 ** -table.column("density")
    else:
        light = table.column("reflectance")
    if not np.isfinite(coverage + light).all() or (light < 0).any():
        raise InputError(f"{path}: a value is infinite, or a reflectance negative; correct it")
    coverage, which, counts = np.unique(coverage, return_inverse=True, return_counts=True)
    light = np.bincount(which, light) / counts
    if coverage[0] != 0 or coverage[-1] not in (1, 100):
        raise InputError(
            f"{path}: the coverage runs from {coverage[0]:g} to {coverage[-1]:g}; the ramp must "
            "start with bare paper (0) and end with solid ink (1, or 100 per cent)"
        )
    falling, span = np.minimum.accumulate(light), light[0] - light[-1]
    if span <= 0 or (light - falling).max() > _SCATTER * span:
        raise InputError(
            f"{path}: the reflectance does not fall as the coverage rises; check the columns, "
            "and give the ramp of one ink"
        )
    return Paper(1 - coverage[::-1] / coverage[-1], (falling[::-1] - falling[-1]) / np.ptp(falling))
