"""The reflectance of a halftone print (Liu and Wang 2014).

`coverage` is the fraction F of the paper under ink. `paper` is the reflectance R_g of bare paper
and `solid` that of the solid ink, R_g T_i². All three broadcast, so spectra may be given.
"""

import numpy as np
from numpy.typing import ArrayLike

from optisim.theory._arguments import Array, above, within

_BRIGHTEST = 2.0
"""Paper with optical brighteners returns more than 1 in the blue."""


def _checked(coverage: ArrayLike, paper: ArrayLike, solid: ArrayLike) -> tuple[Array, Array, Array]:
    return (
        within("coverage", coverage),
        within("paper", paper, _BRIGHTEST),
        within("solid", solid, _BRIGHTEST),
    )


def murray_davies(coverage: ArrayLike, paper: ArrayLike, solid: ArrayLike) -> Array:
    """Reflectance where light leaves the paper at the point at which it entered."""
    return yule_nielsen(coverage, paper, solid, 1)


def yule_nielsen(coverage: ArrayLike, paper: ArrayLike, solid: ArrayLike, n: float) -> Array:
    """Reflectance whose n-th root is linear in the coverage. Full scattering gives n = 2."""
    above("n", n)
    inked, bare, full = _checked(coverage, paper, solid)
    return np.asarray((inked * full ** (1 / n) + (1 - inked) * bare ** (1 / n)) ** n)


def am_reflectance(coverage: ArrayLike, paper: ArrayLike, solid: ArrayLike, w: float) -> Array:
    """Reflectance of clustered dots: Liu and Wang's equations 5 to 8, with 9."""
    inked, bare, full = _checked(coverage, paper, solid)
    power = within("w", w)
    return _scattered(inked, bare, full, inked * (2 - (1 - inked) ** power - inked**power))


def fm_reflectance(
    coverage: ArrayLike, paper: ArrayLike, solid: ArrayLike, w: float, b: float
) -> Array:
    """Reflectance of dispersed dots: Liu and Wang's equations 5 to 8, with 12."""
    above("b", b)
    inked, bare, full = _checked(coverage, paper, solid)
    return _scattered(inked, bare, full, within("w", w) * (1 - (1 - inked) ** b))


def scattering_weight(a: float, path: float, period: float) -> float:
    """The w of both models, 1 − exp(−a path / period): Liu and Wang's equations 10 and 13.

    `path` is the mean path of light in the paper. `period` is that of an AM screen, or the size
    of an FM dot, in the same unit.
    """
    for name, value in (("a", a), ("path", path), ("period", period)):
        above(name, value)
    return float(-np.expm1(-a * path / period))


def _scattered(inked: Array, paper: Array, solid: Array, crossing: Array) -> Array:
    """`crossing` is P_p, the chance that light which enters bare paper leaves through ink.

    Equations 5 to 8 sum to Murray-Davies less (1 − F) P_p R_g (1 − T_i)², which is finite at F = 0.
    """
    lost = (1 - inked) * crossing * (np.sqrt(paper) - np.sqrt(solid)) ** 2
    return np.asarray(inked * solid + (1 - inked) * paper - lost)
